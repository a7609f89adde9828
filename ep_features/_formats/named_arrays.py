"""Recordings in MATLAB's and NumPy's files, which hold named arrays of any meaning."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .signals import Signal, split_array

_RATE_NAMES = {"fs", "srate", "sfreq", "samplerate", "samplingrate", "samplingfrequency"}
_LEAST_POINTS = 8  # A shorter array is a setting.


def _arrays(item: Any, name: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """Yield every array of real numbers in nested structs and cells, under its full name."""
    if isinstance(item, dict):
        for key, value in item.items():
            if not key.startswith("__"):
                yield from _arrays(value, f"{name}.{key}" if name else key)
    elif isinstance(item, list) or getattr(item, "dtype", None) == np.dtype(object):
        for i, value in enumerate(item if isinstance(item, list) else item.ravel()):
            yield from _arrays(value, f"{name}[{i}]")
    elif (array := np.asarray(item)).dtype.kind in "iuf":
        yield name, array.squeeze()


def named_signals(contents: dict[str, Any]) -> list[Signal]:
    """Give each array the rate that stands beside it, or else at the top of the file."""
    arrays, rates, signals = dict(_arrays(contents)), {}, []
    for name, array in arrays.items():
        parent, _, leaf = name.rpartition(".")
        if not array.ndim and array > 0 and leaf.lower().replace("_", "") in _RATE_NAMES:
            rates[parent] = float(array)
    for name, array in arrays.items():
        if array.ndim in (1, 2) and max(array.shape) >= _LEAST_POINTS:
            signals += split_array(name, array, rates.get(name.rpartition(".")[0], rates.get("")))
    return signals
