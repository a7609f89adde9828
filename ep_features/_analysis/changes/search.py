"""Choose the stretches to test, and take the changes in order of their evidence.

The whole series is tested, and then both parts at each change that is found. A short episode, or
many that alternate, would go unseen that way. So overlapping halves, quarters and so on are
tested too, as in seeded binary segmentation (Kovács, Bühlmann, Li and Munk, 2023).
"""

import heapq
from bisect import bisect
from collections.abc import Iterator, Sequence
from functools import partial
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


def _judge(tests: Tests, stretch: Stretch) -> Evidence:
    found = (test.test(*stretch[:2]).with_share(share * stretch.share) for test, share in tests)
    return min(found, key=lambda evidence: evidence.log_pvalue)


def _log_pvalues(tests: Tests, stretches: Sequence[Stretch]) -> list[float]:
    return [_judge(tests, stretch).log_pvalue for stretch in stretches]


def search(
    tests: Tests, n: int, highest: float, n_jobs: int | None, bar: tqdm
) -> Iterator[tuple[int, Evidence]]:
    """Yield each change with a log p-value of at most ``highest``, and add 1 to the bar."""
    seeded = _seeded(n)
    batches = [
        [seeded[i] for i in rows] for rows in cut(np.arange(len(seeded)), _STRETCHES_AT_ONCE)
    ]
    waiting: list[tuple[float, Stretch]] = []
    results = run((partial(_log_pvalues, tests, batch) for batch in batches), n_jobs)
    for batch, logs in zip(in_one_step(batches, bar), results, strict=True):
        waiting += zip(logs, batch, strict=True)
    heapq.heapify(waiting)
    edges = [0, n]
    while waiting and waiting[0][0] <= highest:
        stretch = heapq.heappop(waiting)[1]
        i = bisect(edges, stretch.start)
        if edges[i] < stretch.stop:  # A change in it is known already.
            continue
        evidence = _judge(tests, stretch)
        place = evidence.locate()
        yield place, evidence
        for start, stop in (edges[i - 1], place), (place, edges[i]):
            if stop - start >= SHORTEST:
                part = Stretch(start, stop, seeded[0].share * (stop - start) / n)
                heapq.heappush(waiting, (_judge(tests, part).log_pvalue, part))
        edges.insert(i, place)
