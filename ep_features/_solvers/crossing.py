"""Sample expectiles and the large-sample form of the periodograms, by FFT of crossing processes.

``Y`` is a float64 batch ``(n_series, n)`` with NaN for gaps, which count as zero in a process.
"""

import numpy as np
from scipy import fft, special

from .cpu import WIDTH
from .exact import count_observed
from .expectile_level import ROUNDING
from .jit import inline, kernel, summing, writable
from .lanes import Lanes, any_lane, borrow, load, splat, store, where

_SHORT = 256


@summing
def _under(y: np.ndarray, bound: float) -> tuple[int, float]:
    """Count and add up the values under a bound. A gap is under none."""
    count, total = 0, 0.0
    for t in range(len(y)):
        count += y[t] < bound
        total += y[t] if y[t] < bound else 0.0
    return count, total


@inline
def _window(Y: np.ndarray, starts: np.ndarray, size: int, index: int) -> np.ndarray:
    """Return one of the windows, which are counted along each row in turn."""
    start = starts[index % len(starts)]
    return Y[index // len(starts), start : start + size]


@kernel
def _find_expectiles(
    Y: np.ndarray,
    starts: np.ndarray,
    size: int,
    levels: np.ndarray,
    order: np.ndarray,
    out: np.ndarray,
) -> None:
    """Take weighted means, from the mean outwards, until no more points change side.

    That is Newton's method on a convex, piecewise linear function. It moves one way only and ends
    on the root, in a few passes that together cost less than a sort. Taken in ``order``, each
    level starts where the last on its side of the mean ended.
    """
    Y = borrow(Y)
    for row in range(len(out)):
        y = _window(Y, starts, size, row)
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
def _add_under(sums: tuple[Lanes, Lanes], y: Lanes, bound: Lanes) -> tuple[Lanes, Lanes]:
    count, total = sums
    return where(y < bound, count + 1.0, count), where(y < bound, total + y, total)


@inline
def _under_in_lanes(block: np.ndarray, bound: Lanes) -> tuple[Lanes, Lanes]:
    """Do as ``_under`` does in each lane. With two chains of sums, neither waits for itself."""
    even = odd = splat(0.0), splat(0.0)
    for t in range(0, block.size, 2 * WIDTH):
        even = _add_under(even, load(block, t), bound)
        odd = _add_under(odd, load(block, t + WIDTH), bound)
    return even[0] + odd[0], even[1] + odd[1]


@kernel
def _find_short_expectiles(
    Y: np.ndarray,
    starts: np.ndarray,
    size: int,
    levels: np.ndarray,
    order: np.ndarray,
    out: np.ndarray,
) -> None:
    """Do as ``_find_expectiles`` does, for rows too short to fill vectors: each takes a lane.

    A row that has reached its root waits there, so its result owes nothing to the others.
    """
    Y = borrow(Y)
    block, roots = np.full((size + size % 2, WIDTH), np.nan), np.empty(WIDTH)
    for first in range(0, len(out), WIDTH):
        used = min(WIDTH, len(out) - first)
        for lane in range(used):
            y = _window(Y, starts, size, first + lane)
            for t in range(size):
                block[t, lane] = y[t]
        n, total = _under_in_lanes(block, splat(np.inf))
        below = above = _under_in_lanes(block, total / n)
        for i in order:
            level, extra = levels[i], 1 - 2 * levels[i]
            count, under = below if extra > 0 else above
            root = (level * total + extra * under) / (level * n + extra * count)
            while extra:
                new = _under_in_lanes(block, root)
                moves = (count - new[0]) * extra > 0.0
                if not any_lane(moves):
                    break
                count, under = where(moves, new[0], count), where(moves, new[1], under)
                better = (level * total + extra * under) / (level * n + extra * count)
                root = where(moves, better, root)
            if extra > 0:
                below = count, under
            else:
                above = count, under
            store(roots, 0, root)
            for lane in range(used):
                out[first + lane, i] = roots[lane]


def window_expectiles(
    Y: np.ndarray, starts: np.ndarray, width: int, levels: np.ndarray
) -> np.ndarray:
    """Return the expectiles of windows, shaped ``(n_series, len(starts), n_levels)``."""
    out = np.empty((len(Y) * len(starts), len(levels)))
    find = _find_short_expectiles if width <= _SHORT else _find_expectiles
    find(writable(Y), starts, width, writable(levels), abs(levels - 0.5).argsort(), out)
    return out.reshape(len(Y), len(starts), len(levels))


def sample_expectiles(Y: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Return the expectiles, shaped ``(n_series, n_levels)``."""
    return window_expectiles(Y, np.zeros(1, np.intp), Y.shape[1], levels)[:, 0]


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
    Y, centres = writable(Y), sample_expectiles(Y, levels)
    process, counts = np.empty((*centres.shape, Y.shape[1])), np.empty(centres.shape)
    _weigh(Y, writable(levels), centres, process, counts)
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
    _weigh_padded(writable(Y), writable(levels), centres, process, gains)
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
