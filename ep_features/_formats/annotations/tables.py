"""Annotations in tables: a user's own, Raven's selections, and Audacity's labels."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from ..._utils.notes import warn
from ..dialect import Dialect
from ..marks import UNNAMED, MarkRequest, Marks, Reading
from ..tables.cells import (
    elapsed_seconds,
    find_decimal_mark,
    is_date,
    is_missing,
    is_number,
    is_time_of_day,
    to_number,
)
from ..tables.dates import DateError, whole_readings, zone_of
from ..tables.headed import (
    NoHeaderError,
    checked_headed,
    headed_frame,
    name_columns,
    plain,
    read_headed,
)
from ..tables.layout import TableText, split_rows
from .columns import headings_for, settle_columns, unit_of

_ADDED_TO_A_NAME = re.compile(
    r"(\.Table\.\d+)?([._ -](selections|annotations?|annots?|labels?|events?|marks|picks))*"
    r"\.\w+(\.gz)?$",
    re.IGNORECASE,
)
_MNE_ORIGIN = re.compile(r"^# *orig_time *: *(\d[^\n,;\t]*)", re.MULTILINE)
_RAVENS_HEADER = re.compile(r"^Selection\t", re.MULTILINE)
QUOTED = re.compile(r'"((?:[^"]|"")*)"')
EPOCH = datetime(1970, 1, 1)


def recording_named(own_name: str) -> str:
    """Return the name of the recording that a file of annotations is named after."""
    return _ADDED_TO_A_NAME.sub("", own_name)


def _unquoted(cell: str) -> str:
    """Take off the quotation marks that a spreadsheet adds. Audacity writes none of its own."""
    cell = cell.strip()
    return match[1].replace('""', '"') if (match := QUOTED.fullmatch(cell)) else cell


def _as_raven_wrote(source: TableText) -> TableText:
    """Quote the cells that start with a quotation mark of their own, since Raven quotes none.

    A spreadsheet quotes only those with a comma or such a mark, unless it quotes the header too.
    """

    def protect(match: re.Match[str]) -> str:
        inner = QUOTED.fullmatch(match[0])
        is_spreadsheets = inner and re.search('[",]', inner[1])
        return match[0] if is_spreadsheets else '"' + match[0].replace('"', '""') + '"'

    if source.delimiter or not _RAVENS_HEADER.search(source.text[:4000]):
        return source
    return source._replace(text=re.sub(r'(?<=\t) *"[^\t\n]*', protect, source.text))


def _audacity_rows(source: TableText) -> list[tuple[int, list[str]]] | None:
    """Return a label track's rows, less the lines of frequencies. None is any other table."""
    lines = enumerate(source.unwrapped().text.split("\n"), start=1)
    rows = [(i, [*map(_unquoted, line.split("\t", 2)), ""]) for i, line in lines if line.strip()]
    rows = [(i, cells) for i, cells in rows if cells[0] != "\\"]
    return rows if not rows or all(map(is_number, rows[0][1][:2])) else None


def are_bare_spans(source: TableText) -> bool:
    """Whether a table could be Audacity's labels, with each label empty or a number."""
    try:
        rows = [cells for _, cells in _audacity_rows(source) or []]
        spans = [[float(x.replace(",", ".")) for x in cells[:2]] for cells in rows]
    except ValueError:
        return False
    is_narrow = not any("\t" in cells[2] for cells in rows)
    return bool(spans) and is_narrow and all(0 <= start <= end for start, end in spans)


def _are_samples(names: list[str], rows: list[list[str]]) -> bool:
    """Whether a table of times and labels is a recording: it has even times, and other numbers."""
    if len(rows) < 20 or any(len(row) != len(names) for row in rows):
        return False
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    starts = columns.pop("start")
    measured = [x for name, x in columns.items() if name and name != "label" and is_number(x[0])]
    if not measured or not all(is_number(cell, ".") for cell in starts):
        return False
    steps = np.diff([to_number(cell, ".") for cell in starts])
    return bool(np.ptp(steps) < 0.1 * steps.min())


def are_marks(source: TableText, request: MarkRequest) -> bool:
    """Whether a table is surely annotations. A recording may have a column of times too."""
    head = source._replace(text=source.text[:4000])
    if (spans := _audacity_rows(head)) is not None:
        is_text = any(x[2] and not is_number(x[2].split("\t")[0]) for _, x in spans[:-1] or spans)
        return is_text or not source.text.strip()
    for delimiter in "\t;,|":
        rows = [cells for _, cells in split_rows(head.text, delimiter, strict=False)]
        for i, header in enumerate(rows[:20]):
            if "start" in (names := name_columns(header, headings_for(request))):
                if {"end", "duration", "file"} & set(names) or "start" in request.columns:
                    return True
                return "label" in names and not _are_samples(names, rows[i + 1 : -1])
    return False


def _fail(table: pd.DataFrame, row: int, fault: str) -> ValueError:
    return ValueError(f"{table.index.name} {table.index[row]}: {fault}.")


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
    cells = pd.concat([table["start"], ends], ignore_index=True).astype("string")
    n = len(table)
    try:
        found = [
            pd.DatetimeIndex(x, tz=zone_of(cells))
            for x in whole_readings(cells, dialect.date_format)
        ]
    except DateError as error:
        raise _fail(table, error.row % n, f"the time {cells[error.row]!r} cannot be read") from None
    return [Reading("clock", stamps[:n], stamps[n:]) for stamps in found]


