"""The second moments of complex amplitudes over bands of frequency."""

import numpy as np
from scipy import sparse

from .jit import kernel


@kernel
def _band_moments(
    amplitudes: np.ndarray,
    starts: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    for row in range(len(amplitudes)):
        for level in range(amplitudes.shape[1]):
            first, own = amplitudes[row, 0], amplitudes[row, level]
            for band in range(len(starts) - 1):
                power, cross = 0.0, 0j
                for i in range(np.uintp(starts[band]), np.uintp(starts[band + 1])):
                    k = np.uintp(columns[i])
                    power += weights[i] * (own[k].real ** 2 + own[k].imag ** 2)
                    product = own[k] * first[k].conjugate()
                    cross += complex(weights[i] * product.real, weights[i] * product.imag)
                out[0, row, level, band] = power
                out[1, row, level, band], out[2, row, level, band] = cross.real, cross.imag


def band_moments(amplitudes: np.ndarray, weights: sparse.csr_array) -> np.ndarray:
    """Weigh ``amplitudes[series, level]`` into bands, with a row of ``weights`` for each.

    The three planes of the result are the power, and the real and imaginary parts of the product
    with the first level's conjugate.
    """
    out = np.empty((3, *amplitudes.shape[:2], weights.shape[0]))
    starts, columns = weights.indptr.astype(np.intp), weights.indices.astype(np.intp)
    _band_moments(np.ascontiguousarray(amplitudes), starts, columns, weights.data, out)
    return out
