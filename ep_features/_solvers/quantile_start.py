"""Bases from which a quantile fit can start. Any basis will do, so these only save pivots."""

import numpy as np

from .jit import inline
from .lanes import (
    WIDTH,
    Lanes,
    absolute,
    count_from,
    highest,
    load,
    lowest,
    minimum,
    splat,
    store,
    total,
    where,
)
from .quantile_pivot import COS, SIDE, SIN, Basis, Sums, Y, band, extent, interpolant, set_side

_ARC = 0.6  # The cosine of half the arc in which each point of a guessed basis lies.


@inline
def _far_point(work: np.ndarray, n: int, i: int, j: int) -> tuple[int, float]:
    """Find a point near i in value whose phase is far from those of i and j, and say how far."""
    best, best_gap = i, 0.0
    for offset in range(2, 2 * n):
        k = i + offset // 2 if offset % 2 else i - offset // 2
        if 0 <= k < n:
            c, s = work[COS, k], work[SIN, k]
            gap = min(
                abs(c - work[COS, i]) + abs(s - work[SIN, i]),
                abs(c - work[COS, j]) + abs(s - work[SIN, j]),
            )
            if gap > best_gap:
                best, best_gap = k, gap
                if gap > 1.0:
                    break
    return best, best_gap


@inline
def _take_sides(work: np.ndarray, n: int, basis: Basis, start: int, stop: int, under: Sums) -> Sums:
    """Place some points against the curve through a new basis, and correct the sums under it."""
    height, b, d, c0, s0 = interpolant(work, basis, work[Y])
    m, count = work.shape[1], splat(0.0)
    cosines = sines = count
    for i in range(start, stop, WIDTH):
        c, s = load(work, COS * m + i), load(work, SIN * m + i)
        gap = load(work, Y * m + i) - height - b * (c - c0) - d * (s - s0)
        side = where(count_from(i) < n, where(gap < 0.0, -1.0, 1.0), 0.0)
        gained = minimum(load(work, SIDE * m + i), 0.0) - minimum(side, 0.0)
        store(work, SIDE * m + i, side)
        count, cosines, sines = count + gained, cosines + gained * c, sines + gained * s
    under = under[0] + total(count), under[1] + total(cosines), under[2] + total(sines)
    for i in basis:
        under = set_side(work, i, 0.0, under)
    return under


@inline
def start_afresh(work: np.ndarray, n: int, basis: Basis) -> tuple[Sums, Sums]:
    """Place every point against a first curve; return the sums under it and of all points."""
    m, cosines, sines = work.shape[1], splat(0.0), splat(0.0)
    for i in range(0, m, WIDTH):
        store(work, SIDE * m + i, splat(0.0))
        cosines += where(count_from(i) < n, load(work, COS * m + i), 0.0)
        sines += where(count_from(i) < n, load(work, SIN * m + i), 0.0)
    under = _take_sides(work, n, basis, 0, n, (0.0, 0.0, 0.0))
    return under, (float(n), total(cosines), total(sines))


@inline
def _nearer(best: tuple[Lanes, Lanes], gap: Lanes, facing: Lanes, i: int) -> tuple[Lanes, Lanes]:
    is_better = (facing > _ARC) & (gap < best[0])
    return where(is_better, gap, best[0]), where(is_better, count_from(i), best[1])


@inline
def _nearest(best: tuple[Lanes, Lanes]) -> int:
    return int(highest(where(best[0] == lowest(best[0]), best[1], -1.0)))


@inline
def jump(work: np.ndarray, n: int, basis: Basis, rise: float, under: Sums) -> tuple[Basis, Sums]:
    """Raise the curve by about ``rise`` in one move, which would take pivots three or more.

    The new basis is the point nearest the raised curve in each third of the circle of phases. Any
    basis is a valid start, so a poor guess costs only time.
    """
    y, m = work[Y], work.shape[1]
    height, b, d, c0, s0 = interpolant(work, basis, y)
    bottom, top = extent((height, b, d, c0, s0))
    start, stop = band(y, n, basis[0], bottom + rise, top + rise)
    first = second = third = splat(rise), splat(-1.0)
    for i in range(start, stop, WIDTH):
        c, s = load(work, COS * m + i), load(work, SIN * m + i)
        gap = absolute(load(work, Y * m + i) - (height + rise) - b * (c - c0) - d * (s - s0))
        gap, across = where(count_from(i) < n, gap, np.inf), 0.866 * s
        first = _nearer(first, gap, c, i)
        second = _nearer(second, gap, across - 0.5 * c, i)
        third = _nearer(third, gap, -0.5 * c - across, i)
    new = _nearest(first), _nearest(second), _nearest(third)
    if min(new) < 0:
        return basis, under
    low, high = extent(interpolant(work, new, y))
    start, stop = band(y, n, basis[0], min(bottom, low), max(top, high))
    start, stop = min(start, min(basis + new) // WIDTH * WIDTH), max(stop, max(basis + new) + 1)
    return new, _take_sides(work, n, new, start, stop, under)


@inline
def flat_basis(work: np.ndarray, n: int, level: float) -> tuple[Basis, float, float]:
    """Return three points near a sample quantile, and how far the last two are in phase."""
    i = min(int(level * n), n - 1)
    j, second_gap = _far_point(work, n, i, i)
    k, third_gap = _far_point(work, n, i, j)
    return (i, j, k), second_gap, third_gap
