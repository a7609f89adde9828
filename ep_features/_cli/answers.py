"""What ``predict`` keeps of a recording's answers while it writes them out."""

import re
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._formats.outputs import TableFile
from .._recordings.file_names import as_text
from .._scanning.scan import clock_times, join_runs, merge_events, with_clock
from .._scanning.watch import Found, Kept
from .._training.task import Task


class Wants(NamedTuple):
    """What is needed of the answers, beyond their rows in the table."""

    task: Task
    threshold: float | None = None  # A column of the table.
    clock: bool = False
    runs: bool = False
    windows: bool = False  # All of them, for a picture.


class Answers:
    """A listener for one recording. Unless it must keep the windows, its memory does not grow."""

    def __init__(self, path: Path, start: datetime | None, table: TableFile, wants: Wants) -> None:
        self.path, self.start, self._table, self._wants = path, start, table, wants
        self.kept, self.tally, self.n_windows, self.n_events = Kept(), dict[str, float](), 0, 0
        self._runs: list[pd.DataFrame] = []
        self._sums = self._counts = pd.Series(dtype=float)

    def rows(self, table: pd.DataFrame, *, are_windows: bool) -> pd.DataFrame:
        """Return windows or events as they are written."""
        if self.start and (
            self._wants.clock or (self._wants.task.finds_events and not are_windows)
        ):
            table = with_clock(table, self.start)
        if are_windows and self._wants.threshold is not None:
            table = table.assign(threshold=self._wants.threshold)
        return table.assign(file=as_text(self.path))[["file", *table]]

    def __call__(self, found: Found) -> None:
        windows, events = found
        if len(windows):
            self._table.add(self.rows(windows, are_windows=True))
            numbers = windows.drop(columns="label", errors="ignore")
            self._sums = numbers.sum().add(self._sums, fill_value=0)
            self._counts = numbers.count().add(self._counts, fill_value=0)
            if self._wants.runs:
                self._runs.append(join_runs(windows))
        task = self._wants.task
        self.tally = task.add_tallies(self.tally, task.tally(windows if events is None else events))
        is_kept = self._wants.windows or not self.n_windows
        if is_kept or (events is not None and len(events)):
            self.kept(Found(windows if is_kept else windows[:0].copy(), events))
        self.n_windows += len(windows)
        self.n_events += 0 if events is None else len(events)

    def events(self, least_run: int) -> pd.DataFrame:
        """Return the events that a search found, or else the runs of windows."""
        if self._wants.task.finds_events:
            return self.kept.events
        return merge_events(pd.concat(self._runs, ignore_index=True), least_run)

    def overall(self) -> pd.DataFrame:
        """Return one row for the recording: its one window, or the means and the usual label."""
        if self.n_windows == 1:
            return self.kept.windows
        row = (self._sums / self._counts).to_frame().T
        if "label" in self.kept.windows:
            row["label"] = max(self.tally, key=self.tally.__getitem__, default="")
        return row


def _by_name(answers: Answers) -> list[tuple[int, str]]:
    """Sort as people do, with 9 before 10."""
    parts = re.findall(r"(\d*)(\D*)", str(answers.path))
    return [(int(digits or -1), text.casefold()) for digits, text in parts]


def trend(files: list[Answers]) -> pd.DataFrame:
    """Return a row for each file, in order of their clocks if each has its own, or else by name."""
    files = sorted(files, key=_by_name)
    table = pd.concat([each.overall() for each in files], ignore_index=True)
    table.insert(0, "file", [as_text(each.path) for each in files])
    starts = [each.start for each in files if each.start]
    if len({x.tzinfo is None for x in starts}) == 1 and len(set(starts)) == len(files):
        table["clock"] = pd.Series(starts, dtype=object)
        return table.sort_values("clock", ignore_index=True)
    return table


def runs_of_files(table: pd.DataFrame, least: int) -> pd.DataFrame:
    """Join the files of a trend that follow each other with one label."""
    places = np.arange(len(table))
    answers = table.drop(columns=["file", "clock"], errors="ignore")
    runs = join_runs(answers.assign(start=places, end=places + 1))
    runs = runs[runs["count"] >= least].reset_index(drop=True)
    first, last = (table.iloc[x].reset_index(drop=True) for x in (runs["start"], runs["end"] - 1))
    runs = runs.assign(start=first["start"], end=last["end"], last_file=last["file"])
    runs.insert(0, "file", first["file"])
    if "clock" in table:
        for name, rows in ("start", first), ("end", last):
            pairs = zip(rows["clock"], rows[name], strict=True)
            runs[f"{name}_time"] = [clock_times(pd.Series([x]), clock)[0] for clock, x in pairs]
    return runs.assign(n_files=runs.pop("count"))
