"""Exact expectile regression on a sinusoid, at one level and ``WIDTH`` frequencies (a *block*).

A fit depends only on which points lie under the curve. Weighted least squares on that set gives
the next curve, and when no point changes side the gradient of the convex loss is zero: the answer
is exact. ``docs/solver.md`` has the whole argument. Throughout, ``y`` is sorted.

Indices are cast to unsigned in the hot loops, which spares Numba's test for negative ones.
"""

from typing import TypeAlias

import numpy as np

from .expectile_sums import (
    Curve,
    Sums,
    add_point,
    add_point_if,
    amplitude,
    choose,
    distance,
    evaluate,
    minus,
    no_sums,
    plus,
    solve,
)
from .jit import helper, inline
from .lanes import (
    WIDTH,
    Lanes,
    Mask,
    absolute,
    aligned_zeros,
    any_lane,
    highest,
    invert,
    load,
    lowest,
    maximum,
    minimum,
    own_registers,
    splat,
    store,
    where,
)
from .waves import Maker, make_waves, read_wave

FULL_STEPS = 8  # Reweighting can cycle. Half steps, from here on, break most cycles.
MAX_STEPS = 60  # Fits that get this far go to the line search.
ROUNDING = 1e-14  # A step or an amplitude this small, on a series of unit range, is zero.
_REACH = 1.5  # How far a curve may go from the one that was scanned, in first steps.

# The sorted values; their waves, and the maker of any that are not ready; and room for each point's
# height over a curve and for a list of points.
Points: TypeAlias = tuple[np.ndarray, np.ndarray, Maker | None, np.ndarray, np.ndarray]
# The sums over all points, the level, the penalty, and the lanes at half the sampling rate.
Objective: TypeAlias = tuple[Sums, float, float, Mask]


