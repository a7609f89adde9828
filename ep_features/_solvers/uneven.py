"""Fit an intercept and a sinusoid by asymmetric least squares, at any times and frequencies.

Each lane takes a frequency, and owes nothing to the others. Newton's method on this piecewise
quadratic loss ends on the minimum once no point changes side. A step that raises the loss is
halved, so it cannot cycle.
"""

import math
from typing import NamedTuple

import numpy as np

from .crossing import sample_expectiles
from .expectile_sums import Curve, Sums, add_point, choose, no_sums
from .jit import inline, kernel, writable
from .lanes import WIDTH, Lanes, any_lane, borrow, load, maximum, padded, splat, store, where

_ROUNDER = 1.5 * 2.0**52  # Adding it and taking it off rounds to a whole number.
_SINE = tuple((-1.0) ** k / math.factorial(2 * k + 1) for k in range(8, -1, -1))
_COSINE = tuple((-1.0) ** k / math.factorial(2 * k) for k in range(8, -1, -1))
_LEAST_PIVOT = 1e-11  # Per unit of weight. Under it, a wave is constant at these times.
_TOLERANCE, _MOST_STEPS = 1e-14, 200
_BURST = 30_000_000  # Points × levels × frequencies in one call, between which Ctrl-C is seen.


class Fits(NamedTuple):
    """Curves, each its intercept plus the real part of ``amplitude · exp(2πi · f · t)``."""

    loss: np.ndarray  # (n_levels, n_frequencies), as are the others.
    amplitude: np.ndarray
    intercept: np.ndarray


@inline
def _wave(cycles: Lanes) -> tuple[Lanes, Lanes]:
    """Return the cosine and the sine, from their series at a quarter of the angle."""
    x = (cycles - ((cycles + _ROUNDER) - _ROUNDER)) * (math.pi / 2)
    c, s, square = splat(0.0), splat(0.0), x * x
    for k in range(len(_SINE)):
        c, s = c * square + _COSINE[k], s * square + _SINE[k]
    s = s * x
    c, s = c * c - s * s, 2.0 * c * s
    return c * c - s * s, 2.0 * c * s


@inline
def _solve(sums: Sums) -> tuple[Curve, Lanes]:
    """Return the weighted least-squares curve, and the weighted sum of squares that it explains."""
    n, y, c, s = sums[0], sums[1], sums[2], sums[3]
    cc, cs, ss = sums[4] - c * c / n, sums[5] - c * s / n, n - sums[4] - s * s / n
    cy, sy = sums[6] - c * y / n, sums[7] - s * y / n
    first = where(cc > _LEAST_PIVOT * n, 1.0 / cc, 0.0)
    ss, sy = ss - cs * cs * first, sy - cs * cy * first
    d = where(ss > _LEAST_PIVOT * n, sy / ss, 0.0)
    b = (cy - cs * d) * first
    return ((y - b * c - d * s) / n, b, d), cy * cy * first + sy * d


@inline
def _weigh(y: np.ndarray, waves: np.ndarray, level: float, curve: Curve) -> tuple[Sums, Lanes]:
    """Return the sums of a curve's residuals under their weights, and its loss."""
    sums, loss = no_sums(), splat(0.0)
    for t in range(len(y)):
        c, s = load(waves, 2 * t * WIDTH), load(waves, (2 * t + 1) * WIDTH)
        error = y[t] - curve[0] - curve[1] * c - curve[2] * s
        weight = where(error < 0.0, splat(1 - level), splat(level))
        sums, loss = add_point(sums, weight, error, c, s), loss + weight * error * error
    return sums, loss


