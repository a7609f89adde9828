"""Scan many recordings in turn, and keep only what a summary, a score and a picture need."""

from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from .._compute.progress import with_progress
from .._formats.errors import naming
from .._labelled.survey import RecordingFiles
from .._recordings.channels import Choice
from .._recordings.file_names import as_text
from .ground_truth import ground_truth
from .matching import check_clock, open_for
from .runs import (
    are_snapshots,
    as_trend,
    counted_runs,
    runs_of_windows,
    warn_of_long_files,
    with_clock,
    with_file,
)
from .scanner import FEW_FILES, EventScanner, Scanner
from .state_scores import shares_as_text
from .stream import Block, joined


@dataclass
class _Summary:
    """What is left of a recording's blocks. Unless it keeps the windows, it hardly grows."""

    path: Path
    start: datetime | None
    true: pd.DataFrame | None
    trace: Any = None
    windows: list[pd.DataFrame] = field(default_factory=list)  # At least the first.
    spans: list[pd.DataFrame] = field(default_factory=list)  # Events, or runs of windows.
    labels: Counter[str] = field(default_factory=Counter)
    numbers: pd.DataFrame | None = None  # The sum, count, min and max of each column.
    n_windows: int = 0
    n_answers: int = 0

    def add(self, windows: pd.DataFrame, answers: pd.DataFrame, keeps_windows: bool) -> None:
        if keeps_windows or not self.n_windows:
            self.windows.append(windows)
        self.n_windows += len(windows)
        self.n_answers += len(answers)
        self.labels.update(map(str, answers.get("label", ())))
        if len(windows):
            own = windows.drop(columns="label", errors="ignore")
            new = pd.DataFrame(dict(sum=own.sum(), count=own.count(), min=own.min(), max=own.max()))
            both = pd.concat([self.numbers, new]).groupby(level=0, sort=False)
            self.numbers = both.agg(dict(sum="sum", count="sum", min="min", max="max"))

    def overall(self) -> pd.DataFrame:
        """Return one row for the recording: its one window, or the means and the usual label."""
        row = joined(self.windows)
        if self.n_windows > 1 and self.numbers is not None:
            row = (self.numbers["sum"] / self.numbers["count"]).to_frame().T
            row = row.assign(start=self.numbers["min"]["start"], end=self.numbers["max"]["end"])
            if self.labels:
                row["label"] = self.labels.most_common(1)[0][0]
        return with_file(row, as_text(self.path))


