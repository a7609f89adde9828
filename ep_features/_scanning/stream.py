"""One stretch of a recording under a model: pieces of samples in, blocks of rows out."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from math import prod
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._model.record import ModelRecord
from .._model.side_by_side import follow_models
from .._persistence.model_files import blaming_versions
from .._recordings.feed import Feed, Stepping
from .event_peaks import EventFinder
from .gate import Gate
from .windows import WindowModel


class Block(NamedTuple):
    """Rows that later samples cannot change."""

    windows: pd.DataFrame
    events: pd.DataFrame | None = None  # In a search for them.


def joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Join the rows of several blocks. An empty one says nothing of the columns' types."""
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


class Plan(NamedTuple):
    """How to go over a recording."""

    rate: float | None  # The recording's own.
    stages: tuple[Fraction, ...]
    stepping: Stepping
    threshold: Any = None  # The least score of an event, in a search for them.


class Stream:
    """The windows of a stretch that starts ``offset`` samples into its recording.

    Its memory is constant, and its rows are the same wherever the pieces are cut.
    """

    _gate: Gate | None = None

    def __init__(
        self, model: WindowModel, record: ModelRecord, plan: Plan, offset: int, n_channels: int
    ) -> None:
        self._model = model
        self._versions = record.saved_under
        self._plan = plan
        self._feed = Feed(offset, n_channels, plan.stages, plan.stepping)
        self._limits = np.full(2, offset / (plan.rate or 1))  # The seconds that its samples span.
        self.dead = np.zeros(n_channels, int)  # In how many windows each channel was.

    def resume(self, state: dict[str, Any]) -> None:
        """Go on from the place that a monitor of 0.3.0 had reached."""
        vars(self).update({name: state[name] for name in vars(self).keys() & state.keys()})

    def _cut(self, is_last: bool) -> Iterator[partial]:
        cutter, starts = self._feed.cut(is_last=is_last)
        self._limits = cutter.seconds(np.array([0, cutter.length]), self._plan.rate)
        return self._model.jobs(cutter, starts, self._plan.rate, self._gate)

    def _jobs(self, pieces: Iterable[np.ndarray], is_last: bool) -> Iterator[partial]:
        for piece in pieces:
            self._feed.push(piece)
            if self._feed.is_due:
                yield from self._cut(False)
        if is_last:
            yield from self._cut(True)

    def blocks(
        self, pieces: Iterable[np.ndarray], is_last: bool, n_jobs: int | None
    ) -> Iterator[Block]:
        """Take the next pieces, and yield the rows that they make final."""
        with blaming_versions(self._versions):
            for windows, dead in follow_models(self._jobs(pieces, is_last), n_jobs):
                self.dead += dead
                yield Block(windows)


class EventStream(Stream):
    """A stream whose windows are turned into events."""

    def __init__(
        self, model: WindowModel, record: ModelRecord, plan: Plan, offset: int, n_channels: int
    ) -> None:
        super().__init__(model, record, plan, offset, n_channels)
        self._gate = record.gate
        self._unit = 1 / float((plan.rate or 1) * prod(plan.stages))  # Seconds in a sample.
        window = plan.stepping.size * self._unit
        step = plan.stepping.step * self._unit
        self._finder = EventFinder(record.event_lengths or {}, window, step, plan.threshold)

    def blocks(
        self, pieces: Iterable[np.ndarray], is_last: bool, n_jobs: int | None
    ) -> Iterator[Block]:
        for windows, _ in super().blocks(pieces, is_last, n_jobs):
            # The windows that overhang an end find the events there, but get no rows.
            first, last = self._limits + np.array([-0.5, 0.5]) * self._unit
            fit = (windows["start"] > first) & (windows["end"] < last)
            yield Block(windows[fit], self._finder.push(windows, self._limits, is_last=False))
        if is_last:
            none = pd.DataFrame(columns=["start", "end", "label"])
            yield Block(none, self._finder.push(none, self._limits, is_last=True))
