"""Sample expectiles and the large-sample form of the periodograms, by FFT of crossing processes.

``Y`` is a float64 batch ``(n_series, n)`` with NaN for gaps, which count as zero in a process.
"""

import numpy as np
from scipy import fft, special

from .cpu import WIDTH
from .exact import count_observed
from .expectile_level import ROUNDING
from .jit import inline, kernel, summing
from .lanes import Lanes, any_lane, load, splat, store, where

_SHORT = 128


@summing
def _under(y: np.ndarray, bound: float) -> tuple[int, float]:
    """Count and add up the values under a bound. A gap is under none."""
    count, total = 0, 0.0
    for t in range(len(y)):
        count += y[t] < bound
        total += y[t] if y[t] < bound else 0.0
    return count, total


@kernel
def _find_expectiles(Y: np.ndarray, levels: np.ndarray, order: np.ndarray, out: np.ndarray) -> None:
    """Take weighted means, from the mean outwards, until no more points change side.

    That is Newton's method on a convex, piecewise linear function. It moves one way only and ends
    on the root, in a few passes that together cost less than a sort. Taken in ``order``, each
    level starts where the last on its side of the mean ended.
    """
    for row in range(len(Y)):
        y = Y[row]
        n, total = _under(y, np.inf)
        below = above = _under(y, total / n)
        for i in order:
            level, extra = levels[i], 1 - 2 * levels[i]
            count, under = below if extra > 0 else above
            while True:
                out[row, i] = (level * total + extra * under) / (level * n + extra * count)
                if not extra:
                    break
                before, (count, under) = count, _under(y, out[row, i])
                if (before - count) * extra <= 0:
                    break
            if extra > 0:
                below = count, under
            else:
                above = count, under


@inline
def _under_in_lanes(block: np.ndarray, n: int, bound: Lanes) -> tuple[Lanes, Lanes]:
    count = total = splat(0.0)
    for t in range(n):
        y = load(block, t * WIDTH)
        count, total = where(y < bound, count + 1.0, count), where(y < bound, total + y, total)
    return count, total


@kernel
def _find_short_expectiles(
    Y: np.ndarray, levels: np.ndarray, order: np.ndarray, out: np.ndarray
) -> None:
    """Do as ``_find_expectiles`` does, for rows too short to fill vectors: each takes a lane.

    A row that has reached its root waits there, so its result owes nothing to the others.
    """
    size = Y.shape[1]
    block, roots = np.zeros((size, WIDTH)), np.empty(WIDTH)
    for first in range(0, len(Y), WIDTH):
        used = min(WIDTH, len(Y) - first)
        for lane in range(used):
            for t in range(size):
                block[t, lane] = Y[first + lane, t]
        n, total = _under_in_lanes(block, size, splat(np.inf))
        below = above = _under_in_lanes(block, size, total / n)
        for i in order:
            level, extra = levels[i], 1 - 2 * levels[i]
            count, under = below if extra > 0 else above
            while True:
                root = (level * total + extra * under) / (level * n + extra * count)
                if not extra:
                    break
                new = _under_in_lanes(block, size, root)
                moves = (count - new[0]) * extra > 0.0
                if not any_lane(moves):
                    break
                count, under = where(moves, new[0], count), where(moves, new[1], under)
            if extra > 0:
                below = count, under
            else:
                above = count, under
            store(roots, 0, root)
            for lane in range(used):
                out[first + lane, i] = roots[lane]


