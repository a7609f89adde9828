"""Exact expectile regression on a sinusoid, eight frequencies (a *block*) at a time.

A fit depends only on which points lie under the curve. Weighted least squares on that set gives
the next curve, and when no point changes side the gradient of the convex loss is zero: the answer
is exact. ``docs/solver.md`` has the whole argument. Throughout, ``y`` is sorted.

Indices are cast to unsigned in the hot loops, which spares Numba's test for negative ones.
"""

import numpy as np

from .expectile_sums import (
    Curve,
    Sums,
    add_point,
    add_point_if,
    amplitude,
    choose,
    distance,
    plus,
    read_sums,
    residual,
    solve,
    write_sums,
)
from .jit import inline, kernel
from .lanes import (
    WIDTH,
    Lanes,
    Mask,
    absolute,
    any_lane,
    borrow,
    highest,
    invert,
    load,
    lowest,
    maximum,
    minimum,
    splat,
    store,
    where,
)
from .waves import wave_at

FULL_STEPS = 8  # Reweighting can cycle. Half steps, from here on, break most cycles.
MAX_SCANS = 60  # Fits that get this far go to the line search.
ROUNDING = 1e-14  # A step or an amplitude this small, on a series of unit range, is zero.


@inline
def _wave(waves: np.ndarray, i: int) -> tuple[Lanes, Lanes]:
    return load(waves, 2 * WIDTH * i), load(waves, 2 * WIDTH * i + WIDTH)


@inline
def _seed(
    circle: np.ndarray, cycles: np.ndarray, times: np.ndarray, waves: np.ndarray, steps: np.ndarray
) -> None:
    """Set the waves to one block before ``cycles``, and the steps to the turn of one block."""
    for i in range(len(times)):
        steps[i] = wave_at(circle, float(WIDTH), times[i])
        for lane in range(WIDTH):
            wave = wave_at(circle, cycles[lane], times[i]) * steps[i].conjugate()
            waves[i, 0, lane], waves[i, 1, lane] = wave.real, wave.imag


@inline
def _find_splits(y: np.ndarray, levels: np.ndarray, splits: np.ndarray) -> None:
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
def _sweep(
    y: np.ndarray, waves: np.ndarray, steps: np.ndarray, splits: np.ndarray, table: np.ndarray
) -> None:
    """Move the waves on to the next block, and tabulate the sums under every split."""
    zero = splat(0.0)
    sums: Sums = (zero, zero, zero, zero, zero, zero, zero, zero)
    start = 0
    for row in range(len(splits)):
        for i in range(start, splits[row]):
            c, s = _wave(waves, i)
            step = steps[np.uintp(i)]
            c, s = c * step.real - s * step.imag, s * step.real + c * step.imag
            store(waves, 2 * WIDTH * i, c)
            store(waves, 2 * WIDTH * i + WIDTH, s)
            sums = add_point(sums, splat(1.0), y[np.uintp(i)], c, s)
        write_sums(table, row, sums)
        start = splits[row]


@inline
def _scan_band(
    curve: Curve, y: np.ndarray, waves: np.ndarray, split: int, sums: Sums
) -> tuple[Sums, Lanes]:
    """Turn the sums under ``split`` into those under the curve; also return the least residual.

    The curve stays within intercept ± amplitude, so only the sorted points between the split and
    the edges of that band can be on a different side of the curve than of the split.
    """
    floor, ceiling = curve[0] - amplitude(curve), curve[0] + amplitude(curve)
    bottom, top = lowest(floor), highest(ceiling)
    margin = splat(np.inf)
    for i in range(split - 1, -1, -1):
        value = y[np.uintp(i)]
        if value < bottom:
            margin = minimum(margin, floor - value)
            break
        c, s = _wave(waves, i)
        height = residual(curve, value, c, s)
        margin = minimum(margin, absolute(height))
        sums = add_point_if(sums, height >= 0.0, -1.0, value, c, s)
    for i in range(split, len(y)):
        value = y[np.uintp(i)]
        if value > top:
            margin = minimum(margin, value - ceiling)
            break
        c, s = _wave(waves, i)
        height = residual(curve, value, c, s)
        margin = minimum(margin, absolute(height))
        sums = add_point_if(sums, height < 0.0, 1.0, value, c, s)
    return sums, margin


