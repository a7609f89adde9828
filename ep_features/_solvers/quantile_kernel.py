"""Exact quantile regression on a sinusoid, at every level and frequency of a batch of series.

- A pivot searches a band. If the old and new curves both lie inside it, no point outside has
  crossed. Otherwise the band widens. Only crossings within about twice the expected step are sorted
  out, and that bound grows if the loss is still falling there.
- Where several curves are equally good, a lean of 1e-11 on the gradient nearly always picks the
  same one, whatever the other levels. The loss is the same in any case.
- With only two phases, as at f = 0.5, the answer is the quantile of each phase.
"""

import numpy as np

from .jit import inline, kernel
from .lanes import (
    WIDTH,
    absolute,
    borrow,
    count_from,
    load,
    store,
    total,
    where,
)
from .quantile_pivot import (
    COS,
    PHASE,
    SIN,
    WEIGHT,
    Plane,
    Y,
    intercept,
    interpolant,
    pivot,
    steepest_edge,
)
from .quantile_start import flat_basis, jump, start_afresh
from .waves import wave_at

MAX_PIVOTS = 500  # Fits that get this far go to the linear programme.
SAME_PHASE = 1e-10  # Points this close on the unit circle count as one phase.
# Per point. This lean on the gradient picks the same one among equally good curves, whichever
# level the search came from.
LEAN = (1e-11, 3.1e-12, 1.7e-12)
_AFRESH = 0.06  # Past this gap between levels, a flat curve is a better start than the last fit.
_LEAST_JUMP = 6  # Points between two levels. Pivots cross fewer as quickly.


@inline
def _spacing(y: np.ndarray, n: int, level: float, curve: Plane) -> float:
    """Guess the gap between residuals near the curve: that of the values, which a wave spreads."""
    middle, reach = int(level * n), 8 + n // 100
    first, last = max(middle - reach, 0), min(middle + reach, n - 1)
    amplitude = np.sqrt(curve[1] * curve[1] + curve[2] * curve[2])
    return max((y[last] - y[first]) / (last - first), amplitude / n)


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
    out[row, 0], out[row, 1], out[row, 2] = intercept(curve), curve[1], curve[2]


@inline
def _fit_frequency(work: np.ndarray, y: np.ndarray, levels: np.ndarray, out: np.ndarray) -> None:
    """Write the coefficients at every level, each starting from the basis of the one before."""
    n = len(y)
    basis, second_gap, third_gap = flat_basis(work, n, levels[0])
    i, j, _ = basis
    if third_gap <= SAME_PHASE:
        # With two phases, as at f = 0.5, the fit is the smallest sinusoid through their quantiles.
        dc, ds = work[COS, j] - work[COS, i], work[SIN, j] - work[SIN, i]
        for row in range(len(levels)):
            height = _phase_quantile(work, y, i, levels[row])
            rise = _phase_quantile(work, y, j, levels[row]) - height
            slope = rise / (dc * dc + ds * ds) if second_gap > SAME_PHASE else 0.0
            _write(out, row, (height, slope * dc, slope * ds, work[COS, i], work[SIN, i]))
        return
    under, every = start_afresh(work, n, basis)
    for row in range(len(levels)):
        level, before = levels[row], levels[max(row - 1, 0)]
        rank, last = min(int(level * n), n - 1), min(int(before * n), n - 1)
        if level - before > _AFRESH:
            flat, _, third_gap = flat_basis(work, n, level)
            if third_gap > SAME_PHASE:
                basis = flat
                under, every = start_afresh(work, n, basis)
        elif rank > last + _LEAST_JUMP:
            basis, under = jump(work, n, basis, work[Y, rank] - work[Y, last], under)
        spacing = _spacing(work[Y], n, level, interpolant(work, basis, work[Y]))
        _write(out, row, (np.nan, np.nan, np.nan, 0.0, 0.0))
        for _ in range(MAX_PIVOTS):
            gradient = (
                under[0] - level * every[0] + n * LEAN[0],
                under[1] - level * every[1] + n * LEAN[1],
                under[2] - level * every[2] + n * LEAN[2],
            )
            basis, sign, fall = steepest_edge(work, basis, gradient, n)
            if fall == 0:
                _write(out, row, interpolant(work, basis, y))
                break
            basis, under, moved = pivot(work, n, basis, sign, fall, under, spacing)
            if not moved:
                break


@inline
def _make_waves(
    work: np.ndarray, circle: np.ndarray, cycles: float, times: np.ndarray, goes_on: bool
) -> None:
    """Fill in the waves. From one Fourier frequency to the next, a phase needs no division."""
    size, phases = len(circle), work[PHASE].view(np.int64)
    for i in range(len(times)):
        if goes_on:
            phase = phases[i] + times[i]
            phases[i] = phase = phase - size if phase >= size else phase
            wave = circle[np.uintp(phase)]
        else:
            phases[i], wave = int(cycles) * times[i] % size, wave_at(circle, cycles, times[i])
        work[COS, i], work[SIN, i] = wave.real, wave.imag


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
            last = cycles[max(column - 1, 0)]
            goes_on = column > start and last == int(last) and cycles[column] == last + 1
            _make_waves(work, circle, cycles[column], times[row][:n], goes_on)
            _fit_frequency(work, values[row][:n], levels, out[row, column])
