"""NumPy's ``.npy`` and ``.npz`` files. Nothing is ever unpickled."""

import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from .base import Format, zip_members
from .dialect import Dialect
from .named_arrays import named_signals
from .panels import LabelledPanel, PanelRequest
from .signals import Signal, split_array

_DAMAGE = (
    EOFError,
    OSError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
    tokenize.TokenError,
    RuntimeError,
)


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        if "Object arrays" in str(error):
            raise ValueError(
                f"{what} holds Python objects, and unpickling them could run code. Save numbers, "
                "and text with .astype(str)."
            ) from None
        raise ValueError(f"{what} is damaged, pickled, or not a NumPy file.") from None


def load_npy(path: Path, what: str = "it") -> np.ndarray:
    """Return the array of a file."""
    with path.open("rb") as file, _reading(what):
        return np.lib.format.read_array(file, allow_pickle=False)


def load_npz(path: Path) -> dict[str, np.ndarray]:
    """Return every array of an archive."""
    with path.open("rb") as file, _reading("it"):
        return {name: np.asarray(x) for name, x in np.lib.npyio.NpzFile(file).items()}


class _Npy(Format):
    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        return split_array("", load_npy(path))

    def read_panel(self, path: Path, request: PanelRequest) -> LabelledPanel:
        """Read an array of series. Labels, groups and folds come from other ``.npy`` files."""
        if request.samples:
            raise ValueError("--samples is for tables; every value in a .npy file is a sample.")
        wanted = {role: Path(name) for role, name in request.columns.items() if name != "none"}
        for role, other in wanted.items():
            if other.suffix.lower() != ".npy":
                raise ValueError(
                    f"--{role} must be the path of another .npy file; got {str(other)!r}."
                )
        columns = {role: load_npy(other, str(other)) for role, other in wanted.items()}
        return LabelledPanel(load_npy(path), columns)


class _Npz(Format):
    def recognises(self, path: Path, head: bytes) -> bool:
        return any(name.endswith(".npy") for name in zip_members(path, head))

    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        return named_signals(load_npz(path))

    def read_panel(self, path: Path, request: PanelRequest) -> LabelledPanel:
        """Read the arrays ``X`` and, if it is there, ``y``, or those that the request names."""
        with path.open("rb") as file:
            with _reading("it"):
                archive = np.lib.npyio.NpzFile(file, allow_pickle=False)
            names = {"samples": request.samples or "X"} | ({"label": "y"} if "y" in archive else {})
            arrays = {}
            for role, name in (names | request.columns).items():
                if name == "none":
                    continue
                if name not in archive:
                    raise ValueError(
                        f"it has no array {name!r} for --{role}; it has {archive.files}."
                    )
                with _reading(f"its array {name!r}"):
                    arrays[role] = np.asarray(archive[name])
        return LabelledPanel(arrays.pop("samples"), arrays)


NPY = _Npy("NumPy array", rb"\x93NUMPY", (".npy",))
NPZ = _Npz("NumPy archive", suffixes=(".npz",))