@inline
def _fit_level(
    curve: Curve,
    pending: Mask,
    y: np.ndarray,
    waves: np.ndarray,
    split: int,
    under_split: Sums,
    objective: tuple[Sums, float, float, Mask],
) -> tuple[Curve, Mask]:
    """Reweight until no point changes side. Return the curve and the lanes where that happened."""
    every, level, penalty, no_sine = objective
    flat = (splat(y[split]), splat(0.0), splat(0.0))  # Keeps idle lanes from widening the band.
    exact = pending & invert(pending)
    for scan in range(MAX_SCANS):
        under, margin = _scan_band(choose(pending, curve, flat), y, waves, split, under_split)
        new, sound = solve(under, every, level, penalty, no_sine)
        # A move smaller than the least residual takes no point across the curve.
        settled = pending & sound & (distance(new, curve) <= maximum(margin, ROUNDING))
        if scan >= FULL_STEPS:
            new = choose(settled, new, plus(curve, 0.5, plus(new, -1.0, curve)))
        curve = choose(pending, new, curve)
        exact, pending = exact | settled, pending & sound & invert(settled)
        if not any_lane(pending):
            break
    return curve, exact


@inline
def _write(out: np.ndarray, row: int, column: int, curve: Curve, exact: Mask) -> None:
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


@inline
def _fit_block(
    y: np.ndarray,
    waves: np.ndarray,
    levels: np.ndarray,
    splits: np.ndarray,
    table: np.ndarray,
    penalty: float,
    wanted: Mask,
    no_sine: Mask,
    out: np.ndarray,
    column: int,
) -> bool:
    """Fit every level at one block of frequencies, and say whether any fit was given up."""
    every = read_sums(table, len(levels))
    miss = nothing = (splat(0.0), splat(0.0), splat(0.0))
    gave_up = False
    for j in range(len(levels)):
        # Start from the fit that splits the points at the sample expectile, corrected by as much
        # as that guess missed at the level before.
        under_split = read_sums(table, j)
        guess, sound = solve(under_split, every, levels[j], penalty, no_sine)
        objective = (every, levels[j], penalty, no_sine)
        curve, exact = _fit_level(
            plus(guess, 1.0, miss), wanted & sound, y, waves, splits[j], under_split, objective
        )
        miss = choose(exact, plus(curve, -1.0, guess), nothing)
        gave_up |= any_lane(wanted & invert(exact))
        _write(out, j, column, curve, exact)
    return gave_up


@kernel
def fit_expectiles(
    values: np.ndarray,
    times: np.ndarray,
    counts: np.ndarray,
    levels: np.ndarray,
    penalties: np.ndarray,
    circle: np.ndarray,
    cycles: np.ndarray,
    segment: int,
    out: np.ndarray,
    scratch: tuple[np.ndarray, ...],
    start: int,
    stop: int,
) -> bool:
    """Fit a batch at ``cycles[start:stop]``; return True if a fit was not proved exact and is NaN.

    Row r has ``counts[r]`` sorted ``values``, observed at ``times``. ``levels`` ascend. Zeros pad
    ``cycles`` to whole blocks, and within each run of ``segment`` they rise by one. A call may
    start inside a segment only to go on from the call before, on the same single series.
    ``out[r]`` takes three planes of coefficients, or one of squared amplitudes.
    """
    values, levels, out = borrow(values), borrow(levels), borrow(out)
    waves, steps = borrow(scratch[0]), borrow(scratch[1])
    table, splits = borrow(scratch[2]), borrow(scratch[3])
    gave_up = False
    for row in range(len(values)):
        y = values[row][: counts[row]]
        _find_splits(y, levels, splits)
        for column in range(start, stop, WIDTH):
            if column % segment == 0:
                _seed(borrow(circle), cycles[column:], times[row][: len(y)], waves, steps)
            _sweep(y, waves, steps, splits, table)
            block = load(cycles, column)
            wanted, no_sine = block > 0.0, block == len(circle) / 2
            gave_up |= _fit_block(
                y, waves, levels, splits, table, penalties[row], wanted, no_sine, out[row], column
            )
    return gave_up
