"""Choose the stretches to test, and take the changes in order of their evidence.

The whole series is tested, and then both parts at each change that is found. A short episode, or
many that alternate, would go unseen that way. So overlapping halves, quarters and so on are
tested too, as in seeded binary segmentation (Kovács, Bühlmann, Li and Munk, 2023).
"""

import heapq
from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from ..._compute.panel import cut
from ..._compute.progress import in_one_step
from ..._compute.workers import run
from .evidence import Evidence
from .neighbours import Neighbours
from .steps import Steps

SHORTEST = 128  # Of a stretch that is tested.
_SHORTEST_SEEDED = 512
_WHOLE_SHARE = 0.6  # Of the significance. The seeded stretches have the rest.
_STRETCHES_AT_ONCE = 32

Tests = Sequence[tuple[Neighbours | Steps, float]]  # Each with its share of the significance.


class Stretch(NamedTuple):
    """Samples to test for one change, with their share of the significance."""

    start: int
    stop: int
    share: float


def _seeded(n: int) -> list[Stretch]:
    """Return the first stretches to test. Their shares sum to 1, and each length has as much."""
    depths = range(1, (n // _SHORTEST_SEEDED).bit_length())
    stretches = [Stretch(0, n, _WHOLE_SHARE if depths else 1.0)]
    for depth in depths:
        length = n >> depth
        starts = np.linspace(0, n - length, 2 ** (depth + 1) - 1).astype(int).tolist()
        share = (1 - _WHOLE_SHARE) / len(depths) / len(starts)
        stretches += [Stretch(start, start + length, share) for start in starts]
    return stretches


def judge(tests: Tests, stretch: Stretch) -> Evidence:
    found = (test.test(*stretch[:2]).with_share(share * stretch.share) for test, share in tests)
    return min(found, key=lambda evidence: evidence.log_pvalue)


def _log_pvalues(tests: Tests, stretches: Sequence[Stretch]) -> list[float]:
    return [judge(tests, stretch).log_pvalue for stretch in stretches]


def search(
    tests: Tests,
    edges: list[int],
    highest: float,
    recheck: Callable[[Stretch, int], float],
    n_jobs: int | None,
    bar: tqdm,
) -> Iterator[tuple[int, Evidence]]:
    """Yield each change with a log p-value of at most ``highest``, and add 1 to the bar.

    ``edges`` are the ends of the series, and the changes that are known already. ``recheck`` gives
    a second log p-value for a change in a stretch, and the higher of the two counts.
    """
    n = edges[-1]
    edges = list(edges)
    seeded = _seeded(n)
    whole_share = seeded[0].share

    def parts(ends: Sequence[int]) -> list[Stretch]:
        wide = [(start, stop) for start, stop in pairwise(ends) if stop - start >= SHORTEST]
        return [Stretch(start, stop, whole_share * (stop - start) / n) for start, stop in wide]

    def is_open(stretch: Stretch) -> bool:
        return edges[bisect(edges, stretch.start)] >= stretch.stop

    seeded = [*parts(edges), *filter(is_open, seeded[1:])]
    batches = [
        [seeded[i] for i in rows] for rows in cut(np.arange(len(seeded)), _STRETCHES_AT_ONCE)
    ]
    waiting: list[tuple[float, Stretch]] = []
    results = run((partial(_log_pvalues, tests, batch) for batch in batches), n_jobs)
    for batch, logs in zip(in_one_step(batches, bar), results, strict=True):
        waiting += zip(logs, batch, strict=True)
    heapq.heapify(waiting)
    rechecked = set()
    while waiting and waiting[0][0] <= highest:
        log_pvalue, stretch = heapq.heappop(waiting)
        if not is_open(stretch):
            continue
        evidence = judge(tests, stretch)
        place = evidence.locate()
        if stretch not in rechecked and (second := recheck(stretch, place)) > log_pvalue:
            rechecked.add(stretch)
            heapq.heappush(waiting, (second, stretch))
            continue
        if stretch in rechecked:
            evidence = evidence._replace(log_pvalue=log_pvalue)
        yield place, evidence
        i = bisect(edges, place)
        edges.insert(i, place)
        for part in parts(edges[i - 1 : i + 2]):
            heapq.heappush(waiting, (judge(tests, part).log_pvalue, part))
