"""One step of the simplex method for a quantile regression on a sinusoid.

Some optimal curve passes through three points, the *basis*. Each pivot lets go of one, tilts the
curve about the other two, and stops at the weighted median of the crossings on the way. When no
tilt lowers the loss, the duals prove the fit optimal. ``docs/solver.md`` has the whole argument.

``y`` is sorted and has no ties. ``work`` has one row for each of the names below, padded to whole
vectors. A point's side is 1 above the curve, -1 under it, and 0 in the basis and the padding.
"""

from typing import TypeAlias

import numpy as np

from .jit import helper, inline
from .lanes import (
    WIDTH,
    any_lane,
    count_from,
    highest,
    load,
    lowest,
    maximum,
    minimum,
    own_registers,
    splat,
    store,
    total,
    where,
)

Y, COS, SIN, SIDE, CROSSING, WEIGHT, PLACE, PHASE = range(8)
N_ROWS = 8

Basis: TypeAlias = tuple[int, int, int]
Sums: TypeAlias = tuple[float, float, float]  # Of (1, c, s).
# height + b (c - c0) + d (s - s0) as (height, b, d, c0, s0). Measuring from a point that it passes
# through keeps full precision among nearly equal values.
Plane: TypeAlias = tuple[float, float, float, float, float]

NO_TILT = 1e-11  # A point that a unit tilt moves less than this never crosses.
DUAL_ROUNDING = 1e-13  # Per point, in sums of cosines and sines.
# A pivot first looks this many times as far as it expects to go, and past this many more points.
_SURPLUS, _SPARE = 2.0, 4.0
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
def interpolant(work: np.ndarray, basis: Basis, y: np.ndarray) -> Plane:
    return _through(work, basis, y[basis[0]], y[basis[1]], y[basis[2]])


@inline
def intercept(plane: Plane) -> float:
    return plane[0] - plane[1] * plane[3] - plane[2] * plane[4]


@inline
def extent(plane: Plane) -> tuple[float, float]:
    amplitude = np.sqrt(plane[1] * plane[1] + plane[2] * plane[2])
    return intercept(plane) - amplitude, intercept(plane) + amplitude


