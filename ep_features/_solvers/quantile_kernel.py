"""Exact quantile regression on a sinusoid, by simplex descent over a band of sorted points.

Some optimal curve passes through three points, the *basis*. Each pivot lets go of one, tilts the
curve about the other two, and stops at the weighted median of the crossings on the way. When no
tilt lowers the loss, the duals prove the fit optimal. ``docs/solver.md`` has the whole argument.

``y`` is sorted and has no ties. ``work`` has one row for each of the names below, padded to whole
vectors. A point's side is 1 above the curve, -1 under it, and 0 in the basis and the padding.
"""

from typing import TypeAlias

import numpy as np

from .jit import inline, kernel
from .lanes import (
    WIDTH,
    absolute,
    borrow,
    count_from,
    highest,
    load,
    lowest,
    maximum,
    minimum,
    splat,
    store,
    total,
    where,
)
from .waves import wave_at

Y, COS, SIN, SIDE, CROSSING, WEIGHT = range(6)
N_ROWS = 6

Basis: TypeAlias = tuple[int, int, int]
Sums: TypeAlias = tuple[float, float, float]  # Of (1, c, s).
# height + b (c - c0) + d (s - s0) as (height, b, d, c0, s0). Measuring from a point that it passes
# through keeps full precision among nearly equal values.
Plane: TypeAlias = tuple[float, float, float, float, float]

MAX_PIVOTS = 500  # Fits that get this far go to the linear programme.
SAME_PHASE = 1e-10  # Points this close on the unit circle count as one phase.
NO_TILT = 1e-11  # A point that a unit tilt moves less than this never crosses.
DUAL_ROUNDING = 1e-13  # Per point, in sums of cosines and sines.
# Per point. This lean on the gradient picks the same one among equally good curves, whichever
# level the search came from.
LEAN = (1e-11, 3.1e-12, 1.7e-12)
_STRIDE = 16  # Of the walk to the edges of a band, in whole vectors of any width.


@inline
def _through(work: np.ndarray, basis: Basis, h0: float, h1: float, h2: float) -> Plane:
    """Return the plane with the given heights at the basis points."""
    i, j, k = basis
    c0, s0 = work[COS, i], work[SIN, i]
    c1, s1, c2, s2 = work[COS, j] - c0, work[SIN, j] - s0, work[COS, k] - c0, work[SIN, k] - s0
    per_area = 1.0 / (c1 * s2 - c2 * s1)
    b = ((h1 - h0) * s2 - (h2 - h0) * s1) * per_area
    d = ((h2 - h0) * c1 - (h1 - h0) * c2) * per_area
    return h0, b, d, c0, s0


@inline
def _interpolant(work: np.ndarray, basis: Basis, y: np.ndarray) -> Plane:
    return _through(work, basis, y[basis[0]], y[basis[1]], y[basis[2]])


@inline
def _intercept(plane: Plane) -> float:
    return plane[0] - plane[1] * plane[3] - plane[2] * plane[4]


@inline
def _extent(plane: Plane) -> tuple[float, float]:
    amplitude = np.sqrt(plane[1] * plane[1] + plane[2] * plane[2])
    return _intercept(plane) - amplitude, _intercept(plane) + amplitude


@inline
def _steepest_edge(
    work: np.ndarray, basis: Basis, gradient: Sums, n: int
) -> tuple[Basis, float, float]:
    """Find the best tilt: the basis with the leaving point last, the direction, the loss's fall.

    ``gradient`` is the sum of (1, c, s) under the curve minus the level times that of all points.
    Its product with the plane that is 1 at a basis point and 0 at the others is that point's dual.
    The fit is optimal, and the fall is 0, if and only if all three duals lie in [-1, 0].
    """
    best, best_basis, best_sign, best_fall = 0.0, basis, 0.0, 0.0
    for _ in range(3):
        basis = (basis[1], basis[2], basis[0])
        tilt = _through(work, basis, 0.0, 0.0, 1.0)
        a, b, d = _intercept(tilt), tilt[1], tilt[2]
        dual = a * gradient[0] + b * gradient[1] + d * gradient[2]
        fall = max(dual, -1.0 - dual) - DUAL_ROUNDING * n * (abs(a) + abs(b) + abs(d))
        gain = fall * fall / (2 * a * a + b * b + d * d)
        if fall > 0 and gain > best:
            best, best_basis, best_fall = gain, basis, fall
            best_sign = -1.0 if dual > 0 else 1.0
    return best_basis, best_sign, best_fall


