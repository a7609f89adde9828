"""Autoregressive spectra fitted to periodogram ordinates.

The F ordinates are taken as a whole spectrum, at the midpoints of F equal parts of [0, π].
"""

import numpy as np

from .jit import inline, kernel, writable
from .lanes import WIDTH, Lanes, aligned_zeros, borrow, load, splat, store, total

NOISE_FLOOR = 1e-10  # Added to the variance, so that a pure tone has a regular model.
_PAIR = 2 * WIDTH  # Each step of a recurrence waits for the last, so two run side by side.


@inline
def _autocovariances(row: np.ndarray, unit: np.ndarray, sums: np.ndarray, out: np.ndarray) -> None:
    """Sum ``row * cos(lag * angle)`` for every lag, by Chebyshev's recurrence."""
    for lag in range(len(out)):
        store(sums, lag * WIDTH, splat(0.0))
    for i in range(0, len(row), _PAIR):
        cosines = load(unit, i), load(unit, i + WIDTH)
        terms = load(row, i), load(row, i + WIDTH)
        before = terms[0] * cosines[0], terms[1] * cosines[1]
        twice = 2.0 * cosines[0], 2.0 * cosines[1]
        for lag in range(len(out)):
            store(sums, lag * WIDTH, load(sums, lag * WIDTH) + terms[0] + terms[1])
            after = twice[0] * terms[0] - before[0], twice[1] * terms[1] - before[1]
            before, terms = terms, after
    for lag in range(len(out)):
        out[lag] = total(load(sums, lag * WIDTH))


@inline
def _extend(coefficients: np.ndarray, order: int, partial: float) -> None:
    """Raise a model to ``order``, given its partial autocorrelation there."""
    for i in range(1, order // 2 + 1):
        low, high = coefficients[i], coefficients[order - i]
        coefficients[i], coefficients[order - i] = low - partial * high, high - partial * low
    coefficients[order] = partial


@inline
def _levinson(lags: np.ndarray, coefficients: np.ndarray, log_variances: np.ndarray) -> None:
    """Replace autocovariances from lag 1 by partial autocorrelations, and add up the fit."""
    variance, kept = lags[0] * (1 + NOISE_FLOOR), 1.0
    partials = coefficients[len(lags) :]
    for order in range(1, len(lags)):
        unexplained = lags[order]
        for i in range(1, order):
            unexplained -= coefficients[i] * lags[order - i]
        partial = min(max(unexplained / (variance * kept), NOISE_FLOOR - 1), 1 - NOISE_FLOOR)
        _extend(coefficients, order, partial)
        partials[order] = partial
        kept *= 1 - partial * partial
        log_variances[order] += np.log(kept)
    for order in range(1, len(lags)):
        lags[order] = partials[order]


@inline
def _horner(z: tuple[Lanes, Lanes], coefficient: float, c: Lanes, s: Lanes) -> tuple[Lanes, Lanes]:
    real, imaginary = z[0] - coefficient, z[1]
    return real * c - imaginary * s, real * s + imaginary * c


@inline
def _spectrum(coefficients: np.ndarray, order: int, unit: np.ndarray, row: np.ndarray) -> None:
    """Write 1 / |1 - Σ coefficient · exp(i · lag · angle)|², by Horner's rule."""
    for i in range(0, len(row), _PAIR):
        c, s = load(unit, i), load(unit, len(row) + i)
        next_c, next_s = load(unit, i + WIDTH), load(unit, len(row) + i + WIDTH)
        first = second = splat(0.0), splat(0.0)
        for lag in range(order, 0, -1):
            first = _horner(first, coefficients[lag], c, s)
            second = _horner(second, coefficients[lag], next_c, next_s)
        for at, (real, imaginary) in (i, first), (i + WIDTH, second):
            store(row, at, 1.0 / ((real + 1.0) * (real + 1.0) + imaginary * imaginary))


@kernel
def _fit_spectra(
    power: np.ndarray,
    mixing: np.ndarray,
    costs: np.ndarray,
    out: np.ndarray,
    scratch: tuple[np.ndarray, ...],
) -> None:
    unit, row, sums = borrow(scratch[0]), borrow(scratch[1]), borrow(scratch[2])
    lags, coefficients, fit = borrow(scratch[3]), borrow(scratch[4]), borrow(scratch[5])
    n_series, n_levels, size = power.shape
    for series in range(n_series):
        n_live = 0
        for order in range(len(fit)):
            fit[order] = 0.0
        for level in range(n_levels):
            for i in range(size):
                row[i] = power[series, level, i]
            for i in range(size, len(row)):
                row[i] = 0.0
            _autocovariances(row, unit, sums, lags[level])
            if lags[level, 0] > 0:
                _levinson(lags[level], coefficients, fit)
                n_live += 1
        best = 0
        for order in range(len(fit)):
            fit[order] = 2 * size * fit[order] / max(n_live, 1) + costs[order]
            if fit[order] < fit[best]:
                best = order
        for level in range(n_levels):
            for order in range(1, best + 1):
                mixed, weight = 0.0, 0.0
                for other in range(n_levels):
                    share = mixing[level, other] if lags[other, 0] > 0 else 0.0
                    mixed, weight = mixed + share * lags[other, order], weight + share
                _extend(coefficients, order, mixed / weight if weight > 0 else 0.0)
            _spectrum(coefficients, best, unit, row)
            for i in range(size):
                out[series, level, i] = row[i]


def ar_spectra(power: np.ndarray, mixing: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Fit ``power[series, level]`` with AR spectra, up to a factor for each row.

    A series gets the one order that minimises ``2 F log(variance) + costs[order]``, averaged over
    its levels with any power. Their partial autocorrelations are then averaged with the weights
    ``mixing[level]``, which keeps them within (-1, 1).
    """
    n_levels, size = power.shape[1:]
    padded = -(-size // _PAIR) * _PAIR
    angles = np.pi * (np.arange(padded) + 0.5) / size
    scratch = (
        np.array([np.cos(angles), np.sin(angles)]),
        aligned_zeros(padded),
        aligned_zeros(len(costs), WIDTH),
        np.empty((n_levels, len(costs))),
        np.empty(2 * len(costs)),
        np.empty(len(costs)),
    )
    out = np.empty(power.shape)
    _fit_spectra(writable(power), mixing, costs, out, scratch)
    return out
