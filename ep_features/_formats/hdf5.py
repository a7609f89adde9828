"""HDF5 files, through h5py. Nothing outside the file is ever opened."""

from pathlib import Path
from typing import Any

import numpy as np

from .._utils.notes import note
from . import lazy
from .base import Format
from .dialect import Dialect
from .errors import need, parsing
from .named_arrays import flatten, is_rate_name, named_signals, stand_in, with_rows
from .signals import NOTHING, Signal

_MOST_PACKED = 2000  # Bytes for each one stored. Deflate reaches about 1,000.
_MISSING = "_FillValue", "missing_value"  # As netCDF has them.


def unreadable(file: Any) -> dict[str, str]:
    """Say what is wrong with each item that leads out of the file, or claims more than it holds."""
    h5py = need("h5py", "hdf5")
    faults = {}

    def look(name: str, link: Any) -> None:
        item: Any = file[name] if isinstance(link, h5py.HardLink) else None
        is_data = isinstance(item, h5py.Dataset)
        if isinstance(link, h5py.ExternalLink) or (is_data and (item.is_virtual or item.external)):
            faults[name] = f"{name!r} is a link to another file, which is not followed."
        elif (
            is_data
            and item.shape
            and item.nbytes > _MOST_PACKED * item.id.get_storage_size() + 2**24
        ):
            faults[name] = f"{name!r} claims the shape {item.shape}, but holds next to nothing."

    file.visititems_links(look)
    return faults


def _missing(name: str, item: Any) -> np.ndarray:
    """Return the values that a data set's attributes mark as missing."""
    marks = [np.ravel(item.attrs[key]) for key in _MISSING if key in item.attrs]
    marks = [mark for mark in marks if mark.dtype.kind in "iuf"]
    if unused := [key for key in ("scale_factor", "add_offset") if key in item.attrs]:
        note(f"{name!r} is read as it is stored, without its {' and '.join(unused)}.")
    codes = [x for mark in marks for x in mark.tolist()]
    limits = np.finfo(item.dtype) if item.dtype.kind == "f" else np.iinfo(item.dtype)
    # A code that the type cannot hold matches nothing.
    fitting = [x for x in codes if float(limits.min) <= x <= float(limits.max)]
    return np.array([x for x in fitting if item.dtype.kind == "f" or x % 1 == 0], item.dtype)


def _values(name: str, item: Any) -> Any:
    """Read a data set, with NaN where its attributes say that a value is missing."""
    values = item[()]
    if not item.shape or item.dtype.kind not in "iuf":
        return values
    if (absent := np.isin(values, _missing(name, item))).any():
        note(f"{name!r} has {absent.sum()} value(s) that it marks as missing. They are gaps.")
        return np.where(absent, np.nan, values)
    return values


def _lazy_rows(path: Path, name: str, item: Any) -> list[Any]:
    if (marks := _missing(name, item)).size:
        note(f"{name!r} marks {marks[0]} as missing. Any such values are gaps.")

    def read(index: tuple[slice, ...]) -> np.ndarray:
        with parsing("HDF5"), need("h5py", "hdf5").File(path, "r") as file:
            values = file[name][index]
        return np.where(np.isin(values, marks), np.nan, values)

    return lazy.array_rows(read, item.shape, item.chunks if item.compression else None)


class _Hdf5(Format):
    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        return self._read(path, dialect, lazily=False)

    def open_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        return self._read(path, dialect, lazily=True)

    def _read(self, path: Path, dialect: Dialect, lazily: bool) -> list[Signal]:
        h5py = need("h5py", "hdf5")
        arrays: dict[str, np.ndarray] = {}
        rows: dict[str, list[Any]] = {}

        def take(name: str, item: Any) -> None:
            rates = {
                f"{name}/{key}".lstrip("/"): item.attrs[key]
                for key in item.attrs
                if is_rate_name(key)
            }
            arrays.update(flatten(rates))
            if not isinstance(item, h5py.Dataset) or name in faults:
                return
            if lazily and item.shape and lazy.is_long_recording(item.shape, item.dtype):
                arrays[name] = stand_in(item.shape)
                rows[name] = _lazy_rows(path, name, item)
            elif item.dtype.kind in "iufcV":
                arrays.update(flatten(_values(name, item) if item.size else None, name))

        with parsing(self.name), h5py.File(path, "r") as file:
            faults = unreadable(file)
            take("", file)
            file.visititems(take)  # It follows no link but those that hold the items.
        others = [
            Signal(name, NOTHING, aside="unreadable", fault=fault) for name, fault in faults.items()
        ]
        return with_rows(named_signals(arrays, dialect), rows) + others


HDF5 = _Hdf5("HDF5", rb"(.{512}|.{1024}|.{2048}|.{4096})?\x89HDF\r\n\x1a\n", (".h5", ".hdf5"))