@inline
def _list_crossings(
    work: np.ndarray, curve: Plane, tilt: Plane, start: int, stop: int
) -> tuple[float, float]:
    """Record how far the tilt goes before each point crosses, and how much that slows the fall.

    Returns the first crossing and the sum of the weights.
    """
    n = work.shape[1]
    first, weights = splat(np.inf), splat(0.0)
    for i in range(start, stop, WIDTH):
        c, s = load(work, COS * n + i) - curve[3], load(work, SIN * n + i) - curve[4]
        side = load(work, SIDE * n + i)
        gap = side * (load(work, Y * n + i) - curve[0] - curve[1] * c - curve[2] * s)
        speed = side * (tilt[1] * c + tilt[2] * s)
        crosses = speed > NO_TILT
        crossing = where(crosses, maximum(gap, 0.0) / speed, np.inf)
        weight = where(crosses, speed, 0.0)
        store(work, CROSSING * n + i, crossing)
        store(work, WEIGHT * n + i, weight)
        first, weights = minimum(first, crossing), weights + weight
    return lowest(first), total(weights)


@inline
def _weighted_median(work: np.ndarray, start: int, stop: int, low: float, fall: float) -> float:
    """Return the first crossing by which the weights add up to ``fall``.

    The answer stays in ``[low, high]``, both of which are crossings, and each round moves one of
    them past at least one crossing. Trials interpolate, and bisect if that is slow.
    """
    n = work.shape[1]
    high, weight_low, weight_high = np.inf, 0.0, 0.0
    trial, rounds = low * max(1.0, fall), 0
    while low < high:
        weights, before, after = splat(0.0), splat(0.0), splat(np.inf)
        for i in range(start, stop, WIDTH):
            crossing = load(work, CROSSING * n + i)
            passed = crossing <= trial
            weights += where(passed, load(work, WEIGHT * n + i), 0.0)
            before = maximum(before, where(passed, crossing, 0.0))
            after = minimum(after, where(passed, np.inf, crossing))
        weight, rounds = total(weights), rounds + 1
        if weight >= fall:
            high, weight_high = highest(before), weight
        else:
            low, weight_low = lowest(after), weight
        if high == np.inf:
            trial = low * min(fall / weight_low, 16.0)
        elif rounds > 4 and rounds % 2:
            trial = np.sqrt(low) * np.sqrt(high)
        else:
            trial = low + (high - low) * (fall - weight_low) / (weight_high - weight_low)
        if not low <= trial < high:
            trial = low
    return high


@inline
def _cross(work: np.ndarray, start: int, stop: int, step: float, under: Sums) -> tuple[Sums, int]:
    """Flip the points that cross before ``step``; return the new sums and the point at ``step``."""
    n = work.shape[1]
    count, cosines, sines, entering = splat(0.0), splat(0.0), splat(0.0), splat(-1.0)
    for i in range(start, stop, WIDTH):
        crossing, side = load(work, CROSSING * n + i), load(work, SIDE * n + i)
        gained = where(crossing < step, side, 0.0)
        count += gained
        cosines += gained * load(work, COS * n + i)
        sines += gained * load(work, SIN * n + i)
        store(work, SIDE * n + i, side - 2.0 * gained)
        entering = where(crossing == step, count_from(i), entering)
    sums = (under[0] + total(count), under[1] + total(cosines), under[2] + total(sines))
    return sums, int(highest(entering))


@inline
def _set_side(work: np.ndarray, i: int, side: float, under: Sums) -> Sums:
    gained = min(work[SIDE, i], 0.0) - min(side, 0.0)
    work[SIDE, i] = side
    return under[0] + gained, under[1] + gained * work[COS, i], under[2] + gained * work[SIN, i]


@inline
def _pivot(
    work: np.ndarray, n: int, basis: Basis, sign: float, fall: float, under: Sums
) -> tuple[Basis, Sums, bool]:
    """Tilt the curve off the last basis point for as long as the loss falls.

    Only a band of sorted points is searched. If the curves before and after both lie inside it, so
    does every curve between them, and no point outside has crossed. If not, the band widens.
    """
    y = work[Y]
    curve, tilt = _interpolant(work, basis, y), _through(work, basis, 0.0, 0.0, sign)
    bottom, top = _extent(curve)
    start = stop = basis[0] // WIDTH * WIDTH
    while start > 0 and y[start - 1] >= bottom:
        start -= _STRIDE
    while stop < n and y[stop] <= top:
        stop += _STRIDE
    end, slack = (n + WIDTH - 1) // WIDTH * WIDTH, WIDTH * (2 + int(min(fall, n)) // WIDTH)
    while True:
        start, stop = max(start - slack, 0), min(stop + slack, end)
        first, weight = _list_crossings(work, curve, tilt, start, stop)
        step = _weighted_median(work, start, stop, first, fall) if weight >= fall else np.inf
        if step < np.inf:
            b, d = curve[1] + step * tilt[1], curve[2] + step * tilt[2]
            bottom, top = _extent((curve[0], b, d, curve[3], curve[4]))
            if (start == 0 or y[start - 1] < bottom) and (stop == end or y[stop] > top):
                break
        elif start == 0 and stop == end:
            return basis, under, False
        slack *= 2
    under, entering = _cross(work, start, stop, step, under)
    under = _set_side(work, entering, 0.0, _set_side(work, basis[2], -sign, under))
    return (basis[0], basis[1], entering), under, True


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
def _take_sides(work: np.ndarray, n: int, basis: Basis) -> tuple[Sums, Sums]:
    """Place every point against the first curve; return the sums under it and of all points."""
    height, b, d, c0, s0 = _interpolant(work, basis, work[Y])
    under, cosines, sines = (0.0, 0.0, 0.0), 0.0, 0.0
    for i in range(work.shape[1]):
        work[SIDE, i] = 0.0
    for i in range(n):
        c, s = work[COS, i], work[SIN, i]
        cosines, sines = cosines + c, sines + s
        gap = work[Y, i] - height - b * (c - c0) - d * (s - s0)
        under = _set_side(work, i, -1.0 if gap < 0 else 1.0, under)
    for i in basis:
        under = _set_side(work, i, 0.0, under)
    return under, (float(n), cosines, sines)


