"""Exact expectile regression on a sinusoid, at one level and ``WIDTH`` frequencies (a *block*).

A fit depends only on which points lie under the curve. Weighted least squares on that set gives
the next curve, and when no point changes side the gradient of the convex loss is zero: the answer
is exact. ``docs/solver.md`` has the whole argument. Throughout, ``y`` is sorted.

Indices are cast to unsigned in the hot loops, which spares Numba's test for negative ones.
"""

from typing import TypeAlias

import numpy as np

from .expectile_sums import (
    COUNT_BASE,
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
    shift_count,
    solve,
)
from .jit import inline
from .lanes import (
    WIDTH,
    Lanes,
    Mask,
    absolute,
    any_lane,
    highest,
    invert,
    load,
    lowest,
    maximum,
    minimum,
    splat,
    store,
    trailing_zeros,
    where,
)
from .waves import Maker, make_waves, read_wave

FULL_STEPS = 8  # Reweighting can cycle. Half steps, from here on, break most cycles.
MAX_STEPS = 60  # Fits that get this far go to the line search.
ROUNDING = 1e-14  # A step or an amplitude this small, on a series of unit range, is zero.
_REACH = 1.05  # Points are near if they lie within this many times the curve's move.
_WORD = 63 * 4  # Points whose fours are marked in one integer, with its sign bit left clear.

# The sorted values; their waves, and the maker of any that are not ready; room for twice as many
# heights over a curve; and room for a list of points.
Points: TypeAlias = tuple[np.ndarray, np.ndarray, Maker | None, np.ndarray, np.ndarray]
# A curve's scan: the sums under the curve, and the range of points whose heights were kept.
Scan: TypeAlias = tuple[Sums, int, int]
# The sums over all points, the level, the penalty, and the lanes at half the sampling rate.
Objective: TypeAlias = tuple[Sums, float, float, Mask]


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


@inline
def _measure(curve: Curve, points: Points, i: int) -> tuple[Lanes, float, Lanes, Lanes]:
    """Return the curve at a point, the point's value, and its waves."""
    value, (c, s) = points[0][np.uintp(i)], read_wave(points[1], i)
    return evaluate(curve, c, s), value, c, s


@inline
def _scan_down(curve: Curve, points: Points, start: int, bottom: float) -> tuple[Sums, int]:
    """Sum the points over the curve, from before ``start`` down to the value ``bottom``."""
    sums = shift_count(no_sums(), COUNT_BASE)
    while start >= 4 and points[0][np.uintp(start - 1)] >= bottom:
        start -= 4
        for offset in range(4):
            fitted, value, c, s = _measure(curve, points, start + offset)
            store(points[3], WIDTH * (start + offset), value - fitted)
            sums = add_point_if(sums, value >= fitted, value, c, s)
    return shift_count(sums, -COUNT_BASE), start


@inline
def _scan_up(curve: Curve, points: Points, stop: int, top: float, sums: Sums) -> tuple[Sums, int]:
    """Add the points under the curve, from ``stop`` up to the value ``top``."""
    sums = shift_count(sums, COUNT_BASE)
    while stop + 4 <= len(points[0]) and points[0][np.uintp(stop)] <= top:
        for offset in range(4):
            fitted, value, c, s = _measure(curve, points, stop + offset)
            store(points[3], WIDTH * (stop + offset), value - fitted)
            sums = add_point_if(sums, value < fitted, value, c, s)
        stop += 4
    return shift_count(sums, -COUNT_BASE), stop


@inline
def _scan(curve: Curve, points: Points, split: int, under_split: Sums) -> Scan:
    """Turn the sums under ``split`` into those under the curve, and keep the points' heights.

    The curve stays within intercept ± amplitude, so only the sorted points between the split and
    the edges of that band can be on a different side of the curve than of the split. They are
    taken in fours. A last few at either end of the series are left to ``_correct``.
    """
    bottom, top = band(curve, splat(0.0))
    make_waves(points[0], points[1], points[2], bottom, top)
    over, start = _scan_down(curve, points, split, bottom)
    sums, stop = _scan_up(curve, points, split, top, minus(under_split, over))
    return sums, start, stop


