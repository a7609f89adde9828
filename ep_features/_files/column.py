"""One series from one column of a table."""

import re
from pathlib import Path

import numpy as np

from .rows import ID_NAME
from .table import Dialect, Table, read_table

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T][\d:.]+Z?)?")
_TIME_NAMES = {"t", "time", "timestamp", "date", "year"}


def _only_series(table: Table) -> int:
    numeric = [j for j in range(table.width) if not table.is_text(j) and any(table.column(j))]
    if table.names and len(numeric) > 1:
        names = {j: table.name(j) for j in numeric}
        numeric = [j for j, x in names.items() if not (ID_NAME.fullmatch(x) or x in _TIME_NAMES)]
    if len(numeric) != 1:
        found = ", ".join(map(table.describe, numeric[:6])) or "none"
        raise ValueError(f"choose the series with --column. Columns of numbers: {found}.")
    return numeric[0]


def _is_newest_first(table: Table) -> bool:
    """Read the order from a column of ISO dates, if there is one, and refuse a shuffled file."""
    for dates in map(table.column, range(table.width)):
        if all(map(_ISO_DATE.fullmatch, dates)):
            rising, falling = dates == sorted(dates), dates == sorted(dates, reverse=True)
            if not (rising or falling):
                raise ValueError("its dates are not in order. Sort the rows by time.")
            return not rising
    return False


def read_column(
    path: Path, column: str | None, dialect: Dialect
) -> tuple[np.ndarray, str, list[str]]:
    """Return the series in time order, its name, and notes on how it was read."""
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
    index = _only_series(table) if column is None else table.find(column, "--column")
    y, notes = table.numbers([index], dialect.decimal)[:, 0], [f"series: {table.describe(index)}"]
    if _is_newest_first(table):
        y, notes = y[::-1], [*notes, "the dates run backwards, so the rows were reversed"]
    return y, table.names[index] if table.names else f"Column {index + 1}", notes