def room_for(n: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the last two parts of ``Points``, padded for a last four that is not whole."""
    return aligned_zeros(n + 3, WIDTH), np.empty(2 * n + 2, np.intp)


@inline
def find_splits(y: np.ndarray, levels: np.ndarray, splits: np.ndarray) -> None:
    """Count the points under each level's sample expectile; the last split is all of them."""
    n, above, under, i = len(y), 0.0, 0.0, 0
    for k in range(n):
        above += y[k]
    for j in range(len(levels)):
        odds = levels[j] / (1 - levels[j])
        while i < n - 1 and i * y[i] - under < odds * (above - (n - i) * y[i]):
            under, above, i = under + y[i], above - y[i], i + 1
        splits[j] = i
    splits[len(levels)] = n


@inline
def band(curve: Curve, reach: Lanes) -> tuple[float, float]:
    """Return the least and the greatest value within ``reach`` of the curve, over all lanes."""
    extent = amplitude(curve) + reach
    return lowest(curve[0] - extent), highest(curve[0] + extent)


@helper
def _scan_down(curve: Curve, points: Points, start: int, bottom: float) -> tuple[Sums, int]:
    """Sum the points over the curve, from before ``start`` down to the value ``bottom``."""
    own_registers()
    y, waves, _, heights, _ = points
    sums = no_sums()
    while start > 0 and y[np.uintp(start - 1)] >= bottom:
        start -= 1
        value, (c, s) = y[np.uintp(start)], read_wave(waves, start)
        height = value - evaluate(curve, c, s)
        store(heights, WIDTH * start, height)
        sums = add_point_if(sums, height >= 0.0, value, c, s)
    return sums, start


@helper
def _scan_up(curve: Curve, points: Points, stop: int, top: float, sums: Sums) -> tuple[Sums, int]:
    """Add the points under the curve, from ``stop`` up to the value ``top``."""
    own_registers()
    y, waves, _, heights, _ = points
    while stop < len(y) and y[np.uintp(stop)] <= top:
        value, (c, s) = y[np.uintp(stop)], read_wave(waves, stop)
        height = value - evaluate(curve, c, s)
        store(heights, WIDTH * stop, height)
        sums = add_point_if(sums, height < 0.0, value, c, s)
        stop += 1
    return sums, stop


@inline
def _scan_band(curve: Curve, points: Points, split: int, sums: Sums) -> tuple[Sums, int, int]:
    """Turn the sums under ``split`` into those under the curve. Return the band's ends too.

    The curve stays within intercept ± amplitude, so only the sorted points between the split and
    the edges of that band can be on a different side of the curve than of the split. Their
    heights over the curve are kept.
    """
    bottom, top = band(curve, splat(0.0))
    make_waves(points[0], points[1], points[2], bottom, top)
    over, start = _scan_down(curve, points, split, bottom)
    sums, stop = _scan_up(curve, points, split, top, minus(sums, over))
    return sums, start, stop


@inline
def _is_near(heights: np.ndarray, i: int, reach: Lanes) -> Mask:
    return absolute(load(heights, WIDTH * i)) <= reach


@inline
def _list_near(curve: Curve, reach: Lanes, points: Points, start: int, stop: int) -> int:
    """List the points within ``reach`` of a scanned curve in any lane, and count them.

    No other point can change side while the curve moves by less than that.
    """
    y, waves, maker, heights, near = points
    fours, n_fours, count = near[len(y) + 1 :], 0, 0  # Few points are near, so sift them by fours.
    for i in range(start, stop, 4):
        early = _is_near(heights, i, reach) | _is_near(heights, i + 1, reach)
        late = _is_near(heights, i + 2, reach) | _is_near(heights, i + 3, reach)
        fours[np.uintp(n_fours)] = i
        n_fours += any_lane(early | late)
    for k in range(n_fours):
        for offset in range(4):
            i = near[np.uintp(count)] = fours[np.uintp(k)] + offset
            count += any_lane(_is_near(heights, i, reach)) & (i < stop)
    bottom, top = band(curve, reach)
    make_waves(y, waves, maker, bottom, top)
    while start > 0 and y[np.uintp(start - 1)] >= bottom:  # Outside the band, only the side counts.
        start -= 1
        store(heights, WIDTH * start, splat(-1.0))
        near[np.uintp(count)], count = start, count + 1
    while stop < len(y) and y[np.uintp(stop)] <= top:
        store(heights, WIDTH * stop, splat(1.0))
        near[np.uintp(count)], count, stop = stop, count + 1, stop + 1
    return count


@inline
def _scan_near(curve: Curve, points: Points, count: int, sums: Sums) -> tuple[Sums, Lanes]:
    """Turn the sums under the scanned curve into those under this one; add the least residual."""
    y, waves, _, heights, near = points
    margin = splat(np.inf)
    for k in range(count):
        i = near[np.uintp(k)]
        value, (c, s) = y[np.uintp(i)], read_wave(waves, i)
        height, before = value - evaluate(curve, c, s), load(heights, WIDTH * i)
        margin = minimum(margin, absolute(height))
        weight = where(height < 0.0, 1.0, 0.0) - where(before < 0.0, 1.0, 0.0)
        sums = add_point(sums, weight, value, c, s)
    return sums, margin


@inline
def _halfway(curve: Curve, new: Curve) -> Curve:
    return plus(curve, 0.5, plus(new, -1.0, curve))


@inline
def fit_level(
    curve: Curve, pending: Mask, points: Points, split: int, under_split: Sums, objective: Objective
) -> tuple[Curve, Mask]:
    """Reweight until no point changes side. Return the curve and the lanes where that happened."""
    every, level, penalty, no_sine = objective
    flat = (splat(points[0][split]), splat(0.0), splat(0.0))  # Keeps idle lanes in a narrow band.
    exact, step = pending & invert(pending), 0
    while step < MAX_STEPS and any_lane(pending):
        scanned = choose(pending, curve, flat)
        under_scanned, start, stop = _scan_band(scanned, points, split, under_split)
        new, sound = solve(under_scanned, every, level, penalty, no_sine)
        curve = choose(pending, new if step < FULL_STEPS else _halfway(curve, new), curve)
        pending, moved = pending & sound, distance(curve, scanned)
        reach = where(pending, _REACH * moved + ROUNDING, -1.0)
        count, room = _list_near(scanned, reach, points, start, stop), reach - moved
        while True:
            under, margin = _scan_near(curve, points, count, under_scanned)
            new, sound = solve(under, every, level, penalty, no_sine)
            # A move smaller than the least residual takes no point across the curve.
            safe = maximum(minimum(margin, room), ROUNDING)
            settled = pending & sound & (distance(new, curve) <= safe)
            if step >= FULL_STEPS:
                new = choose(settled, new, _halfway(curve, new))
            curve, step = choose(pending, new, curve), step + 1
            exact, pending = exact | settled, pending & sound & invert(settled)
            if step == MAX_STEPS or not any_lane(pending):
                break
            room = reach - distance(curve, scanned)
            if any_lane(pending & (room < 0.0)):
                break
    return curve, exact


@inline
def write_fit(out: np.ndarray, row: int, column: int, curve: Curve, exact: Mask) -> None:
    """Write three planes of coefficients, or one of squared amplitudes; NaN where not exact."""
    a, b, d = curve
    squared = b * b + d * d
    keep = where(exact, where(squared > ROUNDING**2, 1.0, 0.0), np.nan)
    n_planes, n_rows, n_columns = out.shape
    at = row * n_columns + column
    if n_planes == 1:
        store(out, at, squared * keep)
    else:
        store(out, at, where(exact, a, np.nan))
        store(out, at + n_rows * n_columns, b * keep)
        store(out, at + 2 * n_rows * n_columns, d * keep)
