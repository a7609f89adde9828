"""Views that see all the channels of a series at once, in their own units."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..panel import Panel, cut
from ..workers import run
from .base import Place, sample

_BATCH_VALUES = 200_000


@dataclass(frozen=True)
class JointView(ABC):
    """Features of a whole series. ``most`` bounds their number."""

    n_channels: int
    most: int | None

    @abstractmethod
    def _describe_all(self) -> Iterator[tuple[str, str]]:
        """Yield every feature's name, and the group in which a model weighs it."""

    @abstractmethod
    def _place_all(self, length: int) -> Iterator[Place]:
        """Yield what every feature looks at, in a series of that length."""

    @abstractmethod
    def _compute_all(self, Y: np.ndarray) -> np.ndarray:
        """Describe a batch shaped ``(n_series, n_channels, n)``, with NaN for gaps."""

    @property
    @abstractmethod
    def _full_size(self) -> int:
        """The number of features without the bound."""

    @property
    def size(self) -> int:
        """The number of features."""
        return min(self._full_size, self.most or self._full_size)

    def describe(self) -> np.ndarray:
        """Return a row for each feature that is kept: its name and its group."""
        return np.array([*self._describe_all()], object)[sample(self._full_size, self.size, 0)]

    def places(self, length: int) -> np.ndarray:
        """Return a row for each feature that is kept: the fields of its ``Place``."""
        return np.array([*self._place_all(length)])[sample(self._full_size, self.size, 0)]

    def __call__(self, Y: np.ndarray) -> np.ndarray:
        return self._compute_all(Y)[:, sample(self._full_size, self.size, 0)]


def whole_series(panel: Panel) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the places of some series, and their samples. A shorter channel ends in a gap."""
    n_channels = math.prod(panel.shape[1:])
    lengths = panel.lengths.reshape(panel.shape[0], n_channels)
    longest = lengths.max(axis=1)
    for n in np.unique(longest).tolist():
        size = max(_BATCH_VALUES // (n_channels * max(n, n_channels)), 1)
        for places in cut(np.flatnonzero(longest == n), size):
            rows = (places[:, None] * n_channels + np.arange(n_channels)).ravel()
            Y = np.full((len(rows), n), np.nan)
            own = panel.lengths[rows]
            for length in np.unique(own):
                Y[own == length, :length] = panel.take(rows[own == length])
            yield places, Y.reshape(len(places), n_channels, n)


def _describe(
    views: Sequence[JointView], places: np.ndarray, Y: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    return places, np.concatenate([view(Y) for view in views], axis=1)


def compute_joint(panel: Panel, views: Sequence[JointView], n_jobs: int | None) -> np.ndarray:
    """Return a row of features for each series."""
    out = np.empty((panel.shape[0], sum(view.size for view in views)), panel.dtype)
    for places, rows in run((partial(_describe, views, *x) for x in whole_series(panel)), n_jobs):
        out[places] = rows
    return out