@inline
def steepest_edge(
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
        a, b, d = intercept(tilt), tilt[1], tilt[2]
        dual = a * gradient[0] + b * gradient[1] + d * gradient[2]
        fall = max(dual, -1.0 - dual) - DUAL_ROUNDING * n * (abs(a) + abs(b) + abs(d))
        gain = fall * fall / (2 * a * a + b * b + d * d)
        if fall > 0 and gain > best:
            best, best_basis, best_fall = gain, basis, fall
            best_sign = -1.0 if dual > 0 else 1.0
    return best_basis, best_sign, best_fall


@helper
def _list_crossings(
    work: np.ndarray, curve: Plane, tilt: Plane, start: int, stop: int, bound: float
) -> tuple[int, float, float]:
    """Record how far the tilt goes before each point crosses, and how much that slows the fall.

    Only the vectors with a crossing before ``bound`` are listed, and no other point can matter to
    a step that ends there. Returns the list's length, its first crossing and its total weight.
    """
    own_registers()
    n, size = work.shape[1], 0
    for i in range(start, stop, WIDTH):
        c, s = load(work, COS * n + i) - curve[3], load(work, SIN * n + i) - curve[4]
        side = load(work, SIDE * n + i)
        gap = side * (load(work, Y * n + i) - curve[0] - curve[1] * c - curve[2] * s)
        speed = side * (tilt[1] * c + tilt[2] * s)
        crosses = (speed > NO_TILT) & (gap <= bound * speed)
        store(work, CROSSING * n + size, gap)
        store(work, WEIGHT * n + size, where(crosses, speed, 0.0))
        work[PLACE, np.uintp(size)] = i
        size += WIDTH * any_lane(crosses)
    first, weights = splat(np.inf), splat(0.0)
    for k in range(0, size, WIDTH):
        weight, gap = load(work, WEIGHT * n + k), load(work, CROSSING * n + k)
        crossing = where(weight > 0.0, maximum(gap, 0.0) / weight, np.inf)
        store(work, CROSSING * n + k, crossing)
        first, weights = minimum(first, crossing), weights + weight
    return size, lowest(first), total(weights)


@inline
def _weighted_median(work: np.ndarray, size: int, low: float, trial: float, fall: float) -> float:
    """Return the first crossing by which the weights add up to ``fall``.

    The answer stays in ``[low, high]``, both of which are crossings, and each round moves one of
    them past at least one crossing. Trials interpolate, and bisect if that is slow.
    """
    n = work.shape[1]
    high, weight_low, weight_high, rounds = np.inf, 0.0, 0.0, 0
    while low < high:
        weights, before, after = splat(0.0), splat(0.0), splat(np.inf)
        for i in range(0, size, WIDTH):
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
def _cross(work: np.ndarray, size: int, step: float, under: Sums) -> tuple[Sums, int]:
    """Flip the points that cross before ``step``; return the new sums and the point at ``step``."""
    n = work.shape[1]
    count, cosines, sines, entering = splat(0.0), splat(0.0), splat(0.0), splat(-1.0)
    for k in range(0, size, WIDTH):
        i = int(work[PLACE, np.uintp(k)])
        crossing, side = load(work, CROSSING * n + k), load(work, SIDE * n + i)
        gained = where(crossing < step, side, 0.0)
        count += gained
        cosines += gained * load(work, COS * n + i)
        sines += gained * load(work, SIN * n + i)
        store(work, SIDE * n + i, side - 2.0 * gained)
        entering = where(crossing == step, count_from(i), entering)
    sums = (under[0] + total(count), under[1] + total(cosines), under[2] + total(sines))
    return sums, int(highest(entering))


@inline
def set_side(work: np.ndarray, i: int, side: float, under: Sums) -> Sums:
    gained = min(work[SIDE, i], 0.0) - min(side, 0.0)
    work[SIDE, i] = side
    return under[0] + gained, under[1] + gained * work[COS, i], under[2] + gained * work[SIN, i]


@inline
def band(y: np.ndarray, n: int, inside: int, bottom: float, top: float) -> tuple[int, int]:
    """Return a run of points, from a whole vector on, that holds one of them and a range."""
    start = stop = inside // WIDTH * WIDTH
    while start > 0 and y[np.uintp(start - 1)] >= bottom:
        start -= _STRIDE
    while stop < n and y[np.uintp(stop)] <= top:
        stop += _STRIDE
    return max(start, 0), min(stop, (n + WIDTH - 1) // WIDTH * WIDTH)


@inline
def pivot(
    work: np.ndarray, n: int, basis: Basis, sign: float, fall: float, under: Sums, spacing: float
) -> tuple[Basis, Sums, bool]:
    """Tilt the curve off the last basis point for as long as the loss falls.

    Only a band of sorted points is searched. If the curves before and after both lie inside it, so
    does every curve between them, and no point outside has crossed. If not, the band widens.
    ``spacing``, the usual gap between neighbouring residuals, says how long a step to expect.
    """
    y = work[Y]
    curve, tilt = interpolant(work, basis, y), _through(work, basis, 0.0, 0.0, sign)
    bottom, top = extent(curve)
    start, stop = band(y, n, basis[0], bottom, top)
    end, slack = (n + WIDTH - 1) // WIDTH * WIDTH, WIDTH * (2 + int(min(fall, n)) // WIDTH)
    square = intercept(tilt) ** 2 + (tilt[1] ** 2 + tilt[2] ** 2) / 2  # The mean squared speed.
    bound, growth = spacing * (_SURPLUS * fall + _SPARE * np.sqrt(square)) / square, 3.0
    while True:
        start, stop = max(start - slack, 0), min(stop + slack, end)
        size, first, weight = _list_crossings(work, curve, tilt, start, stop, bound)
        step, was_unbounded = np.inf, not bound < np.inf
        if weight >= fall:
            trial = bound * fall / weight if bound < np.inf else first * max(1.0, fall)
            step = _weighted_median(work, size, first, max(trial, first), fall)
        elif bound < np.inf:
            bound, growth = bound * growth if growth < 1e6 else np.inf, growth * growth
        if step < np.inf:
            b, d = curve[1] + step * tilt[1], curve[2] + step * tilt[2]
            bottom, top = extent((curve[0], b, d, curve[3], curve[4]))
            if (start == 0 or y[start - 1] < bottom) and (stop == end or y[stop] > top):
                break
        elif start == 0 and stop == end and was_unbounded:
            return basis, under, False
        slack *= 2
    under, entering = _cross(work, size, step, under)
    under = set_side(work, entering, 0.0, set_side(work, basis[2], -sign, under))
    return (basis[0], basis[1], entering), under, True
