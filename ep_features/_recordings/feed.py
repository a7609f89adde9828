"""Cut windows from samples as they come, holding only those that are still needed."""

import math
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from .._formats.lazy import LazyRow
from .dropouts import RunFinder
from .resampling import margins
from .timeline import Stretch
from .windows import Cutter

_MOST_WAITING = 2**16  # Samples that wait to be sorted into runs.


class Stepping(NamedTuple):
    """Where windows start, in samples at the model's rate."""

    size: int
    step: int
    # Whether their centres go from one end to the other. If not, all fit, and one ends last.
    overhangs: bool = False
    reach: int = 0  # How far to either side of a window its judgement looks.

    @property
    def first(self) -> int:
        """The start of the first window."""
        return self.size // 2 % self.step - self.size // 2 if self.overhangs else 0

    def count(self, length: int) -> int:
        """Return about how many windows a stretch has."""
        return math.ceil((length - self.size - self.first) / self.step) + 1

    def last_starts(self, start: int, length: int) -> np.ndarray:
        """Return the starts from one on, in a stretch that has ended."""
        if self.overhangs:
            return np.arange(start, length - self.size // 2, self.step)
        last = length - self.size
        starts = np.arange(start, last + 1, self.step)
        return np.r_[starts, last] if last % self.step else starts


def _held(row: np.ndarray, dropped: int, start: int, stop: int) -> np.ndarray:
    if start < dropped:
        raise IndexError(f"Sample {start} is no longer held.")
    return row[start - dropped : stop - dropped]


class Feed:
    """One stretch of a recording. Its windows are the same, wherever the pieces are cut."""

    def __init__(
        self, offset: int, n_channels: int, stages: tuple[Fraction, ...], stepping: Stepping
    ) -> None:
        self._offset = offset
        self._stages = stages
        self._stepping = stepping
        self._ratio = math.prod(stages)
        (self._before, self._after) = margins(stages)
        self._finders = [RunFinder(float(stepping.size / self._ratio)) for _ in range(n_channels)]
        self._samples = np.empty((n_channels, 0))
        self._dropped = 0
        self._waiting: list[np.ndarray] = []
        self._n = 0
        self._next = stepping.first

    def push(self, piece: np.ndarray) -> None:
        """Take the next samples, as floats with a row for each channel. They are not copied."""
        self._waiting.append(piece)
        self._n += piece.shape[1]

    def _starts_within(self, n: int) -> np.ndarray:
        """Return the next windows that need no more than the first n samples."""
        size, step, _, reach = self._stepping
        length = int((n - self._after) * self._ratio)
        if length < size:  # The first windows may be mirrored from as much.
            return np.empty(0, int)
        return np.arange(self._next, length - size - reach + 1, step)

    @property
    def is_due(self) -> bool:
        """Whether ``cut`` may have a window, or samples to let go."""
        n_waiting = self._n - self._dropped - self._samples.shape[1]
        return n_waiting > _MOST_WAITING or bool(self._starts_within(self._n).size)

    def cut(self, *, is_last: bool = False) -> tuple[Cutter, np.ndarray]:
        """Return a cutter, and the starts of the windows that later samples cannot change."""
        held = self._samples.shape[1]
        self._samples = np.concatenate([self._samples, *self._waiting], axis=1)
        self._waiting = []
        for finder, row in zip(self._finders, self._samples, strict=True):
            finder.push(row[held:], is_last=is_last)
        rows = [LazyRow(partial(_held, row, self._dropped), self._n) for row in self._samples]
        runs = [x.runs() for x in self._finders]
        (size, step, _, reach) = self._stepping
        cutter = Cutter(Stretch(self._offset, rows), self._stages, size, runs)
        if is_last:
            return cutter, self._stepping.last_starts(self._next, cutter.length)
        starts = self._starts_within(min(finder.settled for finder in self._finders))
        self._next += step * len(starts)
        needed = int((min(self._next, cutter.length - size) - reach) / self._ratio) - self._before
        if needed > self._dropped:
            self._samples = self._samples[:, needed - self._dropped :]
            self._dropped = needed
            for finder in self._finders:
                finder.forget(needed)
        return cutter, starts
