"""The eight sums that decide an expectile fit, and the weighted least squares on them.

A *curve* is ``(intercept, cosine coefficient, sine coefficient)``. *Sums* are those of
``(1, y, c, s, c², cs, yc, ys)`` over a set of points. Every entry has one lane per frequency.
"""

from typing import TypeAlias

import numpy as np

from .jit import inline
from .lanes import (
    WIDTH,
    Lanes,
    Mask,
    absolute,
    load,
    maximum,
    minimum,
    next_up,
    splat,
    sqrt,
    store,
    where,
)

Curve: TypeAlias = tuple[Lanes, Lanes, Lanes]
Sums: TypeAlias = tuple[Lanes, ...]

N_SUMS = 8
COUNT_BASE = 2.0**52  # From here on, the next double is greater by one.
MIN_EIGENVALUE = 1e-6  # Per point. Under it, normal equations could lose the tenth digit.


@inline
def add_point(sums: Sums, weight: Lanes, y: float | Lanes, c: Lanes, s: Lanes) -> Sums:
    """Add ``weight`` times a point's terms."""
    wc, ws = weight * c, weight * s
    return (
        sums[0] + weight,
        sums[1] + weight * y,
        sums[2] + wc,
        sums[3] + ws,
        sums[4] + wc * c,
        sums[5] + wc * s,
        sums[6] + wc * y,
        sums[7] + ws * y,
    )


@inline
def add_point_if(sums: Sums, mask: Mask, y: float, c: Lanes, s: Lanes) -> Sums:
    """Add a point in the lanes of ``mask``, to sums whose count is shifted by ``COUNT_BASE``."""
    if WIDTH == 8:  # AVX-512 masks any instruction for free.
        new = add_point(sums, splat(1.0), y, c, s)
        first = choose(mask, (new[0], new[1], new[2]), (sums[0], sums[1], sums[2]))
        second = choose(mask, (new[3], new[4], new[5]), (sums[3], sums[4], sums[5]))
        return (*first, *second, where(mask, new[6], sums[6]), where(mask, new[7], sums[7]))
    # Elsewhere, zeroing three terms takes three ANDs, and choosing each sum eight blends. Counting
    # by ``next_up`` needs no register for a 1, and without that one the sums would spill.
    kept_y, kept_c, kept_s = where(mask, y, 0.0), where(mask, c, 0.0), where(mask, s, 0.0)
    return (
        next_up(sums[0], mask),
        sums[1] + kept_y,
        sums[2] + kept_c,
        sums[3] + kept_s,
        sums[4] + kept_c * kept_c,
        sums[5] + kept_c * kept_s,
        sums[6] + kept_c * kept_y,
        sums[7] + kept_s * kept_y,
    )


@inline
def shift_count(sums: Sums, by: float) -> Sums:
    """Add to the count of points alone."""
    return (sums[0] + by, sums[1], sums[2], sums[3], sums[4], sums[5], sums[6], sums[7])


@inline
def no_sums() -> Sums:
    """Return the sums over no point."""
    zero = splat(0.0)
    return (zero, zero, zero, zero, zero, zero, zero, zero)


@inline
def minus(a: Sums, b: Sums) -> Sums:
    """Return the difference of two sets of sums."""
    first = (a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3])
    return (*first, a[4] - b[4], a[5] - b[5], a[6] - b[6], a[7] - b[7])


@inline
def read_sums(table: np.ndarray, row: int) -> Sums:
    """Read one row of a table shaped ``(n_rows, N_SUMS, WIDTH)``."""
    at = row * N_SUMS * WIDTH
    return (
        load(table, at),
        load(table, at + WIDTH),
        load(table, at + 2 * WIDTH),
        load(table, at + 3 * WIDTH),
        load(table, at + 4 * WIDTH),
        load(table, at + 5 * WIDTH),
        load(table, at + 6 * WIDTH),
        load(table, at + 7 * WIDTH),
    )


@inline
def write_sums(table: np.ndarray, row: int, sums: Sums) -> None:
    """Write one row of a table shaped ``(n_rows, N_SUMS, WIDTH)``."""
    for k in range(N_SUMS):
        store(table, (row * N_SUMS + k) * WIDTH, sums[k])


@inline
def _clip(x: Lanes, bound: float) -> Lanes:
    return minimum(maximum(x, -bound), bound)


@inline
def solve(
    under: Sums, every: Sums, level: float, penalty: float, no_sine: Mask
) -> tuple[Curve, Mask]:
    """Fit by least squares with weight ``1 - level`` under the curve and ``level`` above it.

    The objective is half the weighted squares plus ``penalty * (|b| + |d|)``. The second result
    marks the lanes that were conditioned well enough to trust.
    """
    extra = 1 - 2 * level
    w, y = level * every[0] + extra * under[0], level * every[1] + extra * under[1]
    c, s = level * every[2] + extra * under[2], level * every[3] + extra * under[3]
    raw_cc = level * every[4] + extra * under[4]
    # Centring on the weighted means removes the intercept and leaves a 2 × 2 system.
    per_weight = 1.0 / w
    mean_c, mean_s = c * per_weight, s * per_weight
    cc = raw_cc - c * mean_c
    ss = where(no_sine, w, w - raw_cc - s * mean_s)
    cs = level * every[5] + extra * under[5] - c * mean_s
    yc = level * every[6] + extra * under[6] - y * mean_c
    ys = level * every[7] + extra * under[7] - y * mean_s
    determinant = cc * ss - cs * cs
    scale = 1.0 / determinant
    if penalty > 0:
        # A coefficient's subgradient is its slope at zero, the other one refitted, clipped.
        slope_c = yc - cs * (ys - _clip(ys, penalty)) / ss
        slope_s = ys - cs * (yc - _clip(yc, penalty)) / cc
        yc, ys = yc - _clip(slope_c, penalty), ys - _clip(slope_s, penalty)
        b = where(absolute(slope_c) > penalty, (ss * yc - cs * ys) * scale, 0.0)
        d = where(absolute(slope_s) > penalty, (cc * ys - cs * yc) * scale, 0.0)
    else:
        b, d = (ss * yc - cs * ys) * scale, (cc * ys - cs * yc) * scale
    d = where(no_sine, 0.0, d)
    floor = MIN_EIGENVALUE * every[0]
    sound = (determinant > floor * (cc + ss)) & (cc > floor)
    return (y * per_weight - b * mean_c - d * mean_s, b, d), sound


@inline
def choose(mask: Mask, this: Curve, other: Curve) -> Curve:
    """Take ``this`` in the lanes of ``mask`` and ``other`` in the rest."""
    return (
        where(mask, this[0], other[0]),
        where(mask, this[1], other[1]),
        where(mask, this[2], other[2]),
    )


@inline
def plus(this: Curve, factor: float, other: Curve) -> Curve:
    """Return ``this + factor * other``."""
    return this[0] + factor * other[0], this[1] + factor * other[1], this[2] + factor * other[2]


@inline
def amplitude(curve: Curve) -> Lanes:
    """Return how far the curve strays from its intercept."""
    return sqrt(curve[1] * curve[1] + curve[2] * curve[2])


@inline
def distance(this: Curve, other: Curve) -> Lanes:
    """Bound the change of any residual between two curves."""
    difference = plus(this, -1.0, other)
    return absolute(difference[0]) + amplitude(difference)


@inline
def evaluate(curve: Curve, c: Lanes, s: Lanes) -> Lanes:
    """Return the curve's value at a point."""
    return curve[0] + curve[1] * c + curve[2] * s
