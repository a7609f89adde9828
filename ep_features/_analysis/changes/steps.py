"""Test for a step in a channel's level or spread, which mere wandering does not explain.

The means of equal cells of a stretch are modelled as noise with any degree of memory, from white
noise through a random walk to a smooth drift. The score is the log ratio of the likelihoods of
the best such model with a step, and the best without.
"""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy.linalg import toeplitz

from .evidence import Evidence

_CELLS = 64
_PLACES = np.arange(2, _CELLS - 1.9, 0.25)  # Of a step, in cells.
_MEMORIES = 0, 0.2, 0.4, 0.6, 0.8, 1, 1.5, 2  # Orders of fractional integration.
_HARDEST = 0.8  # The memory that gives the highest scores by chance.
_DRAWS = 1000
_ASPECTS = "level", "spread"  # Of the two tracks of a channel.


def _differencing(order: float) -> np.ndarray:
    lags = np.arange(1, _CELLS)
    return toeplitz(np.cumprod(np.r_[1, (lags - 1 - order) / lags]), np.zeros(_CELLS))


@cache
def _models() -> tuple[np.ndarray, np.ndarray]:
    """Return the filter that whitens each kind of noise, and what it makes of each step."""
    filters = []
    for order in _MEMORIES:
        whiten = _differencing(order)
        trend = whiten @ np.vander(np.arange(_CELLS), 2 if order > 1 else 1)
        filters.append(whiten - trend @ np.linalg.pinv(trend) @ whiten)
    steps = np.array(filters) @ np.clip(np.arange(1, _CELLS + 1)[:, None] - _PLACES, 0, 1)
    return np.array(filters), (steps / np.linalg.norm(steps, axis=1, keepdims=True)).swapaxes(1, 2)


def log_ratios(means: np.ndarray) -> np.ndarray:
    """Score a step at each place, for each column of the cells' means."""
    filters, steps = _models()
    errors = filters @ ((means - means.mean(axis=0)) / means.std(axis=0).clip(1e-300))
    without = (errors**2).sum(axis=1) + 1e-9
    with_step = without[:, None] - (steps @ errors) ** 2
    return _CELLS * np.log(without.min(axis=0) / with_step.min(axis=0))


@cache
def _by_chance() -> np.ndarray:
    noise = np.random.default_rng(0).standard_normal((_CELLS, _DRAWS))
    return log_ratios(_differencing(-_HARDEST) @ noise).max(axis=0)


def _tracks(y: np.ndarray) -> np.ndarray:
    """Return a channel and the roots of its moves, both clipped so that outliers count little."""
    moves = np.sqrt(abs(np.diff(y, prepend=y[1])))
    some = np.array([y, moves])[:, :: max(len(y) // 5000, 1)]
    return np.clip([y, moves], *np.quantile(some, [0.05, 0.95], axis=1, keepdims=True))


@dataclass(frozen=True)
class Steps:
    """The test, on every channel."""

    Y: np.ndarray

    def test(self, start: int, stop: int) -> Evidence:
        """Judge the best step in a stretch."""
        edges = np.linspace(0, stop - start, _CELLS + 1).astype(np.intp)
        sums = [np.add.reduceat(_tracks(y), edges[:-1], axis=1) for y in self.Y[:, start:stop]]
        scores = log_ratios((np.concatenate(sums) / np.diff(edges)).T)
        place, track = np.unravel_index(scores.argmax(), scores.shape)
        locate = partial(self._locate, start, stop, _PLACES[place], int(track))
        evidence = Evidence.of(scores.max(), _by_chance(), locate).with_share(1 / scores.shape[1])
        return evidence._replace(aspect=_ASPECTS[track % 2], channel=int(track // 2))

    def _locate(self, start: int, stop: int, place: float, track: int) -> int:
        """Find the sample, within some cells of a place, at which two means fit best."""
        first, last = (np.clip([place - 4, place + 4], 0, _CELLS) * (stop - start) / _CELLS).round()
        values = _tracks(self.Y[track // 2, start:stop])[track % 2, int(first) : int(last)]
        sums = np.cumsum(values - values.mean())[:-1]
        counts = np.arange(1, len(values))
        return start + int(first) + 1 + int((sums**2 / (counts * counts[::-1])).argmax())
