"""How the levels' complex amplitudes compare with the first level's, over bands of frequency."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .jit import inline, kernel
from .lanes import SINGLES, borrow, load, splat_like, total


class Bands(NamedTuple):
    """Bands of a spectrum whose real and imaginary parts alternate, cut into vectors."""

    bounds: np.ndarray  # The first vector of each band, and then the number of vectors.
    places: np.ndarray  # Where in the spectrum each vector starts.
    weights: np.ndarray  # A row for each vector.


@lru_cache(maxsize=64)
def _bands(shares: tuple[float, ...], first: int, stop: int, dtype: np.dtype) -> Bands:
    """Weigh the ordinates ``first:stop`` into bands, each by the part of it that is inside."""
    width = SINGLES * 4 // dtype.itemsize
    places = []
    weights = []
    for low, high in pairwise(np.array(shares) * (stop - first)):
        starts = np.arange(2 * int(low), 2 * np.ceil(high), width, dtype=np.intp)
        ordinates = (starts[:, None] + np.arange(width)) // 2
        inside = np.minimum(ordinates + 1, high) - np.maximum(ordinates, low)
        places.append(2 * first + starts)
        weights.append(inside.clip(0) / (high - low))
    bounds = np.cumsum([0, *map(len, places)])
    return Bands(bounds, np.concatenate(places), np.concatenate(weights, dtype=dtype))


@inline
def _copy_and_turn(parts: np.ndarray, rows: np.ndarray) -> None:
    """Copy spectra to rows that a vector may overrun. The last row is the first times i."""
    for level in range(len(parts)):
        for t in range(parts.shape[1]):
            rows[level, t] = parts[level, t]
    for t in range(parts.shape[1] // 2):
        rows[len(parts), 2 * t] = -parts[0, 2 * t + 1]
        rows[len(parts), 2 * t + 1] = parts[0, 2 * t]


@inline
def _moments(rows: np.ndarray, level: int, bands: Bands, band: int) -> tuple[float, float, float]:
    """Return a level's mean power in a band, and its mean product with the first's conjugate."""
    power = real = imaginary = splat_like(rows, 0.0)
    for i in range(bands.bounds[band], bands.bounds[band + 1]):
        place = bands.places[np.uintp(i)]
        own = load(rows, level * rows.shape[1] + place)
        weighted = own * load(bands.weights, i * bands.weights.shape[1])
        power += weighted * own
        real += weighted * load(rows, place)
        imaginary += weighted * load(rows, (len(rows) - 1) * rows.shape[1] + place)
    return total(power), total(real), total(imaginary)


@kernel
def _compare_levels(
    parts: np.ndarray,
    gains: np.ndarray,
    bounds: np.ndarray,
    places: np.ndarray,
    weights: np.ndarray,
    floor: float,
    rows: np.ndarray,
    out: np.ndarray,
) -> None:
    parts, rows = borrow(parts), borrow(rows)
    bands = Bands(borrow(bounds), borrow(places), borrow(weights))
    n_others = parts.shape[1] - 1
    for row in range(len(parts)):
        _copy_and_turn(parts[row], rows)
        for band in range(len(bands.bounds) - 1):
            base = _moments(rows, 0, bands, band)[0] * gains[row, 0] ** 2 + floor
            out[row, 0, band] = base
            for level in range(1, n_others + 1):
                power, real, imaginary = _moments(rows, level, bands, band)
                own = power * gains[row, level] ** 2 + floor
                factor = gains[row, level] * gains[row, 0] / np.sqrt(own * base)
                out[row, level, band] = own / base
                out[row, n_others + level, band] = real * factor
                out[row, 2 * n_others + level, band] = imaginary * factor


def compare_levels(
    amplitudes: np.ndarray, gains: np.ndarray, edges: np.ndarray, first: int, floor: float
) -> np.ndarray:
    """Average ``gains * amplitudes[series, level, first:]`` between edges that run from 0 to 1.

    The rows of a series' result are the first level's log power, then for the other levels the log
    of their power over that, and the real and the imaginary parts of their coherency with it.
    """
    n_series, n_levels, size = amplitudes.shape
    parts = np.ascontiguousarray(amplitudes).view(amplitudes.real.dtype)
    bands = _bands(tuple(edges.tolist()), first, size, parts.dtype)
    rows = np.zeros((n_levels + 1, 2 * size + SINGLES), parts.dtype)
    out = np.empty((n_series, 3 * n_levels - 2, len(edges) - 1), parts.dtype)
    _compare_levels(parts, np.ascontiguousarray(gains), *bands, floor, rows, out)
    np.log(out[:, :n_levels], out=out[:, :n_levels])
    return out
