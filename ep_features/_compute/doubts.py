"""Warn of input that can be read, but perhaps not as it was meant."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .._utils.frames import plain_index
from .._utils.notes import warn
from .containers import TIME_NAMES

_FEW_POINTS = 16
_FAR = 10  # Times the range of the other values.
_LEAST_DISTINCT = 8
_TIME_COLUMN = re.compile(r"t|ds|step|(date|time).*|seconds|year", re.IGNORECASE)
_KEY_NAME = re.compile(
    r"(.*[ _])?(id|series|instances?|subject|patient|station|sensor|unit|ticker|symbol|name)",
    re.IGNORECASE,
)


def _as_stamps(index: Any, numbers: bool) -> Any:
    """Return a pandas index if it holds times, else None. Row numbers count only if ``numbers``."""
    import pandas as pd

    index = plain_index(index)
    if index.dtype.kind in "mM" or isinstance(index, pd.PeriodIndex):
        return index
    if index.dtype.kind in "iuf":
        return index if numbers or str(index.name).casefold() in TIME_NAMES else None
    if re.match(r"\d{4}-\d\d-\d\d", str(index[0])):
        stamps = pd.to_datetime(index.astype(str), format="ISO8601", utc=True, errors="coerce")
        return None if stamps.hasnans else stamps
    return None


def _fault(stamps: Any) -> str:
    """Say what keeps stamps from being taken as evenly spaced, oldest first, and what to do."""
    import pandas as pd

    from .clock import UnevenError, even_clock

    gaps = 'and set nan_policy="omit".'
    try:
        clock = even_clock(stamps)
    except UnevenError as error:
        return (
            f"its times {error.fault}, at position {error.row} ({stamps[error.row]}). Sort it and "
            f'reindex it onto even times, as with .sort_index().resample("D").mean(), {gaps} '
            'The periodograms can also use them as they are, with times="index".'
        )
    if clock.doubt:
        return f"its times {clock.doubt}. If they are different series, separate them."
    if not clock.n_absent:
        return "it runs backwards. Use .sort_index()." if clock.places[0] else ""
    if stamps.dtype.kind in "iuf":
        first = stamps.min()
        step = clock.step
        how = f".reindex({first:.15g} + {step:.9g} * np.arange({clock.places.max() + 1}))"
    else:
        step = pd.tseries.frequencies.to_offset(pd.Timedelta(seconds=float(f"{clock.step:.6g}")))
        days, rest = divmod(round(clock.step), 86_400)
        name = clock.calendar or (step.freqstr if rest or not days else f"{days}D")
        name = re.sub(r"^1(?=\D)", "", name)
        how = f'.asfreq("{name}") or .resample("{name}").mean()'
        # Months may be stamped on any of their days, and asfreq takes no durations.
        if clock.calendar.endswith("MS") or stamps.dtype.kind == "m":
            how = how.partition(" or ")[2]
    return f"{clock.n_absent} of its times are absent. Reindex it, as with {how}, {gaps}"


def check_indexes(indexes: Iterable[tuple[str, Any]], numbers: bool = False) -> None:
    """Warn of the first of some named pandas indexes that is not an even clock."""
    last = None
    for name, index in indexes:
        if len(index) < 2 or (last is not None and index.equals(last)):
            continue
        last = index
        stamps = _as_stamps(index, numbers)
        if stamps is not None and (fault := _fault(stamps)):
            warn(f"{name} has an uneven time index, but is read as evenly spaced: {fault}")
            return


def rate_of_index(index: Any) -> str:
    """Say which sampling rate would use a pandas index of times, or "" if there is none."""
    from .._utils.time_units import DAY, HOUR, YEAR
    from .clock import UnevenError, even_clock

    if index is None or (stamps := _as_stamps(index, False)) is None:
        return ""
    try:
        step = even_clock(stamps).step
    except UnevenError:
        return ""  # check_indexes says what to do.
    units = {"second": 1, "hour": HOUR, "day": DAY, "year": YEAR}
    if stamps.dtype.kind in "iuf":
        units = {"unit of the index": 1}
    unit = next((name for name, size in units.items() if size >= step), list(units)[-1])
    return f"For cycles per {unit}, pass sampling_rate={units[unit] / step:.6g}."


def repeats_an_extreme(Y: np.ndarray) -> np.ndarray:
    """Mark the series that ``check_codes`` needs to look at."""
    is_extreme = (np.fmin.reduce(Y, 1)[:, None] == Y) | (np.fmax.reduce(Y, 1)[:, None] == Y)
    return is_extreme.sum(axis=1) > 2


def check_codes(y: np.ndarray, name: str) -> bool:
    """Warn of a value that repeats far outside the others, as a code for "missing" does."""
    if not len(y):
        return False
    ends = np.fmin.reduce(y), np.fmax.reduce(y)
    counts = {end: np.count_nonzero(y == end) for end in ends if np.isfinite(end)}
    if not (repeated := [end for end, count in counts.items() if count > 1]):
        return False
    rest = y[np.isfinite(y) & ~np.isin(y, repeated)].astype(float) / 2  # Its range cannot overflow.
    if 2 * len(rest) < np.count_nonzero(np.isfinite(y)):
        return False
    low, high = rest.min(), rest.max()
    codes = [
        x for x in repeated if max(low - float(x) / 2, float(x) / 2 - high) / _FAR > high - low
    ]
    if not codes or len(np.unique(rest)) < _LEAST_DISTINCT:
        return False
    warn(
        f"{name} has the value {codes[0]:.10g} at {counts[codes[0]]} points, far outside the rest "
        f"({2 * low:.6g} to {2 * high:.6g}). If it stands for a missing value, replace it by NaN."
    )
    return True


def time_indexes(X: Any, name: str) -> Iterator[tuple[str, Any]]:
    """Yield the pandas index that lies along each series of a container, where there is one."""
    is_pandas = hasattr(X, "iloc")
    if not (is_pandas or isinstance(X, list | tuple | np.ndarray)) or not getattr(X, "ndim", 1):
        return
    items = X if not is_pandas else X.iloc[:1].to_numpy()
    first = items.flat[0] if getattr(items, "size", 0) else next(iter(items), None)
    if hasattr(first, "__len__") and not isinstance(first, str):
        for i, item in enumerate(X.to_numpy() if is_pandas else X):
            yield from time_indexes(item, f"{name}[{i}]")
    elif is_pandas:
        yield name, X.axes[-1]


def _are_close(stamps: Any) -> bool:
    """Whether dates or durations are under a day apart. Rows a day apart may be daily curves."""
    import pandas as pd

    if isinstance(stamps, pd.PeriodIndex):
        stamps = stamps.to_timestamp()
    if stamps.dtype.kind not in "mM" or not stamps.is_unique:
        return False
    return bool(abs(stamps[1:] - stamps[:-1]).median() < pd.Timedelta(hours=23))


def check_not_long(X: Any, name: str) -> None:
    """Refuse a table with a row for each sample of each series, and show how to group it."""
    if not (hasattr(X, "iloc") and X.ndim == 2 and X.shape[1] < min(_FEW_POINTS, len(X))):
        return
    table = X.reset_index(allow_duplicates=True) if X.index.nlevels == 2 else X
    columns = list(table.items())
    times = [k for k, x in columns if x.dtype.kind in "mM" or _TIME_COLUMN.fullmatch(str(k))]
    keys = [k for k, x in columns if _KEY_NAME.fullmatch(str(k)) and 2 * x.nunique() <= len(x)]
    values = [k for k, _ in columns if k not in (*times, *keys)]
    if times and keys and values:
        whole = name if table is X else f"{name}.reset_index()"
        raise ValueError(
            f"{name} is a long table, with a row for each {keys[0]!r} and {times[0]!r}. Pass a "
            f"series for each {keys[0]!r}: [rows[{values[0]!r}].to_numpy() for _, rows in "
            f"{whole}.sort_values({times[0]!r}).groupby({keys[0]!r})]."
        )


def check_axes(X: Any, name: str, shape: tuple[int, ...], n_timepoints: int) -> None:
    """Warn if time seems to lie along the axis before the last."""
    before = shape[-1] if shape else 0
    short = n_timepoints < _FEW_POINTS
    if len(shape) > 1:
        doubtful = before >= _FEW_POINTS and before > n_timepoints * (1 if short else 4)
        what = "channels"
        mend = f"np.swapaxes({name}, -1, -2)"
    else:
        stamps = _as_stamps(X.index, False) if hasattr(X, "columns") else None
        doubtful = short and before > max(30 * n_timepoints, 400)
        if stamps is not None and before > n_timepoints:
            doubtful = short or _are_close(stamps)
        what = "series"
        mend = f"{name}.T"
    if doubtful:
        order = (
            "(n_series, n_channels, n_timepoints)" if len(shape) > 1 else "(n_series, n_timepoints)"
        )
        warn(
            f"{name} is read as {before} {what} of {n_timepoints} points, since the axis order is "
            f"{order}, with time last. If time comes before that, pass {mend}."
        )
