"""The ordinate: half the sum of squares of a fitted sinusoid about its mean, where observed.

That is Lomb and Scargle's definition. On the Fourier grid with no gaps it is n · amplitude² / 4.
Elsewhere the amplitude blows up as the cosine, the sine and the intercept become collinear, and
this does not. At half the sampling rate there is no sine, and it is the whole sum.
"""

import numpy as np
from scipy import fft

from .expectile_level import ROUNDING
from .expectile_sums import MIN_EIGENVALUE
from .fallback import identified
from .waves import waves


def _gram(seen: np.ndarray, cycles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the sums of cos², sin² and cos · sin about their means, at Fourier frequencies."""
    count, k = seen.sum(), cycles.astype(np.intp)
    sums = fft.fft(seen.astype(float)).conj()
    once, twice = sums[k], sums[2 * k % len(seen)]
    return (
        (count + twice.real) / 2 - once.real**2 / count,
        (count - twice.real) / 2 - once.imag**2 / count,
        twice.imag / 2 - once.real * once.imag / count,
    )


def _sound(cc: np.ndarray, ss: np.ndarray, cs: np.ndarray, count: int) -> np.ndarray:
    """Mark where those sums have not cancelled."""
    return (cc * ss - cs**2 > MIN_EIGENVALUE * count * (cc + ss)) & (cc > MIN_EIGENVALUE * count)


def of_sinusoids(b: np.ndarray, d: np.ndarray, seen: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """Return one series' ordinates of b cos + d sin, each shaped ``(n_levels, n_frequencies)``."""
    cc, ss, cs = _gram(seen, cycles)
    squares, times = b * b * cc + d * d * ss + 2 * b * d * cs, np.flatnonzero(seen)
    for i in np.flatnonzero((cycles % 1 != 0) | ~_sound(cc, ss, cs, len(times))):
        wave = waves(cycles[i], times, len(seen))
        wave -= wave.mean()
        triangle = np.linalg.qr(np.c_[wave.real, wave.imag], mode="r")
        squares[:, i] = sum((row[0] * b[:, i] + row[1] * d[:, i]) ** 2 for row in triangle)
    return squares * np.where(2 * cycles == len(seen), 1, 0.5)


def of_processes(process: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """Return the least-squares ordinates of one series' processes at Fourier frequencies."""
    seen = ~np.isnan(process[0])
    times, centred = np.flatnonzero(seen), process - np.nanmean(process, axis=1, keepdims=True)
    sums = fft.rfft(np.where(seen, centred, 0.0))[:, cycles.astype(np.intp)].conj()
    cc, ss, cs = _gram(seen, cycles)
    sound = _sound(cc, ss, cs, len(times))
    squares = sums.real**2 * ss + sums.imag**2 * cc - 2 * sums.real * sums.imag * cs
    squares /= np.where(sound, cc * ss - cs**2, 1.0)
    for i in np.flatnonzero(~sound):
        basis = identified(waves(cycles[i], times, len(seen)))[0][:, 1:]
        squares[:, i] = (np.einsum("lt,tk->lk", centred[:, times], basis) ** 2).sum(1) / len(times)
    squares[squares <= len(times) * ROUNDING**2 / 2] = 0.0
    return squares * np.where(2 * cycles == len(seen), 1, 0.5)