def _readings(table: pd.DataFrame, dialect: Dialect) -> list[Reading]:
    starts = table["start"]
    point = _decimal_mark(table, dialect)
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
        unit_of(table, x) if x in table else unit_of(table, "start")
        for x in ("start", "end", "duration")
    )
    if len({each is None for each in (unit, end_unit, length_unit)}) > 1 and (
        "end" in table or lasting.any()
    ):
        raise ValueError("it counts some times in samples, and others not.")
    lasting *= length_unit or 1
    if len(table) and days is not None and starts.map(is_time_of_day).all():
        days = days.str.removesuffix(" 00:00:00")
        table = table.assign(start=days + " " + starts)
        ends = days + " " + ends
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


def _raven_readings(table: pd.DataFrame, dialect: Dialect) -> list[Reading]:
    """Give each selection its time in its own file."""
    readings = _readings(table, dialect)
    if "File Offset (s)" not in table:
        return readings
    starts = _numbers(table, table["File Offset (s)"], _decimal_mark(table, dialect))
    return [Reading("seconds", starts, starts + (readings[0].ends - readings[0].starts))]


def _as_marks(table: pd.DataFrame, own_name: str, request: MarkRequest) -> Marks:
    table = table.loc[:, ~table.columns.duplicated()]  # These are none that we know.
    if "file" in table and len(table) > 1 and plain(table["file"].iloc[-1]) in ("total", "sum"):
        warn(f"The annotations' last row, {table['file'].iloc[-1]!r}, is left out.")
        table = table[:-1]
    headings = tuple(table.attrs["headings"].get(name, name) for name in table)
    bare: tuple[str, ...] = ()
    if "file" in table:
        is_bare = table.filter(["start", "end", "duration", "label"]).map(is_missing).all(axis=1)
        table, bare = table[~is_bare], tuple(table["file"][is_bare])
    table = settle_columns(table, request)
    labels = [" ".join(cell.split()) or UNNAMED for cell in table.get("label", [""] * len(table))]
    table = table.assign(label=pd.Series(labels, table.index, object))
    if request.labels is not None:  # What the user has left out cannot be at fault.
        table = table[table["label"].isin(request.labels)]
    if "Selection" in table:  # A selection has a row in each view.
        table = table.drop_duplicates(table.filter(["Selection", "file", "start"]).columns)
    read = _raven_readings if "Selection" in table and "start" not in request.columns else _readings
    readings = read(table, request.dialect)
    origin = None
    if "file" in table and (blank := np.flatnonzero(table["file"] == "")).size:
        raise _fail(table, blank[0], "it names no file")
    _, starts, ends = readings[0]
    if isinstance(starts, pd.DatetimeIndex) and starts.max().strftime("%Y-%m") == "1970-01":
        # So MNE writes times that have no origin.
        zero = pd.Timestamp(EPOCH, tz=starts.tz)
        times = ((x - zero) / pd.Timedelta(seconds=1) for x in (starts, ends))
        readings = [Reading("seconds", *map(np.asarray, times))]
        origin = EPOCH
    return Marks(
        list(table.get("file", [recording_named(own_name)] * len(table))),
        list(table["label"]),
        readings,
        [f"{table.index.name} {i}" for i in table.index],
        "file" in table,
        origin,
        frozenset(labels) - set(table["label"]),
        bare,
        headings,
    )


@contextmanager
def _naming_the_option(request: MarkRequest) -> Iterator[list[str]]:
    """Yield the columns that a table must have, and say how to name them if it has not."""
    given = {role: heading for role, heading in request.columns.items() if heading is not None}
    try:
        yield [*dict.fromkeys(["start", *given])]
    except NoHeaderError as error:
        advice = f"Name its column of times, as in {request.advice('start', 'onset')}."
        if given:
            advice = f"`{request.option}` gave {given}."
        raise NoHeaderError(f"{error} {advice}") from None


def read_marks(sheets: list[TableText], own_name: str, request: MarkRequest) -> Marks:
    """Read a table. If it has no column of files, it is named after its recording."""
    headings = headings_for(request)
    if len(sheets) == 1 and (rows := _audacity_rows(sheets[0])) is not None:
        index = pd.Index([line for line, _ in rows], name="line")
        cells = [[*cells, ""][:3] for _, cells in rows]
        table = pd.DataFrame(cells, index, ["start", "end", "label"], object)
        table.attrs["headings"] = {}
        return _as_marks(checked_headed(table, headings), own_name, request)
    with _naming_the_option(request) as required:
        table = read_headed(map(_as_raven_wrote, sheets), headings, required)
    marks = _as_marks(table, own_name, request)
    if origin := _MNE_ORIGIN.search(sheets[0].text[:4000]):
        return marks._replace(origin=pd.Timestamp(origin[1]).to_pydatetime(warn=False))
    return marks


def marks_of(frame: pd.DataFrame, request: MarkRequest) -> Marks:
    """Read a user's DataFrame as a table in a file is read."""
    if len(frame):
        frame = frame.apply(lambda x: x.dt.total_seconds() if x.dtype.kind == "m" else x)
    with _naming_the_option(request) as required:
        table = headed_frame(frame, headings_for(request), required)
    return _as_marks(table, "", replace(request, dialect=Dialect(decimal=".")))
