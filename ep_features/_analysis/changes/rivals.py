"""The models with no change that a model of pieces must beat. Each gives a deviance."""

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy import fft, stats

from ..._compute.grid import widening_starts
from .steady import block_means, highest_degree, on_unit_range

_DEGREES = 0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 40
_HIGHEST_ORDER = 16
_MOST_FITTED = 4096
_FREEDOMS = 1.5, 4  # Of Student's law.
_EM_STEPS = 6
_EXPONENTS = 0.5, 1, 1.5, 2, 3, 4


def deviance_of(errors: np.ndarray) -> float:
    """Return minus twice the log likelihood of independent errors, normal or with heavy tails.

    It is counted so that normal errors have n times the log of their variance.
    """
    n = len(errors)
    squares = errors**2 + 1e-300
    best = n * math.log(squares.mean())
    some = squares[:: n // _MOST_FITTED + 1]
    for freedom in _FREEDOMS:
        scale = np.median(some)
        for _ in range(_EM_STEPS):
            scale = np.mean(some * (freedom + 1) / (freedom + some / scale))
        constant = math.log(scale / math.tau) - 1 - 2 * stats.t.logpdf(0, freedom)
        best = min(best, n * constant + (freedom + 1) * np.log1p(squares / scale / freedom).sum())
    return float(best)


def _autoregression(residuals: np.ndarray) -> float:
    """Return the least BIC of the autoregressions of every order, by Burg's method."""
    n = len(residuals)
    least = deviance = n * math.log(np.mean(residuals**2))
    best = residuals
    firsts = [residuals[0]]  # The errors of the points that have fewer before them than the order.
    forward, backward = residuals[1:], residuals[:-1]
    for order in range(1, min(_HIGHEST_ORDER, max(n // 6, 2)) + 1):
        reflection = 2 * (forward @ backward) / (forward @ forward + backward @ backward)
        deviance += (n - order) * math.log(max(1 - reflection**2, 1e-16)) + math.log(n)
        errors = forward - reflection * backward
        firsts = [error * math.sqrt(max(1 - reflection**2, 0)) for error in firsts]
        if deviance < least:
            least = deviance
            best = np.r_[firsts, errors]
        firsts.append(errors[0])
        forward, backward = errors[1:], (backward - reflection * forward)[:-1]
    return least + deviance_of(best) - n * math.log(np.mean(best**2))


def _wandering(residuals: np.ndarray) -> float:
    """Return the least BIC of white noise plus a power law, from long memory to a smooth drift."""
    n = len(residuals)
    edges = widening_starts(1, n - 1, 128)
    sizes = np.diff(edges)
    powers = np.add.reduceat(fft.dct(residuals, norm="ortho") ** 2, edges[:-1])
    frequencies = np.sin(np.pi / 2 * (edges[:-1] + (sizes - 1) / 2) / n)
    knees = np.geomspace(1 / n, 30, 60)[:, None, None]
    shapes = 1 + (knees / frequencies) ** np.array(_EXPONENTS)[:, None]
    deviances = n * np.log((powers / shapes).sum(axis=-1) / n) + np.log(shapes) @ sizes
    return float(deviances.min()) + math.log(n)


def best_without_change(times: np.ndarray, y: np.ndarray) -> float:
    """Return the least deviance of a polynomial trend under either kind of noise."""
    x = on_unit_range(times)
    coarse = block_means(x, _MOST_FITTED), block_means(y, _MOST_FITTED)
    deviances = []
    for degree in (d for d in _DEGREES if d <= highest_degree(len(y))):
        trend = np.linalg.lstsq(chebyshev.chebvander(coarse[0], degree), coarse[1])[0]
        residuals = y - chebyshev.chebval(x, trend)
        noises = [_autoregression, _wandering] if degree < 4 else [_autoregression]
        deviances += [noise(residuals) + degree * math.log(len(y)) for noise in noises]
    moves = np.diff(y)
    if len(moves) > 2:  # Least squares suit a walk with heavy tails poorly.
        walk = deviance_of(moves - np.median(moves)) * len(y) / len(moves)
        deviances.append(walk + 2 * math.log(len(y)))
    return min(deviances)
