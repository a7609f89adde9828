"""Sample expectiles and the large-sample form of the periodograms, by FFT of crossing processes.

``Y`` is a float64 batch ``(n_series, n)`` with NaN for gaps, which count as zero in a process.
"""

import numpy as np
from scipy import fft, special

from .exact import count_observed
from .expectile_level import ROUNDING
from .jit import kernel

_TINY = np.finfo(float).tiny


@kernel
def _sorted_expectiles(ordered: np.ndarray, levels: np.ndarray, out: np.ndarray) -> None:
    """Each sorted value is itself the expectile at some level, and those levels ascend.

    Between two of them the set of points under the expectile is known, which makes it a weighted
    mean.
    """
    sums = np.zeros(ordered.shape[1] + 1)
    for row in range(len(ordered)):
        y, n = ordered[row], 0
        while n < len(y) and not np.isnan(y[n]):  # Gaps sort last.
            sums[n + 1] = sums[n] + y[n]
            n += 1
        for i in range(len(levels)):
            level, count, most = levels[i], 0, n
            while count < most:
                k = (count + most) // 2
                under = k * y[k] - sums[k]
                if under / max(2 * under + sums[n] - n * y[k], _TINY) < level:
                    count = k + 1
                else:
                    most = k
            extra = 1 - 2 * level
            out[row, i] = (level * sums[n] + extra * sums[count]) / (level * n + extra * count)


def sample_expectiles(Y: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Return the expectiles, shaped ``(n_series, n_levels)``, from one sort of each row."""
    ordered, out = np.array(Y, float, order="C"), np.empty((len(Y), len(levels)))
    ordered.sort(axis=1)
    _sorted_expectiles(ordered, np.array(levels), out)
    return out


def expectile_crossings(Y: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the crossing processes ``(n_series, n_levels, n)`` and their scale factors η."""
    process = Y[:, None] - sample_expectiles(Y, levels)[..., None]
    under = process < 0
    share = under.sum(axis=2) / count_observed(Y)[:, None]
    process *= np.where(under, 2 - 2 * levels[:, None], 2 * levels[:, None])
    return process, 0.5 / (levels + (1 - 2 * levels) * share)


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


def fourier_transform(process: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """Return the complex amplitudes of ``process`` at a run of Fourier frequencies."""
    spectrum, factor = _spectrum(process, cycles)
    spectrum *= factor
    spectrum[..., 2 * cycles == process.shape[-1]] /= 2
    return spectrum


def fourier_amplitudes(process: np.ndarray, scale: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """Return the squared amplitudes of ``scale * process`` at a run of Fourier frequencies."""
    spectrum, factor = _spectrum(process, cycles)
    squares = (spectrum.real**2 + spectrum.imag**2) * factor**2
    squares[..., 2 * cycles == process.shape[-1]] /= 4
    squares[squares <= ROUNDING**2] = 0.0
    squares *= scale[..., None] ** 2
    return squares
