"""How the levels' complex amplitudes compare with the first level's, over bands of frequency."""

import numpy as np
from scipy import sparse

from .jit import kernel


@kernel
def _compare_levels(
    amplitudes: np.ndarray,
    gains: np.ndarray,
    starts: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    floor: float,
    out: np.ndarray,
) -> None:
    n_others = amplitudes.shape[1] - 1
    for row in range(len(amplitudes)):
        first = amplitudes[row, 0]
        for band in range(len(starts) - 1):
            base = 1.0
            for level in range(n_others + 1):
                own, power, real, imaginary = amplitudes[row, level], 0.0, 0.0, 0.0
                for i in range(np.uintp(starts[band]), np.uintp(starts[band + 1])):
                    a, b = own[np.uintp(columns[i])], first[np.uintp(columns[i])]
                    power += weights[i] * (a.real * a.real + a.imag * a.imag)
                    real += weights[i] * (a.real * b.real + a.imag * b.imag)
                    imaginary += weights[i] * (a.imag * b.real - a.real * b.imag)
                power = power * gains[row, level] ** 2 + floor
                if not level:
                    out[row, 0, band] = base = power
                    continue
                factor = gains[row, level] * gains[row, 0] / np.sqrt(power * base)
                out[row, level, band] = power / base
                out[row, n_others + level, band] = real * factor
                out[row, 2 * n_others + level, band] = imaginary * factor


def compare_levels(
    amplitudes: np.ndarray, gains: np.ndarray, weights: sparse.csr_array, floor: float
) -> np.ndarray:
    """Weigh ``gains * amplitudes[series, level]`` into bands, with a row of ``weights`` for each.

    The rows of a series' result are the first level's log power, then for the other levels the log
    of their power over that, and the real and the imaginary parts of their coherency with it.
    """
    n_series, n_levels = amplitudes.shape[:2]
    out = np.empty((n_series, 3 * n_levels - 2, weights.shape[0]), amplitudes.real.dtype)
    starts, columns = weights.indptr.astype(np.intp), weights.indices.astype(np.intp)
    amplitudes, gains = np.ascontiguousarray(amplitudes), np.ascontiguousarray(gains)
    _compare_levels(amplitudes, gains, starts, columns, weights.data, floor, out)
    np.log(out[:, :n_levels], out=out[:, :n_levels])
    return out
