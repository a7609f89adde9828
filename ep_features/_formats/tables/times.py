"""Find the column that says when each row of a table was taken, and put the rows on its clock."""

import re
import warnings
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._path.clock import DAY, HOUR, YEAR, EvenClock, UnevenError, even_clock
from ..dialect import Dialect
from .cells import is_date, is_time_of_day
from .dates import DateError, dates_from_numbers, parse_dates, parse_times
from .layout import Table

_UNITS = {
    "ns": 1e-9,
    "us|µs|μs": 1e-6,
    "ms|msec|milliseconds?": 1e-3,
    "s|secs?|seconds?": 1.0,
    "mins?|minutes?": 60.0,
    "h|hrs?|hours?": HOUR,
    "d|days?": DAY,
    "yr|years?": YEAR,
}
_TIME_NAME = re.compile(
    rf"(?:t|time|timestamp)(?:[ _/(\[]+(?P<unit>{'|'.join(_UNITS)})[)\]]?)?|(?P<bare>seconds|year)"
)
_DATE_NAME = re.compile(r"(\w+[ _])?date([ _/]?time)?( ?[(\[].*)?|datum|fecha")


class Times(NamedTuple):
    """The clock of a table's rows. ``seconds`` is one tick, if the stamps have a known unit."""

    clock: EvenClock
    seconds: float | None = None
    start: datetime | None = None
    notes: tuple[str, ...] = ()
    is_counted: bool = False  # Whether the clock's step is in the stamps' own, unnamed unit.


def seconds_in(unit: str) -> float | None:
    """Return the seconds in a unit of time, by any of its usual names. None is an unknown one."""
    found = (size for names, size in _UNITS.items() if re.fullmatch(names, unit.casefold()))
    return next(found, None)


def is_time_name(heading: str) -> bool:
    """Whether numbers under this heading are times."""
    return bool(
        _TIME_NAME.fullmatch(heading.casefold()) or _DATE_NAME.fullmatch(heading.casefold())
    )


def time_heading(table: Table, index: int) -> str | None:
    """Return the heading of a column of times, with its unit from a later row of the header."""
    cells = [cell for cell in table.headings(index) if cell]
    return next(filter(is_time_name, [" ".join(cells), *cells]), None)


