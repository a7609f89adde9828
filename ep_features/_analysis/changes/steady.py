"""The part of a series that moves without changing: a smooth trend, and steady tones."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import fft

_HIGHEST_DEGREE = 40
_MOST_TONES = 8
_LEAST_SHARE = 0.2  # Of what is left, for a line to be a tone.
_LEAST_CYCLES = 2
_PADDING = 4
_NEWTON_STEPS = 4
_MOST_LEFT, _NEARLY_NONE = 0.1, 1e-3  # Of the variance.
_MOST_OF_MOVES = 0.05
_MOST_MEMORY = 0.3
_SWELL_DEGREE = 6
_MOST_IN_SWELLS = 0.4  # Of the residuals, beyond what chance gives.


class SteadyFit(NamedTuple):
    """What a trend and some tones leave of a series."""

    residuals: np.ndarray
    n_parameters: int
    frequencies: np.ndarray  # In radians over half of the series.

    def deviance(self, cost: float) -> float:
        """Return minus twice the log likelihood, with a cost for each parameter."""
        return len(self.residuals) * math.log(np.mean(self.residuals**2)) + cost * self.n_parameters


def on_unit_range(times: np.ndarray) -> np.ndarray:
    """Map times onto -1 to 1."""
    return 2 * (times - times[0]) / (times[-1] - times[0]) - 1


def block_means(values: np.ndarray, most: int) -> np.ndarray:
    """Average runs of equal length, so that at most so many are left."""
    size = -(-len(values) // most)
    return values[: len(values) // size * size].reshape(-1, size).mean(axis=1)


def highest_degree(n: int) -> int:
    """Return the highest degree of a trend that so many points can bear."""
    return int(np.clip(n // 8, 2, _HIGHEST_DEGREE))


def _waves(x: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    angles = np.outer(x, frequencies)
    return np.c_[np.cos(angles), np.sin(angles)]


def _fit(x: np.ndarray, y: np.ndarray, frequencies: np.ndarray, highest: int) -> SteadyFit:
    """Fit tones of given frequencies, and the trend whose degree has the best BIC."""
    basis = np.linalg.qr(np.c_[_waves(x, frequencies), chebyshev.chebvander(x, highest)])[0]
    gains = basis.T @ y
    left = np.sum((y - basis @ gains) ** 2) + np.r_[np.cumsum(gains[:0:-1] ** 2)[::-1], 0]
    scores = len(y) * np.log(left + 1e-300) + math.log(len(y)) * np.arange(len(left))
    count = 2 * len(frequencies) + 1 + int(scores[2 * len(frequencies) :].argmin())
    return SteadyFit(y - basis[:, :count] @ gains[:count], count + len(frequencies), frequencies)


def _line(x: np.ndarray, residuals: np.ndarray) -> float | None:
    """Return the frequency of the highest line, if it holds enough of the residuals."""
    count = min(round(2 / np.diff(x).min()) + 1, 8 * len(x))
    gridded = np.bincount(np.rint((x + 1) / 2 * (count - 1)).astype(int), residuals)
    size = fft.next_fast_len(_PADDING * count, real=True)
    powers = abs(fft.rfft(gridded, size)) ** 2
    top = int(powers.argmax())
    cycles = top * (count - 1) / size
    share = 2 * powers[top] / len(x) / np.sum(residuals**2)
    return np.pi * cycles if cycles >= _LEAST_CYCLES and share >= _LEAST_SHARE else None


def _tuned(x: np.ndarray, y: np.ndarray, frequencies: np.ndarray, degree: int) -> np.ndarray:
    """Improve the frequencies by Gauss-Newton steps."""
    trend = chebyshev.chebvander(x, degree)
    count = len(frequencies)
    for _ in range(_NEWTON_STEPS):
        waves = _waves(x, frequencies)
        found = np.linalg.lstsq(np.c_[waves, x[:, None] * waves, trend], y)[0]
        cos, sin, cos_drift, sin_drift = found[: 4 * count].reshape(4, count)
        steps = (sin * cos_drift - cos * sin_drift) / (cos**2 + sin**2 + 1e-300)
        frequencies = frequencies + steps.clip(-0.5, 0.5)
    return frequencies


def fit_steady(times: np.ndarray, y: np.ndarray) -> SteadyFit:
    """Add the highest line as a tone for as long as that pays."""
    x = on_unit_range(times)
    highest = highest_degree(len(y))
    cost = math.log(len(y))
    best = _fit(x, y, np.empty(0), highest)
    straight = _fit(x, y, np.empty(0), 1)  # A flexible trend may have taken part of a slow tone.
    while len(best.frequencies) < min(_MOST_TONES, len(y) // 16):
        starts = [best] if len(best.frequencies) else [straight, best]
        fits = [best]
        for start in starts:
            if (frequency := _line(x, start.residuals)) is not None:
                degree = start.n_parameters - 3 * len(start.frequencies) - 1
                frequencies = _tuned(x, y, np.r_[start.frequencies, frequency], degree)
                # Tones that lie closer would mimic a change in the strength of one.
                if (np.diff(np.sort(frequencies)) >= _LEAST_CYCLES * np.pi).all():
                    fits.append(_fit(x, y, frequencies, highest))
        if (better := min(fits, key=lambda fit: fit.deviance(cost))) is best:
            break
        best = better
    return best


def _leaves_its_tones(times: np.ndarray, fit: SteadyFit) -> bool:
    """Whether much of what is left is the same tones, which then change in strength or phase."""
    if not len(fit.frequencies):
        return False
    x = on_unit_range(times)
    swells = (
        _waves(x, fit.frequencies)[:, :, None] * chebyshev.chebvander(x, _SWELL_DEGREE)[:, None]
    )
    basis = np.linalg.qr(swells.reshape(len(x), -1))[0]
    share = np.sum((fit.residuals @ basis) ** 2) / (fit.residuals @ fit.residuals + 1e-300)
    return bool(share - basis.shape[1] / len(x) > _MOST_IN_SWELLS)


def rules(times: np.ndarray, y: np.ndarray, fit: SteadyFit) -> bool:
    """Whether a fit leaves nearly nothing, or only a little noise in the values or their moves.

    A flexible trend also follows a series that wanders, but then leaves smaller wanderings.
    """
    residuals = fit.residuals
    share = residuals.var() / y.var()
    memory = residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-300)
    is_tone = np.diff(residuals).var() < _MOST_OF_MOVES * np.diff(y).var()
    is_little = is_tone or (share < _MOST_LEFT and memory < _MOST_MEMORY)
    return bool(share < _NEARLY_NONE or (is_little and not _leaves_its_tones(times, fit)))
