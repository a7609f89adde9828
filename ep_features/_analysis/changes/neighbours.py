"""Test for a change of character: whether like windows keep to their own side of a split.

Each window is linked to its nearest others, as in ClaSP (Ermshaus, Schäfer and Leser, 2023). The
links are counted between equal cells of the stretch. Where nothing changes, the cells could have
come in any order, so shuffling them tells what chance gives.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from .evidence import Evidence
from .points import MOST_POINTS, Points

WIDTHS = 16, 32, 64, 128, 256
_CELLS = 40  # Of a stretch.
_LEAST_CELLS = 3  # On each side of a split.
_NEIGHBOURS = 8
_SHUFFLES = 300
_LEAST_WINDOWS = 8  # That a stretch must hold end to end, for any but the shortest to be used.


@cache
def _sides() -> np.ndarray:
    """Mark the cells before each split, in the true order and then in shuffled ones."""
    rng = np.random.default_rng(0)
    orders = np.array([np.arange(_CELLS), *(rng.permutation(_CELLS) for _ in range(_SHUFFLES))])
    splits = np.arange(_LEAST_CELLS, _CELLS - _LEAST_CELLS + 1)
    pairs = splits * (_CELLS - splits)
    spread = np.sqrt(pairs * (pairs - _CELLS + 1))  # Of the sum of links over pairs on one side.
    return ((orders[:, None] < splits[:, None]) / np.sqrt(spread)[:, None]).astype(np.float32)


def _excess(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Count the links between cells, less what each cell's own number of links leads to expect."""
    links = np.bincount(sources * _CELLS + targets, minlength=_CELLS**2).reshape(_CELLS, _CELLS)
    links = (links + links.T).astype(float)
    np.fill_diagonal(links, 0)
    totals = links.sum(axis=0)
    used = np.flatnonzero(totals)  # Gaps may leave a cell with no window.
    if len(used) > 3:
        count = len(used)
        totals = totals[used]
        expected = totals[:, None] + totals - totals.sum() / (count - 1)
        links[np.ix_(used, used)] -= expected / (count - 2)
        np.fill_diagonal(links, 0)
        return links / np.linalg.norm(links).clip(1e-9)
    return 0 * links


@dataclass(frozen=True)
class Neighbours:
    """The test, on windows of several widths at once."""

    scales: Sequence[Points]

    def _links(self, start: int, stop: int) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Yield each width, with the times at the two ends of its links."""
        for scale in self.scales:
            if scale.width > WIDTHS[0] and scale.width * _LEAST_WINDOWS > stop - start:
                return
            centres, points, covered = scale.within(start, stop)
            if len(centres) <= _NEIGHBOURS:
                continue
            distances = points @ (-2 * points.T)
            distances += (points**2).sum(axis=1)
            # Windows that overlap, or nearly do, are alike whether or not anything changes.
            apart = covered + scale.width / 2
            firsts = np.searchsorted(centres, centres - apart, "right")
            counts = np.searchsorted(centres, centres + apart) - firsts
            close = firsts[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)
            np.put_along_axis(distances, close, np.inf, axis=1)
            nearest = np.argpartition(distances, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS]
            rows, ranks = np.nonzero(np.isfinite(np.take_along_axis(distances, nearest, axis=1)))
            if rows.size:
                yield scale.width, centres[rows], centres[nearest[rows, ranks]]

    def test(self, start: int, stop: int) -> Evidence:
        """Judge the best split of a stretch."""
        cell = (stop - start) / _CELLS
        excess = np.zeros((_CELLS, _CELLS), np.float32)
        for _, *ends in self._links(start, stop):
            excess += _excess(*(((times - start) / cell).astype(np.intp) for times in ends))
        sides = _sides().reshape(-1, _CELLS)
        scores = np.einsum("ij,ij->i", sides @ excess, sides).reshape(_SHUFFLES + 1, -1)
        guess = start + round((_LEAST_CELLS + int(scores[0].argmax())) * cell)
        best = scores.max(axis=1).astype(float)
        return Evidence.of(best[0], best[1:], partial(self._locate, start, stop, guess, 2 * cell))

    def _locate(self, start: int, stop: int, guess: int, reach: float) -> int:
        """Find the sample near a guess that the fewest links cross, for what chance gives there."""
        places = np.arange(
            int(max(guess - reach, start + 1)), int(min(guess + reach, stop - 1)) + 1
        )
        spared = np.zeros(len(places))
        for width, sources, targets in self._links(start, stop):
            ends = sources, targets, np.minimum(sources, targets), np.maximum(sources, targets)
            left, right, begun, ended = (np.searchsorted(np.sort(x), places) / len(x) for x in ends)
            chance = left * (1 - right) + right * (1 - left)
            spared += (chance - (begun - ended)) / (chance + 1e-3) / np.sqrt(width)
        best = places[spared == spared.max()]
        place = int(best[len(best) // 2])
        length = stop - start
        if length <= MOST_POINTS * WIDTHS[0] // 2:
            return place
        # The windows were averaged, so look more closely.
        start, stop = max(start, place - length // 8), min(stop, place + length // 8)
        return self._locate(start, stop, place, 8 * length / MOST_POINTS)
