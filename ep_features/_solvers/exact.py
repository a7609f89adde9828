"""Array front ends of the exact kernels: sort, call in short bursts, redo what a kernel gave up.

``Y`` is a float64 batch ``(n_series, n)`` of about unit range, with NaN for gaps. ``cycles`` holds
the frequencies, in cycles per n points.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from . import fallback
from .expectile_kernel import fit_expectiles
from .expectile_level import ROUNDING
from .expectile_long import STRETCH, fit_series
from .expectile_sums import N_SUMS
from .lanes import WIDTH, aligned_zeros, padded
from .quantile_kernel import fit_quantiles
from .quantile_pivot import N_ROWS
from .waves import waves

# The expectile kernel reaches each frequency by rotation and starts afresh this often. A band cut
# at multiples of it gives the same bits as the whole band.
SEGMENT = 1024
_LONG = 16_000  # From this length on, FFTs are quicker than a sweep for each block.

# Points × levels × frequencies in one kernel call: about half a second when the band holds every
# point. Python sees Ctrl-C only between calls.
_EXPECTILE_BURST, _QUANTILE_BURST = 500_000_000, 50_000_000
_TIE_BREAK = 1e-10  # Far above rounding, and under the 1e-9 to which the loss is promised.


@lru_cache(maxsize=1)
def _circle(n: int) -> np.ndarray:
    return waves(1.0, np.arange(n), n)


def count_observed(Y: np.ndarray) -> np.ndarray:
    """Count the points of each row that are not gaps."""
    gaps = np.isnan(Y)
    return Y.shape[1] - (gaps.sum(axis=1) if gaps.any() else np.zeros(len(Y), np.intp))


def _ascending(levels: np.ndarray) -> tuple[np.ndarray, np.ndarray | slice]:
    """Return the distinct levels in order, and the index that restores the caller's."""
    ordered, restore = np.unique(levels, return_inverse=True)
    return ordered, slice(None) if np.array_equal(ordered, levels) else restore


