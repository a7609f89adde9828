"""What a view is, and the steps that join several into one row of features."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import ClassVar, NamedTuple

import numpy as np

from ..._solvers.jit import writable
from ..._solvers.pooling import standardise_rows
from ..kinds import Expectile
from ..steps import Batch, Steps


class Place(NamedTuple):
    """What a feature looks at, in cycles per sample and in samples. NaN does not apply."""

    level: float = math.nan
    low: float = math.nan
    high: float = math.nan
    start: float = math.nan
    end: float = math.nan
    channel: float = math.nan
    other_channel: float = math.nan


@dataclass(frozen=True)
class View(ABC):
    """Features of one channel. The levels start with 0.5, and ``length`` fixes their number."""

    kind: Expectile
    length: int

    name: ClassVar[str]

    @abstractmethod
    def names(self, level_labels: list[str]) -> list[str]:
        """Name the features, given a label for each level."""

    @abstractmethod
    def places(self) -> list[Place]:
        """Say what each feature looks at."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of features."""

    @abstractmethod
    def seconds(self, n: int) -> float:
        """Estimate the time for a series of n points."""

    @abstractmethod
    def __call__(self, unit: np.ndarray) -> np.ndarray:
        """Describe a standardised batch of any length, with NaN for gaps."""


@dataclass(frozen=True)
class Features(Steps):
    """Steps that give a row of features for each series. Each view is a piece of the work."""

    views: tuple[View, ...]
    most: int | None = None  # Features for each channel.

    batch_seconds = 0.1  # Each view takes its own turn in Python.

    @cached_property
    def _size(self) -> int:
        return sum(view.size for view in self.views)

    @property
    def shape(self) -> tuple[int, ...]:
        return (min(self._size, self.most or self._size),)

    def kept(self, channel: int) -> np.ndarray:
        """Return the places, among all the views' features, of those that a channel keeps."""
        return sample(self._size, self.shape[0], channel)

    def seconds(self, n: int, name: str) -> float:
        return sum(view.seconds(n) for view in self.views)

    def pieces(self, n: int, wanted: int) -> list[View]:
        return list(self.views)

    def solve(self, unit: np.ndarray, piece: View) -> np.ndarray:
        return piece(unit)

    def finish(
        self, solved: Iterable[tuple[View, np.ndarray]], exponents: np.ndarray, batch: Batch
    ) -> np.ndarray:
        rows = np.concatenate([block for _, block in solved], axis=1, dtype=batch.dtype)
        if rows.shape[1:] == self.shape:
            return rows
        channels = batch.rows % math.prod(batch.panel_shape[1:])
        return np.take_along_axis(rows, np.array([self.kept(i) for i in channels.tolist()]), axis=1)


@lru_cache(maxsize=512)
def sample(size: int, count: int, seed: int) -> np.ndarray:
    """Draw places in order. Stored models rely on NumPy's frozen legacy stream."""
    return np.sort(np.random.RandomState(seed).permutation(size)[:count])


def z_scores(Y: np.ndarray, order: int = 0) -> np.ndarray:
    """Difference and standardise rows of about unit range. One that is constant becomes zero."""
    Y = np.diff(Y, order) if order < Y.shape[1] - 1 else 0 * Y
    out = np.empty(Y.shape)
    standardise_rows(writable(Y), out)
    return out


def bands_between(edges: np.ndarray, n: int) -> list[tuple[float, float]]:
    """Return in cycles per sample the bands of ordinates that are counted from 0, for n points."""
    return list(pairwise(np.minimum((edges + 0.5) / n, 0.5).tolist()))


@lru_cache(maxsize=256)
def window_starts(n: int, parts: int, width: int) -> np.ndarray:
    return np.linspace(0, n - width, 2 * parts - 1).round().astype(np.intp)
