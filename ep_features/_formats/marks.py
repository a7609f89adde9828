"""What a user may ask of annotations, and what every reader of them returns."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._utils.time_units import check_interval
from .dialect import Dialect

UNNAMED = "event"  # The label of a mark that has none.
ROLES = "file", "start", "end", "duration", "label"


@dataclass(frozen=True)
class MarkRequest:
    """What the user said about annotations."""

    dialect: Dialect = field(default_factory=Dialect)
    columns: Mapping[str, str | None] = field(default_factory=dict)  # The heading of each role.
    labels: Collection[str] | None = None  # Those to keep.
    option: str = "annotation_columns"  # The caller's name for ``columns``.
    epoch: float | None = None  # The seconds that each state lasts, in a table with no times.

    @classmethod
    def checked(
        cls,
        dialect: Dialect,
        columns: Any,
        keep_labels: Any,
        option: str = "annotation_columns",
        epoch: Any = None,
    ) -> "MarkRequest":
        """Build a request from a user's arguments."""
        columns = {} if columns is None else columns
        is_sound = isinstance(columns, Mapping) and all(
            role in ROLES and isinstance(heading, str | None) for role, heading in columns.items()
        )
        if not is_sound or columns.get("start", "start") is None:
            raise ValueError(
                f"`{option}` must give a heading for some of {', '.join(ROLES)}; got {columns!r}."
            )
        if keep_labels is not None:
            keep_labels = (
                [keep_labels] if isinstance(keep_labels, str) else [*map(str, keep_labels)]
            )
        seconds = None if epoch is None else check_interval("`epoch`", epoch)
        return cls(dialect, columns, keep_labels, option, seconds)

    def advice(self, role: str, heading: str) -> str:
        """Spell the option that gives a column a role."""
        return f"`{self.option}={json.dumps({role: heading}, ensure_ascii=False)}`"


class Reading(NamedTuple):
    """One way to read the times of some marks. Only their recording can say which is right."""

    kind: str  # "seconds", "samples", "time of day" (in seconds) or "clock".
    starts: np.ndarray | pd.DatetimeIndex
    ends: np.ndarray | pd.DatetimeIndex


class Marks(NamedTuple):
    """Annotations as their file has them."""

    files: list[str]
    labels: list[str]
    readings: list[Reading]
    places: list[str]  # For messages: "line 7".
    names_files: bool = False  # Whether the files are a column, and not a guess from its name.
    origin: datetime | time | None = None  # From when its seconds count, if it says.
    other_labels: frozenset[str] = frozenset()  # Those that the user has left out.
    bare_files: tuple[str, ...] = ()  # Those that it lists as having no events.
    headings: tuple[str, ...] = ()  # Of all its columns, if it is a table.

    @classmethod
    def in_seconds(
        cls, file: str, labels: Sequence[str], starts: Sequence[float], ends: Sequence[float]
    ) -> "Marks":
        """Build those of one recording, from a format that counts from its start."""
        reading = Reading("seconds", np.array(starts, float), np.array(ends, float))
        places = [f"annotation {i}" for i in range(1, len(labels) + 1)]
        return cls([file] * len(labels), [*map(_on_one_line, labels)], [reading], places)

    def take(self, rows: Sequence[int] | np.ndarray) -> "Marks":
        """Return some of the marks."""
        rows = np.asarray(rows, int)
        return self._replace(
            files=[self.files[i] for i in rows],
            labels=[self.labels[i] for i in rows],
            readings=[Reading(x.kind, x.starts[rows], x.ends[rows]) for x in self.readings],
            places=[self.places[i] for i in rows],
        )

    def labelled(self, labels: Collection[str] | None) -> "Marks":
        """Return the marks that have one of the labels. None is all."""
        if labels is None:
            return self
        kept = self.take([i for i, label in enumerate(self.labels) if label in labels])
        return kept._replace(other_labels=self.other_labels | set(self.labels) - set(labels))


def _on_one_line(label: str) -> str:
    return " ".join(label.strip().splitlines()) or UNNAMED
