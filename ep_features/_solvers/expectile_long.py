"""Expectile fits of long series at a run of Fourier frequencies, with no sweep over the points.

The sums under a level's sample expectile come from two FFTs. A point's wave is made only when the
band reaches it, so the cost is that of the bands: n^1.5 for noise. No level depends on another.
"""

import numpy as np
from scipy import fft

from .expectile_level import band, find_splits, fit_level, write_fit
from .expectile_sums import N_SUMS, Curve, read_sums, solve
from .jit import inline, kernel
from .lanes import WIDTH, aligned_zeros, any_lane, borrow, invert, load, splat
from .waves import fixed_phases, joins_above, joins_below, rotate

STRETCH = 256  # Frequencies that a wave is rotated through before it is made afresh.


@kernel
def _find_splits(y: np.ndarray, levels: np.ndarray, splits: np.ndarray) -> None:
    find_splits(y, levels, splits)


@inline
def _move_on(
    y: np.ndarray, waves: np.ndarray, steps: np.ndarray, ready: np.ndarray, split: int, curve: Curve
) -> None:
    """Rotate the ready waves in a curve's band to the next block, and let go of the others."""
    (bottom, top), first, last = band(curve, splat(0.0)), ready[0], ready[1]
    start = stop = split
    while start > first and joins_below(y, start, bottom):
        start -= 1
        rotate(waves, start, steps[np.uintp(start)], waves)
    while stop < last and joins_above(y, stop, top):
        rotate(waves, stop, steps[np.uintp(stop)], waves)
        stop += 1
    ready[0], ready[1] = start, stop


@kernel
def fit_long(
    series: tuple[np.ndarray, ...],
    scratch: tuple[np.ndarray, ...],
    cycles: np.ndarray,
    tables: tuple[np.ndarray, np.ndarray],
    settings: tuple[float, float, int, int],
    out: np.ndarray,
    start: int,
    stop: int,
) -> bool:
    """Fit one level at ``cycles[start:stop]``; return True if a fit was not proved exact.

    ``start`` is a multiple of ``STRETCH``. ``tables`` hold the sums under the split and over all
    points, with a row for each block.
    """
    y, fan, circle = borrow(series[0]), borrow(series[1]), borrow(series[2])
    phases, steps = borrow(series[3]), borrow(series[4])
    waves, heights, ready = borrow(scratch[0]), borrow(scratch[1]), borrow(scratch[2])
    crossed = borrow(scratch[3])
    level, penalty, split, row = settings
    gave_up = False
    for column in range(start, stop, WIDTH):
        block = load(cycles, column)
        wanted, no_sine = block > 0.0, block == len(circle) / 2
        under, every = read_sums(tables[0], column // WIDTH), read_sums(tables[1], column // WIDTH)
        guess, sound = solve(under, every, level, penalty, no_sine)
        if column % STRETCH == 0:
            ready[0] = ready[1] = split
        _move_on(y, waves, steps, ready, split, guess)
        points = (y, waves, (fan, circle, phases, int(cycles[column]), ready), heights, crossed)
        objective = (every, level, penalty, no_sine)
        curve, exact = fit_level(guess, wanted & sound, points, split, under, objective)
        gave_up |= any_lane(wanted & invert(exact))
        write_fit(out, row, column, curve, exact)
    return gave_up


@kernel
def _tabulate(spectra: np.ndarray, n: int, cycles: np.ndarray, table: np.ndarray) -> None:
    """Fill a table of sums from the real FFTs of a set's indicator and of its values."""
    count, total = spectra[0, 0].real, spectra[1, 0].real
    for column in range(len(cycles)):
        k, row, lane = int(cycles[column]), column // WIDTH, column % WIDTH
        once, weighted = spectra[0, k].conjugate(), spectra[1, k].conjugate()
        twice = spectra[0, n - 2 * k] if 4 * k > n else spectra[0, 2 * k].conjugate()
        squares = (count + twice.real) / 2, twice.imag / 2
        sums = count, total, once.real, once.imag, *squares, weighted.real, weighted.imag
        for i in range(N_SUMS):
            table[row, i, lane] = sums[i]


def fit_series(
    y: np.ndarray,
    times: np.ndarray,
    levels: np.ndarray,
    penalty: float,
    circle: np.ndarray,
    cycles: np.ndarray,
    out: np.ndarray,
    bursts: list[tuple[int, int]],
) -> bool:
    """Fit sorted values as ``fit_expectiles`` does, with one kernel call per level and burst."""
    n, splits = len(circle), np.empty(len(levels) + 1, np.intp)
    _find_splits(y, levels, splits)
    fan = aligned_zeros(len(y), 2, WIDTH)  # The waves of 0, 1, 2 … cycles, which a turn shifts.
    for lane in range(WIDTH):
        wave = circle[lane * times % n]
        fan[:, 0, lane], fan[:, 1, lane] = wave.real, wave.imag
    series = y, fan, circle, fixed_phases(times, n), circle[WIDTH * times % n]
    heights = aligned_zeros(2 * len(y), WIDTH)
    scratch = aligned_zeros(*fan.shape), heights, np.empty(2, np.intp), np.empty(len(y), np.intp)
    under, every = aligned_zeros(2, len(cycles) // WIDTH, N_SUMS, WIDTH)

    def tabulate(count: int, table: np.ndarray) -> None:
        rows = np.zeros((2, n))
        rows[0, times[:count]], rows[1, times[:count]] = 1.0, y[:count]
        _tabulate(fft.rfft(rows), n, cycles, table)

    tabulate(len(y), every)
    gave_up = False
    for row, split in enumerate(splits[:-1].tolist()):
        tabulate(split, under)
        settings = levels[row], penalty, split, row
        for burst in bursts:
            gave_up |= fit_long(series, scratch, cycles, (under, every), settings, out, *burst)
    return gave_up
