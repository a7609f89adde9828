"""Recordings in tables: a column for each channel, and perhaps one of times."""

import io
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._utils.notes import note, taking_notes, warn
from ..dialect import Dialect
from ..errors import parsing
from ..named_arrays import split_array
from ..signals import NOTHING, Signal, spelled
from .headings import are_row_numbers, is_ramp, may_be_times, time_heading
from .layout import Table, TableText, read_table
from .stacked import Stacking, find_stacking, warn_of_mixing
from .times import Times, is_clock_text, read_times, time_column

_PLAIN = "0123456789.,;+-eENan \t\n"
_LONGEST_TOP = 20_000
_ROWS = 8
# From 3.1, pandas always rounds to the nearest float, and warns of this option.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT = {} if _IS_EXACT else {"float_precision": "round_trip"}
CLOCK = "times"  # Like a count of the rows with no heading, they are left out without a word.
_FLAT = 10  # Columns for each row.


def top_of(source: TableText) -> TableText | None:
    """Return all that stands above the plain numbers, and enough of them to show their layout."""
    text = source.text
    if (end := len(text.rstrip(_PLAIN))) > _LONGEST_TOP:
        return None
    lines = text.split("\n", 2 * text.count("\n", 0, end) + _ROWS)
    return source._replace(text="\n".join(lines[:-1])) if lines[-1].strip() else None


def plain_numbers(text: str, top: Table, decimal: str | None) -> np.ndarray:
    """Read the rows that start as ``top`` does.

    Whatever is not plain raises ``ValueError``, and is left to the careful reader.
    """
    body = text.split("\n", top.lines[0] - 1)[-1].rstrip("\n")
    point = top.decimal_mark(range(top.width), decimal)
    other_mark = "," if point == "." else "."
    if other_mark != top.delimiter and other_mark in body:
        raise ValueError("it has two kinds of mark")
    values = pd.read_csv(
        io.StringIO(body),
        sep=r"\s+" if top.delimiter == " " else top.delimiter,
        header=None,
        decimal=point,
        dtype=float,
        skip_blank_lines=False,
        **_EXACT,
    ).to_numpy()
    absent = np.isnan(values)
    if values.shape[1] != top.width or absent.all(axis=0).any() or absent.all(axis=1).any():
        raise ValueError("it has an empty row or column")
    return values


class _Column(NamedTuple):
    cells: pd.Series  # Numbers, dates or text, named by the heading that tells most.
    signal: Signal  # All but its values and its clock.
    text: Callable[[], list[str]] | None = None  # Its cells as they were written.


def _read_table(source: TableText, dialect: Dialect) -> Table:
    """Read a table whose series run down its columns."""
    table = read_table(source, dialect, set())
    if table.width == 1 and (jumps := np.flatnonzero(np.diff(table.lines) > 1)).size:
        raise ValueError(
            f"line {table.lines[jumps[0]] + 1} is blank, which in a single column may be a gap. "
            "Remove it, or write NaN."
        )
    bare_pairs = not (table.names or dialect.delimiter) and table.delimiter == ","
    if bare_pairs and all(re.fullmatch(r"-?\d+,\d*", ",".join(row)) for row in table.rows):
        raise ValueError(
            'it may have two columns, or one with decimal commas. Pass `delimiter=","` for two '
            'or `delimiter=";"` for one.'
        )
    return table


def column_heading(table: Table, j: int) -> str:
    """Return the heading that tells most. A unit may stand in a later row of the header."""
    headings = [cell for cell in table.headings(j) if cell]
    own = table.names[j] if table.names else str(j)
    return next(filter(time_heading, [" ".join(headings), *headings]), own)


def _column(table: Table, j: int, cells: np.ndarray | list[str], fault: str = "") -> _Column:
    headings = [cell for cell in table.headings(j) if cell]
    own = table.names[j] if table.names else str(j)
    dtype = object if isinstance(cells, list) else float
    series = pd.Series(cells, name=column_heading(table, j), dtype=dtype)
    return _Column(series, Signal(own, NOTHING, fault=fault, column=j, headings=tuple(headings)))