class ScanReport:
    """The scans of some recordings with a model of windows, whose events are runs of them."""

    def __init__(
        self,
        scanner: Scanner,
        files: RecordingFiles,
        recordings: list[list[Path]],
        *,
        choice: Choice,
        clock: bool,
        tolerance: float | None,
        keeps_events: bool,
        keeps_windows: bool,
        verbose: bool,
    ) -> None:
        self._scanner = scanner
        self._dialect = files.dialect
        self._recordings = recordings
        self._choice = choice
        self._clock = clock
        self._truth = ground_truth(scanner, files, recordings, tolerance)
        self._keeps_events = keeps_events or self._truth is not None
        self._keeps_windows = keeps_windows
        self._verbose = verbose
        self._done: list[_Summary] = []

    @staticmethod
    def of(scanner: Scanner, *arguments: Any, **options: Any) -> "ScanReport":
        """Start the report that suits a scanner."""
        kind = _EventReport if isinstance(scanner, EventScanner) else ScanReport
        return kind(scanner, *arguments, **options)

    def __len__(self) -> int:
        return len(self._done)

    def recordings(self) -> Iterator[list[Path]]:
        """Yield the files of each recording, for ``scan``."""
        are_many = len(self._recordings) > FEW_FILES
        return with_progress(self._recordings, "Files", self._verbose and are_many)

    def scan(
        self, paths: list[Path], state_column: str | None
    ) -> Generator[pd.DataFrame, None, None]:
        """Yield the windows of one recording. It counts in the report once they have all come."""
        record = self._scanner.record
        line, column = open_for(record, paths, self._choice, self._dialect)
        if state_column and column is None:
            raise ValueError(f"it has no column {state_column!r}.")
        rate = line.rate or record.sampling_rate
        true = self._truth.of(paths[0], replace(line, rate=rate), column) if self._truth else None
        summary = _Summary(paths[0], line.start_time, true)
        threshold = self._scanner.model.predictor.threshold()
        verbose = self._verbose and len(self._recordings) <= FEW_FILES
        with naming(paths[0]):
            if self._clock:
                check_clock(line)
            for block in self._scanner.blocks(line, verbose):
                summary.add(block.windows, self._scanner.answers(block), self._keeps_windows)
                if self._keeps_events and (len(self._scanner.answers(block)) or not summary.spans):
                    summary.spans.append(self._spans(block))
                if len(block.windows):
                    rows = with_clock(block.windows, summary.start if self._clock else None)
                    rows = rows if threshold is None else rows.assign(threshold=threshold)
                    yield with_file(rows, as_text(summary.path))
            if self._keeps_windows:
                from ..plotting._scans import outline

                summary.trace = outline([(x.offset, x.rows[0]) for x in line.stretches], rate)
        self._done.append(summary)

    def _spans(self, block: Block) -> pd.DataFrame:
        return counted_runs(block.windows)

    def _events(self, summary: _Summary, min_run: int = 1) -> pd.DataFrame:
        runs = runs_of_windows(joined(summary.spans), min_run)
        return with_clock(runs, summary.start if self._clock else None)

    def _drawn_events(self, summary: _Summary) -> pd.DataFrame | None:
        return self._truth.among(self._events(summary)) if self._truth else None

    def events(self, min_run: int) -> pd.DataFrame:
        """Return the events of every recording."""
        if min_run > 1:
            warn_of_long_files(pd.Series({as_text(x.path): x.n_windows for x in self._done}))
        return pd.concat(with_file(self._events(x, min_run), as_text(x.path)) for x in self._done)

    @property
    def is_trend(self) -> bool:
        """Whether there is one answer for each of many files."""
        return len(self) > FEW_FILES and are_snapshots([x.n_windows for x in self._done])

    def files(self) -> pd.DataFrame:
        """Return a row for each file, with any clock times."""
        return pd.concat([with_clock(x.overall(), x.start) for x in self._done], ignore_index=True)

    def headline(self) -> str:
        """Say in a few words what was found."""
        unit = self._scanner.unit
        if not (count := sum(each.n_answers for each in self._done)):
            return f"No {unit}"
        if labels := sum((each.labels for each in self._done), Counter[str]()):
            return f"{count} {unit}: " + ", ".join(f"{n} {x!r}" for x, n in labels.most_common())
        numbers = pd.concat(each.numbers for each in self._done)
        ranges = []
        for column in self._scanner.model.predictor.columns():
            own = numbers.loc[[column]]
            name = column.partition("_")[2] or "values"
            ranges.append(f"{name} from {own['min'].min():.4g} to {own['max'].max():.4g}")
        return f"{count} {unit}: {', '.join(ranges)}"

    def scores(self, min_run: int) -> Iterator[str]:
        """Yield the shares of any states, and then the score against any truth."""
        if self._scanner.tells_states:
            min_run = 1
            runs = self.events(min_run)
            time = (runs["end"] - runs["start"]).groupby(runs["label"].map(str)).sum()
            yield shares_as_text(pd.DataFrame({"time": time, "share": time / time.sum()}))
        known = [(x.true, self._events(x, min_run)) for x in self._done if x.true is not None]
        if self._truth and known:
            true, found = (
                pd.concat(table.assign(file=str(i)) for i, table in enumerate(side))
                for side in zip(*known, strict=True)
            )
            yield self._truth.report(true, found)

    def draw(self) -> Any:
        """Return a figure of each trace with its answers, or of the trend across the files."""
        from ..plotting._scans import Drawing, draw_scans, draw_trend

        picture = self._scanner.model.predictor.picture
        threshold = self._scanner.threshold
        if self.is_trend or not self._keeps_windows:
            trend = as_trend(self.files(), [each.start for each in self._done])
            return draw_trend(trend, picture, threshold)
        drawings = []
        for each in self._done:
            answers = joined(each.windows), picture, self._drawn_events(each)
            drawings.append(
                Drawing(
                    as_text(each.path.name), each.trace, *answers, each.true, threshold, each.start
                )
            )
        return draw_scans(drawings)


class _EventReport(ScanReport):
    is_trend = False

    def _spans(self, block: Block) -> pd.DataFrame:
        return block.events

    def _events(self, summary: _Summary, min_run: int = 1) -> pd.DataFrame:
        return with_clock(joined(summary.spans), summary.start)

    def _drawn_events(self, summary: _Summary) -> pd.DataFrame:
        return self._events(summary)
