"""Cut a recording into the windows that a model takes, at the model's rate."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._compute.panel import MIN_OBSERVED
from .dropouts import SHORTEST_DROPOUT, Runs, find_runs
from .resampling import resampled
from .timeline import Stretch

FLAT, GAP = "(flat)", "(gap)"
_BATCH_POINTS = 200_000


class NoWindowError(ValueError):
    """A recording has fewer samples than one window."""

    def __init__(self, n: int, size: int) -> None:
        super().__init__(f"it has {n} samples, which is shorter than a window of {size}.")


class Screened(NamedTuple):
    """Windows as a model should see them, and why any cannot be judged."""

    X: np.ndarray  # (n_windows, n_channels, size). Dropouts are gaps, and a dead channel is zero.
    faults: np.ndarray  # FLAT, GAP or nothing, for each.
    dead: np.ndarray  # (n_windows, n_channels)


class Cutter:
    """The windows of one stretch. Lengths and starts count samples at the new rate."""

    def __init__(
        self,
        stretch: Stretch,
        stages: tuple[Fraction, ...],
        size: int | None,
        runs: list[Runs] | None = None,
    ) -> None:
        self.stretch = stretch
        self.stages = stages
        self.ratio = math.prod(stages)
        self.length = int(len(stretch.rows[0]) * self.ratio)
        self.size = max(self.length, 2) if size is None else size
        if runs is not None:  # A feed has found them, and holds only its last samples.
            self._runs = runs

    def starts(self, step: int) -> np.ndarray:
        """Return the starts of the windows that fit."""
        return np.arange(0, self.length - self.size + 1, step)

    def seconds(self, starts: np.ndarray, rate: float | None) -> np.ndarray:
        """Turn starts into times, given the file's own rate. With none, they count samples."""
        return (self.stretch.offset * float(self.ratio) + starts) / float((rate or 1) * self.ratio)

    def batches(self, starts: np.ndarray, times: int = 1) -> Iterator[np.ndarray]:
        """Split sorted starts into runs that are few enough, and near enough, to cut at once."""
        points = max(times * _BATCH_POINTS // len(self.stretch.rows), 1)
        at = 0
        while at < len(starts):
            near = np.searchsorted(starts, starts[at] + points)
            end = min(near, at + max(points // self.size, 1))
            yield starts[at:end]
            at = end

    @property
    def _is_clip(self) -> bool:
        return self.length < 2 * self.size

    @cached_property
    def _runs(self) -> list[Runs]:
        return [find_runs(row, float(self.size / self.ratio)) for row in self.stretch.rows]

    @cached_property
    def _are_padded(self) -> list[bool]:
        """Whether each channel is a clip that stands still in part, and varies in the rest."""
        pairs = zip(self._runs, self.stretch.rows, strict=True)
        return [self._is_clip and runs.leave_some_of(len(row)) for runs, row in pairs]

    @cached_property
    def _dropouts(self) -> list[Runs]:
        span = self.size / float(self.ratio)
        pairs = zip(self._runs, self._are_padded, strict=True)
        return [runs.with_padding(span) if is_padded else runs for runs, is_padded in pairs]

    @property
    def has_dropouts(self) -> bool:
        """Whether ``screened`` turns any samples into gaps."""
        return any(runs.are_dropouts.any() for runs in self._dropouts)

    def _read(self, blank: bool, start: int, stop: int) -> np.ndarray:
        part = np.array([row[start:stop] for row in self.stretch.rows], float)
        part[np.isinf(part)] = np.nan
        for row, runs in zip(part, self._dropouts if blank else [], strict=False):
            runs.blank(row, start)
        return part

    def take(self, starts: np.ndarray, *, blank: bool = False) -> np.ndarray:
        """Copy some windows, shaped ``(n_windows, n_channels, size)``. Either end is a mirror."""
        read = resampled(partial(self._read, blank), len(self.stretch.rows[0]), self.stages)
        low = int(starts[0])
        high = int(starts[-1]) + self.size
        first = max(min(low, self.length - self.size), 0)
        last = min(max(high, self.size), self.length)
        part = read(first, last)
        before = max(-low, 0)
        if before or high > last:
            part = np.pad(part, [(0, 0), (before, max(high - last, 0))], "reflect")
        windows = sliding_window_view(part, self.size, axis=1).swapaxes(0, 1)
        return np.ascontiguousarray(windows[starts - first + before])

    def screened(self, starts: np.ndarray, *, gaps_allowed: bool = True) -> Screened:
        """Copy some windows, and mark those that cannot be judged.

        A channel is dead in a window if it stands still for over half of it, or has had no sample
        yet. A window is flat if all are dead, and a gap if over half of another channel is missing.
        A clip, which has no room for a second window, is judged on the part that varies.
        """
        spans = starts / float(self.ratio), (starts + self.size) / float(self.ratio)
        dead = np.transpose([runs.cover_half(*spans) for runs in self._runs])
        X = self.take(starts, blank=gaps_allowed or not any(self._are_padded))
        observed = (~np.isnan(X)).sum(axis=2)
        if any(self._are_padded):
            recorded = self.take(starts)
            varies = (np.diff(recorded) != 0).sum(axis=2) >= SHORTEST_DROPOUT
            spared = varies & (observed >= MIN_OBSERVED) & self._are_padded
            dead &= ~spared
            observed[spared] = (~np.isnan(recorded)).sum(axis=2)[spared]
        empty = spans[1][:, None] <= [runs.first_seen for runs in self._runs]
        flat = dead.any(axis=1) & (dead | empty).all(axis=1)
        dead |= empty & ~empty.all(axis=1, keepdims=True)
        X[dead & np.isnan(X).any(axis=2)] = 0.0
        least = max(self.size / 2, min(MIN_OBSERVED, self.size)) if gaps_allowed else self.size
        gap = ((observed < least) & ~dead).any(axis=1)
        return Screened(X, np.where(gap, GAP, np.where(flat, FLAT, "")), dead)
