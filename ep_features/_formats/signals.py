"""What every reader of recordings returns."""

from datetime import datetime
from typing import NamedTuple

import numpy as np


class Signal(NamedTuple):
    """One channel, as its file describes it."""

    name: str
    values: np.ndarray
    rate: float | None = None
    unit: str = ""
    start: datetime | None = None
    source: str = ""  # Its array, in a file whose arrays need not belong together.
    station: str = ""


def split_array(name: str, array: np.ndarray, rate: float | None = None) -> list[Signal]:
    """Return the channels of a stored array, whose longer axis is time."""
    array = np.atleast_1d(array.squeeze())
    if array.dtype.kind not in "biuf" or array.ndim > 2:
        raise ValueError(
            f"{name or 'it'} is no recording: it has shape {array.shape} and dtype {array.dtype}."
        )
    if array.ndim == 1:
        return [Signal(name or "0", array, rate, source=name)]
    rows = array.T if array.shape[0] > array.shape[1] else array
    names = (f"{name}[{i}]" if name else str(i) for i in range(len(rows)))
    return [Signal(each, row, rate, source=name) for each, row in zip(names, rows, strict=True)]
