"""The annotations that ``predict`` sets its events beside."""

import argparse
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from .. import score_events
from .._formats.dialect import Dialect
from .._recordings.annotation_files import annotate, annotation_files, open_annotations
from .._recordings.annotations import Extent, keep_only
from .._recordings.labels import some
from .._recordings.timeline import Timeline
from .inputs import kept_labels
from .streams import say


class Truth:
    """Annotations that are read before the work, and placed as each recording is read."""

    def __init__(
        self,
        arguments: argparse.Namespace,
        recordings: Sequence[list[Path]],
        dialect: Dialect,
        known: Collection[str],
    ) -> None:
        owners = {file: files[0] for files in recordings for file in files}
        tables = annotation_files(arguments.annotations, arguments.files)
        sources = open_annotations(arguments.annotations, list(owners), tables, dialect)
        self._place = annotate(sources, owners, must_exist=False)
        self._extents: dict[Path, Extent] = {}
        given = pd.DataFrame({"label": [label for marks in sources for label in marks.labels]})
        wanted = kept_labels(arguments)
        keep_only(given, wanted)
        self.labels = set(wanted or known)
        if not wanted and (others := sorted(set(given["label"]) - self.labels)):
            say(f"the model does not know the label(s) {some(others)}, so they are not scored")

    def of(self, path: Path, line: Timeline, rate: float | None) -> pd.DataFrame:
        """Return the true events of one recording."""
        extent = Extent.of(replace(line, rate=rate))
        table = self._place({path: extent}).drop(columns="file")
        self._extents[path] = extent
        return self.among(table)

    def among(self, events: pd.DataFrame) -> pd.DataFrame:
        """Return the events whose labels are scored."""
        return events[events["label"].astype(str).isin(self.labels)]

    def report(self, true: pd.DataFrame, found: pd.DataFrame, tolerance: float) -> str:
        """Say how the found events of all the recordings compare with the true ones."""
        table = score_events(true, found, tolerance=tolerance)
        hours = sum(extent.seconds for extent in self._extents.values()) / 3600
        wrong = table["found"].iloc[-1] - table["right"].iloc[-1]
        return (
            table.reset_index().to_string(index=False, float_format="{:.3f}".format)
            + f"\nFalse alarms: {wrong / hours:.1f} an hour, with a tolerance of {tolerance:g} s"
        )