@inline
def _mark_near(heights: np.ndarray, start: int, stop: int, reach: Lanes) -> int:
    """Set a bit for each four with a point within ``reach`` in any lane. The last is lowest."""
    marks = 0
    for i in range(start, stop, 4):
        least = absolute(load(heights, WIDTH * i))
        for offset in range(1, 4):
            least = minimum(least, absolute(load(heights, WIDTH * (i + offset))))
        marks = 2 * marks + any_lane(least <= reach)
    return marks


@inline
def _recount(curve: Curve, points: Points, i: int, before: Lanes, sums: Sums) -> tuple[Sums, Lanes]:
    """Move a point into or out of the sums where its side is not that of the height ``before``."""
    fitted, value, c, s = _measure(curve, points, i)
    weight = where(value < fitted, 1.0, 0.0) - where(before < 0.0, 1.0, 0.0)
    return add_point(sums, weight, value, c, s), absolute(value - fitted)


@inline
def _list_crossed(
    curve: Curve, points: Points, start: int, stop: int, reach: Lanes, margin: Lanes
) -> tuple[int, Lanes]:
    """List the scanned points that may have changed side. Return their number, and the margin.

    Few of the near points have, so it pays to look at them all before any sum is touched.
    """
    heights, crossed, count = points[3], points[4], 0
    for first in range(start, stop, _WORD):
        end = min(first + _WORD, stop)
        marks = _mark_near(heights, first, end, reach)
        while marks:
            four, marks = end - 4 - 4 * trailing_zeros(marks), marks & (marks - 1)
            for offset in range(4):
                fitted, value, _, _ = _measure(curve, points, four + offset)
                margin = minimum(margin, absolute(value - fitted))
                before = load(heights, WIDTH * (four + offset))
                crossed[np.uintp(count)] = four + offset
                count += any_lane((value - fitted) * before <= 0.0)
    return count, margin


@inline
def _correct(
    curve: Curve, points: Points, scan: Scan, reach: Lanes, room: Lanes
) -> tuple[Sums, Lanes]:
    """Turn the sums under a scanned curve into those under this one. Return a safe move too.

    This curve can move by ``room`` and still be within ``reach`` of the scanned one. Until then,
    only points near the scanned curve, or outside its scan, can change side.
    """
    y, waves, maker, heights, crossed = points
    sums, start, stop = scan
    bottom, top = band(curve, room)
    make_waves(y, waves, maker, bottom, top)
    count, margin = _list_crossed(curve, points, start, stop, reach, room)
    for i in crossed[:count]:
        sums, _ = _recount(curve, points, i, load(heights, WIDTH * i), sums)
    while start > 0 and y[np.uintp(start - 1)] >= bottom:
        start -= 1
        sums, gap = _recount(curve, points, start, splat(-1.0), sums)
        margin = minimum(margin, gap)
    while stop < len(y) and y[np.uintp(stop)] <= top:
        sums, gap = _recount(curve, points, stop, splat(1.0), sums)
        margin = minimum(margin, gap)
        stop += 1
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
    y, waves, maker, heights, crossed = points
    points = y, waves, maker, heights[len(y) - split :], crossed  # Every band reuses cached rows.
    flat = (splat(y[split]), splat(0.0), splat(0.0))  # Keeps idle lanes in a narrow band.
    scanned = choose(pending, curve, flat)
    scan = _scan(scanned, points, split, under_split)
    curve, sound = solve(scan[0], every, level, penalty, no_sine)
    exact, pending, step = pending & invert(pending), pending & sound, 0
    while step < MAX_STEPS and any_lane(pending):
        moving = choose(pending, curve, flat)
        moved = distance(moving, scanned)
        room = (_REACH - 1) * moved + ROUNDING
        reach, room = where(pending, moved + room, -1.0), where(pending, room, 0.0)
        under, margin = _correct(moving, points, scan, reach, room)
        new, sound = solve(under, every, level, penalty, no_sine)
        # A move smaller than the margin takes no point across the curve.
        settled = pending & sound & (distance(new, curve) <= maximum(margin, ROUNDING))
        if step >= FULL_STEPS:
            new = choose(settled, new, _halfway(curve, new))
        curve, step = choose(pending, new, curve), step + 1
        exact, pending = exact | settled, pending & sound & invert(settled)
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
