"""Annotations in tables: a user's own, Raven's selections, and Audacity's labels."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._notes import warn
from ..dialect import Dialect
from ..marks import UNNAMED, Marks, Reading
from .cells import (
    elapsed_seconds,
    find_decimal_mark,
    is_date,
    is_missing,
    is_number,
    is_time_of_day,
    to_number,
)
from .dates import DateError, whole_readings, zone_of
from .headed import (
    FILE_HEADINGS,
    LABEL_HEADINGS,
    checked_headed,
    headed_frame,
    name_columns,
    plain,
    read_headed,
)
from .headings import seconds_in
from .layout import TableText, split_rows

_UNIT = "(?:in)?(m?s|m?secs?|(?:milli)?seconds?|mins?|minutes?|h|hours?|samples?|index)?(?:utc)?"
_HEADINGS = {
    "file": FILE_HEADINGS,
    "start": (
        "start",
        f"(?:start|begin|onset)(?:time)?{_UNIT}",
        f"(?:(?:time|t)(?:start|min)?|timestamp|from|position){_UNIT}",
        f"(?:arrival|pick|phase|event|date)time{_UNIT}",
        "(samples?)(?:number|index)?",
    ),
    "end": (
        "end",
        f"(?:end|stop|offset)(?:time)?{_UNIT}",
        f"(?:(?:time|t)(?:end|max|stop)|to){_UNIT}",
    ),
    "duration": (f"(?:duration|dur|length){_UNIT}",),
    "label": (
        *LABEL_HEADINGS,
        "annotations?|species|trialtype|symbol",
        "(?:event|call|beat|phase)?type|event|phase",
        "description|name|text",
    ),
}
_RAVENS_OWN = re.compile(r"selection|view|channel|begin.*|end.*|.*\(.*\)", re.IGNORECASE)
_ADDED_TO_A_NAME = re.compile(
    r"(\.Table\.\d+)?([._ -](selections|annotations?|annots?|labels?|events?|marks|picks))*\.\w+$",
    re.IGNORECASE,
)


def _unquoted(cell: str) -> str:
    """Take off the quotation marks that a spreadsheet adds. Audacity writes none of its own."""
    cell = cell.strip()
    match = re.fullmatch(r'"((?:[^"]|"")*)"', cell)
    return match[1].replace('""', '"') if match else cell


def _audacity_rows(source: TableText) -> list[tuple[int, list[str]]] | None:
    """Return a label track's rows, less the lines of frequencies. None is any other table."""
    lines = enumerate(source.unwrapped().text.split("\n"), start=1)
    rows = [(i, [*map(_unquoted, line.split("\t", 2)), ""]) for i, line in lines if line.strip()]
    rows = [(i, cells) for i, cells in rows if cells[0] != "\\"]
    return rows if not rows or all(map(is_number, rows[0][1][:2])) else None


def are_marks(source: TableText) -> bool:
    """Whether a table is surely annotations. A recording may have a column of times too."""
    head = source._replace(text=source.text[:4000])
    if (rows := _audacity_rows(head)) is not None:
        is_text = any(x[2] and not is_number(x[2].split("\t")[0]) for _, x in rows[:-1] or rows)
        return is_text or not source.text.strip()
    for delimiter in "\t;,|":
        for _, header in split_rows(head.text, delimiter, strict=False)[:20]:
            if "start" in (names := set(name_columns(header, _HEADINGS))):
                return bool(names & {"end", "duration", "label", "file"})
    return False


def _fail(table: pd.DataFrame, row: int, fault: str) -> ValueError:
    return ValueError(f"{table.index.name} {table.index[row]}: {fault}.")


def _unit(table: pd.DataFrame, name: str) -> float | None:
    """Return the seconds in a column's unit, or None if it counts samples."""
    heading = plain(table.attrs["headings"].get(name, name))
    match = next(filter(None, (re.fullmatch(each, heading) for each in _HEADINGS[name])), None)
    return seconds_in(match[1]) if match and match.lastindex else 1.0


def _numbers(table: pd.DataFrame, cells: Sequence[str], point: str) -> np.ndarray:
    """Read numbers, or elapsed times such as 1:02:03.5, as seconds."""
    values = []
    for row, cell in enumerate(cells):
        try:
            seconds = elapsed_seconds(cell)
            values.append(to_number(cell, point) if seconds is None else seconds)
        except ValueError as error:
            raise _fail(table, row, str(error)) from None
    return np.array(values, float)


def _decimal_mark(table: pd.DataFrame, dialect: Dialect) -> str:
    """Times to the millisecond, such as 1,250, are far likelier than thousands without decimals."""
    cells = table.filter(["start", "end", "duration"]).to_numpy().ravel().tolist()
    try:
        return dialect.decimal or find_decimal_mark(cells, ",")
    except ValueError:
        if any(cell.isdecimal() and int(cell) for cell in cells):
            raise
        return ","


def _clock_readings(table: pd.DataFrame, ends: pd.Series, dialect: Dialect) -> list[Reading]:
    cells, n = pd.concat([table["start"], ends], ignore_index=True).astype("string"), len(table)
    try:
        found = [
            pd.DatetimeIndex(x, tz=zone_of(cells))
            for x in whole_readings(cells, dialect.date_format)
        ]
    except DateError as error:
        raise _fail(table, error.row % n, f"the time {cells[error.row]!r} cannot be read") from None
    return [Reading("clock", stamps[:n], stamps[n:]) for stamps in found]


