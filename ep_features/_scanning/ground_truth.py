"""The true events or states of some recordings, from their annotations or their own columns."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from .._formats.errors import naming
from .._formats.signals import Signal
from .._labelled.pairing import Annotations
from .._labelled.placing import Extent
from .._labelled.states import only, spans_in_column, spans_in_marks
from .._labelled.survey import RecordingFiles
from .._recordings.file_names import some
from .._recordings.timeline import Timeline
from .._utils.notes import note
from .event_scores import score_events
from .predictors import NORMAL, NOVEL
from .scanner import AlarmScanner, Scanner
from .state_scores import NothingToScoreError, score_states

_NORMAL = re.compile("0|false|no|none|ok|normal|healthy|good", re.IGNORECASE)


class GroundTruth(ABC):
    """What the answers of a scan are scored against. Only some ``labels`` count."""

    labels: Collection[str]

    @abstractmethod
    def of(self, path: Path, line: Timeline, column: Signal | None) -> pd.DataFrame | None:
        """Return the true spans of one recording, if they are known."""

    @abstractmethod
    def report(self, true: pd.DataFrame, found: pd.DataFrame) -> str:
        """Score what was found in all the recordings."""

    def among(self, found: pd.DataFrame) -> pd.DataFrame:
        """Return the rows whose labels are scored."""
        return found[found["label"].map(str).isin(self.labels)]


class _TrueEvents(GroundTruth):
    def __init__(self, marks: Annotations, labels: Collection[str], tolerance: float) -> None:
        self.labels = set(labels)
        self._marks = marks
        self._tolerance = tolerance
        self._seconds = 0.0
        if others := sorted(marks.labels - self.labels):
            note(f"the model does not know the label(s) {some(others)}, so they are not scored")

    def of(self, path: Path, line: Timeline, column: Signal | None) -> pd.DataFrame:
        extent = Extent.of(line)
        table = self._marks.of(path, extent, self.labels)
        self._seconds += extent.seconds
        return table

    def report(self, true: pd.DataFrame, found: pd.DataFrame) -> str:
        table = score_events(true, self.among(found), tolerance=self._tolerance)
        per_hour = (table["found"].iloc[-1] - table["right"].iloc[-1]) * 3600 / self._seconds
        return (
            table.reset_index().to_string(index=False, float_format="{:.3f}".format)
            + f"\nFalse alarms: {per_hour:.1f} an hour, with a tolerance of {self._tolerance:g} s"
        )


class _TrueStates(GroundTruth):
    def __init__(self, marks: Annotations | None, labels: Collection[str]) -> None:
        self.labels = labels
        self._marks = marks
        self._seen = set(marks.labels if marks else ())

    def of(self, path: Path, line: Timeline, column: Signal | None) -> pd.DataFrame | None:
        if self._marks:
            return spans_in_marks(self._marks, path, Extent.of(line), self.labels)
        if column is None:
            return None
        with naming(path):
            spans = spans_in_column(column, line)
        self._seen.update(spans["label"])
        return only(spans, self.labels)

    def report(self, true: pd.DataFrame, found: pd.DataFrame) -> str:
        try:
            text = str(score_states(true, found))
        except NothingToScoreError:
            text = "No time has a true state that the model knows, so there is nothing to score."
        if others := sorted(self._seen.difference(self.labels)):
            return f"{text}\nTime in the state(s) {some(others)} is not scored."
        return text


class _TrueAlarms(_TrueStates):
    """The ``novel`` states should raise an alarm. By default those are all but the normal one."""

    def __init__(self, novel: Collection[str] | None) -> None:
        super().__init__(None, [NORMAL, NOVEL])
        self._novel = novel
        self._normal: set[str] = set()

    def of(self, path: Path, line: Timeline, column: Signal | None) -> pd.DataFrame | None:
        if column is None:
            return None
        with naming(path):
            spans = spans_in_column(column, line)
        time = (spans["end"] - spans["start"]).groupby(spans["label"]).sum()
        self._normal |= {state for state in time.index if _NORMAL.fullmatch(state)}
        self._normal = self._normal or set(time.nlargest(1).index)
        novel = self._novel or sorted(set(time.index) - self._normal)
        if not self._novel:
            normal = some(sorted(self._normal))
            note(f"Any state but {normal} counts as novel. `keep_labels` lists those that do.")
        is_novel = spans["label"].isin(novel)
        return spans.assign(label=np.where(is_novel, NOVEL, NORMAL))


def ground_truth(
    scanner: Scanner, files: RecordingFiles, recordings: list[list[Path]], tolerance: float | None
) -> GroundTruth | None:
    """Read any annotations. A model of states may also find the truth in a column."""
    labels = files.request.labels or scanner.model.predictor.event_labels()
    marks = None
    if files.annotations:
        owners = {file: each[0] for each in recordings for file in each}
        # A state that is not scored still ends the last.
        request = replace(files.request, labels=None) if scanner.tells_states else files.request
        marks = Annotations(files.annotations, files.survey, owners, request, must_exist=False)
    if isinstance(scanner, AlarmScanner) and not marks:
        return _TrueAlarms(files.request.labels)
    if scanner.tells_states:
        return _TrueStates(marks, labels)
    seconds = scanner.record.tolerance if tolerance is None else tolerance
    return _TrueEvents(marks, labels, seconds) if marks else None
