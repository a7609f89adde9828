"""Dates as tables spell them. pandas parses them; this module only chooses the format."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ..._utils.notes import catching_warnings
from ..._utils.time_units import YEAR
from .cells import TIME_OF_DAY, elapsed_seconds, is_time_of_day
from .headings import time_heading

_PARTS = rf"^(.*?)[ T,_]*({TIME_OF_DAY})?$"
_FORMATS = "%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y", "%y-%m-%d", "%Y-%m", "%m-%Y"
_LONGEST = 4e9  # Seconds. pandas can hold the difference of two such times.
_COMPACT = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


class DateError(ValueError):
    """The date in ``row``, from 0, cannot be read, or can be read in two ways."""

    def __init__(self, fault: str, row: int) -> None:
        super().__init__(fault, row)
        self.fault, self.row = fault, row


def _parse(cells: pd.Series, form: str) -> pd.Series:
    """Return the instants in UTC, or as they stand where no zone is named. NaT marks failures."""
    with catching_warnings(action="ignore"):
        return pd.to_datetime(cells, format=form, utc=True, errors="coerce").dt.tz_localize(None)


def _times_of_day(cells: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize("2000-01-01 " + cells.fillna("0:00").str.replace(",", "."))
    return _parse(pd.Series(distinct), "mixed").iloc[codes].set_axis(cells.index) - pd.Timestamp(
        2000, 1, 1
    )


def _readings(cells: pd.Series, date_format: str | None) -> list[pd.Series]:
    """Parse by each format that may apply. One format holds for a whole column.

    A format that the user gives may cover the whole stamp, or the date without its time of day.
    """
    if date_format:
        if (found := _parse(cells, date_format)).notna().all():
            return [found]
    elif re.match(r"\d{4}-\d\d-\d\d|\d{8}T", cells.iloc[len(cells) // 2]):
        found = _parse(cells.mask(cells.str.fullmatch(r"\d*")), "ISO8601")
        if found.notna().all():
            return [found]
    parts = cells.str.extract(_PARTS)
    days = parts[0].where(parts[0].str.contains(r"\d"))
    times = _times_of_day(parts[1])
    if date_format:
        return [found, _parse(days, date_format) + times]
    usual = parts[0].iloc[len(parts) // 2]
    if re.search("[a-z]", usual, re.I):  # A month's name leaves no doubt.
        is_month = re.fullmatch(r"[a-z]{3}-\d\d", usual, re.I)
        return [_parse(days, "%b-%y" if is_month else "mixed") + times]
    days = days.str.rstrip(".").str.replace(r"[-/.] ?", "-", regex=True)
    return [_parse(days, form) + times for form in _FORMATS]


def whole_readings(cells: pd.Series, date_format: str | None) -> list[pd.Series]:
    """Return each reading under which every cell is a date. Raise if there is none."""
    readings = _readings(cells, date_format)
    if not (whole := [stamps for stamps in readings if stamps.notna().all()]):
        best = max(readings, key=lambda stamps: stamps.notna().sum())
        raise DateError("cannot be read", int(best.isna().argmax()))
    return whole


def zone_of(cells: pd.Series) -> str | None:
    """Return "UTC" if the dates name a zone, since they were then converted to it."""
    return "UTC" if re.search(r":\d\d[.,\d]* ?(Z|UTC|GMT|[-+]\d[\d:]+)$", cells.iloc[0]) else None


def _one_way(stamps: pd.Series) -> bool:
    days = stamps.dt.normalize()  # Within a day, a local clock may go back.
    return bool(days.is_monotonic_increasing or days.is_monotonic_decreasing)


def _is_unbroken(stamps: pd.Series) -> bool:
    return bool(stamps.sort_values().diff().max() < pd.Timedelta(days=1))


def parse_dates(cells: pd.Series, date_format: str | None) -> tuple[pd.Index, str]:
    """Read a column of text, and say what was in doubt. Raise :class:`DateError` if that matters.

    Readings under which the rows are all less than a day apart give one and the same spacing, so
    they are preferred. If there are several, the result is the time since the first row.
    """
    whole = whole_readings(cells, date_format)
    readings = list[pd.Series]()
    for stamps in list(filter(_one_way, whole)) or whole:
        if all((stamps != known).any() for known in readings):
            readings.append(stamps)
    stamps, *rivals = sorted(readings, key=_is_unbroken, reverse=True)
    dates = pd.DatetimeIndex(stamps, tz=zone_of(cells))
    if not rivals:
        return dates, ""
    fault = "do not tell the day from the month"
    if _is_unbroken(rivals[0]):  # It quotes no date, so that a folder of such files warns once.
        return dates - dates[0], f"{fault}, so the rate is known and the date is not"
    row = int(np.argmax(stamps != rivals[0]))
    one, two = (x.iloc[row].strftime("%d %B %Y").lstrip("0") for x in (stamps, rivals[0]))
    fault += f" ({one} or {two})"
    if not _is_unbroken(stamps):
        raise DateError(fault, row)
    return dates, f"{fault}. The first is taken, since the rows then follow without a break"


def parse_times(cells: pd.Series) -> pd.TimedeltaIndex:
    """Read elapsed times, or times of day that have no dates, counting on past midnight.

    10:30 has hours and minutes, unless the column's heading says mm:ss.
    """
    seconds = cells.map(elapsed_seconds).astype(float)
    has_hours = cells.str.fullmatch(r"'?\d+:\d\d'?").any() and "mm:ss" not in cells.name.lower()
    if has_hours or seconds.isna().mean() > 0.5:
        seconds = _times_of_day(cells.where(cells.map(is_time_of_day), "?")).dt.total_seconds()
    if (bad := ~(seconds.abs() < _LONGEST)).any():
        raise DateError("cannot be read", int(bad.argmax()))
    if seconds.max() < 86_400:
        onward = pd.Index(np.unwrap(seconds, period=86_400))
        if onward.is_monotonic_increasing or onward.is_monotonic_decreasing:
            return pd.to_timedelta(onward, unit="s")
    return pd.to_timedelta(seconds.array, unit="s")


def dates_from_numbers(numbers: np.ndarray, zone: ZoneInfo | None) -> pd.DatetimeIndex | None:
    """Read numbers under a date heading: 20240331, Unix times, or a spreadsheet's serial days."""
    if not np.isfinite(numbers).all():
        raise DateError("cannot be read", int(np.argmin(np.isfinite(numbers))))
    low = numbers.min()
    if (form := _COMPACT.get(len(f"{low:.0f}"))) and (numbers % 1 == 0).all():
        stamps = _parse(pd.Series(numbers).map("{:.0f}".format), form)
        if stamps.notna().all() and stamps.dt.year.between(1600, 2200).all():
            return pd.DatetimeIndex(stamps)
    if (usual := np.median(numbers)) > 1e8:
        power = min(int(np.log10(usual) - 8) // 3, 3)
        if (bad := abs(numbers) >= 9e9 * 1000**power).any():
            raise DateError("cannot be read", int(bad.argmax()))
        stamps = pd.to_datetime(numbers, unit=("s", "ms", "us", "ns")[power])
        return stamps.tz_localize("UTC").tz_convert(zone) if zone else stamps  # They are not local.
    if low >= 0 and numbers.max() < 100_000:
        stamps = pd.to_datetime(numbers, unit="D", origin="1899-12-30")
        return stamps.round("s" if np.median(abs(np.diff(numbers))) > 1 / 3000 else "ms")
    return None


def date_of_number(number: float, heading: str, unit: float) -> datetime | None:
    """Return the date of a year of the calendar, or of a Julian day. None is any other number."""
    epoch = getattr(time_heading(heading), "epoch", None)
    if epoch and abs(number - epoch) < 30_000:  # Else an offset has been taken off it.
        return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(days=number - epoch)
    if unit == YEAR and 1000 < number < 2200:
        return datetime(int(number), 1, 1) + timedelta(seconds=number % 1 * YEAR)
    return None