@inline
def _descend(y: np.ndarray, waves: np.ndarray, level: float, curve: Curve) -> tuple[Curve, Lanes]:
    """Go from a curve to the one with the least loss."""
    zero = splat(0.0)
    loss, move = splat(np.inf), (zero, zero, zero)
    is_open = zero < 1.0
    for _ in range(_MOST_STEPS):
        tried = curve[0] + move[0], curve[1] + move[1], curve[2] + move[2]
        sums, own = _weigh(y, waves, level, tried)
        step, fall = _solve(sums)
        fall = fall + sums[1] * sums[1] / sums[0]
        is_better = is_open & (own <= loss)
        curve, loss = choose(is_better, tried, curve), where(is_better, own, loss)
        move = choose(is_better, step, (move[0] * 0.5, move[1] * 0.5, move[2] * 0.5))
        left = where(is_better, fall, move[0] * move[0] + move[1] * move[1] + move[2] * move[2])
        is_open = is_open & (left > _TOLERANCE * loss + 1e-28)
        if not any_lane(is_open):
            break
    return curve, loss


@kernel
def _fit(
    times: np.ndarray,
    y: np.ndarray,
    frequencies: np.ndarray,
    levels: np.ndarray,
    order: np.ndarray,
    waves: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write the loss and the curve. Each level starts from the last on its side of 0.5."""
    y, waves, size = borrow(y), borrow(waves), len(frequencies)
    squares = ((y - y.mean()) ** 2).sum()
    for first in range(0, size, WIDTH):
        frequency, sums = load(frequencies, first), no_sums()
        for t in range(len(y)):
            c, s = _wave(frequency * times[t])
            store(waves, 2 * t * WIDTH, c)
            store(waves, (2 * t + 1) * WIDTH, s)
            sums = add_point(sums, splat(1.0), y[t], c, s)
        below, explained = _solve(sums)
        middle = above = below
        for i in order:
            if levels[i] == 0.5:
                curve, loss = middle, maximum(squares - explained, 0.0) * 0.5
            elif levels[i] < 0.5:
                curve, loss = _descend(y, waves, levels[i], below)
                below = curve
            else:
                curve, loss = _descend(y, waves, levels[i], above)
                above = curve
            store(out, i * size + first, loss)
            for k in range(3):
                store(out, ((k + 1) * len(levels) + i) * size + first, curve[k])


def bursts(n_points: int, n_levels: int, n_frequencies: int) -> list[slice]:
    """Cut frequencies into parts that each take a fraction of a second, and little memory."""
    step = padded(min(max(_BURST // (n_points * n_levels), 1), 200_000 // n_levels + 1))
    return [slice(start, start + step) for start in range(0, n_frequencies, step)]


def fit_waves(
    times: np.ndarray, y: np.ndarray, frequencies: np.ndarray, levels: np.ndarray
) -> Fits:
    """Fit values of about unit range at every level and frequency."""
    times, y, levels = map(writable, (times, y, levels))
    waves, order, blocks = np.empty((len(y), 2, WIDTH)), np.argsort(abs(levels - 0.5)), []
    for part in bursts(len(y), len(levels), len(frequencies)):
        own = np.array(frequencies[part], float)
        out = np.empty((4, len(levels), padded(len(own))))
        _fit(times, y, np.resize(own, out.shape[2]), levels, order, waves, out)
        blocks.append(out[..., : len(own)])
    loss, intercept, b, d = np.concatenate(blocks, axis=2)
    return Fits(loss, b - 1j * d, intercept)


def flat_losses(y: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the least loss with no wave at each level, and the mean weight of a point there."""
    losses, weights = [], []
    for level, centre in zip(levels, sample_expectiles(y[None], levels)[0], strict=True):
        own = np.where(y < centre, 1 - level, level)
        losses.append(np.sum(own * (y - centre) ** 2))
        weights.append(own.mean())
    return np.array(losses), np.array(weights)


def ordinates(
    times: np.ndarray, y: np.ndarray, frequencies: np.ndarray, levels: np.ndarray
) -> np.ndarray:
    """Return the fall in the loss that each wave brings, on the scale of the usual ordinate.

    In a long series the fall is the wave's sum of squares times the mean weight.
    """
    flat, weights = flat_losses(y, levels)
    fall = flat[:, None] - fit_waves(times, y, frequencies, levels).loss
    return fall.clip(min=0) / (2 * weights[:, None])
