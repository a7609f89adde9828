"""Describe series by expectile fits in sliding windows, at several scales."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._solvers import crossing
from .._solvers.exact import count_observed
from .kinds import Expectile
from .panel import MIN_OBSERVED
from .steps import Batch, Steps

_SHORTEST_WINDOW = 8
_POWER_FLOOR, _SPREAD_FLOOR = 1e-10, 1e-6  # For series of unit variance.
_SUMMARIES = ("mean", "std", "min", "max", "rise", "fall")


class Scale(NamedTuple):
    """The windows of one length, on the differences of one order."""

    order: int
    parts: int  # How many of them span a series.
    edges: np.ndarray  # Of their bands, as shares of the whole spectrum.


@dataclass(frozen=True)
class ShortTime(Steps):
    """The steps that pool windows. The levels start with 0.5; ``length`` fixes scales and bands."""

    kind: Expectile
    differences: tuple[int, ...]
    n_scales: int
    length: int

    def _scales(self) -> Iterator[Scale]:
        for order in self.differences:
            for parts in 2 ** np.arange(min(self.n_scales, 62)):
                if parts > 1 and self.length // parts < _SHORTEST_WINDOW:
                    break
                size, n_bands = self.length // parts // 2, max(int(32 / parts**0.5), 4)
                edges = np.unique(np.geomspace(1, size + 1, n_bands + 1).round())
                yield Scale(order, int(parts), (edges - 1) / size)

    @cached_property
    def scales(self) -> list[Scale]:
        """Every scale, in the order of the features."""
        return list(self._scales())

    def names(self, level_labels: list[str]) -> list[str]:
        """Name the features, given a label for each level."""
        names = []
        for order, parts, edges in self.scales:
            bands, others = range(len(edges) - 1), level_labels[1:]
            measures = [f"power_b{band}" for band in bands]
            for kind in "gain", "inphase", "quadrature":
                measures += [f"{kind}{level}_b{band}" for level in others for band in bands]
            measures += ["mean", *(f"spread{level}" for level in others)]
            summaries = _SUMMARIES if parts > 1 else ["whole"]
            names += [f"d{order}_w{parts}_{m}_{how}" for how in summaries for m in measures]
        return names

    @property
    def shape(self) -> tuple[int, ...]:
        n_levels, size = len(self.kind.levels), 0
        for _, parts, edges in self.scales:
            n_measures = (3 * n_levels - 2) * (len(edges) - 1) + n_levels
            size += n_measures * (len(_SUMMARIES) if parts > 1 else 1)
        return (size,)

    def seconds(self, n: int, name: str) -> float:
        widths = ((scale.parts, max(n // scale.parts, 2)) for scale in self.scales)
        return sum((2 * parts - 1) * self.kind.seconds(w, w // 2) for parts, w in widths)

    def pieces(self, n: int, wanted: int) -> list[Scale]:
        return self.scales

    def solve(self, unit: np.ndarray, piece: Scale) -> np.ndarray:
        order, parts, edges = piece
        view = _z_scores(np.diff(unit, order) if order < unit.shape[1] - 1 else 0 * unit)
        width = max(view.shape[1] // parts, 2)
        starts = np.linspace(0, view.shape[1] - width, 2 * parts - 1).round().astype(np.intp)
        windows = view[:, starts[:, None] + np.arange(width)]
        usable = _usable(np.count_nonzero(~np.isnan(windows), axis=2), width)
        windows[~usable] = 0.0
        measures = _measure(self.kind, windows.reshape(-1, width), edges)
        measures = measures.reshape(*usable.shape, -1)
        return _summarise(measures, usable) if parts > 1 else measures[:, 0]

    def finish(
        self, solved: Iterable[tuple[Scale, np.ndarray]], exponents: np.ndarray, batch: Batch
    ) -> np.ndarray:
        return np.concatenate([block for _, block in solved], axis=1, dtype=batch.dtype)


def _z_scores(Y: np.ndarray) -> np.ndarray:
    """Standardise rows of about unit range; one that is constant up to rounding becomes zero."""
    seen, counts = ~np.isnan(Y), np.maximum(count_observed(Y), 1)[:, None]
    Y = Y - np.where(seen, Y, 0).sum(axis=1, keepdims=True) / counts
    spread = np.sqrt((np.where(seen, Y, 0) ** 2).sum(axis=1, keepdims=True) / counts)
    return Y / np.where(spread > 1e-12, spread, np.inf)


def _usable(counts: np.ndarray, width: int) -> np.ndarray:
    """Mark the windows that can be fitted and have half the points of their series' fullest."""
    return (counts >= min(MIN_OBSERVED, width)) & (2 * counts >= counts.max(axis=1, keepdims=True))


@lru_cache(maxsize=64)
def _band_weights(shares: tuple[float, ...], size: int) -> sparse.csr_array:
    """Weigh ``size`` ordinates into bands, counting each by the part that is inside."""
    edges = np.array(shares) * size
    cuts = np.union1d(edges, np.arange(size + 1))
    bands = np.searchsorted(edges, cuts[:-1], side="right") - 1
    weights = np.diff(cuts) / np.diff(edges)[bands]
    return sparse.csr_array((weights, (bands, cuts[:-1].astype(np.intp))), (len(edges) - 1, size))


def _band_means(values: np.ndarray, weights: sparse.csr_array) -> np.ndarray:
    n_bands, size = weights.shape
    return (weights @ values.reshape(-1, size).T).T.reshape(*values.shape[:-1], n_bands)


def _measure(kind: Expectile, windows: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Describe each window by its PG and its mean, and by how the other levels differ from them."""
    width = windows.shape[1]
    transform = kind.transform(windows, np.arange(1.0, width // 2 + 1))
    transform *= np.sqrt(count_observed(windows))[:, None, None] / 2
    weights = _band_weights(tuple(edges), width // 2)
    power = _band_means(transform.real**2 + transform.imag**2, weights) + _POWER_FLOOR
    cross = _band_means(transform[:, 1:] * transform[:, :1].conj(), weights)
    coherency = cross / np.sqrt(power[:, 1:] * power[:, :1])
    expectiles = crossing.sample_expectiles(windows, kind.levels)
    measures = (
        np.log(power[:, 0]),
        np.log(power[:, 1:] / power[:, :1]),
        coherency.real,
        coherency.imag,
        expectiles[:, :1],
        np.log(abs(expectiles[:, 1:] - expectiles[:, :1]) + _SPREAD_FLOOR),
    )
    return np.concatenate([measure.reshape(len(windows), -1) for measure in measures], axis=1)


def _summarise(measures: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Pool over the usable windows, and add the largest rise and fall between adjacent ones."""
    changes = measures[:, 2:] - measures[:, :-2]  # Windows overlap by half.
    pooled: Any = True
    compared: Any = True
    if not usable.all():
        # A series with no usable window is described as a flat one.
        pooled = (usable | ~usable.any(axis=1, keepdims=True))[..., None]
        compared = pooled[:, 2:] & pooled[:, :-2]
        changes = changes * compared
        compared = compared | ~compared.any(axis=1, keepdims=True)
    blocks = (
        measures.mean(axis=1, where=pooled),
        measures.std(axis=1, where=pooled),
        measures.min(axis=1, where=pooled, initial=np.inf),
        measures.max(axis=1, where=pooled, initial=-np.inf),
        changes.max(axis=1, where=compared, initial=-np.inf),
        changes.min(axis=1, where=compared, initial=np.inf),
    )
    return np.concatenate(blocks, axis=1)
