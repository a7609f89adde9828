"""Fit one sinusoid, its frequency included, to a filtered series with gaps."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from .background import REACH, reaches

# Shares of the power at a frequency that gaps copy to another. From the first, copies of slow noise
# could pass for lines. From the second, a copy of a line could pass for the line.
_ALIAS_SHARE, _TWIN_SHARE = 0.0005, 0.1

Gain = Callable[[float], np.ndarray | complex]


class Clock:
    """The observed times of a series, counted from 0, and what their gaps do to a spectrum."""

    def __init__(self, times: np.ndarray) -> None:
        self.times = times
        self.span = int(times[-1]) + 1
        self.size = 2 * fft.next_fast_len(-(-self.span // 2), real=True)
        self.taper = np.sin(np.pi * (times + 0.5) / self.span) ** 2
        window = self.power(np.ones(len(times)))[1:] / len(times)
        peaks = window >= np.maximum(np.r_[1, window[:-1]], np.r_[window[1:], 0])
        # Scattered gaps copy a little everywhere, and that is part of the background.
        alone = (window == ndimage.maximum_filter1d(window, 17)) & (window > _ALIAS_SHARE)
        places = np.flatnonzero(alone[2 * REACH + 2 :]) + 2 * REACH + 2
        around = [np.median(window[i - 2 * REACH : i + 2 * REACH]) for i in places]
        aliases = places[window[places] > 25 * np.array(around)] // 2
        self.aliases = (aliases + 1) / self.size  # Of frequency 0, in cycles per sample.
        # The neighbourhoods for a process with slow noise for the gaps to copy, and for any other.
        self.wary_reach = reaches(self.size // 2, to_nyquist=True, aliases=aliases, least=3)
        plain = reaches(self.size // 2, to_nyquist=True)
        self.reach = np.where(self.wary_reach <= 4, self.wary_reach, plain)
        twins = np.flatnonzero(peaks & (window > max(_TWIN_SHARE, 15 / len(times))))
        self.shifts = (twins[np.argsort(-window[twins])][:3] + 1) / (2 * self.size)

    def power(self, values: np.ndarray) -> np.ndarray:
        """Return the periodogram at every half of an ordinate, from frequency 0."""
        filled = np.zeros(2 * self.size)
        filled[self.times] = values
        spectrum = fft.rfft(filled)
        return (spectrum.real**2 + spectrum.imag**2) / len(values)

    def wave(self, frequency: float) -> np.ndarray:
        """Return exp(2πi f t) at the observed times, as the products of two short tables."""
        width = math.isqrt(self.span) + 1
        coarse, fine = (np.exp(2j * np.pi * frequency * s * np.arange(width)) for s in (width, 1))
        waves = np.outer(coarse, fine).ravel()
        return waves[: self.span] if len(self.times) == self.span else waves[self.times]

    def sum_of(self, lines: list["Line"]) -> np.ndarray:
        """Add up some lines at the observed times."""
        waves = (line.amplitude * self.wave(line.frequency) for line in lines if line.amplitude)
        return sum((wave.real for wave in waves), np.zeros(len(self.times)))

    def detrended(self, values: np.ndarray) -> np.ndarray:
        """Remove a straight line. Untapered, its fit would add power where a filter left none."""
        weights = self.taper / self.taper.sum()
        ramp = self.times - weights @ self.times
        values = values - weights @ values
        return values - ramp * (weights @ (ramp * values)) / (weights @ ramp**2)


@dataclass(frozen=True)
class Line:
    """A sinusoid, the real part of ``amplitude · exp(2πi · frequency · t)``, and its evidence."""

    frequency: float  # In cycles per sample.
    amplitude: complex
    power: float
    copy: tuple[float, float] | None = None  # The frequency and power at which it was first seen.
    ratio: float = 0.0  # To the background.
    log_pvalue: float = 0.0


def _regress(columns: list[np.ndarray], values: np.ndarray) -> tuple[np.ndarray, float]:
    """Return least-squares coefficients, and the sum of squares that they explain."""
    gram = np.array([[a @ b for b in columns] for a in columns])
    moments = np.array([a @ values for a in columns])
    coefficients = np.linalg.lstsq(gram, moments, rcond=1e-10)[0]
    return coefficients, float(coefficients @ moments)


class Sinusoids:
    """Least squares for a sinusoid that a filter with some gain has passed."""

    def __init__(self, clock: Clock, gain: Gain) -> None:
        self.clock = clock
        self.gain = gain
        self._ramp = (clock.times - clock.times.mean()) / clock.span
        offset = np.asarray(gain(0.0)).real + np.zeros(
            len(clock.times)
        )  # A constant, after the filter.
        size = np.linalg.norm(offset)
        offset = offset - offset.mean()
        varies = np.linalg.norm(offset) > 1e-9 * size
        self._offset = offset / np.linalg.norm(offset) if varies else None

    def centred(self, values: np.ndarray) -> np.ndarray:
        """Remove a constant, whether it was added before the filter or after it."""
        values = values - values.mean()
        return values if self._offset is None else values - self._offset * (self._offset @ values)

    def curve(self, line: Line) -> np.ndarray:
        """Return a line, filtered and centred."""
        wave = self.gain(line.frequency) * self.clock.wave(line.frequency)
        return self.centred((line.amplitude * wave).real)

    def at(self, values: np.ndarray, frequency: float) -> tuple[complex, np.ndarray]:
        """Return the amplitude that fits best at a frequency, and its curve."""
        wave = self.gain(frequency) * self.clock.wave(frequency)
        cosine, sine = self.centred(wave.real), self.centred(wave.imag)
        (a, b), _ = _regress([cosine, sine], values)
        return complex(a, -b), a * cosine + b * sine

    def fit(self, values: np.ndarray, frequency: float) -> tuple[Line, np.ndarray]:
        """Refine a frequency by Gauss–Newton steps, within an ordinate. Return the curve too."""
        span = self.clock.span
        limits = frequency - 1 / span, min(frequency + 1 / span, 0.5)
        for remaining in range(8, -1, -1):
            wave = self.gain(frequency) * self.clock.wave(frequency)
            cosine, sine = self.centred(wave.real), self.centred(wave.imag)
            (a, b), explained = _regress([cosine, sine], values)
            size = math.hypot(a, b) or 1.0
            slope = self.centred((b / size * wave.real - a / size * wave.imag) * self._ramp)
            (*_, step), better = _regress([cosine, sine, slope], values)
            variance = (values @ values - better) / len(values)
            if not remaining or better - explained < 0.01 * variance:
                break
            step = np.clip(step / (2 * np.pi * size), -0.25, 0.25)
            frequency = float(np.clip(frequency + step / span, *limits))
        return Line(frequency, complex(a, -b), explained / 2), a * cosine + b * sine

    def best_fit(self, values: np.ndarray, frequency: float) -> tuple[Line, np.ndarray]:
        """Fit a peak and those that gaps could have copied it from, and keep the closest fit."""
        best = self.fit(values, frequency)
        shifts = self.clock.shifts
        first = best[0]
        for _ in shifts:
            centre = best[0].frequency
            others = abs((centre + np.r_[shifts, -shifts] + 0.5) % 1 - 0.5)
            for other in others[others * self.clock.span > 2]:
                best = max(best, self.fit(values, other), key=lambda fit: fit[0].power)
            if abs(best[0].frequency - centre) * self.clock.span < 0.1:
                break
        if abs(best[0].frequency - first.frequency) * self.clock.span < 1:
            return best
        return replace(best[0], copy=(first.frequency, first.power)), best[1]
