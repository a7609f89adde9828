"""The one scan: pieces of a stretch in, rows out. Files, arrays and live feeds all come here."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .._model.record import ModelRecord
from .._model.side_by_side import follow_models
from .._persistence.model_files import blaming_versions
from .._recordings.feed import Feed, Stepping
from .event_peaks import EventFinder
from .judging import Answers, Judge


class Found(NamedTuple):
    """Rows that are final."""

    windows: pd.DataFrame
    events: pd.DataFrame | None  # None, unless the scan is a search for them.


Tell: TypeAlias = Callable[[Found], object]


class Plan(NamedTuple):
    """How to go over a recording."""

    rate: float | None  # The recording's own.
    stages: tuple[Fraction, ...]
    stepping: Stepping
    least: float | None = None  # The score of an event, in a search for them.


class Watch:
    """A model that goes over one stretch of a recording, in constant memory."""

    def __init__(
        self, judge: Judge, record: ModelRecord, plan: Plan, offset: int, n_channels: int
    ) -> None:
        self._judge, self._versions, self._plan = judge, record.saved_under, plan
        self._feed = Feed(offset, n_channels, plan.stages, plan.stepping)
        self._gate = None if plan.least is None else record.gate
        self._unit = 1 / float((plan.rate or 1) * prod(plan.stages))  # Seconds in a sample.
        self._limits = np.full(2, offset / (plan.rate or 1))
        self._finder = None
        if plan.least is not None:
            window, step = plan.stepping.size * self._unit, plan.stepping.step * self._unit
            self._finder = EventFinder(record.event_lengths or {}, window, step, plan.least)
        self.dead = np.zeros(n_channels, int)  # In how many windows each channel was.

    def _cut(self, is_last: bool) -> Iterator[partial]:
        cutter, starts = self._feed.cut(is_last=is_last)
        self._limits = cutter.seconds(np.array([0, cutter.length]), self._plan.rate)
        return self._judge.jobs(cutter, starts, self._plan.rate, self._gate)

    def _jobs(self, pieces: Iterable[np.ndarray], is_last: bool) -> Iterator[partial]:
        for piece in pieces:
            self._feed.push(piece)
            if self._feed.is_due:
                yield from self._cut(False)
        if is_last:
            yield from self._cut(True)

    def _report(self, tell: Tell, answers: Answers) -> None:
        self.dead += answers.dead
        windows, (first, last) = answers.windows, self._limits
        if self._finder is None:
            tell(Found(windows, None))
            return
        # The windows that overhang an end find the events there, but are not among the answers.
        fit = (windows["start"] > first - self._unit / 2) & (windows["end"] < last + self._unit / 2)
        tell(Found(windows[fit], self._finder.push(windows, self._limits, is_last=False)))

    def go(
        self, pieces: Iterable[np.ndarray], is_last: bool, tell: Tell, n_jobs: int | None
    ) -> None:
        """Take the next pieces, and tell of the rows that they make final."""
        with blaming_versions(self._versions):
            follow_models(self._jobs(pieces, is_last), n_jobs, partial(self._report, tell))
        if is_last and self._finder:
            none = pd.DataFrame(columns=["start", "end", "label"])
            tell(Found(none, self._finder.push(none, self._limits, is_last=True)))


class Kept:
    """A listener that keeps all that it is told."""

    def __init__(self) -> None:
        self._found: list[Found] = []

    def __call__(self, found: Found) -> None:
        self._found.append(found)

    def __bool__(self) -> bool:
        return bool(self._found)

    @property
    def windows(self) -> pd.DataFrame:
        """The answers for the windows, as one table."""
        return _joined([found.windows for found in self._found])

    @property
    def events(self) -> pd.DataFrame:
        """The events, as one table."""
        return _joined([found.events for found in self._found])


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
