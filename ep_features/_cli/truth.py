"""The annotations that ``predict`` sets its events beside."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from .. import score_events
from .._formats.signals import Signal
from .._labelled.pairing import Annotations
from .._labelled.placing import Extent
from .._recordings.file_names import some
from .._recordings.timeline import Timeline
from .streams import say


class Truth:
    """The true events of the labels that are scored: those wanted, or else those known."""

    def __init__(
        self,
        marks: Annotations,
        wanted: Collection[str] | None,
        known: Collection[str],
        tolerance: float,
    ) -> None:
        self._marks, self._seconds, self._tolerance = marks, 0.0, tolerance
        self.labels = set(wanted or known)
        if others := sorted(marks.labels - self.labels):
            say(f"the model does not know the label(s) {some(others)}, so they are not scored")

    def of(self, path: Path, line: Timeline, column: Signal | None) -> pd.DataFrame:
        """Return the true events of one recording."""
        extent = Extent.of(line)
        table = self._marks.of(path, extent, self.labels)
        self._seconds += extent.seconds
        return table

    def among(self, events: pd.DataFrame) -> pd.DataFrame:
        """Return the events whose labels are scored."""
        return events[events["label"].astype(str).isin(self.labels)]

    def report(self, pairs: list[tuple[pd.DataFrame, pd.DataFrame]]) -> str:
        """Say how the found events of all the recordings compare with the true ones."""
        true, found = (
            pd.concat(pair[side].assign(file=str(i)) for i, pair in enumerate(pairs))
            for side in (0, 1)
        )
        table = score_events(true, self.among(found), tolerance=self._tolerance)
        per_hour = (table["found"].iloc[-1] - table["right"].iloc[-1]) * 3600 / self._seconds
        return (
            table.reset_index().to_string(index=False, float_format="{:.3f}".format)
            + f"\nFalse alarms: {per_hour:.1f} an hour, with a tolerance of {self._tolerance:g} s"
        )
