"""Turn time stamps into an even clock with gaps, for files and pandas objects alike."""

from datetime import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from .._utils.frames import plain_index
from .._utils.time_units import DAY, HOUR, YEAR
from .zones import Zoned, ZoneError, find_zone, in_zone

_MONTH = YEAR / 12
_JITTER = 1 / 3  # Of a step, from one row to the next.
DRIFT = 0.005  # Of any stretch of time, on top of that.
_MOST_ABSENT = 100  # Rows, for each one present.
_LONGEST_HOLIDAY, _MOST_HOLIDAYS = 7, 0.1  # In working days, and as a share of them.


class UnevenError(ValueError):
    """The stamps fit no even clock. ``row`` is the first at fault, from 0.

    With ``or_previous``, the row before it is as likely to be.
    """

    def __init__(self, fault: str, row: int, or_previous: bool = False) -> None:
        super().__init__(fault, row)
        self.fault, self.row, self.or_previous = fault, row, or_previous


class EvenClock(NamedTuple):
    """The tick of each row, from 0 at the earliest, and the mean time between ticks.

    ``step`` is in seconds, or in the unit of stamps that are plain numbers. ``calendar`` names
    ticks that differ in length, as pandas does. ``note`` and ``doubt`` say what was assumed.
    """

    places: np.ndarray
    step: float
    calendar: str = ""
    note: str = ""
    doubt: str = ""
    misfit: float = 0.0  # The most that a stamp is off its tick, in steps.

    @property
    def n_absent(self) -> int:
        """The number of ticks that have no row."""
        return int(np.count_nonzero(np.bincount(self.places) == 0))

    def bursts(self) -> tuple[int, float] | None:
        """Return the usual rows in a burst, and the ticks for each row, if they come in bursts."""
        ticks = np.unique(self.places)
        ends = np.flatnonzero(np.diff(ticks) > 1) + 1
        if len(ends) < 3 or self.n_absent < len(ticks) or 2 * len(ends) > len(ticks):
            return None
        return int(np.median(np.diff(ends))), float(ticks[ends[-1]] / ends[-1])

    def of_ticks(self, stamps: pd.Index) -> pd.Index:
        """Return each tick's stamp, given each row's. An absent one lies between its neighbours."""
        known = pd.Series(stamps, self.places).groupby(level=0).first()
        return pd.Index(known.reindex(range(self.places.max() + 1)).interpolate())

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Put each row's value at its tick, with NaN at the others."""
        series = np.full(self.places.max(initial=-1) + 1, np.nan)
        series[self.places] = values
        return series


def _blame(fault: str, steps: np.ndarray, i: Any) -> UnevenError:
    """Blame one of the two rows around a bad step: the one whose other step is bad too."""
    usual = abs(np.median(steps))
    # A row at either end has no other step, so it is blamed unless its neighbour's is bad.
    before, after = (
        int(abs(steps[j] - usual) > _JITTER * usual) if 0 <= j < len(steps) else 0.5
        for j in (i - 1, i + 1)
    )
    return UnevenError(fault, int(i + (after >= before)), after == before)


