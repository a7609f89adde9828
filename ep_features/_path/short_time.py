"""Describe series by expectile fits in sliding windows, at several scales."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._solvers import crossing, exact
from .panel import standardize

_SHORTEST_WINDOW = 8
_POWER_FLOOR, _SPREAD_FLOOR = 1e-10, 1e-6  # For series of unit variance.
_SUMMARIES = ("mean", "std", "min", "max", "rise", "fall")


@dataclass(frozen=True)
class ShortTimeFeatures:
    """One channel's features. ``levels`` starts with 0.5; ``length`` fixes scales and bands."""

    levels: np.ndarray
    differences: tuple[int, ...]
    n_scales: int
    length: int

    def _scales(self) -> Iterator[tuple[int, np.ndarray]]:
        """Yield how many windows span a series, with band edges as shares of the whole spectrum."""
        for scale in range(self.n_scales):
            parts = 2**scale
            if scale and self.length // parts < _SHORTEST_WINDOW:
                return
            size, n_bands = self.length // parts // 2, max(int(32 / parts**0.5), 4)
            yield parts, (np.unique(np.geomspace(1, size + 1, n_bands + 1).round()) - 1) / size

    def names(self, level_labels: list[str]) -> list[str]:
        """Name the features, given a label for each level."""
        names = []
        for order in self.differences:
            for parts, edges in self._scales():
                bands, others = range(len(edges) - 1), level_labels[1:]
                measures = [f"power_b{band}" for band in bands]
                for kind in "gain", "inphase", "quadrature":
                    measures += [f"{kind}{level}_b{band}" for level in others for band in bands]
                measures += ["mean", *(f"spread{level}" for level in others)]
                summaries = _SUMMARIES if parts > 1 else ["whole"]
                names += [f"d{order}_w{parts}_{m}_{how}" for how in summaries for m in measures]
        return names

    def __call__(self, Y: np.ndarray) -> np.ndarray:
        """Return the features of a batch of series of one length."""
        unit, blocks = standardize(Y)[0], []
        for order in self.differences:
            view = _z_scores(np.diff(unit, order) if order < Y.shape[1] - 1 else 0 * unit)
            for parts, edges in self._scales():
                width = max(view.shape[1] // parts, 2)
                starts = (
                    np.linspace(0, view.shape[1] - width, 2 * parts - 1).round().astype(np.intp)
                )
                windows = view[:, starts[:, None] + np.arange(width)].reshape(-1, width)
                measures = _measure(windows, self.levels, edges).reshape(len(Y), len(starts), -1)
                blocks += _summarise(measures) if parts > 1 else [measures[:, 0]]
        return np.concatenate(blocks, axis=1)


def _z_scores(Y: np.ndarray) -> np.ndarray:
    """Standardise rows of about unit range; one that is constant up to rounding becomes zero."""
    spread = Y.std(axis=1, keepdims=True)
    return (Y - Y.mean(axis=1, keepdims=True)) / np.where(spread > 1e-12, spread, np.inf)


def _band_weights(edges: np.ndarray, size: int) -> sparse.csr_array:
    """Weigh ``size`` ordinates into bands, counting each by the part that is inside."""
    cuts = np.union1d(edges * size, np.arange(size + 1))
    bands = np.searchsorted(edges * size, cuts[:-1], side="right") - 1
    shares = np.diff(cuts) / np.diff(edges * size)[bands]
    return sparse.csr_array((shares, (bands, cuts[:-1].astype(np.intp))), (len(edges) - 1, size))


def _band_means(values: np.ndarray, weights: sparse.csr_array) -> np.ndarray:
    n_bands, size = weights.shape
    return (weights @ values.reshape(-1, size).T).T.reshape(*values.shape[:-1], n_bands)


def _measure(windows: np.ndarray, levels: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Describe each window by its PG and its mean, and by how the other levels differ from them."""
    width = windows.shape[1]
    beta = exact.expectile_coefficients(windows, levels, np.arange(1.0, width // 2 + 1))
    transform = (beta[:, 1] - 1j * beta[:, 2]) * (np.sqrt(width) / 2)
    weights = _band_weights(edges, width // 2)
    power = _band_means(transform.real**2 + transform.imag**2, weights) + _POWER_FLOOR
    cross = _band_means(transform[:, 1:] * transform[:, :1].conj(), weights)
    coherency = cross / np.sqrt(power[:, 1:] * power[:, :1])
    expectiles = crossing.sample_expectiles(windows, levels)
    measures = (
        np.log(power[:, 0]),
        np.log(power[:, 1:] / power[:, :1]),
        coherency.real,
        coherency.imag,
        expectiles[:, :1],
        np.log(abs(expectiles[:, 1:] - expectiles[:, :1]) + _SPREAD_FLOOR),
    )
    return np.concatenate([measure.reshape(len(windows), -1) for measure in measures], axis=1)


def _summarise(measures: np.ndarray) -> list[np.ndarray]:
    """Pool over windows, and add the largest rise and fall between adjacent ones."""
    changes = measures[:, 2:] - measures[:, :-2]  # Windows overlap by half.
    pooled = [pool(measures, axis=1) for pool in (np.mean, np.std, np.min, np.max)]
    return [*pooled, changes.max(axis=1), changes.min(axis=1)]