def _readings(table: pd.DataFrame, dialect: Dialect) -> list[Reading]:
    starts, point = table["start"], _decimal_mark(table, dialect)
    if (blank := np.flatnonzero(starts.map(is_missing))).size:
        raise _fail(table, blank[0], "it has no start")
    ends = table.get("end", starts)
    is_point = ends.map(is_missing).astype(bool)
    ends = ends.mask(is_point, starts)
    lasting = np.zeros(len(table))
    if "duration" in table and "end" not in table:
        lasting = np.nan_to_num(_numbers(table, table["duration"], point), posinf=np.inf)
    days = next((table[x] for x in table if plain(x) == "date" and table[x].ndim == 1), None)
    unit, end_unit, length_unit = (
        _unit(table, x) if x in table else _unit(table, "start")
        for x in ("start", "end", "duration")
    )
    if len({each is None for each in (unit, end_unit, length_unit)}) > 1 and (
        "end" in table or lasting.any()
    ):
        raise ValueError("it counts some times in samples, and others not.")
    lasting *= length_unit or 1
    if len(table) and days is not None and starts.map(is_time_of_day).all():
        days = days.str.removesuffix(" 00:00:00")
        table, ends = table.assign(start=days + " " + starts), days + " " + ends
    if len(table) and (is_date(table["start"].iloc[0]) or dialect.date_format):
        extra = pd.to_timedelta(lasting, unit="s")
        return [x._replace(ends=x.ends + extra) for x in _clock_readings(table, ends, dialect)]
    first = _numbers(table, starts, point) * (unit or 1)
    last = np.where(is_point, first, _numbers(table, ends, point) * (end_unit or 1)) + lasting
    if (bad := np.flatnonzero(~np.isfinite(first + last))).size:
        raise _fail(table, bad[0], "its time is not finite")
    readings = [Reading("seconds" if unit else "samples", first, last)]
    if len(table) and starts.map(is_time_of_day).all():  # 10:30 may be that, or 630 seconds.
        factor = 60 if starts.iloc[0].count(":") == 1 else 1
        readings.append(Reading("time of day", first * factor, (last - lasting) * factor + lasting))
    return readings


def _from_raven(table: pd.DataFrame, dialect: Dialect) -> tuple[pd.DataFrame, list[Reading]]:
    """Take each selection once, though it has a row in each view, with its time in its own file."""
    table = table.drop_duplicates(table.filter(["Selection", "file", "start"]).columns)
    if "label" not in table:
        own = [x for x in table if x not in _HEADINGS and x and not _RAVENS_OWN.fullmatch(x)]
        table = table.assign(label=table[own[0]] if own else "")
    readings = _readings(table, dialect)
    if "File Offset (s)" in table:
        starts = _numbers(table, table["File Offset (s)"], _decimal_mark(table, dialect))
        readings = [Reading("seconds", starts, starts + (readings[0].ends - readings[0].starts))]
    return table, readings


def _as_marks(table: pd.DataFrame, own_name: str, dialect: Dialect) -> Marks:
    table = table.loc[:, ~table.columns.duplicated()]  # These are none that we know.
    if "file" in table and len(table) > 1 and plain(table["file"].iloc[-1]) in ("total", "sum"):
        warn(f"The annotations' last row, {table['file'].iloc[-1]!r}, is left out.")
        table = table[:-1]
    if "Selection" in table:
        table, readings = _from_raven(table, dialect)
    else:
        readings = _readings(table, dialect)
    if "file" in table and (blank := np.flatnonzero(table["file"] == "")).size:
        raise _fail(table, blank[0], "it names no file")
    labels = [" ".join(cell.split()) or UNNAMED for cell in table.get("label", [""] * len(table))]
    files = list(table.get("file", [_ADDED_TO_A_NAME.sub("", own_name)] * len(table)))
    places = [f"{table.index.name} {i}" for i in table.index]
    return Marks(files, labels, readings, places, "file" in table)


def read_marks(sheets: list[TableText], own_name: str, dialect: Dialect) -> Marks:
    """Read a table. If it has no column of files, it is named after its recording."""
    if len(sheets) > 1 or (rows := _audacity_rows(sheets[0])) is None:
        return _as_marks(read_headed(sheets, _HEADINGS, ["start"]), own_name, dialect)
    index = pd.Index([line for line, _ in rows], name="line")
    table = pd.DataFrame(
        [[*cells, ""][:3] for _, cells in rows], index, ["start", "end", "label"], object
    )
    table.attrs["headings"] = {}
    return _as_marks(checked_headed(table, _HEADINGS), own_name, dialect)


def marks_of(frame: pd.DataFrame) -> Marks:
    """Read a user's DataFrame as a table in a file is read."""
    frame = (
        frame.apply(lambda x: x.dt.total_seconds() if x.dtype.kind == "m" else x)
        if len(frame)
        else frame
    )
    return _as_marks(headed_frame(frame, _HEADINGS, ["start"]), "", Dialect(decimal="."))
