"""Expectile fits at any frequencies, from one sweep over the points for each block of them."""

import numpy as np

from .expectile_level import Points, find_splits, fit_level, write_fit
from .expectile_sums import add_point, choose, no_sums, plus, read_sums, solve, write_sums
from .jit import inline, kernel
from .lanes import WIDTH, Mask, any_lane, borrow, invert, load, splat
from .waves import rotate, wave_at

_CLOSE_LEVELS = 0.15  # A miss says little about a level that is further away.
_LASTING = 0.9  # The share of a miss that is likely to come again at the next level.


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
def _sweep(
    y: np.ndarray, waves: np.ndarray, steps: np.ndarray, splits: np.ndarray, table: np.ndarray
) -> None:
    """Move the waves on to the next block, and tabulate the sums under every split."""
    sums, start = no_sums(), 0
    for row in range(len(splits)):
        for i in range(start, splits[row]):
            c, s = rotate(waves, i, steps[np.uintp(i)], waves)
            sums = add_point(sums, splat(1.0), y[np.uintp(i)], c, s)
        write_sums(table, row, sums)
        start = splits[row]


@inline
def _fit_block(
    points: Points,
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
        if j and levels[j] - levels[j - 1] > _CLOSE_LEVELS:
            miss = nothing
        # Start from the fit that splits the points at the sample expectile, corrected by most
        # of what that guess missed at the level before.
        under_split = read_sums(table, j)
        guess, sound = solve(under_split, every, levels[j], penalty, no_sine)
        objective = (every, levels[j], penalty, no_sine)
        curve, exact = fit_level(
            plus(guess, _LASTING, miss), wanted & sound, points, splits[j], under_split, objective
        )
        miss = choose(exact, plus(curve, -1.0, guess), nothing)
        gave_up |= any_lane(wanted & invert(exact))
        write_fit(out, j, column, curve, exact)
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
        find_splits(y, levels, splits)
        points = (y, waves, None, borrow(scratch[4]), borrow(scratch[5]))
        for column in range(start, stop, WIDTH):
            if column % segment == 0:
                _seed(borrow(circle), cycles[column:], times[row][: len(y)], waves, steps)
            _sweep(y, waves, steps, splits, table)
            block = load(cycles, column)
            wanted, no_sine = block > 0.0, block == len(circle) / 2
            gave_up |= _fit_block(
                points, levels, splits, table, penalties[row], wanted, no_sine, out[row], column
            )
    return gave_up