def _text_column(table: Table, j: int, dialect: Dialect) -> _Column:
    if not table.is_numeric(j):
        return _column(table, j, table.column(j))
    try:
        column = _column(table, j, table.numbers([j], dialect.decimal)[:, 0])
    except ValueError as error:
        column = _column(table, j, np.full(len(table.rows), np.nan), str(error))
        if getattr(time_heading(column.cells.name), "sure", False):
            raise
    return column._replace(text=partial(table.column, j))


def _written(source: TableText, dialect: Dialect, j: int) -> list[str]:
    return _read_table(source, dialect).column(j)


def _along_rows(values: np.ndarray) -> list[Signal]:
    warn(f"With no header and {values.shape[1]} columns, each row is taken as a channel.")
    return split_array("", values)


def _is_flat(table: Table, n_rows: int) -> bool:
    """Whether a table has no header, and too few rows for its series to run down its columns."""
    return not table.names and table.width >= _FLAT * n_rows


def _read_plain(source: TableText, dialect: Dialect) -> tuple[Table, np.ndarray] | None:
    """Return the top of a table and all its numbers, if it holds nothing else."""
    if (top := top_of(source)) is None:
        return None
    try:
        with parsing("text"), taking_notes() as notes:
            table = _read_table(top, dialect)
            values = plain_numbers(source.text, table, dialect.decimal)
    except ValueError:
        return None
    for text in notes:
        note(text)
    return table, values


def text_signals(source: TableText, dialect: Dialect) -> list[Signal]:
    """Read the columns of numbers. Times give the rate, and absent rows become gaps."""
    if found := _read_plain(source, dialect):
        table, values = found
        if _is_flat(table, len(values)):
            return _along_rows(values)
        columns = [
            _column(table, j, values[:, j])._replace(text=partial(_written, source, dialect, j))
            for j in range(table.width)
        ]
        lines = range(table.lines[0], table.lines[0] + len(values))
        return _signals(columns, dialect, lines)[0]
    table = _read_table(source, dialect)
    if _is_flat(table, len(table.rows)) and not any(map(table.is_text, range(table.width))):
        return _along_rows(table.numbers(list(range(table.width)), dialect.decimal))
    return table_signals(table, dialect)[0]


def table_signals(table: Table, dialect: Dialect) -> tuple[list[Signal], Times]:
    """Read the columns of a table that has been split into cells, and also return its clock."""
    used = (j for j in range(table.width) if any(table.headings(j) + table.column(j)))
    return _signals([_text_column(table, j, dialect) for j in used], dialect, table.lines)


def with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Make an index of dates, or one that has a name, the first column."""
    index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    kept = index.dtype.kind in "mM" or any(index.names)
    return frame.set_axis(index).reset_index(drop=not kept).rename(columns=str)


def frame_signals(frame: pd.DataFrame, dialect: Dialect) -> list[Signal]:
    """Do as ``text_signals`` does, for a table whose columns have types."""
    columns = enumerate(column for _, column in with_index(frame).items())
    return _signals(
        [_Column(c, Signal(c.name, NOTHING, column=j, headings=(c.name,))) for j, c in columns],
        dialect,
    )[0]


def _role(column: _Column, values: np.ndarray, times: Times) -> str:
    """Say what a column of numbers is, if it is no signal."""
    name = column.cells.name
    heading = time_heading(column.cells.name)
    if name == times.name:
        return CLOCK
    if heading and (heading.sure or (name[0] != "T" and may_be_times(name, values))):
        return "other times"
    if are_row_numbers(column.signal.name, values) and not column.signal.fault:
        return "row numbers or ids" if column.signal.name else CLOCK
    is_index = not name and not column.signal.column and is_ramp(values)
    return "an index, perhaps of times" if is_index else ""


def _text_role(cells: pd.Series, times: Times) -> str:
    """Say what a column that holds no numbers is. Times that give no rate are worth a word."""
    if cells.name != times.name and not is_clock_text(cells):
        return "no numbers"
    is_unused = times.name is None and cells.nunique() > 1
    return "times of day, which need a heading such as 'time' to be used" if is_unused else CLOCK


def _widen(columns: list[_Column], stacking: Stacking) -> list[_Column]:
    """Give each channel of a long table a column. Times, text and row numbers stay as one."""
    kept = []
    measured = []
    rows = stacking.first_rows
    for cells, signal, _ in columns:
        if cells.name == stacking.key:
            continue
        if cells.dtype.kind in "iuf":
            values = cells.to_numpy(float, na_value=np.nan)
            is_time = time_heading(cells.name) and (values == values[rows][stacking.times]).all()
            if not (is_time or are_row_numbers(signal.name, values)):
                measured.append((values, signal))
                continue
        kept.append(_Column(cells.iloc[rows].reset_index(drop=True), signal))
    for values, signal in measured:
        for word, row in zip(stacking.names, stacking.spread(values), strict=True):
            name = f"{word} {signal.name}" if len(measured) > 1 else word
            cells = pd.Series(row, name="value")  # Named "t", it could be taken for the times.
            kept.append(_Column(cells, signal._replace(name=name, headings=(name,))))
    note(
        f"The rows are read as a channel for each entry of the column {stacking.key!r}. "
        "`evenly_spaced=True` takes them as they stand."
    )
    return [_Column(c, x._replace(column=j)) for j, (c, x, _) in enumerate(kept)]


def _codes(column: _Column, times: Times) -> tuple[np.ndarray, list[str]]:
    """Number a column's entries. An empty cell is a gap, as an absent row is."""
    cells: Any = column.cells
    if cells.dtype.kind in "iuf" and not column.signal.fault:
        numbers = cells.to_numpy(float, na_value=np.nan)
        cells = cells.map(spelled, na_action="ignore").astype(object)
        if column.text and (has_point := numbers % 1 > 0).any():  # 1.10 is not 1.1.
            written = pd.Series(column.text(), cells.index).str.replace(",", ".")
            cells = cells.mask(has_point & written.str.fullmatch(r"\d+\.\d{1,5}"), written)
    elif column.text:
        cells = column.text()
    text = pd.Series(cells, dtype=object).map(str, na_action="ignore").str.strip()
    codes, entries = pd.factorize(text.mask(text.isin(["", "NaN", "nan", "NA", "n/a"])))
    return times.clock.spread(np.where(codes < 0, np.nan, codes)), list(entries)


