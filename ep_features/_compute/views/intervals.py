"""The expectiles of dyadic intervals, each kept in its place: when things happen.

QUANT (Dempster, Schmidt and Webb, 2024) does the like with quantiles.
"""

from dataclasses import dataclass

import numpy as np

from ..._solvers.crossing import window_expectiles
from .base import Place, View, window_starts, z_scores

_DEPTH = 6


@dataclass(frozen=True)
class Intervals(View):
    """Intervals of 1, 1/2 … 1/32 of the length, on the differences of one order."""

    order: int
    halves: bool = True  # Even of a series of under four points, which has little else to show.

    name = "intervals"

    @property
    def _scales(self) -> list[int]:
        return [2**i for i in range(_DEPTH) if self.length // 2**i >= 2 or (i == 1 and self.halves)]

    def names(self, level_labels: list[str]) -> list[str]:
        measures = [f"at{level}" for level in level_labels]
        measures += [f"spread{level}" for level in level_labels[1:]]
        places = [f"w{parts}_i{i}" for parts in self._scales for i in range(2 * parts - 1)]
        return [f"intervals_d{self.order}_{place}_{m}" for place in places for m in measures]

    def places(self) -> list[Place]:
        n = max(self.length - self.order, 1)
        levels = self.kind.levels.tolist()
        widths = {parts: max(n // parts, 1) for parts in self._scales}
        return [
            Place(level, start=start, end=start + width + self.order)
            for parts, width in widths.items()
            for start in window_starts(n, parts, width).tolist()
            for level in [*levels, *levels[1:]]
        ]

    @property
    def size(self) -> int:
        return (2 * len(self.kind.levels) - 1) * sum(2 * parts - 1 for parts in self._scales)

    def seconds(self, n: int) -> float:
        return 2e-8 * n * len(self.kind.levels)

    def __call__(self, unit: np.ndarray) -> np.ndarray:
        scores = z_scores(unit, self.order)
        n = scores.shape[1]
        blocks = []
        for parts in self._scales:
            width = max(n // parts, 1)
            starts = window_starts(n, parts, width)
            blocks.append(window_expectiles(scores, starts, width, self.kind.levels))
        found = np.concatenate(blocks, axis=1)
        found[np.isnan(found)] = 0.0  # An interval that is all gaps gets the series' mean.
        spreads = found[..., 1:] - found[..., :1]
        return np.concatenate([found, spreads], axis=2).reshape(len(unit), -1)
