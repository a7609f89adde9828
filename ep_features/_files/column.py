"""One series from one column of a table."""

import re
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .rows import ID_NAME
from .table import Dialect, Table, read_table

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T][\d:.]+Z?)?")
_TIME_NAMES = {"t", "time", "timestamp", "date", "year"}


class Column(NamedTuple):
    """A series, the mean days between its points (0 if undated), and notes on how it was read."""

    values: np.ndarray
    name: str
    days_per_point: float
    notes: list[str]


def _only_series(table: Table) -> int:
    numeric = [j for j in range(table.width) if table.is_numeric(j)]
    if table.names and len(numeric) > 1:
        names = {j: table.name(j) for j in numeric}
        numeric = [j for j, x in names.items() if not (ID_NAME.fullmatch(x) or x in _TIME_NAMES)]
    if len(numeric) != 1:
        found = ", ".join(map(table.describe, numeric[:6])) or "none"
        raise ValueError(f"choose the series with --column. Columns of numbers: {found}.")
    return numeric[0]


def _days_per_row(table: Table) -> float:
    """Return the mean step of a column of ISO dates, or 0 if there is none. Refuse a shuffle."""
    for dates in map(table.column, range(table.width)):
        if len(dates) > 1 and all(map(_ISO_DATE.fullmatch, dates)):
            if dates not in (sorted(dates), sorted(dates, reverse=True)):
                raise ValueError("its dates are not in order. Sort the rows by time.")
            first, last = (datetime.fromisoformat(dates[i].rstrip("Z")) for i in (0, -1))
            return (last - first) / timedelta(days=1) / (len(dates) - 1)
    return 0.0


def read_columns(path: Path, dialect: Dialect) -> Table:
    """Read a table whose series run down its columns."""
    table = read_table(path, dialect, set())
    if table.width == 1 and (jumps := np.flatnonzero(np.diff(table.lines) > 1)).size:
        raise ValueError(
            f"line {table.lines[jumps[0]] + 1} is blank, which in a single column may be a gap. "
            "Remove it, or write NaN."
        )
    bare_pairs = not (table.names or dialect.delimiter) and table.delimiter == ","
    if bare_pairs and all(re.fullmatch(r"-?\d+,\d*", ",".join(row)) for row in table.rows):
        raise ValueError(
            "it may have two columns, or one with decimal commas. Pass --delimiter , for two "
            "or --delimiter ';' for one."
        )
    return table


def read_column(path: Path, column: str | None, dialect: Dialect) -> Column:
    """Read one series, in time order."""
    table = read_columns(path, dialect)
    index = _only_series(table) if column is None else table.find(column, "--column")
    y, notes = table.numbers([index], dialect.decimal)[:, 0], [f"series: {table.describe(index)}"]
    if (days := _days_per_row(table)) < 0:
        y, notes = y[::-1], [*notes, "the dates run backwards, so the rows were reversed"]
    return Column(y, table.names[index] if table.names else f"Column {index + 1}", abs(days), notes)
