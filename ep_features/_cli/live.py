"""``ep-features predict MODEL -``: rows of text from standard input, and each answer at once."""

import argparse
import codecs
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from .._formats.dialect import Dialect
from .._formats.outputs import TableFile, as_csv, check_outputs, is_standard_output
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
from .._model.record import ModelRecord
from .._recordings.channels import Choice
from .._recordings.windows import NoWindowError
from .._scanning.matching import model_channels
from .._scanning.monitor import Live
from .._scanning.scanner import Scanner
from .._scanning.watch import Found
from .._utils.notes import warn
from .options import dialect
from .streams import say

STDIN = Path("-")
_SKIPPED = re.compile(r"\s*(?:$|#(?!N/A|[A-Z/0]+[!?]))")  # A spreadsheet's #REF! is no comment.
_MOST_TOLD, _LONGEST_LINE = 5, 2**20


def _arrivals(encoding: str | None) -> Iterator[list[tuple[int, str]]]:
    """Yield the whole lines that have come, with their numbers, without waiting for more."""
    texts: Any = sys.stdin
    if read := getattr(getattr(sys.stdin, "buffer", None), "read1", None):
        blocks = iter(lambda: read(2**16), b"")
        texts = codecs.iterdecode(blocks, encoding or "utf-8-sig", "replace")
    rest, count = "", 0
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
        self._decimal, self.n_bad = given.decimal, 0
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


class _Writer:
    """Write each row to its file, and show the model's answers on standard output too."""

    def __init__(self, paths: list[Path], threshold: float | None, stack: ExitStack) -> None:
        self._paths, self._threshold, self._stack = paths, threshold, stack
        self._files: list[TableFile] = []
        self._echoes, self.count = not any(map(is_standard_output, paths)), 0

    def __call__(self, found: Found) -> None:
        if not self._files:  # So an earlier file stays, if the feed fails before its first answer.
            for path in self._paths:
                path.parent.mkdir(parents=True, exist_ok=True)
                self._files.append(self._stack.enter_context(TableFile.at(path)))
        windows, events = found
        if self._threshold is not None:
            windows = windows.assign(threshold=self._threshold)
        if len(windows):
            self._files[0].add(windows)
        for file in self._files[1:]:
            file.add(events)
        answers = windows if events is None else events
        if self._echoes and len(answers):
            print(*as_csv(answers, header=not self.count).splitlines(), sep="\n", flush=True)
        self.count += len(answers)


def _check(arguments: argparse.Namespace, finds_events: bool) -> None:
    if len(arguments.files) > 1:
        raise ValueError("Standard input, '-', cannot be scanned together with files.")
    others = "plot", "annotations", "clock", "min_run", "states", "pattern", "join_components"
    for name in others:
        if getattr(arguments, name):
            raise ValueError(f"--{name.replace('_', '-')} is for files, not for standard input.")
    if arguments.events_format != "csv" or (arguments.events and not finds_events):
        raise ValueError("From standard input, --events is only for a model of events, as CSV.")


def _places(arguments: argparse.Namespace, record: ModelRecord, rows: _Rows) -> list[int]:
    """Find the model's channels among the columns. With no header, they may be all of those."""
    usable = [i for i, signal in enumerate(rows.signals) if not signal.aside]
    if not (rows.has_header or arguments.channels) and len(usable) == len(
        record.channel_names or ()
    ):
        return usable
    return model_channels(record, rows.signals, Choice.of_words(arguments.channels))


def follow(arguments: argparse.Namespace, scanner: Scanner) -> int:
    """Answer for the samples on standard input until it ends, and return the exit status."""
    finds_events, text = scanner.task.finds_events, dialect(arguments)
    _check(arguments, finds_events)
    outputs = [path for path in (arguments.output, arguments.events) if path]
    check_outputs(
        outputs,
        [arguments.model, Path("/dev/stdin")] if not sys.stdin.isatty() else [arguments.model],
    )
    if finds_events:
        plan = scanner.plan_search(text.sampling_rate, arguments.step, arguments.threshold)
    else:
        plan = scanner.plan_scan(text.sampling_rate, arguments.window, arguments.step)
    arrivals = _arrivals(text.encoding)
    if not (lines := next(arrivals, [])):
        raise ValueError("Standard input is empty.")
    rows = _Rows(lines[0][1], text)
    try:
        places = _places(arguments, scanner.record, rows)
    except ValueError as error:
        raise ValueError(f"Standard input starts with {lines[0][1][:60]!r}, so {error}") from None
    live = Live(scanner, plan, [rows.signals[i].name for i in places], arguments.window is None)
    with ExitStack() as stack:
        writer = _Writer(outputs, scanner.task.threshold(scanner.judge.model), stack)
        for each in chain([lines[1:] if rows.has_header else lines], arrivals):
            live.push(rows.read(each, places), writer)
        try:
            live.push(np.empty((len(places), 0)), writer, is_last=True)
        except NoWindowError as error:
            raise ValueError(f"Standard input: {error}") from None
    unit = "events" if finds_events else "windows"
    say(f"{writer.count} {unit}, saved in {' and '.join(map(str, outputs))}")
    if rows.n_bad:
        say(f"error: {rows.n_bad} line(s) could not be read, and were taken as gaps")
    return int(rows.n_bad > 0)
