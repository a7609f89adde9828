"""A table that comes through a pipe. The reader of files takes its top, and sets how to go on."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, compress
from statistics import median_high
from typing import Any

import numpy as np

from .._formats.dialect import Dialect
from .._formats.signals import in_zone
from .._formats.tables.cells import (
    decode,
    find_decimal_mark,
    is_date,
    is_number,
    is_text,
    is_time,
    to_number,
    wide_encoding,
)
from .._formats.tables.columns import table_signals
from .._formats.tables.header import Rows, used_width
from .._formats.tables.headings import time_heading
from .._formats.tables.layout import Table, TableText, find_delimiter, read_table, split_rows
from .._utils.notes import in_silence, warn
from .piped_clock import PipedClock
from .regridding import regridded

Lines = list[tuple[int, str]]  # Each with its number.

# A spreadsheet's #REF! is no comment.
_SKIPPED = re.compile(r"\s*(?:$|```|#(?!N/A|[A-Z/0]+[!?]))")
_MOST_TOLD = 5
_LONGEST_LINE = 2**20
_LONGEST_TOP = 4096  # Rows, and as many other lines.


def _texts(stream: Any, encoding: str | None) -> tuple[Iterator[str], str]:
    """Return text as it comes, and the encoding that turns it back into the bytes to decode."""
    if not (read := getattr(getattr(stream, "buffer", None), "read1", None)):
        return iter(stream), "utf-8"
    blocks = iter(lambda: read(2**16), b"")
    top = b""
    while len(top) < 4 and (block := next(blocks, b"")):
        top += block
    if not is_text(top[:8192]):
        raise ValueError("it must be rows of text. Give any other format as a file.")
    known = wide_encoding(top) or encoding
    decode(b"\0" * 4, known)  # It refuses an unknown encoding.
    texts = codecs.iterdecode(chain([top], blocks), known or "latin-1", "replace")
    return texts, "utf-8" if known else "latin-1"


def _arrivals(stream: Any, encoding: str | None) -> Iterator[Lines]:
    """Yield the whole lines that have come, without waiting for more."""
    texts, carrier = _texts(stream, encoding)
    rest = ""
    count = 0
    for text in chain(texts, ["\n"]):
        *lines, rest = re.split(r"\r*\n|\r(?!\r*\Z)", rest + text)
        if len(rest) > _LONGEST_LINE:
            raise ValueError("it must be rows of text, and has no line breaks.")
        decoded = (
            x.strip("\x1a") if x.isascii() else decode(x.encode(carrier, "replace"), None)[0]
            for x in lines
        )
        yield list(enumerate(decoded, count + 1))
        count += len(lines)


def _cells(line: str, delimiter: str) -> list[str]:
    rows = split_rows(line, delimiter, strict=False)
    return rows[0][1] if rows else []


def _split_top(lines: list[str], dialect: Dialect) -> Table:
    """Split the first lines as a file's are, without those among the rows that would stop that."""
    source = TableText("\n".join(lines), dialect.delimiter).unwrapped()
    lines = source.text.split("\n")
    delimiter = source.delimiter or find_delimiter(
        "\n".join(x for x in lines if not _SKIPPED.match(x))
    )
    rows = [[] if _SKIPPED.match(line) else _cells(line, delimiter) for line in lines]
    numeric = [i for i, cells in enumerate(rows) if any(map(is_number, cells))]
    if numeric:
        width = median_high(len(rows[i]) for i in numeric[len(numeric) // 2 :])
        first = min(i for i in numeric if len(rows[i]) == width)
        for i in range(first + 1, len(lines)):
            if not rows[i] or used_width(rows[i]) > width or lines[i].count('"') % 2:
                lines[i] = ""
    return read_table(TableText("\n".join(lines), delimiter), dialect, set())


def _mended(table: Table) -> Table:
    """Empty the cells that spoil a column of numbers, and drop the rows that have no time."""
    rows = [list(row) for row in table.rows]
    is_kept = np.ones(len(rows), bool)
    for j in range(table.width):
        cells = table.column(j)
        are_stamps = np.array([is_date(cell) or is_time(cell) for cell in cells])
        if table.is_numeric(j):
            for row in rows:
                row[j] = row[j] if is_number(row[j]) else "NaN"
            if time_heading(table.name(j)):
                are_stamps = np.array([is_number(cell) for cell in cells])
        if are_stamps.mean() > 0.5:
            is_kept &= are_stamps
    kept = np.flatnonzero(is_kept) if is_kept.any() else range(len(rows))
    return replace(table, rows=[rows[i] for i in kept], lines=[table.lines[i] for i in kept])


class PipedTable:
    """The signals of a table whose rows are still coming. Its memory does not grow.

    It waits for ``n_rows``, which show its layout and its clock. A bad line is a gap.
    """

    def __init__(self, stream: Any, dialect: Dialect, n_rows: int) -> None:
        self.n_bad = 0
        self._arrivals = _arrivals(stream, dialect.encoding)
        table, lines = self._read_top(dialect, min(n_rows, _LONGEST_TOP))
        self.top = [line for _, line in lines[: table.lines[0] - 1]]  # What stands above the rows.
        self._table = table = _mended(table)
        signals, times = table_signals(table, dialect)
        if any(x.name not in (*(table.names or ()), str(x.column)) for x in signals):
            raise ValueError("it has a row for each channel and time. Give it a column for each.")
        signals = regridded(in_zone(signals, dialect.timezone), dialect)
        # A channel that is empty so far may yet begin.
        empty = [j for j in range(table.width) if not any(table.column(j))]
        self.signals = [
            x._replace(is_live=True, fault="" if x.column in empty else x.fault) for x in signals
        ]
        self.rate_error = 2 * times.clock.misfit / len(table.rows)  # As a share of the rate.
        self._marks = [dialect.decimal] * table.width
        self._clock = PipedClock(table, times, self.signals[0].start, dialect)
        self._arrivals = chain([lines[len(self.top) :]], self._arrivals)

    def _read_top(self, dialect: Dialect, n_rows: int) -> tuple[Table, Lines]:
        """Split a top that is the same however the text comes. Also return every line so far."""
        lines: Lines = []
        end = 0
        wanted = n_rows
        while True:
            if end == len(lines):
                if (more := next(self._arrivals, None)) is None:
                    break
                lines += more
                continue
            line = lines[end][1]
            end += 1
            if re.search(r"\d", line) and not _SKIPPED.match(line):
                wanted -= 1
            if wanted <= 0:
                with in_silence():
                    wanted = n_rows - len(_split_top([x for _, x in lines[:end]], dialect).rows)
            if wanted <= 0 or end > 2 * _LONGEST_TOP:
                break
        return _split_top([x for _, x in lines[:end]], dialect), lines

    def _tell(self, number: int, fault: str) -> None:
        self.n_bad += 1
        if self.n_bad <= _MOST_TOLD:
            warn(f"Line {number} is taken as a gap: {fault.rstrip('.')}.")

    def _numbers(self, rows: Rows, j: int) -> list[float | ValueError]:
        """Convert a column. Its first cells that have a decimal mark settle which that is."""
        cells = [row[j] for _, row in rows]
        if not self._marks[j] and any(is_number(x) and re.search("[.,]", x) for x in cells):
            self._marks[j] = find_decimal_mark(cells, self._table.delimiter)
        found: list[float | ValueError] = []
        for cell in cells:
            try:
                found.append(to_number(cell, self._marks[j] or "."))
            except ValueError as error:
                found.append(error)
        return found

    def _rows(self, lines: Lines) -> Rows:
        """Split lines. As in a file, an empty row is none, unless it is one cell in quotes."""
        width = self._table.width
        lines = [(i, line) for i, line in lines if not _SKIPPED.match(line)]
        text = "\n".join(line for _, line in lines)
        if '"' in text:  # One that is not closed must not spoil the next line.
            rows = [(i, _cells(line, self._table.delimiter)) for i, line in lines]
        else:
            split = split_rows(text, self._table.delimiter, strict=False)
            rows = [(lines[place - 1][0], cells) for place, cells in split]
        return [
            (i, cells + [""] * (width - len(cells))) for i, cells in rows if cells or width == 1
        ]

    def _values(self, rows: Rows, columns: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """Return the numbers of some columns, a row for each line, and which lines have a time."""
        values = np.full((len(rows), len(columns)), np.nan)
        is_timed = np.ones(len(rows), bool)
        numbers = zip(*(self._numbers(rows, j) for j in columns), strict=True)
        for i, ((number, cells), own) in enumerate(zip(rows, numbers, strict=True)):
            faults = [str(each) for each in own if isinstance(each, ValueError)]
            is_too_wide = any(cells[self._table.width :])
            if is_too_wide:
                faults.insert(
                    0, f"it has {len(cells)} cells, and the table has {self._table.width}"
                )
            if self._clock.follows_times and (is_too_wide or not self._clock.has_time(cells)):
                faults.append("its time cannot be read")
                is_timed[i] = False
            if faults:
                self._tell(number, faults[0])
            else:
                values[i] = own
        return values, is_timed

    def pieces(self, places: list[int]) -> Iterator[np.ndarray]:
        """Yield the samples of some signals as they come, a row for each, with NaN for gaps."""
        columns = [self.signals[i].column or 0 for i in places]
        for lines in self._arrivals:
            if rows := self._rows(lines):
                values, is_timed = self._values(rows, columns)
                yield from self._clock.spread(list(compress(rows, is_timed)), values[is_timed])
        yield from self._clock.close()
