"""Find where a channel stands still. A recorder that drops out writes zeros, or its last value."""

import math
from typing import NamedTuple

import numpy as np

SHORTEST_DROPOUT = 16
_AT_ONCE = 2**20
_LEAST_VARYING, _CHANCE = 0.1, 1e-6


class Runs(NamedTuple):
    """Runs of equal samples, as sorted starts and ends, and which of them are dropouts."""

    starts: np.ndarray
    ends: np.ndarray
    are_dropouts: np.ndarray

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


def find_runs(row: np.ndarray, shortest: int = SHORTEST_DROPOUT) -> Runs:
    """Find the runs of some length, with little memory.

    A run is a dropout if the channel varies elsewhere, and its ties there are too rare to explain
    it. A run at the channel's highest or lowest value is clipping, unless that value is zero.
    """
    found, opened, n_ties = [], 0, 0
    for at in range(0, len(row), _AT_ONCE):
        part = row[at : at + _AT_ONCE + 1]
        changes = at + 1 + np.flatnonzero(part[1:] != part[:-1])
        n_ties += len(part) - 1 - len(changes)
        edges = np.r_[opened, changes]
        if at + _AT_ONCE >= len(row):
            edges = np.r_[edges, len(row)]
        long = np.flatnonzero(np.diff(edges) >= shortest)
        found.append(np.c_[edges[long], edges[long + 1]])
        opened = edges[-1]
    starts, ends = np.concatenate(found).T
    lengths, values = ends - starts, row[starts]
    is_long = lengths >= SHORTEST_DROPOUT
    rest = len(row) - lengths[is_long].sum()
    ties = (n_ties - (lengths[is_long] - 1).sum() + 1) / (rest + 2)
    if not is_long.any() or rest < _LEAST_VARYING * len(row) or ties > 0.5:
        return Runs(starts, ends, np.zeros(len(starts), bool))
    is_long &= lengths > 2 * math.log(_CHANCE / len(row)) / math.log(ties)
    is_clipped = (values != 0) & ((values == np.fmax.reduce(row)) | (values == np.fmin.reduce(row)))
    return Runs(starts, ends, is_long & ~is_clipped)
