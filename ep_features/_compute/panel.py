"""The one way in for series in memory: any container in, float64 batches out, with no full copy."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Number
from os import PathLike
from typing import Any

import numpy as np
from scipy import sparse

from .._solvers.exact import count_observed
from .._utils.arguments import check_option
from .._utils.frames import as_pandas, plain_index
from .containers import Layout, Metadata, Unpacked, channel_order, unpack
from .doubts import (
    check_axes,
    check_codes,
    check_indexes,
    check_not_long,
    repeats_an_extreme,
    time_indexes,
)

MIN_OBSERVED = 4  # Three coefficients pass through any three points.
_SCAN_POINTS = 500_000
_MOST_SEARCHED = 32  # Series, for codes that stand for no value.
_NOTHING_KNOWN = Metadata()


def series_name(shape: Sequence[int], row: int) -> str:
    """Name the series at a flat position, for an error message."""
    index = [int(i) for i in np.unravel_index(row, shape)] if shape else []
    if len(index) == 2:
        return f"Series {index[0]}, channel {index[1]}"
    return f"Series {index[0] if len(index) == 1 else tuple(index)}" if index else "The series"


@contextmanager
def counting_series_from(first: int) -> Iterator[None]:
    """Have an error about a series in a batch give that series' place in the whole panel."""
    try:
        yield
    except ValueError as error:
        if not (named := re.match(r"Series (\d+)", str(error))):
            raise
        raise ValueError(f"Series {first + int(named[1])}{str(error)[named.end() :]}") from None


def check_nan_policy(value: Any) -> str:
    """Return ``value`` if it names a way to treat gaps."""
    return check_option("nan_policy", value, ("raise", "omit"))


def cut(rows: np.ndarray, size: int) -> Iterator[np.ndarray]:
    """Split rows into runs of at most ``size``."""
    return (rows[start : start + size] for start in range(0, len(rows), size))