def _bursts(size: int, budget: int, unit: int) -> list[tuple[int, int]]:
    step = max(budget // unit, 1) * unit
    return [(start, min(start + step, size)) for start in range(0, size, step)]


def _unproved(
    out: np.ndarray, Y: np.ndarray, cycles: np.ndarray
) -> Iterator[tuple[int, int, int, np.ndarray, np.ndarray]]:
    """Yield the series, level and column of each NaN, with the observed values and their waves."""
    for row, level, column in np.argwhere(np.isnan(out[:, 0])):
        times = np.flatnonzero(~np.isnan(Y[row]))
        yield row, level, column, Y[row, times], waves(cycles[column], times, Y.shape[1])


def is_long(n: int, cycles: np.ndarray) -> bool:
    """Whether expectile fits take their sums from FFTs, which cost the same for any band."""
    return n >= _LONG and len(cycles) > SEGMENT and cycles[0] % 1 == 0 and _is_run(cycles)


def _is_run(cycles: np.ndarray) -> bool:
    return bool((np.diff(cycles) == 1).all())


def _fit_expectiles(
    Y: np.ndarray, levels: np.ndarray, cycles: np.ndarray, penalty: float, n_planes: int
) -> np.ndarray:
    (n_series, n), size = Y.shape, len(cycles)
    levels, restore = _ascending(levels)
    times = np.argsort(Y, axis=1)  # Gaps sort last.
    values, counts = np.take_along_axis(Y, times, axis=1), count_observed(Y)
    penalties = penalty * counts * np.nanstd(Y, axis=1) / 2 if penalty else np.zeros(n_series)
    blocks = np.zeros(padded(size))
    blocks[:size] = cycles
    out, gave_up = aligned_zeros(n_series, n_planes, len(levels), len(blocks)), False
    if is_long(n, cycles):
        bursts = _bursts(size, _EXPECTILE_BURST // n, STRETCH)
        for i, count in enumerate(counts):
            series = values[i, :count], times[i, :count]
            gave_up |= fit_series(*series, levels, penalties[i], _circle(n), blocks, out[i], bursts)
    else:
        segment = SEGMENT if _is_run(cycles) else WIDTH
        scratch = (
            aligned_zeros(n, 2, WIDTH),
            np.empty(n, complex),
            aligned_zeros(len(levels) + 1, N_SUMS, WIDTH),
            np.empty(len(levels) + 1, np.intp),
            aligned_zeros(2 * n, WIDTH),
            np.empty(n, np.intp),
        )
        problem = (values, times, counts, levels, penalties, _circle(n), blocks, segment, out)
        budget = _EXPECTILE_BURST // (Y.size * len(levels))
        for start, stop in _bursts(size, budget, WIDTH if n_series == 1 else segment):
            gave_up |= fit_expectiles(*problem, scratch, start, stop)
    out = out[..., :size]
    if gave_up:
        for row, level, column, y, wave in _unproved(out, Y, cycles):
            beta = fallback.fit_expectile(y, wave, levels[level], penalties[row])
            if np.hypot(*beta[1:]) <= ROUNDING:
                beta[1:] = 0.0
            out[row, :, level, column] = beta if n_planes == 3 else beta[1:] @ beta[1:]
    return out[:, :, restore]


def expectile_coefficients(
    Y: np.ndarray, levels: np.ndarray, cycles: np.ndarray, penalty: float = 0.0
) -> np.ndarray:
    """Return (intercept, cos, sin), shaped ``(n_series, 3, n_levels, n_frequencies)``."""
    return _fit_expectiles(Y, levels, cycles, penalty, 3)


def expectile_amplitudes(
    Y: np.ndarray, levels: np.ndarray, cycles: np.ndarray, penalty: float = 0.0
) -> np.ndarray:
    """Return squared amplitudes, shaped ``(n_series, n_levels, n_frequencies)``."""
    return _fit_expectiles(Y, levels, cycles, penalty, 1)[:, 0]


def _typical_size(Y: np.ndarray) -> np.ndarray:
    """Return the median of the non-zero magnitudes in each row, or 1 if there are none."""
    sizes = np.sort(np.where(Y == 0, np.nan, abs(Y)), axis=1)
    middle = count_observed(sizes)[:, None] // 2
    return np.nan_to_num(np.take_along_axis(sizes, middle, axis=1), nan=1.0)


def quantile_coefficients(Y: np.ndarray, levels: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """Return (intercept, cos, sin), shaped ``(n_series, 3, n_levels, n_frequencies)``.

    Ties make the simplex stall, so it runs on a copy moved by a fixed, tiny, irregular amount.
    """
    n_series, n = Y.shape
    levels, restore = _ascending(levels)
    typical = _typical_size(Y)
    untied = Y + _TIE_BREAK * (abs(Y) + typical) * np.random.default_rng(0).random(n)
    times = np.argsort(untied, axis=1)
    values, untied = np.take_along_axis(Y, times, 1), np.take_along_axis(untied, times, 1)
    out = np.empty((n_series, len(cycles), len(levels), 3))
    work, cycles = aligned_zeros(N_ROWS, padded(n)), np.array(cycles, dtype=float)
    problem = (values, untied, times, count_observed(Y), levels, _circle(n), cycles, out, work)
    for start, stop in _bursts(len(cycles), _QUANTILE_BURST // (Y.size * len(levels)), 1):
        fit_quantiles(*problem, start, stop)
    out = out.transpose(0, 3, 2, 1)
    for row, level, column, y, wave in _unproved(out, Y, cycles):
        beta = fallback.fit_quantile(y / typical[row], wave, levels[level])
        out[row, :, level, column] = beta * typical[row]
    out[:, 1:] *= (np.hypot(out[:, 1], out[:, 2]) > ROUNDING * typical[..., None])[:, None]
    return out[:, :, restore]