def _named(columns: list[_Column], wanted: str) -> pd.Series:
    """Find a column by its heading, or by its number from 1."""
    found = [x for x in columns if wanted.casefold() in map(str.casefold, x.signal.headings)]
    found = found or [x for x in columns if wanted == str((x.signal.column or 0) + 1)]
    if len(found) != 1:
        names = ", ".join(repr(x.signal.name) for x in columns[:40])
        raise ValueError(f"it has {len(found)} columns named {wanted!r}, among {names}.")
    if found[0].signal.fault:
        raise ValueError(found[0].signal.fault)
    return found[0].cells


def _signals(
    columns: list[_Column], dialect: Dialect, lines: Sequence[int] | None = None
) -> tuple[list[Signal], Times]:
    if not columns:
        raise ValueError("it holds no signal.")
    is_placed = not (dialect.evenly_spaced or dialect.time_column)
    if is_placed and (stacking := find_stacking([c.cells for c in columns])):
        columns = _widen(columns, stacking)
        rows = stacking.first_rows
        lines = lines and [lines[row] for row in rows]
    numeric = [column for column in columns if column.cells.dtype.kind in "iuf"]
    # A table's only numbers are its signal, unless their heading surely says otherwise.
    alone = len(numeric) == 1 and not getattr(time_heading(numeric[0].cells.name), "sure", False)
    candidates = [c.cells for c in columns if not (alone and c is numeric[0])]
    stamps = (
        _named(columns, dialect.time_column) if dialect.time_column else time_column(candidates)
    )
    alone = alone and not dialect.time_column
    times = read_times(stamps, [c.cells for c in columns], dialect, lines)
    if times.ticks is not None:
        warn_of_mixing([c.cells for c in columns])
    signals = []
    for column in columns:
        signal = column.signal._replace(rate=times.rate, start=times.start, ticks=times.ticks)
        signal = signal._replace(stamps=times.stamps, as_codes=partial(_codes, column, times))
        if column.cells.dtype.kind in "iuf":
            values = column.cells.to_numpy(float, na_value=np.nan)
            aside = "" if alone else _role(column, values, times)
            signals.append(signal._replace(values=times.clock.spread(values), aside=aside))
        else:
            aside = _text_role(column.cells, times)
            signals.append(
                signal._replace(aside=aside, fault=f"its column {signal.name!r} holds {aside}.")
            )
    return sorted(signals, key=lambda signal: bool(signal.aside)), times._replace(column=stamps)
