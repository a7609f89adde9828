"""One series from one column of a table."""

import re
from typing import NamedTuple

import numpy as np

from ..dialect import Dialect
from .layout import Table, TableText, read_table
from .rows import ID_NAME
from .times import read_times, time_candidates, time_heading


class Column(NamedTuple):
    """A series, the seconds between its points if they are known, and notes on how it was read."""

    values: np.ndarray
    name: str
    seconds: float | None
    notes: list[str]


def _only_series(table: Table) -> int:
    numeric = [j for j in range(table.width) if table.is_numeric(j)]
    if table.names and len(numeric) > 1:
        numeric = [
            j for j in numeric if not (ID_NAME.fullmatch(table.name(j)) or time_heading(table, j))
        ]
    if len(numeric) != 1:
        found = ", ".join(map(table.describe, numeric[:6])) or "none"
        raise ValueError(f"choose the series with --column. Columns of numbers: {found}.")
    return numeric[0]


def read_columns(source: TableText, dialect: Dialect) -> Table:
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
            "it may have two columns, or one with decimal commas. Pass --delimiter , for two "
            "or --delimiter ';' for one."
        )
    return table


def read_column(source: TableText, column: str | None, dialect: Dialect) -> Column:
    """Read one series, in time order, with NaN where a row is absent."""
    table = read_columns(source, dialect)
    index = _only_series(table) if column is None else table.find(column, "--column")
    y, candidates = (
        table.numbers([index], dialect.decimal)[:, 0],
        time_candidates(table, dialect, index),
    )
    times = read_times(candidates, len(y), dialect, table.lines, doubt_numbers=True)
    name = table.names[index] if table.names else f"Column {index + 1}"
    notes = [f"series: {table.describe(index)}", *times.notes]
    return Column(times.clock.spread(y), name, times.seconds, notes)