@dataclass(frozen=True)
class Panel:
    """Series laid out in ``shape``: an array with time last, or a flat list of vectors."""

    data: np.ndarray | list[np.ndarray]
    shape: tuple[int, ...]
    lengths: np.ndarray
    dtype: np.dtype
    metadata: Metadata = _NOTHING_KNOWN

    @property
    def equal_length(self) -> bool:
        """Whether every series has the same number of points."""
        return bool(self.lengths.min() == self.lengths.max())

    @property
    def median_length(self) -> int:
        """The median number of points, rounded down."""
        return int(np.median(self.lengths))

    @property
    def is_list(self) -> bool:
        """Whether the series came one by one, in a container that allows unequal lengths."""
        return isinstance(self.data, list)

    def only_length(self, name: str) -> int:
        """Return the number of points, which must be the same for every series."""
        if not self.equal_length:
            lengths = f"{self.lengths.min()} to {self.lengths.max()}"
            raise ValueError(f"{name} must hold series of one length; got lengths from {lengths}.")
        return self.median_length

    def by_length(self) -> Iterator[tuple[int, np.ndarray]]:
        """Yield each length with the flat positions of its series."""
        for length in np.unique(self.lengths):
            yield int(length), np.flatnonzero(self.lengths == length)

    def batches(self, n_points: int) -> Iterator[np.ndarray]:
        """Yield the flat positions of series of one length: one, or as many as fit ``n_points``."""
        for length, rows in self.by_length():
            yield from cut(rows, max(n_points // length, 1))

    def take(self, rows: np.ndarray) -> np.ndarray:
        """Copy series of one length into a float64 batch, with NaN for masked points."""
        if isinstance(self.data, list):
            return np.array([_floats(self.data[row]) for row in rows])
        return _floats(self.data[np.unravel_index(rows, self.shape) if self.shape else None])

    def in_order(self, names: Sequence[Any] | None) -> "Panel":
        """Put the channels in the order of some names, if it has just those."""
        order = channel_order(self.metadata.names, names)
        if order is None or self.shape[-1:] != (len(order),):
            return self
        places = np.arange(len(self.lengths)).reshape(-1, len(order))[:, order].ravel()
        data = self.data
        data = [data[i] for i in places] if isinstance(data, list) else data[..., order, :]
        metadata = self.metadata._replace(names=list(names or ()))
        return replace(self, data=data, lengths=self.lengths[places], metadata=metadata)

    def check_codes(self) -> None:
        """Warn of the first series with a value that seems to stand for none."""
        some = np.arange(0, len(self.lengths), -(-len(self.lengths) // _MOST_SEARCHED))
        for rows in cut(some, 1 if self.is_list else max(_SCAN_POINTS // self.lengths[0], 1)):
            batch = self.take(rows)
            for i in np.flatnonzero(repeats_an_extreme(batch)):
                if check_codes(batch[i], series_name(self.shape, rows[i])):
                    return

    def check_values(self, nan_policy: str | None) -> None:
        """Refuse infinities and, unless they are omitted, gaps. None means no such option."""
        for rows in self.batches(_SCAN_POINTS):
            batch = self.take(rows)
            for i in np.flatnonzero(~np.isfinite(batch).all(axis=1)):
                _check_gaps(batch[i], series_name(self.shape, rows[i]), nan_policy)


def _floats(array: np.ndarray) -> np.ndarray:
    return np.asarray(np.ma.filled(array.astype(float, order="C"), np.nan))


def _check_gaps(y: np.ndarray, name: str, nan_policy: str | None) -> None:
    gaps, infinite = np.flatnonzero(np.isnan(y)), np.flatnonzero(np.isinf(y))
    if infinite.size:
        raise ValueError(f"{name} contains infinity at position {infinite[0]}.")
    if nan_policy != "omit":
        advice = ' Set `nan_policy="omit"` to fit the observed points.' if nan_policy else ""
        raise ValueError(f"{name} contains NaN or a masked value at position {gaps[0]}.{advice}")
    if len(y) - len(gaps) < MIN_OBSERVED:
        raise ValueError(
            f"{name} has too few observed points: {len(y) - len(gaps)} of {len(y)}, where a "
            f"series with gaps needs at least {MIN_OBSERVED}."
        )


def _is_nested(X: Any) -> bool:
    """Whether ``X`` is a sequence of series, and not a block of numbers."""
    if isinstance(X, np.ndarray) and (X.dtype != object or not X.ndim):
        return False
    if not isinstance(X, list | tuple | np.ndarray) or not len(X):
        return False
    first = X.flat[0] if isinstance(X, np.ndarray) and X.size else X[0]
    return isinstance(first, list | tuple) or np.ndim(first) > 0


def as_array(X: Any, where: str = "X") -> np.ndarray:
    """Convert to an array that keeps any mask, even one that only ``__array__`` gives."""
    try:
        array = np.asanyarray(unpack(X, where, Layout.SERIES).values)
    except ValueError as error:
        if "sequence" not in str(error):
            raise
        raise ValueError(_no_series(X, where)) from error
    return array if np.ma.isMaskedArray(array) else np.asarray(array)


def _no_series(X: Any, where: str) -> str:
    advice = "Pass an array of numbers with time last, or a list of them."
    if isinstance(X, str | PathLike):
        advice = "For a file, pass what ep_features.io.read_recording or read_dataset returns."
    return f"{where} is of the type {type(X).__name__}, which cannot be read as series. {advice}"


def real_array(X: Any, where: str) -> np.ndarray:
    """Return an array of real numbers, or name the type that is in the way."""
    array = as_array(X, where)
    if not array.ndim and array.dtype.kind in "OU" and not isinstance(array.item(), Number | None):
        error = ValueError if isinstance(array.item(), str) else TypeError
        raise error(_no_series(array.item(), where))
    if array.dtype == object:
        for position, value in np.ndenumerate(array):
            if isinstance(value, str | bytes | complex):
                kind = "complex number" if isinstance(value, complex) else "text (a string)"
                raise ValueError(f"{where} has {kind} at position {position}: {value!r}.")
        import pandas as pd

        return np.where(pd.isna(array) | np.ma.getmaskarray(array), np.nan, array).astype(float)
    if array.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: {where} has dtype {array.dtype}.")
    if array.dtype.kind not in "biuf":
        kind = "text (strings)" if array.dtype.kind in "SUT" else "values"
        raise ValueError(f"{where} must hold real numbers; got {kind} of dtype {array.dtype}.")
    return array


def _flatten(X: Any, where: str) -> tuple[list[np.ndarray], tuple[int, ...]]:
    """Return the series of a nested container as views, and the shape that they are laid out in."""
    X = as_pandas(X)
    if not hasattr(X, "columns"):
        X = unpack(X, where, Layout.SERIES).values
    if hasattr(X, "columns"):
        raise ValueError(
            f"{where} is a DataFrame, which may have time along either axis. Pass arrays shaped "
            "(n_channels, n_timepoints), or use ep_features.sktime for sktime's containers."
        )
    if not _is_nested(X):
        array = real_array(X, where)
        if not array.ndim:
            raise ValueError(f"{where} is a single number, where a series is expected.")
        return [array[index] for index in np.ndindex(array.shape[:-1])], array.shape[:-1]
    if all(getattr(item, "shape", ())[1:] == (1,) and len(item) > 1 for item in X):
        X = [as_array(item, where)[:, 0] for item in X]  # A single column is one series.
    parts = [_flatten(item, f"{where}[{i}]") for i, item in enumerate(X)]
    for i, (_, shape) in enumerate(parts):
        if shape != parts[0][1]:
            raise ValueError(
                f"{where}[{i}] has channels of shape {shape}, but {where}[0] has {parts[0][1]}. "
                "Time runs along the last axis."
            )
    return [row for rows, _ in parts for row in rows], (len(parts), *parts[0][1])


def _without_column_axis(y: Any, name: str) -> Any:
    """Take a single column as one series."""
    if isinstance(y, list | tuple):
        is_column = all(isinstance(row, list | tuple) and np.shape(row[:2]) == (1,) for row in y)
        return [row[0] for row in y] if len(y) > 1 and is_column else y
    if sparse.issparse(y):
        return y
    y = y if hasattr(y, "iloc") else as_array(y, name)
    if y.shape[1:] == (1,) and len(y) > 1 and not _is_nested(as_array(y)):
        return y.iloc[:, 0] if hasattr(y, "iloc") else y[:, 0]
    return y


def as_series(y: Any, name: str = "y", *, has_times: bool = False) -> Panel:
    """Wrap the input of a function. With ``has_times``, its index need not be even."""
    given = unpack(y, name, Layout.SERIES)
    values = _without_column_axis(given.values, name)
    panel = _wrap(given._replace(values=values), name)
    if not has_times:
        _check_times(values, panel, name)
    panel.check_codes()
    return panel


def as_channels(y: Any, name: str = "y") -> Panel:
    """Wrap one recording, as channels of one length. A table has time down its rows."""
    given = unpack(y, name, Layout.RECORDING)
    panel = _wrap(given._replace(values=_without_column_axis(given.values, name)), name)
    n = panel.only_length(name)
    if given.is_panel:
        raise ValueError(
            f"{name} must be one recording, but this {type(y).__name__} holds many series. Pass "
            "the recording that they were cut from, or one of them as an array."
        )
    if len(panel.shape) > 1 or (given.metadata.names is None and len(panel.lengths) > n):
        raise ValueError(
            f"{name} must be one series, shaped (n_timepoints,) or (n_channels, n_timepoints); got "
            f"{(*panel.shape, n)}. If time runs down the rows, pass {name}.T."
        )
    check_indexes([] if panel.metadata.stamps is None else [(name, panel.metadata.stamps)])
    panel.check_codes()
    return panel


def one_series(y: Any, name: str) -> Panel:
    """Wrap the input of a function that takes exactly one series."""
    return check_one_series(as_series(y, name), name)


def check_one_series(panel: Panel, name: str) -> Panel:
    """Return a panel if it holds exactly one series."""
    if len(panel.shape) == 1 and len(names := panel.metadata.names or []) > 1:
        raise ValueError(
            f"{name} must be one series, but the recording has {len(names)} channels: "
            f"{', '.join(map(repr, names[:40]))}. Choose one, as with "
            "read_recording(..., channels=NAME)."
        )
    if len(panel.lengths) != 1:
        raise ValueError(f"{name} must be one series; got series laid out in shape {panel.shape}.")
    return panel


def as_panel(X: Any, name: str = "X") -> Panel:
    """Wrap the input of an estimator: series of equal or unequal lengths, with time last."""
    given = unpack(X, name, Layout.PANEL)
    panel = _wrap(given, name)
    _check_times(given.values, panel, name)
    return panel


def _check_times(values: Any, panel: Panel, name: str) -> None:
    stamps = panel.metadata.stamps
    check_indexes(time_indexes(values, name) if stamps is None else [(name, stamps)])
    check_axes(values, name, panel.shape, int(panel.lengths.max()))


def _wrap(given: Unpacked, name: str) -> Panel:
    X, metadata, _ = given
    check_not_long(X, name)
    if sparse.issparse(X):
        raise TypeError(f"Sparse input is not supported; pass {name}.toarray().")
    if not isinstance(X, list | tuple | np.ndarray):
        X = as_array(X, name)
    data: np.ndarray | list[np.ndarray]
    if _is_nested(X):
        data, shape = _flatten(X, name)
        lengths = np.array([len(row) for row in data], dtype=np.intp)
        single = all(row.dtype == np.float32 for row in data)
    else:
        data = real_array(X, name)
        if not data.ndim:
            raise ValueError(f"{name} is a single number, where a series is expected.")
        shape = data.shape[:-1]
        single = data.dtype == np.float32
        lengths = np.broadcast_to(data.shape[-1], math.prod(shape))
    if not lengths.size:
        raise ValueError(f"{name} has 0 sample(s): there is no series in its shape {shape}.")
    if (shortest := int(lengths.min())) < 2:
        raise ValueError(
            f"{series_name(shape, int(lengths.argmin()))} is too short: it has {shortest} "
            f"feature(s) (shape={(*shape, shortest)}) while a minimum of 2 is required. Time runs "
            "along the last axis."
        )
    if hasattr(given.values, "iloc") and not isinstance(data, list):
        metadata = metadata._replace(stamps=plain_index(given.values.axes[-1]))
    return Panel(data, shape, lengths, np.dtype(np.float32 if single else np.float64), metadata)


def standardize(Y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Split a batch into ``centre + unit * 2 ** exponent``, with ``unit`` of range about 1.

    The centre is a median of the row and the scaling is by powers of two, so ties stay ties and
    nothing overflows.
    """
    ordered = np.sort(Y, axis=1)
    counts = count_observed(Y)
    picks = np.column_stack([0 * counts, counts // 2, counts - 1])
    landmarks = np.take_along_axis(ordered, picks, axis=1)
    outer = np.frexp(abs(landmarks).max(axis=1, keepdims=True))[1]
    low, middle, high = np.ldexp(landmarks, -outer).T[..., None]
    inner = np.frexp(np.maximum(high - middle, middle - low))[1]
    unit = (np.ldexp(Y, -outer) - middle) * np.ldexp(1.0, -inner)
    return unit, landmarks[:, 1], (outer + inner)[:, 0]