def sample_expectiles(Y: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Return the expectiles, shaped ``(n_series, n_levels)``."""
    out, levels = np.empty((len(Y), len(levels))), np.array(levels)
    find = _find_short_expectiles if Y.shape[1] <= _SHORT else _find_expectiles
    find(np.require(Y, float, ["C", "W"]), levels, np.argsort(abs(levels - 0.5)), out)
    return out


@kernel
def _weigh(
    Y: np.ndarray, levels: np.ndarray, centres: np.ndarray, out: np.ndarray, counts: np.ndarray
) -> None:
    for row in range(len(Y)):
        for i in range(len(levels)):
            y, process, centre, count = Y[row], out[row, i], centres[row, i], 0
            below, above = 2 - 2 * levels[i], 2 * levels[i]
            for t in range(len(y)):
                count += y[t] < centre - ROUNDING  # Ties with the expectile are not under it.
                process[t] = (y[t] - centre) * (below if y[t] < centre else above)
            counts[row, i] = count


def expectile_crossings(Y: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the crossing processes ``(n_series, n_levels, n)`` and their scale factors η."""
    Y, centres = np.require(Y, float, ["C", "W"]), sample_expectiles(Y, levels)
    process, counts = np.empty((*centres.shape, Y.shape[1])), np.empty(centres.shape)
    _weigh(Y, np.array(levels), centres, process, counts)
    return process, 0.5 / (levels + (1 - 2 * levels) * counts / count_observed(Y)[:, None])


@kernel
def _weigh_padded(
    Y: np.ndarray, levels: np.ndarray, centres: np.ndarray, out: np.ndarray, gains: np.ndarray
) -> None:
    for row in range(len(Y)):
        y = Y[row]
        n_seen = _under(y, np.inf)[0]
        for i in range(len(levels)):
            process, centre, count = out[row, i], centres[row, i], 0
            below, above = 2 - 2 * levels[i], 2 * levels[i]
            for t in range(len(y)):
                excess = y[t] - centre if y[t] == y[t] else 0.0
                count += excess < -ROUNDING
                process[t] = excess * (below if excess < 0 else above)
            process[len(y) :] = 0
            gains[row, i] = 0.5 / (levels[i] + (1 - 2 * levels[i]) * count / n_seen) / n_seen**0.5


def padded_spectra(
    Y: np.ndarray, levels: np.ndarray, centres: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the DFTs of the crossing processes, and the gains that make their squares ordinates.

    For speed they are in single precision, and padded with zeros to a length with small factors.
    """
    shape = *centres.shape, fft.next_fast_len(Y.shape[1], real=True)
    process, gains = np.empty(shape, np.float32), np.empty(centres.shape)
    _weigh_padded(np.require(Y, float, ["C", "W"]), np.array(levels), centres, process, gains)
    return fft.rfft(process), gains


def quantile_crossings(Y: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the centred level-crossing processes and their scale factors, 1 / density.

    The density comes from a difference of sample quantiles over Hall and Sheather's bandwidth.
    Points tied with the quantile share the weight that makes the process sum to zero.
    """
    ordered, counts = np.sort(Y, axis=1), count_observed(Y)[:, None]
    rank = np.clip(np.ceil(levels * counts).astype(np.intp) - 1, 0, counts - 1)
    z = special.ndtri(levels)
    shape = 1.5 * np.exp(-z * z) / (2 * np.pi) / (2 * z * z + 1)
    reach = np.ceil(np.cbrt(1.96**2 * shape * counts**2.0)).astype(np.intp).clip(min=1)
    low, high = np.maximum(rank - reach, 0), np.minimum(rank + reach, counts - 1)
    bottom, quantile, top = (np.take_along_axis(ordered, i, axis=1) for i in (low, rank, high))
    under, tied = Y[:, None] < quantile[..., None], Y[:, None] == quantile[..., None]
    share = (levels * counts - under.sum(axis=2)) / tied.sum(axis=2)
    process = levels[:, None] - under - tied * share[..., None]
    np.copyto(process, np.nan, where=np.isnan(Y)[:, None])
    return process, (top - bottom) * counts / (high - low)


def _spectrum(process: np.ndarray, cycles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the DFT at a run of Fourier frequencies, and 2 over the number of observed points."""
    gaps = np.isnan(process[:, :1])
    if gaps.any():
        process = np.where(gaps, 0.0, process)
    spectrum = fft.rfft(process)[..., int(cycles[0]) : int(cycles[-1]) + 1]
    return spectrum, (2 / (process.shape[-1] - gaps.sum(axis=2)))[..., None]


def fourier_transform(process: np.ndarray, scale: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """Return the complex amplitudes of ``scale * process`` at a run of Fourier frequencies."""
    spectrum, factor = _spectrum(process, cycles)
    spectrum.view(float)[...] *= factor * scale[..., None]
    if 2 * cycles[-1] == process.shape[-1]:
        spectrum[..., -1] /= 2
    return spectrum


def fourier_amplitudes(process: np.ndarray, scale: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """Return the squared amplitudes of ``scale * process`` at a run of Fourier frequencies."""
    spectrum, factor = _spectrum(process, cycles)
    squares = (spectrum.real**2 + spectrum.imag**2) * factor**2
    squares[..., 2 * cycles == process.shape[-1]] /= 4
    squares[squares <= ROUNDING**2] = 0.0
    squares *= scale[..., None] ** 2
    return squares
