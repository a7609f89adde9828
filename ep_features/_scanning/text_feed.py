"""Scan rows of text as they come on standard input."""

import codecs
import re
from collections.abc import Generator, Iterator
from itertools import chain
from typing import Any

import numpy as np

from .._formats.dialect import Dialect
from .._formats.signals import NOTHING, Signal
from .._formats.tables.cells import (
    find_decimal_mark,
    is_date,
    is_missing,
    is_number,
    is_time,
    to_number,
)
from .._formats.tables.columns import CLOCK
from .._formats.tables.headings import time_heading
from .._recordings.channels import Choice
from .._recordings.windows import NoWindowError
from .._utils.notes import warn
from .matching import model_channels
from .monitor import Live
from .scanner import Scanner
from .stream import Block

_SKIPPED = re.compile(r"\s*(?:$|#(?!N/A|[A-Z/0]+[!?]))")  # A spreadsheet's #REF! is no comment.
_MOST_TOLD = 5
_LONGEST_LINE = 2**20


def _arrivals(stream: Any, encoding: str | None) -> Iterator[list[tuple[int, str]]]:
    """Yield the whole lines that have come, with their numbers, without waiting for more."""
    texts = stream
    if read := getattr(getattr(stream, "buffer", None), "read1", None):
        blocks = iter(lambda: read(2**16), b"")
        texts = codecs.iterdecode(blocks, encoding or "utf-8-sig", "replace")
    rest = ""
    count = 0
    for text in chain(texts, ["\n"]):
        *lines, rest = re.split(r"\r\n|\n|\r(?!\Z)", rest + text)
        if len(rest) > _LONGEST_LINE:
            raise ValueError("Standard input must be rows of text, and it has no line breaks.")
        rows = [(i, x) for i, x in enumerate(lines, count + 1) if not _SKIPPED.match(x)]
        count += len(lines)
        if rows:
            yield rows


def _is_heading(cell: str) -> bool:
    return not (is_number(cell) or is_missing(cell) or is_date(cell) or is_time(cell))


class _Rows:
    """The layout of the lines, which the first one sets. The first numbers set the decimal mark."""

    def __init__(self, first: str, given: Dialect) -> None:
        marks = (x for x in "\t;," if x in first and x != given.decimal)
        self._delimiter = given.delimiter or next(marks, " ")
        self._decimal = given.decimal
        self.n_bad = 0
        cells = self._split(first)
        self.has_header = given.header
        if given.header is None:
            self.has_header = any(cells) and all(map(_is_heading, filter(None, cells)))
        if self.has_header:
            names = cells
            are_times = [not x or getattr(time_heading(x), "sure", False) for x in names]
        else:
            names = [str(i) for i in range(len(cells))]
            are_times = [not (is_number(x) or is_missing(x)) for x in cells]
        self.signals = [
            Signal(name, NOTHING, aside=CLOCK if is_clock else "", is_live=True)
            for name, is_clock in zip(names, are_times, strict=True)
        ]

    def _split(self, line: str) -> list[str]:
        cells = line.split() if self._delimiter == " " else line.split(self._delimiter)
        return [cell.strip().strip('"') for cell in cells]

    def _numbers(self, line: str, places: list[int]) -> list[float]:
        cells = self._split(line)
        if len(cells) != len(self.signals):
            raise ValueError(f"it has {len(cells)} cell(s), and the first has {len(self.signals)}")
        cells = [cells[i] for i in places]
        if not self._decimal and any(is_number(x) and re.search("[.,]", x) for x in cells):
            self._decimal = find_decimal_mark(cells, self._delimiter)
        point = self._decimal or "."
        # With no whole column to look at, 1,234 cannot be known to have a thousands separator.
        if any(mark in cell for cell in cells for mark in ".," if mark != point):
            raise ValueError(f"it is not numbers with the decimal mark {point!r}")
        return [to_number(cell, point) for cell in cells]

    def read(self, lines: list[tuple[int, str]], places: list[int]) -> np.ndarray:
        """Return some columns as rows. A line that cannot be read is a gap, so time goes on."""
        samples = np.full((len(lines), len(places)), np.nan)
        for row, (number, line) in zip(samples, lines, strict=True):
            try:
                row[:] = self._numbers(line, places)
            except ValueError as error:
                self.n_bad += 1
                if self.n_bad <= _MOST_TOLD:
                    warn(
                        f"Line {number} is taken as a gap, {line[:60]!r}: {str(error).rstrip('.')}."
                    )
        return samples.T


class TextFeed:
    """A live scan of a stream of text. It waits for the first line, which sets the layout."""

    def __init__(self, stream: Any, scanner: Scanner, choice: Choice, dialect: Dialect) -> None:
        plan = scanner.plan(dialect.sampling_rate)
        arrivals = _arrivals(stream, dialect.encoding)
        if not (lines := next(arrivals, [])):
            raise ValueError("Standard input is empty.")
        _, first = lines[0]
        self.rows = rows = _Rows(first, dialect)
        self._arrivals = chain([lines[1:] if rows.has_header else lines], arrivals)
        # With no header, the model's channels may be all the columns.
        self._places = [i for i, signal in enumerate(rows.signals) if not signal.aside]
        n_channels = len(scanner.record.channel_names or ())
        if rows.has_header or choice.wanted or len(self._places) != n_channels:
            try:
                self._places = model_channels(scanner.record, rows.signals, choice)
            except ValueError as error:
                raise ValueError(f"Standard input starts with {first[:60]!r}, so {error}") from None
        self._live = Live(scanner, plan, [rows.signals[i].name for i in self._places])

    def blocks(self) -> Generator[Block, None, None]:
        """Yield rows as soon as they are final, until the stream ends."""
        for lines in self._arrivals:
            yield from self._live.push(self.rows.read(lines, self._places))
        try:
            yield from self._live.close()
        except NoWindowError as error:
            raise ValueError(f"Standard input: {error}") from None
