"""Level crossings of filtered copies of a series: the local shapes that a spectrum forgets.

The idea of counting over dilated filters is MiniRocket's (Dempster, Schmidt and Webb, 2021). Here
the levels are fixed, in standard deviations of each output, so nothing is fitted.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..._solvers.filters import TAPS, crossing_shares
from .base import Place, View, z_scores

_N_FILTERS = 32
_LEVELS = np.array([-1.5, -0.7, -0.2, 0.2, 0.7, 1.5])


@lru_cache
def _filters(dilations: tuple[int, ...]) -> np.ndarray:
    """Draw filters that sum to zero. Stored models rely on NumPy's frozen legacy stream."""
    taps = np.array([np.random.RandomState(d).normal(size=(_N_FILTERS, TAPS)) for d in dilations])
    return (taps - taps.mean(axis=2, keepdims=True)).astype(np.float32)


@dataclass(frozen=True)
class Shapes(View):
    """Filters at two dilations per octave, up to one that spans the series."""

    name = "shapes"

    @cached_property
    def _dilations(self) -> list[int]:
        widest = max((self.length - 1) / (TAPS - 1), 1)
        return sorted({round(2 ** (i / 2)) for i in range(int(2 * np.log2(widest)) + 1)})

    def names(self, level_labels: list[str]) -> list[str]:
        filters = [f"x{d}_k{k}" for d in self._dilations for k in range(_N_FILTERS)]
        return [f"shapes_{name}_above{level:g}" for name in filters for level in _LEVELS]

    def places(self) -> list[Place]:
        return [Place()] * self.size  # A random filter passes no single band.

    @property
    def size(self) -> int:
        return len(self._dilations) * _N_FILTERS * len(_LEVELS)

    def seconds(self, n: int) -> float:
        return 1e-9 * n * len(self._dilations) * _N_FILTERS

    def __call__(self, unit: np.ndarray) -> np.ndarray:
        scores = z_scores(unit)
        seen = ~np.isnan(unit)
        times = np.arange(unit.shape[1])
        for row in np.flatnonzero(~seen.all(axis=1)):  # Filters reach into gaps along a line.
            scores[row] = np.interp(times, times[seen[row]], scores[row, seen[row]])
        filters = _filters(tuple(self._dilations))
        shares = crossing_shares(scores, seen, filters, np.array(self._dilations), _LEVELS)
        return shares.reshape(len(unit), -1)
