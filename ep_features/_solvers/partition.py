"""Cut a series into flat or straight pieces, by optimal partitioning (Jackson et al., 2005)."""

import numpy as np

from .jit import kernel, writable

_KEPT = 64  # Starts of the last piece. With no more than so many points, the result is exact.
_RECENT = 24


@kernel
def _last_starts(
    t: np.ndarray, y: np.ndarray, penalty: float, is_sloped: bool, shortest: int, out: np.ndarray
) -> None:
    """Find where the last piece starts, in the best partition of every beginning of the series.

    To keep the time linear, each new start replaces the costliest one that is no longer recent.
    Each has sums of its own, counted from its first point, so that a long series loses no digits.
    """
    best = np.full(len(y) + 1, np.inf)
    best[0] = 0.0
    starts = np.zeros(_KEPT, np.int64)
    sums = np.zeros((_KEPT, 5))
    costs = np.zeros(_KEPT)
    n_kept = 0
    for i in range(len(y)):
        if best[i] < np.inf:
            slot = n_kept
            if n_kept == _KEPT:
                worst = -np.inf
                for k in range(_KEPT):
                    if i - starts[k] > _RECENT and costs[k] > worst:
                        slot, worst = k, costs[k]
            n_kept = min(n_kept + 1, _KEPT)
            starts[slot] = i
            sums[slot] = 0.0
        for k in range(n_kept):
            start = starts[k]
            count = i + 1 - start
            u, v = t[i] - t[start], y[i] - y[start]
            sums[k, 0] += v
            sums[k, 1] += v * v
            squares = sums[k, 1] - sums[k, 0] ** 2 / count
            if is_sloped and count > 1:
                sums[k, 2] += u
                sums[k, 3] += u * u
                sums[k, 4] += u * v
                across = sums[k, 4] - sums[k, 2] * sums[k, 0] / count
                squares -= across**2 / (sums[k, 3] - sums[k, 2] ** 2 / count)
            costs[k] = best[start] + squares + penalty
            if count >= shortest and costs[k] < best[i + 1]:
                best[i + 1] = costs[k]
                out[i + 1] = start


def partition(
    t: np.ndarray, y: np.ndarray, penalty: float, is_sloped: bool, shortest: int
) -> np.ndarray:
    """Return the edges that give the least sum of squares plus a penalty for each piece."""
    starts = np.zeros(len(y) + 1, np.int64)
    t, y = map(writable, (t, y))
    _last_starts(t, y, float(penalty), is_sloped, shortest, starts)
    edges = [len(y)]
    while edges[-1]:
        edges.append(starts[edges[-1]])
    return np.array(edges[::-1])