def _typical(column: pd.Series) -> str:
    """Return a cell from the middle of a column of text."""
    cells = column[column.notna() & (column != "")]
    return str(cells.iloc[len(cells) // 2]) if len(cells) else ""


def _choose(columns: list[pd.Series]) -> pd.Series | None:
    """Take the first dates that vary, joined with any times of day; or else numbers of time."""
    numbers = [c for c in columns if c.dtype.kind in "iuf" and is_time_name(c.name)]
    text = [c.astype("string").fillna("") for c in columns if c.dtype.kind == "O"]
    dates = [c for c in text if is_date(_typical(c)) or _DATE_NAME.fullmatch(c.name.casefold())]
    hours = [c for c in text if is_time_of_day(_typical(c)) and c.nunique() > 1]
    # Beside dates that never repeat, times of day are data, such as the sunrise.
    if dates and hours and ":" not in _typical(dates[0]) and dates[0].duplicated().any():
        dates[0] = (dates[0] + " " + hours[0]).rename(dates[0].name)
    hours = [c for c in hours if is_time_name(c.name) or c.name.isdecimal() or not c.name]
    found = [c for c in columns if c.dtype.kind in "mM"] + dates + numbers + hours
    found = [c for c in found if c.nunique() > 1]
    return next((c for c in found if not c.duplicated().any()), found[0] if found else None)


def _stamps(column: pd.Series, dialect: Dialect) -> tuple[pd.Index, float | None]:
    """Return the stamps and, if it is known, how many seconds their unit has."""
    if column.dtype.kind in "mM":
        return pd.Index(column), 1.0
    if column.dtype.kind == "O":
        if is_time_of_day(_typical(column)) and not dialect.date_format:
            return parse_times(column), 1.0
        return parse_dates(column, dialect.date_format), 1.0
    numbers = column.to_numpy(float, na_value=np.nan)
    if match := _TIME_NAME.fullmatch(column.name.casefold()):
        unit = seconds_in(match["unit"] or match["bare"] or "")
        is_unix = unit is None and 1e11 < numbers[0] < 9e18
        return (dates_from_numbers(numbers), 1.0) if is_unix else (pd.Index(numbers), unit)
    if ((numbers > 1000) & (numbers < 2200)).all():
        return pd.Index(numbers), YEAR
    dates = dates_from_numbers(numbers)
    return (pd.Index(numbers), None) if dates is None else (dates, 1.0)


def _as_they_stand(n_rows: int, stamps: pd.Index | None = None) -> Times:
    backwards = stamps is not None and stamps.is_monotonic_decreasing
    return Times(EvenClock(np.arange(n_rows)[:: -1 if backwards else 1], 1.0))


def read_times(
    columns: list[pd.Series],
    n_rows: int,
    dialect: Dialect,
    lines: Sequence[int] | None = None,
    *,
    doubt_numbers: bool = False,
) -> Times:
    """Place the rows by the column that holds their times, if there is one.

    Stamps that fit no clock are an error. They are a warning if the user has given the rate or,
    with ``doubt_numbers``, if they are numbers of no known unit, which may not be times at all.
    """
    if (column := _choose(columns)) is None:
        return _as_they_stand(n_rows)
    stamps = None
    unit: float | None = 1.0
    subject = f"the times in its column {column.name!r}"
    try:
        stamps, unit = _stamps(column, dialect)
        if dialect.evenly_spaced:
            return _as_they_stand(n_rows, stamps)
        clock = even_clock(stamps)
    except (DateError, UnevenError) as error:
        if dialect.evenly_spaced:
            return _as_they_stand(n_rows)
        place = f"line {lines[error.row]}" if lines else f"row {error.row + 1}"
        fault = f"{subject} {error.fault}, at {place} ({str(column.iloc[error.row])[:40]!r})."
        shuffled = error.fault == "are not in order"
        if (doubt_numbers and unit is None) or (dialect.sampling_rate and not shuffled):
            warnings.warn(f"The rows are taken as evenly spaced, but {fault}", stacklevel=2)
            return _as_they_stand(n_rows, stamps)
        raise ValueError(f"{fault} {_advice(error, shuffled)}") from None
    if clock.doubt:
        warnings.warn(f"{subject.capitalize()} {clock.doubt}.", stacklevel=2)
    notes = [f"{subject}: {clock.note}"] * bool(clock.note)
    if clock.places[0]:
        notes.append("the times run backwards, so the rows were reversed")
    if clock.n_absent:
        notes.append(f"{clock.n_absent} rows are absent, and are taken as gaps")
    start = stamps.min().to_pydatetime(warn=False) if stamps.dtype.kind == "M" else None
    return Times(clock, unit and unit * clock.step, start, tuple(notes), unit is None)


def _advice(error: DateError | UnevenError, shuffled: bool) -> str:
    if isinstance(error, DateError):
        mend = "Write dates as 2024-03-31, or give their --date-format, as in %d/%m/%Y"
    else:
        mend = "Sort the rows by time" if shuffled else "Mend or resample the table"
    return (
        f"{mend}. To take the rows as evenly spaced, pass --evenly-spaced"
        f"{'' if shuffled else ' (from Python, give sampling_rate)'}."
    )


def time_candidates(table: Table, dialect: Dialect, series: int | None = None) -> list[pd.Series]:
    """Return the columns of text, and the numbers that are headed as times, except ``series``."""
    columns = []
    for j in range(table.width):
        heading = time_heading(table, j)
        name = heading or (table.names[j] if table.names else str(j))
        if j != series and table.is_text(j):
            columns.append(pd.Series(table.column(j), name=name, dtype=object))
        elif j != series and heading:
            columns.append(pd.Series(table.numbers([j], dialect.decimal)[:, 0], name=name))
    return columns
