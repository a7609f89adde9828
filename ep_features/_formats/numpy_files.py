"""NumPy's ``.npy`` and ``.npz`` files. Nothing is ever unpickled."""

import math
import tokenize
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from . import lazy
from .base import Format, zip_members
from .dialect import Dialect
from .named_arrays import (
    flatten,
    is_rate_name,
    named_signals,
    split_array,
    stand_in,
    stated_rates,
    with_rows,
)
from .panels import LabelledPanel, PanelRequest, option_for
from .signals import Signal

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


def _read_header(file: IO[bytes], size: int, what: str) -> tuple[tuple[int, ...], np.dtype]:
    """Return an array's shape and type, unless they claim more than its ``size`` bytes hold."""
    form = np.lib.format
    with _reading(what):
        is_first = form.read_magic(file) == (1, 0)
        shape, _, dtype = (form.read_array_header_1_0 if is_first else form.read_array_header_2_0)(
            file
        )
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize > size - file.tell():
        raise ValueError(f"{what} is damaged: its shape {shape} is more than {size:,} bytes hold.")
    return shape, dtype


def _read_array(file: IO[bytes], size: int, what: str) -> np.ndarray:
    _read_header(file, size, what)
    with _reading(what):
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)


def load_npy(path: Path, what: str = "it") -> np.ndarray:
    """Return the array of a file."""
    with path.open("rb") as file:
        return _read_array(file, path.stat().st_size, what)


class _Archive(Mapping[str, np.ndarray]):
    """The arrays of a ``.npz`` file, each read when it is asked for."""

    def __init__(self, path: Path) -> None:
        with _reading("it"), zipfile.ZipFile(path) as archive:
            members = [x for x in archive.infolist() if x.filename.endswith(".npy")]
        self._path = path
        self._members = {x.filename.removesuffix(".npy"): x for x in members}

    def __getitem__(self, name: str) -> np.ndarray:
        member = self._members[name]
        what = f"its array {name!r}"
        with zipfile.ZipFile(self._path) as archive:
            with _reading(what):
                file = archive.open(member)
            with file:
                return _read_array(file, member.file_size, what)

    def __contains__(self, name: object) -> bool:
        return name in self._members

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)


class _Npy(Format):
    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        return split_array("", load_npy(path))

    def open_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        with path.open("rb") as file:
            shape, dtype = _read_header(file, path.stat().st_size, "it")
        if not lazy.is_long_recording(shape, dtype):
            return self.read_signals(path, dialect)

        def read(index: tuple[slice, ...]) -> np.ndarray:
            with _reading("it"):  # What has been read of one map would stay in memory.
                return np.array(np.load(path, mmap_mode="r")[index])

        return with_rows(split_array("", stand_in(shape)), {"": lazy.array_rows(read, shape)})

    def read_panel(self, path: Path, request: PanelRequest) -> LabelledPanel:
        """Read an array of series. Labels, groups and folds come from other ``.npy`` files."""
        if request.samples:
            raise ValueError("`samples` is for tables; every value in a .npy file is a sample.")
        wanted = {role: Path(name) for role, name in request.columns.items() if name != "none"}
        for role, other in wanted.items():
            if other.suffix.lower() != ".npy":
                raise ValueError(
                    f"{option_for(role)} must be the path of another .npy file; got {str(other)!r}."
                )
        columns = {role: load_npy(other, str(other)) for role, other in wanted.items()}
        return LabelledPanel(load_npy(path), columns)


class _Npz(Format):
    def recognises(self, path: Path, head: bytes) -> bool:
        return any(name.endswith(".npy") for name in zip_members(path, head))

    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        return named_signals(dict(flatten(dict(_Archive(path)))), dialect)

    def read_panel(self, path: Path, request: PanelRequest) -> LabelledPanel:
        """Read the arrays ``X`` and, if it is there, ``y``, or those that the request names."""
        archive = _Archive(path)
        arrays = {}
        names = {"samples": request.samples or "X"} | ({"label": "y"} if "y" in archive else {})
        for role, name in (names | request.columns).items():
            if name == "none":
                continue
            if name not in archive:
                raise ValueError(
                    f"it has no array {name!r} for {option_for(role)}; it has {list(archive)}."
                )
            arrays[role] = archive[name]
        settings = dict(flatten({name: archive[name] for name in archive if is_rate_name(name)}))
        rate = stated_rates(settings, request.dialect.sampling_rate).get("")
        return LabelledPanel(arrays.pop("samples"), arrays, sampling_rate=rate)


NPY = _Npy("NumPy array", rb"\x93NUMPY", (".npy",))
NPZ = _Npz("NumPy archive", suffixes=(".npz",))
