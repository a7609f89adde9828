"""Short-time expectile periodograms, pooled over their windows: what happens, but not when."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._solvers import crossing
from ..._solvers.exact import count_observed
from ..._solvers.moments import compare_levels
from ..._solvers.pooling import copy_windows, pool_windows
from ..kinds import Expectile
from ..panel import MIN_OBSERVED
from .base import Place, View, bands_between, window_starts, z_scores

SHORTEST_WINDOW = 8
_POWER_FLOOR, _SPREAD_FLOOR = 1e-10, 1e-6  # For series of unit variance.
_SUMMARIES = ("mean", "std", "min", "max", "rise", "fall")


@dataclass(frozen=True)
class Windows(View):
    """The windows of one length, on the differences of one order."""

    order: int
    parts: int  # How many of them span a series.
    padded: bool = False  # Whether its FFTs are the quick ones, in single precision.

    name = "windows"

    @cached_property
    def _edges(self) -> np.ndarray:
        """The edges of the bands, as shares of the whole spectrum."""
        size = self.length // self.parts // 2
        n_bands = max(int(32 / self.parts**0.5), 4)
        return (np.unique(np.geomspace(1, size + 1, n_bands + 1).round()) - 1) / size

    def names(self, level_labels: list[str]) -> list[str]:
        bands = range(len(self._edges) - 1)
        others = level_labels[1:]
        measures = [f"power_b{band}" for band in bands]
        for kind in "gain", "inphase", "quadrature":
            measures += [f"{kind}{level}_b{band}" for level in others for band in bands]
        measures += ["mean", *(f"spread{level}" for level in others)]
        summaries = _SUMMARIES if self.parts > 1 else ["whole"]
        return [f"d{self.order}_w{self.parts}_{m}_{how}" for how in summaries for m in measures]

    def places(self) -> list[Place]:
        width = self.length // self.parts
        levels = self.kind.levels.tolist()
        bands = bands_between(self._edges * (width // 2), width)
        measures = [Place(level, *band) for level in [0.5, *levels[1:] * 3] for band in bands]
        measures += [Place(level) for level in levels]
        return measures * (len(_SUMMARIES) if self.parts > 1 else 1)

    @property
    def size(self) -> int:
        n_levels = len(self.kind.levels)
        n_measures = (3 * n_levels - 2) * (len(self._edges) - 1) + n_levels
        return n_measures * (len(_SUMMARIES) if self.parts > 1 else 1)

    def seconds(self, n: int) -> float:
        width = max(n // self.parts, 2)
        return (2 * self.parts - 1) * self.kind.seconds(width, np.arange(1.0, width // 2 + 1))

    def __call__(self, unit: np.ndarray) -> np.ndarray:
        windows = _half_overlapping(z_scores(unit, self.order), self.parts)
        width = windows.shape[2]
        usable = _usable(count_observed(windows.reshape(-1, width)).reshape(len(unit), -1), width)
        windows[~usable] = 0.0
        measures = _measure(self.kind, windows.reshape(-1, width), self._edges, self.padded)
        measures = measures.reshape(*usable.shape, -1)
        return _summarise(measures, usable) if self.parts > 1 else measures[:, 0]


def _half_overlapping(Y: np.ndarray, parts: int) -> np.ndarray:
    """Copy each row into ``2 * parts - 1`` windows of 1 / ``parts`` of its length."""
    width = max(Y.shape[1] // parts, 2)
    out = np.empty((len(Y), 2 * parts - 1, width))
    copy_windows(Y, window_starts(Y.shape[1], parts, width), out)
    return out


def _usable(counts: np.ndarray, width: int) -> np.ndarray:
    """Mark the windows that can be fitted and have half the points of their series' fullest."""
    return (counts >= min(MIN_OBSERVED, width)) & (2 * counts >= counts.max(axis=1, keepdims=True))


def _measure(kind: Expectile, windows: np.ndarray, edges: np.ndarray, padded: bool) -> np.ndarray:
    """Describe each window by its PG and its mean, and by how the other levels differ from them."""
    expectiles = crossing.sample_expectiles(windows, kind.levels)
    if padded:
        spectra, gains = crossing.padded_spectra(windows, kind.levels, expectiles)
        first = 1
    else:
        spectra = kind.transform(windows, np.arange(1.0, windows.shape[1] // 2 + 1))
        gains = np.sqrt(count_observed(windows) / 4)[:, None] * np.ones(len(kind.levels))
        first = 0
    bands = compare_levels(spectra, gains, edges, first, _POWER_FLOOR).reshape(len(windows), -1)
    spreads = np.log(abs(expectiles[:, 1:] - expectiles[:, :1]) + _SPREAD_FLOOR)
    return np.concatenate([bands, expectiles[:, :1], spreads], axis=1, dtype=bands.dtype)


def _summarise(measures: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Pool over the usable windows, and add the largest rise and fall between adjacent ones."""
    out = np.empty((len(measures), len(_SUMMARIES), measures.shape[2]), measures.dtype)
    # A series with no usable window is described as a flat one.
    pool_windows(measures, usable | ~usable.any(axis=1, keepdims=True), out)
    return out.reshape(len(out), -1)
