"""The gradient of the exact EP's squared amplitudes, for its samples and its levels.

A fit solves Σ w r z = 0, where z is (1, cos, sin), r is the residual, and w is the level above
the wave or 1 - level under it. A small change moves no point across the wave. So with
H = Σ w z zᵀ, the coefficients move by H⁻¹ w z for a sample, and by H⁻¹ Σ |r| z for the level.
"""

import numpy as np

from .exact import expectile_coefficients
from .jit import kernel, summing
from .waves import waves

_BURST = 200_000_000  # Points × levels × frequencies in one call, so that Ctrl-C is seen.


@summing
def _sums_under(
    y: np.ndarray, cos: np.ndarray, sin: np.ndarray, a: float, b: float, d: float
) -> tuple[float, float, float, float, float]:
    """Add up 1, cos, sin, cos² and cos · sin over the points under a wave."""
    count, c, s, cc, cs = 0.0, 0.0, 0.0, 0.0, 0.0
    for t in range(len(y)):
        under = 1.0 if y[t] < a + b * cos[t] + d * sin[t] else 0.0
        count += under
        c += under * cos[t]
        s += under * sin[t]
        cc += under * cos[t] * cos[t]
        cs += under * cos[t] * sin[t]
    return count, c, s, cc, cs


@summing
def _spread(
    y: np.ndarray,
    cos: np.ndarray,
    sin: np.ndarray,
    beta: tuple[float, float, float],
    v: tuple[float, float, float],
    level: float,
    out: np.ndarray,
) -> float:
    """Add w z · v to each sample's gradient, and return Σ |r| z · v, which is the level's."""
    total = 0.0
    for t in range(len(y)):
        residual = y[t] - (beta[0] + beta[1] * cos[t] + beta[2] * sin[t])
        pull = v[0] + v[1] * cos[t] + v[2] * sin[t]
        out[t] += pull * (1 - level if residual < 0 else level)
        total += pull * abs(residual)
    return total


@kernel
def _add_gradients(
    Y: np.ndarray,
    levels: np.ndarray,
    cycles: np.ndarray,
    circle: np.ndarray,
    beta: np.ndarray,
    upstream: np.ndarray,
    of_samples: np.ndarray,
    of_levels: np.ndarray,
) -> None:
    n = Y.shape[1]
    cos, sin = np.empty(n), np.empty(n)
    for j in range(len(cycles)):
        place = 0
        for t in range(n):
            cos[t], sin[t] = circle[place].real, circle[place].imag
            place += cycles[j] - (n if place + cycles[j] >= n else 0)
        has_sine = 2 * cycles[j] != n
        for row in range(len(Y)):
            for i in range(len(levels)):
                a, b, d = beta[row, 0, i, j], beta[row, 1, i, j], beta[row, 2, i, j]
                count, c, s, cc, cs = _sums_under(Y[row], cos, sin, a, b, d)
                level, extra = levels[i], 1 - 2 * levels[i]
                total = level * n + extra * count
                mean_c, mean_s = extra * c / total, extra * s / total
                # What is left of H once the intercept is taken out.
                h_cc = level * (n / 2 if has_sine else n) + extra * cc - total * mean_c**2
                h_ss = level * n / 2 + extra * (count - cc) - total * mean_s**2
                h_cs = extra * cs - total * mean_c * mean_s
                factor = 2 * upstream[row, i, j] / (h_cc * h_ss - h_cs**2)
                v_c = factor * (h_ss * b - h_cs * d)
                v_s = factor * (h_cc * d - h_cs * b)
                v = -(mean_c * v_c + mean_s * v_s), v_c, v_s
                of_levels[i] += _spread(Y[row], cos, sin, (a, b, d), v, level, of_samples[row])


def amplitude_gradients(
    Y: np.ndarray, levels: np.ndarray, cycles: np.ndarray, upstream: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the gradients of ``(upstream * squared amplitudes).sum()``, for ``Y`` and the levels.

    ``Y`` is a batch of about unit range with no gaps, and ``cycles`` are whole numbers.
    """
    of_samples, of_levels = np.zeros(Y.shape), np.zeros(len(levels))
    circle = waves(1.0, np.arange(Y.shape[1]), Y.shape[1])
    beta = expectile_coefficients(Y, levels, cycles)
    step = max(_BURST // (Y.size * len(levels)), 1)
    for start in range(0, len(cycles), step):
        parts = (np.ascontiguousarray(x[..., start : start + step]) for x in (beta, upstream))
        whole = cycles[start : start + step].astype(np.intp)
        _add_gradients(Y, levels, whole, circle, *parts, of_samples, of_levels)
    return of_samples, of_levels
