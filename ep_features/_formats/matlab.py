"""MATLAB's files, through SciPy and pymatreader."""

from pathlib import Path

from .base import Format
from .dialect import Dialect
from .errors import need, parsing
from .named_arrays import named_signals
from .signals import Signal


class _Mat(Format):
    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        """Read any version of MAT file."""
        from scipy.io import loadmat, matlab

        with path.open("rb") as file, parsing(self.name):
            if matlab.matfile_version(file)[0] < 2:
                return named_signals(loadmat(file, simplify_cells=True))
            return named_signals(need("pymatreader", "matlab").read_mat(path))


MAT = _Mat("MAT", rb"MATLAB \d", (".mat",))  # Version 4 has no signature.
