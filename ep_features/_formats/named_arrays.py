"""Recordings in files that hold named arrays of any meaning: MATLAB's, NumPy's and HDF5."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._utils.notes import warn
from .dialect import Dialect
from .signals import NOTHING, Signal

_RATE_NAME = re.compile(r"fs|srate|sfreq|sampl(e|ing)(rate|freq(uency)?)(hz)?")
_LEAST_POINTS = 8  # A shorter array is a setting.


def flatten(item: Any, name: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """Yield every array of numbers in nested structs and cells, under its full name."""
    if fields := getattr(getattr(item, "dtype", None), "names", None):
        item = {field: item[field] for field in fields}
    if isinstance(item, dict):
        for key, value in item.items():
            if not key.startswith("__"):
                yield from flatten(value, f"{name}.{key}" if name else key)
    elif isinstance(item, list) or getattr(item, "dtype", None) == np.dtype(object):
        for i, value in enumerate(item if isinstance(item, list) else item.ravel()):
            yield from flatten(value, f"{name}[{i}]")
    elif (array := np.asarray(item)).dtype.kind in "iufc":
        yield name, array.squeeze()


def split_array(name: str, array: np.ndarray, rate: float | None = None) -> list[Signal]:
    """Return the channels of a stored array, whose longer axis is time."""
    array = np.atleast_1d(array.squeeze())
    if array.dtype.kind not in "biuf" or array.ndim > 2:
        fault = (
            f"{name or 'it'} is no recording: it has shape {array.shape} and dtype {array.dtype}."
        )
        return [Signal(name, NOTHING, source=name, fault=fault)]
    if array.ndim == 1:
        return [Signal(name or "0", array, rate, source=name)]
    rows = array.T if array.shape[0] > array.shape[1] else array
    names = (f"{name}[{i}]" if name else str(i) for i in range(len(rows)))
    return [Signal(each, row, rate, source=name) for each, row in zip(names, rows, strict=True)]


def stand_in(shape: tuple[int, ...]) -> np.ndarray:
    """Return an array that takes no memory, by which to name the channels of one in a file."""
    return np.broadcast_to(np.float64(0), shape).squeeze()


def with_rows(signals: list[Signal], rows: Mapping[str, list[Any]]) -> list[Signal]:
    """Put in the place of each stand-in's channels their lazy rows, by the name of the array."""
    waiting = {name: iter(own) for name, own in rows.items()}
    return [x._replace(values=next(waiting[x.source])) if x.source in rows else x for x in signals]


def is_rate_name(name: str) -> bool:
    """Whether a number of this name is a sampling rate."""
    return bool(_RATE_NAME.fullmatch(re.sub(r"[ _]", "", name.lower())))


def stated_rates(arrays: Mapping[str, np.ndarray], given: float | None) -> dict[str, float]:
    """Return the rate that each struct or group states, under its name. The file's is under ""."""
    rates = {}
    for name, array in arrays.items():
        cut = max(map(name.rfind, "./"))
        parent = name[: max(cut, 0)]
        leaf = name[cut + 1 :]
        if is_rate_name(leaf) and not array.ndim and array.dtype.kind != "c":
            if 0 < array < np.inf:
                rates[parent] = float(array)
            elif array == np.inf and not given:
                raise ValueError(f"its sampling rate {name!r} is infinite. Give the true one.")
            elif not given:
                warn(f"The sampling rate {name!r} is {array}, so it is not used.")
    return rates


def named_signals(arrays: Mapping[str, np.ndarray], dialect: Dialect) -> list[Signal]:
    """Give each array the rate that stands nearest to it: beside it, or further out."""
    rates = stated_rates(arrays, dialect.sampling_rate)
    signals = []
    for name, array in arrays.items():
        if array.ndim and max(array.shape) >= _LEAST_POINTS:
            owners = [
                name,
                *(name[: x.start()] for x in reversed([*re.finditer(r"[./[]", name)])),
                "",
            ]
            signals += split_array(name, array, next(filter(None, map(rates.get, owners)), None))
    return sorted(signals, key=lambda signal: bool(signal.fault))