@inline
def _phase_quantile(work: np.ndarray, y: np.ndarray, point: int, level: float) -> float:
    """Return the quantile of the values that share a point's phase."""
    n, size = work.shape[1], 0.0
    for i in range(0, len(y), WIDTH):
        gap = absolute(load(work, COS * n + i) - work[COS, point])
        gap += absolute(load(work, SIN * n + i) - work[SIN, point])
        shares = where((gap <= SAME_PHASE) & (count_from(i) < len(y)), 1.0, 0.0)
        store(work, WEIGHT * n + i, shares)
        size += total(shares)
    seen = 0.0
    for i in range(len(y)):
        seen += work[WEIGHT, i]
        if seen >= level * size:
            return y[i]
    return np.nan


@inline
def _write(out: np.ndarray, row: int, curve: Plane) -> None:
    out[row, 0], out[row, 1], out[row, 2] = _intercept(curve), curve[1], curve[2]


@inline
def _fit_frequency(work: np.ndarray, y: np.ndarray, levels: np.ndarray, out: np.ndarray) -> None:
    """Write the coefficients at every level, each starting from the basis of the one before."""
    n = len(y)
    i = min(int(levels[0] * n), n - 1)
    j, second_gap = _far_point(work, n, i, i)
    k, third_gap = _far_point(work, n, i, j)
    if third_gap <= SAME_PHASE:
        # With two phases, as at f = 0.5, the fit is the smallest sinusoid through their quantiles.
        dc, ds = work[COS, j] - work[COS, i], work[SIN, j] - work[SIN, i]
        for row in range(len(levels)):
            height = _phase_quantile(work, y, i, levels[row])
            rise = _phase_quantile(work, y, j, levels[row]) - height
            slope = rise / (dc * dc + ds * ds) if second_gap > SAME_PHASE else 0.0
            _write(out, row, (height, slope * dc, slope * ds, work[COS, i], work[SIN, i]))
        return
    basis = (i, j, k)
    under, every = _take_sides(work, n, basis)
    for row in range(len(levels)):
        level = levels[row]
        _write(out, row, (np.nan, np.nan, np.nan, 0.0, 0.0))
        for _ in range(MAX_PIVOTS):
            gradient = (
                under[0] - level * every[0] + n * LEAN[0],
                under[1] - level * every[1] + n * LEAN[1],
                under[2] - level * every[2] + n * LEAN[2],
            )
            basis, sign, fall = _steepest_edge(work, basis, gradient, n)
            if fall == 0:
                _write(out, row, _interpolant(work, basis, y))
                break
            basis, under, moved = _pivot(work, n, basis, sign, fall, under)
            if not moved:
                break


@kernel
def fit_quantiles(
    values: np.ndarray,
    untied: np.ndarray,
    times: np.ndarray,
    counts: np.ndarray,
    levels: np.ndarray,
    circle: np.ndarray,
    cycles: np.ndarray,
    out: np.ndarray,
    work: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Fit a batch at ``cycles[start:stop]``, into ``out[series, frequency, level, coefficient]``.

    Row r has ``counts[r]`` ``values``, observed at ``times`` and ordered by their ``untied`` copy.
    The search runs on that copy, and the answer is the curve through the true values at its basis.
    ``levels`` ascend. A fit that was not proved exact is NaN.
    """
    values, levels, out, work = borrow(values), borrow(levels), borrow(out), borrow(work)
    circle = borrow(circle)
    for row in range(len(values)):
        n = counts[row]
        for i in range(n):
            work[Y, i] = untied[row, i]
        for column in range(start, stop):
            for i in range(n):
                wave = wave_at(circle, cycles[column], times[row, i])
                work[COS, i], work[SIN, i] = wave.real, wave.imag
            _fit_frequency(work, values[row][:n], levels, out[row, column])
