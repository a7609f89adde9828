"""Find the column that says when each row of a table was taken, and put the rows on its clock."""

import math
import re
import shlex
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._compute.clock import EvenClock, UnevenError, even_clock, zoned
from ..._utils.frames import plain_index
from ..._utils.notes import note, warn
from ..._utils.rates import same_rate
from ..._utils.time_units import DAY, HOUR, YEAR
from ..dialect import Dialect
from ..signals import roundest_rate
from .cells import elapsed_seconds, is_date, is_time, is_time_of_day
from .dates import DateError, date_of_number, dates_from_numbers, parse_dates, parse_times
from .headings import may_be_times, time_heading

BARE_TIMES = (
    "The times name no unit, so they are taken as seconds. A `sampling_rate` settles their unit."
)
_SAME_UNIT = 0.02  # How far the stamps of a short clip may be from its true rate.
_SMALL_UNITS = {"milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_SETTLE_DATES = 'Write dates as 2024-03-31, or give their format, as in `date_format="%d/%m/%Y"`'
RESAMPLE = "To put them on a grid, give `resample` its step"
_SPELLING = re.compile(r"\b(h+:mm(:ss)?|m+:ss)(\.\w+)?\b", re.IGNORECASE)  # As a heading gives it.
# The intervals at which people log, in hours and in seconds.
_USUAL_HOURS = np.r_[1, 2, 3, 4, 6, 8, 12, 24, 7 * 24]
_USUAL_STEPS = np.r_[
    1, 2, 5, 10, 15, 20, 30, 60 * np.r_[1, 2, 5, 10, 15, 20, 30], HOUR * _USUAL_HOURS
]


class Times(NamedTuple):
    """The clock of a table's rows, with its rate in Hz if the stamps give one."""

    clock: EvenClock
    rate: float | None = None
    start: datetime | None = None
    name: str | None = None  # Of the column.
    ticks: np.ndarray | None = None  # Of the rows in order, if they are uneven.
    stamps: pd.Index | None = None  # Of each tick, where the start and the rate cannot give them.
    column: pd.Series | None = None  # The cells that they were read from.


def _typical(column: pd.Series) -> str:
    """Return a cell from the middle of a column of text."""
    cells = column[column.notna() & (column != "")]
    return str(cells.iloc[len(cells) // 2]) if len(cells) else ""


def _may_be_clock(column: pd.Series) -> bool:
    """Whether text such as 0:01:30 says when. Under a doubtful heading, it may be a lap time."""
    name = _SPELLING.sub("", column.name)
    cell = _typical(column)
    if not (is_time(cell) and ((heading := time_heading(name)) or re.fullmatch(r"[\W\d]*", name))):
        return False
    if heading and not heading.sure and not is_time_of_day(cell):
        return bool(column.map(elapsed_seconds).astype(float).is_monotonic_increasing)
    return True


def is_clock_text(column: pd.Series) -> bool:
    """Whether a column holds dates or times of day."""
    if column.dtype.kind != "O":
        return column.dtype.kind in "mM"
    cell = _typical(column)
    return is_date(cell) or is_time_of_day(cell)


def time_column(columns: list[pd.Series]) -> pd.Series | None:
    """Take the first dates that vary, joined with any times of day; or else numbers of time."""
    sure, doubtful, text = [], [], []
    for column in columns:
        heading = time_heading(column.name)
        if column.dtype.kind == "O":
            text.append(column.astype("string").fillna(""))
        elif heading and column.dtype.kind in "iuf":
            if heading.sure:
                sure.append(column)
            elif may_be_times(column.name, column.to_numpy(float, na_value=np.nan)):
                doubtful.append(column)
    dates = [
        c for c in text if is_date(_typical(c)) or getattr(time_heading(c.name), "is_date", False)
    ]
    hours = [c for c in text if is_time_of_day(_typical(c)) and c.nunique() > 1]
    # Beside dates that never repeat, times of day are data, such as the sunrise.
    if dates and hours and ":" not in _typical(dates[0]) and dates[0].duplicated().any():
        dates[0] = (dates[0] + " " + hours[0]).rename(dates[0].name)
    hours = list(filter(_may_be_clock, text))
    found = [c for c in columns if c.dtype.kind in "mM"] + dates + sure + hours + doubtful
    found = [c for c in found if c.nunique() > 1]
    return next((c for c in found if not c.duplicated().any()), found[0] if found else None)


def _are_serial_days(column: pd.Series, numbers: np.ndarray, rate: float | None) -> bool:
    """Tell a spreadsheet's days since 1900 from seconds, under a heading with no unit."""
    if not ((numbers > 25_569) & (numbers < 73_051)).all():  # 1970 to 2100.
        return False
    steps = abs(np.diff(numbers))
    step = steps[steps <= 1.5 * np.median(steps)].mean()  # A mean undoes their rounding.
    if not np.isclose(step * DAY, _USUAL_STEPS, rtol=0.002).any():
        return False
    if rate is None:
        doubt = (
            f"numbers in its column {column.name!r} may be seconds, or a spreadsheet's days "
            f"({step * DAY:.0f} s apart). Head it 'time (s)' or 'date' to give their unit, or give "
            "the sampling rate."
        )
        if step < 0.75:
            raise ValueError(f"the {doubt}")
        warn(f"The {doubt} They are taken as seconds.")  # Those of a day's log look just so.
        return False
    return abs(np.log(rate * step * DAY)) < abs(np.log(rate * step))


def read_stamps(column: pd.Series, dialect: Dialect) -> tuple[pd.Index, float | None]:
    """Return the stamps and, if it is known, how many seconds their unit has."""
    if column.dtype.kind in "mM":
        return plain_index(pd.Index(column)), 1.0
    if column.dtype.kind == "O":
        if is_time(_typical(column)) and not dialect.date_format:
            return parse_times(column), 1.0
        stamps, doubt = parse_dates(column, dialect.date_format)
        if doubt and not dialect.evenly_spaced:
            warn(f"The times in its column {column.name!r} {doubt}. {_SETTLE_DATES}.")
        return stamps, 1.0
    numbers = column.to_numpy(float, na_value=np.nan)
    heading = time_heading(column.name)
    if heading and heading.seconds:
        return pd.Index(numbers), heading.seconds
    if heading and heading.is_date:
        if ((numbers > 1000) & (numbers < 2200)).all():
            return pd.Index(numbers), YEAR
    elif not 1e11 < np.median(numbers) < 9e18 and (
        dialect.evenly_spaced or not _are_serial_days(column, numbers, dialect.sampling_rate)
    ):
        return pd.Index(numbers), None
    dates = dates_from_numbers(numbers, dialect.timezone)
    return (pd.Index(numbers), None) if dates is None else (dates, 1.0)


def _rate(clock: EvenClock, unit: float, given: float | None) -> float:
    """Return the given rate if the stamps allow it, or else the roundest that they allow."""
    rate = 1 / (unit * clock.step)
    last = clock.places.max()
    if given and math.isclose(given, rate, rel_tol=1 / last):
        return given
    if clock.calendar:
        return rate
    return roundest_rate(rate, min(2 * clock.misfit, 1) / last + 1e-9)  # Both ends may be off.


def _bare_unit(step: float, given: float | None) -> float:
    """Return the seconds in the unit of bare numbers: that which gives the caller's rate, or 1."""
    if given and given * step > 1 + _SAME_UNIT:  # They cannot be seconds.
        units = _SMALL_UNITS | ({"samples": 1 / given} if step == 1 else {})
        for name, size in units.items():
            if math.isclose(given * step * size, 1, rel_tol=_SAME_UNIT):
                note(f"The times name no unit. By the `sampling_rate`, they count {name}.")
                return size
    note(BARE_TIMES)
    return 1.0


def _is_in_order(stamps: pd.Index) -> bool:
    return bool(stamps.is_monotonic_increasing or stamps.is_monotonic_decreasing)


def _as_they_stand(column: pd.Series, stamps: pd.Index | None = None) -> Times:
    order = -1 if stamps is not None and stamps.is_monotonic_decreasing else 1
    return Times(EvenClock(np.arange(len(column))[::order], 1.0), name=column.name)


def _first_date(stamps: pd.Index | None) -> datetime | None:
    if stamps is None or stamps.dtype.kind != "M":
        return None
    return stamps.min().to_pydatetime(warn=False)


def _without_repeats(stamps: pd.Index, columns: list[pd.Series], dialect: Dialect) -> EvenClock:
    """Place the rows. Those that repeat whole share a tick, if nothing else is amiss."""
    try:
        return even_clock(stamps, dialect.timezone, sort=True)
    except UnevenError:
        if stamps.has_duplicates:
            table = pd.concat(columns, axis=1, ignore_index=True)
            rows = table.groupby(list(table), sort=False, dropna=False).ngroup().to_numpy()
            with suppress(UnevenError):
                clock = even_clock(stamps[~table.duplicated()], dialect.timezone, sort=True)
                if not clock.doubt:
                    note(f"{len(rows) - len(clock.places)} row(s) repeat whole, and are dropped.")
                    return clock._replace(places=clock.places[rows])
        raise


def _place(row: int, lines: Sequence[int] | None) -> str:
    return f"line {lines[row]}" if lines else f"row {row + 1}"


def uneven_times(column: pd.Series, dialect: Dialect, lines: Sequence[int] | None) -> Times:
    """Sort the rows by a column of times. A tick is its unit, and dates count seconds."""
    if column.dtype.kind == "O":
        column = column.astype("string").fillna("")
    try:
        stamps, unit = read_stamps(column, dialect)
        if stamps.hasnans:
            raise DateError("lack a value", int(stamps.isna().argmax()))
        true = zoned(stamps, dialect.timezone).stamps
    except (DateError, UnevenError) as error:
        place = _place(error.row, lines)
        raise ValueError(
            f"the times in its column {column.name!r} {error.fault}, at {place}."
        ) from None
    ticks = np.asarray((true - true.min()).total_seconds() if true.dtype.kind in "mM" else true)
    order = np.argsort(ticks, kind="stable")
    if dialect.resample and not unit:
        unit = _bare_unit(np.ptp(ticks) / max(len(ticks) - 1, 1), dialect.sampling_rate)
    clock = EvenClock(np.argsort(order), 1.0)
    return Times(clock, unit and 1 / unit, _first_date(stamps), column.name, ticks[order])


def read_times(
    column: pd.Series | None,
    columns: list[pd.Series],
    dialect: Dialect,
    lines: Sequence[int] | None,
) -> Times:
    """Place the rows by the column that holds their times, if there is one.

    Stamps that fit no clock are an error. They are a warning if the user has given the rate or,
    where the dialect forgives it, if they are numbers of no known unit, and so perhaps no times.
    """
    if column is None:
        return Times(EvenClock(np.arange(len(columns[0])), 1.0))
    if dialect.time_column or (dialect.resample and not dialect.evenly_spaced):
        return uneven_times(column, dialect, lines)
    stamps = None
    unit: float | None = 1.0
    subject = f"the times in its column {column.name!r}"
    try:
        stamps, unit = read_stamps(column, dialect)
        if dialect.evenly_spaced:
            return _as_they_stand(column, stamps)
        clock = _without_repeats(stamps, columns, dialect)
    except (DateError, UnevenError) as error:
        if dialect.evenly_spaced:
            return _as_they_stand(column)
        place = _place(error.row, lines)
        fault = f"{subject} {error.fault}, at {place} ({str(column.iloc[error.row])[:40]!r})."
        shuffled = stamps is not None and error.fault != "lack a value" and not _is_in_order(stamps)
        if dialect.advice_on_uneven and stamps is not None and error.fault != "lack a value":
            fault += " " + dialect.advice_on_uneven.format(shlex.quote(column.name))
        if (dialect.forgives_bare_times and unit is None) or (
            dialect.sampling_rate and not shuffled
        ):
            warn(f"The rows are taken as evenly spaced, but {fault} {RESAMPLE}.")
            return _as_they_stand(column, stamps)._replace(start=_first_date(stamps))
        raise ValueError(f"{fault} {_advice(error, shuffled)}") from None
    if bursts := clock.bursts():
        rate = 1 / (bursts[1] * clock.step * (unit or 1))
        if same_rate(rate, dialect.sampling_rate, _SAME_UNIT):
            note(
                f"The rows are stamped in bursts, and are taken as evenly spaced at {rate:.4g} Hz."
            )
            return _as_they_stand(column, stamps)._replace(start=_first_date(stamps))
        warn(
            f"The times in its column {column.name!r} come in bursts of {bursts[0]} rows. If those "
            f"were sampled evenly, pass `sampling_rate={rate:.4g}`. {RESAMPLE}."
        )
    if clock.doubt:
        warn(f"The times in its column {column.name!r} {clock.doubt}.")
    note(f"The rows are placed by {subject}. `evenly_spaced=True` takes them as they stand.")
    if clock.note:
        note(f"The times: {clock.note}.")
    if (np.diff(clock.places) < 0).all():
        note("The times run backwards, so the rows were reversed.")
    elif (np.diff(clock.places) < 0).any():
        note("The rows are not in order of time, so they were sorted.")
    if clock.n_absent:
        note(f"{clock.n_absent} rows are absent, and are taken as gaps.")
    unit = unit or _bare_unit(clock.step, dialect.sampling_rate)
    rate = _rate(clock, unit, dialect.sampling_rate)
    start = _first_date(stamps) or date_of_number(stamps.min(), column.name, unit)
    is_own = clock.calendar or (start and stamps.dtype.kind == "f")
    own = (
        clock.of_ticks(zoned(stamps, dialect.timezone).stamps).rename(column.name)
        if is_own
        else None
    )
    return Times(clock, rate, start, column.name, stamps=own)


def _advice(error: DateError | UnevenError, shuffled: bool) -> str:
    if shuffled:
        return f"Sorting the rows does not make them even, so mend the table. {RESAMPLE}."
    mend = _SETTLE_DATES if isinstance(error, DateError) else RESAMPLE
    return f"{mend}. To take the rows as evenly spaced, pass `evenly_spaced=True`."