def whole_steps(ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Round intervals, given in steps, to whole ones. Also mark those that fit none."""
    counts = np.rint(ratios)
    return counts, (counts < 1) | (abs(ratios - counts) > _JITTER + DRIFT * counts)


def _count_steps(times: np.ndarray) -> EvenClock:
    steps = np.diff(times)
    if (bad := np.flatnonzero(steps <= 0)).size:
        fault = "are not in order" if steps.min() < 0 else "have a repeat"
        raise _blame(fault, steps, np.argmax(steps < 0) if steps.min() < 0 else bad[0])
    usual = np.quantile(steps, 0.25, method="lower")
    usual = np.median(steps[steps < 1.75 * usual])
    near = steps[abs(steps - usual) <= 0.4 * usual]
    counts, uneven = whole_steps(steps / (near.mean() if near.size else usual))
    places = np.r_[0, np.cumsum(counts)]
    step = (times[-1] - times[0]) / places[-1]
    strays = abs((times - times[0]) / step - places)[1:]
    if not uneven.any() and strays.max() > 1 + DRIFT * places[-1]:  # The rate itself changes.
        uneven = strays == strays.max()
    if uneven.any():
        raise _blame("are not evenly spaced", steps, uneven.argmax())
    is_lone = max(counts[0], counts[-1]) > max(places[-1] / 2, _MOST_ABSENT)  # One stray stamp.
    if is_lone or places[-1] > _MOST_ABSENT * len(places):
        raise _blame("leave a gap far longer than the data", steps, counts.argmax())
    return EvenClock(places.astype(np.intp), step, misfit=strays.max())


def _count_coarsely(times: np.ndarray) -> EvenClock | None:
    """Read stamps that are too coarse for their rows, such as whole seconds at 100 Hz."""
    ticks, counts = np.unique(times, return_counts=True)
    inner = counts[1:-1]
    if np.diff(times).min() < 0 or not inner.size or inner.min() < 2:
        return None
    if counts.max() > inner.min() + 1 or (coarse := _count_steps(ticks)).n_absent:
        return None
    doubt = f"each stand on {np.median(inner):.0f} rows, which are taken as evenly spaced"
    return EvenClock(np.arange(len(times)), coarse.step / inner.mean(), doubt=doubt, misfit=1.0)


def _count(times: np.ndarray) -> EvenClock:
    try:
        return _count_steps(times)
    except UnevenError:
        if (clock := _count_coarsely(times)) is None:
            raise
        return clock


def _in_months(clock: EvenClock, seconds: np.ndarray) -> EvenClock:
    """Give months, quarters and years their mean length, so that a year is exactly 12 months."""
    months = round(clock.step / _MONTH)
    varies = np.ptp(np.diff(seconds) / np.diff(clock.places)) > 2 * HOUR
    if months and varies and abs(clock.step / _MONTH - months) * clock.places[-1] < 0.15:
        return clock._replace(step=months * _MONTH, calendar=f"{months}MS")
    return clock


def _in_working_days(clock: EvenClock, first_weekday: int) -> EvenClock:
    """Close up weekends that never have a row, and holidays. Longer absences stay gaps."""
    days = clock.places + first_weekday  # Day 0 is a Monday.
    is_open = np.bincount(days % 7, minlength=7) > 0
    weekend = np.flatnonzero(~is_open).tolist()
    # One day off could be chance until it has come round a few times.
    if weekend not in ([5, 6], [4, 5]) and not (weekend in ([5], [6]) and len(days) > 18):
        return clock
    steps = np.diff(days // 7 * is_open.sum() + np.cumsum(is_open)[days % 7])
    holidays = np.where(steps <= 1 + _LONGEST_HOLIDAY, steps - 1, 0)
    if holidays.sum() > _MOST_HOLIDAYS * steps.sum() + 2:
        holidays[:] = 0
    places = np.r_[0, np.cumsum(steps - holidays)]
    note = f"they are trading days, so weekends and {holidays.sum()} holidays are not gaps"
    return EvenClock(places, clock.step * clock.places[-1] / places[-1], "B", note)


def _seconds(stamps: pd.Index) -> np.ndarray:
    return np.asarray((stamps - stamps[0]).total_seconds(), dtype=float)


def _count_dates(stamps: pd.DatetimeIndex) -> EvenClock:
    """Count in elapsed time. Rows over an hour apart may follow the clock on the wall instead."""
    readings = [_seconds(stamps)]
    if stamps.tz is not None and np.median(np.diff(readings[0])) > HOUR:
        readings.append(_seconds(stamps.tz_localize(None)))
    clocks: list[tuple[int, float, int, EvenClock]] = []
    errors = []
    for seconds in readings:
        try:
            clock = _count(seconds)
        except UnevenError as error:
            errors.append(error)
            continue
        misfit = clock.misfit
        if not clock.doubt:
            clock = _in_months(clock, seconds)
            if clock.n_absent and abs(clock.step / DAY - 1) < 0.05:
                # In UTC, a local midnight may fall on the day before.
                days = (stamps[0], stamps[0] + pd.Timedelta(hours=12))
                options = [_in_working_days(clock, day.day_of_week) for day in days]
                clock = min(options, key=lambda option: option.n_absent)
        clocks.append((clock.n_absent, misfit, len(clocks), clock))
    if not clocks:
        raise max(errors, key=lambda error: error.row)
    return min(clocks)[-1]


def _count_any(stamps: pd.Index) -> EvenClock:
    if isinstance(stamps, pd.DatetimeIndex):
        return _count_dates(stamps)
    return _count(stamps.to_numpy() if stamps.dtype.kind == "f" else _seconds(stamps))


def _is_even(stamps: pd.Index) -> bool:
    try:
        return not _count_any(stamps).doubt
    except UnevenError:
        return False


def zoned(stamps: pd.Index, zone: ZoneInfo | None) -> Zoned:
    """Undo the daylight saving of local dates: that of a zone, or else any that they show."""
    if not isinstance(stamps, pd.DatetimeIndex) or stamps.tz is not None:
        return Zoned(stamps)
    try:
        return in_zone(stamps, zone) if zone else find_zone(stamps) or Zoned(stamps)
    except ZoneError as error:
        raise UnevenError(error.fault, error.row) from None


def even_clock(stamps: pd.Index, zone: ZoneInfo | None = None, *, sort: bool = False) -> EvenClock:
    """Place two or more dates, durations or numbers: oldest or newest first, or in any if ``sort``.

    Steps may jitter, and any whole number of them may be absent. Months, years and trading days
    are even in their own unit. Anything else raises :class:`UnevenError`.
    """
    stamps = plain_index(stamps)
    if isinstance(stamps, pd.PeriodIndex):
        stamps = stamps.to_timestamp()
    if stamps.dtype.kind not in "mM":
        stamps = pd.Index(stamps.to_numpy(float, na_value=np.nan))
    is_number = stamps.dtype.kind == "f"
    if (bad := np.flatnonzero(~np.isfinite(stamps) if is_number else stamps.isna())).size:
        raise UnevenError("lack a value", int(bad[0]))
    is_reversed = np.sum(stamps[1:] < stamps[:-1]) > np.sum(stamps[1:] > stamps[:-1])
    rows = np.arange(len(stamps))[:: -1 if is_reversed else 1]
    try:
        ordered, note, doubt = zoned(stamps[rows], zone)
        n_back = np.sum(ordered[1:] < ordered[:-1])
        order = ordered.argsort(kind="stable") if sort and n_back else None
        # If sorting does not mend a single step back, that step is the fault to name.
        if order is not None and (n_back > 1 or _is_even(ordered[order])):
            ordered, rows = ordered[order], rows[order]
            if ordered.has_duplicates:
                raise UnevenError("have a repeat", int(ordered.duplicated().argmax()))
        clock = _count_any(ordered)
    except UnevenError as error:
        blamed = rows[error.row - error.or_previous : error.row + 1]
        raise UnevenError(error.fault, int(blamed.max())) from None
    places = np.empty_like(clock.places)
    places[rows] = clock.places
    notes = "; ".join(filter(None, [note, clock.note]))
    return clock._replace(places=places, note=notes, doubt=clock.doubt or doubt)


def dates_of(start: datetime, rate: float, positions: Any) -> pd.DatetimeIndex:
    """Return the dates of some evenly spaced samples, to the microsecond."""
    elapsed = np.rint(np.asarray(positions, float) / rate * 1e6).astype("timedelta64[us]")
    return pd.Timestamp(start) + pd.TimedeltaIndex(elapsed)


def clock_times(seconds: Any, first: datetime) -> list[str]:
    """Write times in ISO 8601, given that of the first sample."""
    return [time.isoformat(timespec="microseconds") for time in dates_of(first, 1.0, seconds)]
