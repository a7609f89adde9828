"""MATLAB's files, through SciPy and pymatreader."""

from pathlib import Path
from typing import Any

from .base import Format
from .dialect import Dialect
from .errors import need, parsing
from .hdf5 import unreadable
from .named_arrays import flatten, named_signals
from .signals import Signal

_BOOKKEEPING = ["#refs#", "#subsystem#"]


def _in_file_order(item: Any, node: Any) -> Any:
    """Undo pymatreader's order of names, which is a set's and so changes from run to run."""
    if isinstance(item, list):
        return [_in_file_order(each, None) for each in item]
    if not isinstance(item, dict):
        return item
    group = node if hasattr(node, "keys") else {}
    fields = [x.tobytes().decode() for x in getattr(node, "attrs", {}).get("MATLAB_fields", [])]
    names = dict.fromkeys(name for name in [*fields, *group, *sorted(item)] if name in item)
    return {name: _in_file_order(item[name], group.get(name)) for name in names}


def _read_version_7_3(path: Path) -> dict[str, Any]:
    pymatreader = need("pymatreader", "matlab")
    with need("h5py", "matlab").File(path, "r") as file:
        for fault in unreadable(file).values():
            raise ValueError(fault)
        contents = pymatreader.read_mat(path, ignore_fields=[*_BOOKKEEPING])
        return _in_file_order(contents, file["/"])  # In older h5py only the group keeps its order.


class _Mat(Format):
    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        from scipy.io import loadmat, matlab

        with path.open("rb") as file, parsing(self.name):
            is_hdf5 = matlab.matfile_version(file)[0] >= 2
            contents = _read_version_7_3(path) if is_hdf5 else loadmat(file, simplify_cells=True)
            arrays = dict(flatten(contents))
        return named_signals(arrays, dialect)


MAT = _Mat("MAT", rb"MATLAB \d", (".mat",))  # Version 4 has no signature.
