"""Find where a channel stands still. A recorder that drops out writes zeros, or its last value."""

import math
from typing import NamedTuple

import numpy as np

SHORTEST_DROPOUT = 16
_AT_ONCE = 2**20
_LEAST_VARYING = 0.1
_CHANCE = 1e-6
_SURE = 128  # A run of this length is a dropout, if one of any length would be.
_LEAST_LEAD = 1024


class Runs(NamedTuple):
    """Runs of equal samples, as sorted starts and ends, and which of them are dropouts."""

    starts: np.ndarray
    ends: np.ndarray
    are_dropouts: np.ndarray
    first_seen: float  # The place of the channel's first sample that is no gap.

    def cover_half(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Mark the spans of which one run covers over half. Such a run holds the span's middle."""
        if not len(self.starts):
            return np.zeros(len(starts), bool)
        run = np.maximum(np.searchsorted(self.starts, (starts + ends) / 2, "right") - 1, 0)
        shared = np.minimum(self.ends[run], ends) - np.maximum(self.starts[run], starts)
        return 2 * shared > ends - starts

    def leave_some_of(self, n: int) -> bool:
        """Whether there are runs, and enough other samples to judge by."""
        return bool(len(self.starts)) and n - np.sum(self.ends - self.starts) >= SHORTEST_DROPOUT

    def with_padding(self, span: float) -> "Runs":
        """Count as dropouts the runs that are over half a span, however little else there is."""
        return self._replace(
            are_dropouts=self.are_dropouts | (2 * (self.ends - self.starts) > span)
        )

    def blank(self, part: np.ndarray, start: int) -> None:
        """Turn the dropouts into gaps, in a copy of the samples from ``start`` on."""
        first = np.searchsorted(self.ends, start, "right")
        for i in range(first, np.searchsorted(self.starts, start + len(part))):
            if self.are_dropouts[i]:
                part[max(self.starts[i] - start, 0) : self.ends[i] - start] = np.nan


def _needed(past: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the length from which runs of some values are dropouts, given each one's past.

    A run is a dropout if the channel has varied, and its ties were too rare to explain the run. A
    run at the highest or lowest value so far is clipping, unless that value is zero.
    """
    n, n_long, n_short_runs, low, high = past
    varying = n - n_long
    ties = (varying - n_short_runs + 1) / (varying + 2)
    needed = (
        np.floor(2 * np.log(_CHANCE / n) / np.log(ties)).clip(SHORTEST_DROPOUT - 1, _SURE - 1) + 1
    )
    is_clipped = (values != 0) & ((values >= high) | (values <= low))
    needed[(varying < _LEAST_VARYING * n) | (ties > 0.5) | is_clipped] = np.inf
    return np.where((values == 0) & (varying == 0), _SURE, needed)  # Zeros before the signal.


class RunFinder:
    """Find the runs of a channel that comes in pieces. Where those are cut makes no difference.

    A run is judged by the samples before it, since a live feed has no others. One that starts in
    the lead, which is the first two windows or more, is judged by all of the lead.
    """

    def __init__(self, window: float) -> None:
        self._shortest = min(SHORTEST_DROPOUT, int(window) // 2 + 1)
        self._lead = max(2 * math.ceil(window) + 2, _LEAST_LEAD)
        self._held = np.empty(0)
        self._n = 0
        self._first_seen = math.inf
        self._opened = 0  # Where the last run starts. It may go on.
        self._value = math.nan  # Of that run.
        # The samples before that run, those in long runs, the other runs, and the extremes.
        self._past = np.array([0, 0, 0, np.inf, -np.inf])
        self._of_lead: np.ndarray | None = None
        self._found = np.empty((3, 0), np.int64)  # As in ``Runs``, with the last run if it is long.

    def push(self, samples: np.ndarray, *, is_last: bool = False) -> None:
        """Take the next samples."""
        if self._first_seen == math.inf and not (gaps := np.isnan(samples)).all():
            self._first_seen = self._n + len(self._held) + int(gaps.argmin())
        if self._of_lead is None:
            self._held = np.concatenate([self._held, samples])
            if len(self._held) < self._lead and not is_last:
                return
            lead, samples = np.split(self._held, [self._lead])
            self._held = np.empty(0)
            self._value = lead[0]
            self._take(lead)
        if len(samples):
            self._take(samples)

    def _take(self, part: np.ndarray) -> None:
        changes = np.flatnonzero(part != np.concatenate([[self._value], part[:-1]]))
        if not self._n:
            changes = changes[changes > 0]
        edges = np.concatenate([[self._opened], self._n + changes, [self._n + len(part)]])
        lengths = np.diff(edges)
        values = np.concatenate([[self._value], part[changes]])
        own = np.flatnonzero(lengths >= self._shortest)
        long = own[lengths[own] >= SHORTEST_DROPOUT]
        at = np.r_[own, len(lengths) - 1, len(lengths)]  # Also the last run, and the end.
        n_long = np.searchsorted(long, at)
        until = np.minimum(at, len(lengths) - 1)
        past = np.array(
            [
                edges[at],
                self._past[1] + np.r_[0, np.cumsum(lengths[long])][n_long],
                self._past[2] + at - n_long,
                np.fmin(self._past[3], np.fmin.accumulate(values)[until]),
                np.fmax(self._past[4], np.fmax.accumulate(values)[until]),
            ]
        )
        if self._of_lead is None:
            self._of_lead = past[:, -1:]
        before = np.where(edges[own] < self._lead, self._of_lead, past[:, :-2])
        found = edges[own], edges[own + 1], lengths[own] >= _needed(before, values[own])
        self._found = np.c_[self._found[:, self._found[0] < self._opened], np.array(found)]
        self._opened = int(edges[-2])
        self._value = values[-1]
        self._past = past[:, -2]
        self._n += len(part)

    @property
    def settled(self) -> int:
        """How many samples are known to be in a run or not, and in a dropout or not."""
        if self._of_lead is not None:
            return self._opened if self._n - self._opened < _SURE else self._n
        edges = np.r_[0, 1 + np.flatnonzero(self._held[1:] != self._held[:-1])]
        return int(edges[np.r_[np.diff(edges) >= self._shortest, True].argmax()])

    def forget(self, place: int) -> None:
        """Drop the runs that end before a place."""
        self._found = self._found[:, self._found[1] >= place]

    def runs(self) -> Runs:
        """Return what has been found so far."""
        return Runs(self._found[0], self._found[1], self._found[2] == 1, self._first_seen)


def find_runs(row: np.ndarray, window: float) -> Runs:
    """Find the runs of a whole channel that matter to windows of some length."""
    finder = RunFinder(window)
    for at in range(0, len(row), _AT_ONCE):
        finder.push(np.asarray(row[at : at + _AT_ONCE], float), is_last=at + _AT_ONCE >= len(row))
    return finder.runs()
