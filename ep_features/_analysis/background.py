"""The local test: an ordinate against the mean of its neighbours, with no model of the noise."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

REACH = 31  # The neighbours are 2 to 31 ordinates away. A line leaks into the adjacent ones.
_CEILING = 15  # Times the median. Noise passes it once in 30,000 ordinates.
_TINY = 1e-100
_GUARD = 0.7  # Low enough that on a level spectrum, the guards almost never act.
_NEAR = (abs(np.arange(-6, 7)) > 1).astype(float)
_NEAR_GUARD = 0.6
_CLIFF, _BRINK = 8, 5  # A ratio of the two sides, and what the level is multiplied by past it.


def reaches(
    size: int, *, to_nyquist: bool, aliases: Sequence[int] | np.ndarray = (), least: int = 0
) -> np.ndarray:
    """Say how far each ordinate's neighbourhood extends. Under 2 it is empty.

    Towards the ends of the band it shrinks on both sides, since a lopsided mean misjudges a slope.
    At half the sampling rate a spectrum is level, so one side will do. Regular gaps copy the
    lowest frequencies to the ``aliases``, and there it shrinks too, to no less than ``least``.
    """
    index = np.arange(size)
    reach = np.minimum(index, REACH if to_nyquist else np.minimum(index[::-1], REACH))
    if (marked := np.isin(index, aliases)).any():
        away = ndimage.distance_transform_cdt(~marked)
        reach = np.minimum(reach, np.maximum(away - 1, least))
    return reach


def _without_lines(power: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Lower the ordinates that tower over the noise, so that lines do not hide each other."""
    n_blocks = len(power) // REACH
    if not n_blocks:
        return power
    medians = np.median(power[: n_blocks * REACH].reshape(n_blocks, REACH), axis=1)
    blocks = np.minimum(np.arange(len(power)) // REACH, n_blocks - 1)
    ceiling = _CEILING * ndimage.maximum_filter1d(medians, 3)[blocks]
    return np.where(reach < REACH // 3, power, np.minimum(power, ceiling))


def _side_sums(power: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Sum each ordinate's lower neighbours, and its higher ones."""
    offsets = np.arange(-REACH, REACH + 1)
    masks = offsets <= -2, offsets >= 2
    sums = np.array([ndimage.correlate1d(power, 1.0 * mask, mode="constant") for mask in masks])
    rows = np.flatnonzero(reach < REACH)
    near = np.lib.stride_tricks.sliding_window_view(np.pad(power, REACH), len(offsets))[rows]
    near = np.where(abs(offsets) <= reach[rows, None], near, 0.0)
    sums[:, rows] = [near[:, mask].sum(axis=1) for mask in masks]
    return sums


def local_background(
    power: np.ndarray, reach: np.ndarray, colour: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the level of the noise at each ordinate of one spectrum, and its count of neighbours.

    The level is their mean, and infinite if there are none. Guards raise it where filtered
    noise would mislead a mean. ``colour`` is the spectrum that whitening has divided out.
    """
    power = _without_lines(power, reach)
    sums = _side_sums(power, reach)
    counts = np.maximum([reach - 1, np.minimum(reach, np.arange(len(power))[::-1]) - 1], 0)
    total = counts.sum(axis=0)
    widest = np.maximum(counts.max(axis=0), 1)
    # At the edge of a band, only one side is like the ordinate.
    level = np.maximum(sums.sum(axis=0) / np.maximum(total, 1), _GUARD * sums.max(axis=0) / widest)
    # If the edge is sheer, whitening leaves a spike on it.
    sheer = (counts.min(axis=0) == REACH - 1) & (sums.max(axis=0) > _CLIFF * sums.min(axis=0))
    level[sheer] *= _BRINK
    # On a narrow hump, only the nearest neighbours are like it.
    near = ndimage.correlate1d(power, _NEAR / _NEAR.sum(), mode="constant")
    level = np.maximum(level, _NEAR_GUARD * near)
    if colour is not None:  # A hump that whitening made is not there without it.
        before = np.sqrt(_side_sums(power * colour, reach).prod(axis=0)) / widest
        level = np.maximum(level, _GUARD * before / colour)
    return np.where(total > 0, np.maximum(level, _TINY), np.inf), total


def independent_count(counts: np.ndarray, correlations: np.ndarray) -> np.ndarray:
    """Say how many independent ordinates some neighbours are worth.

    ``correlations`` are those of ordinates 1, 2 … apart. Bursts and long gaps make them large.
    """
    sizes = np.arange(2 * REACH)[:, None]
    lags = np.arange(1, len(correlations) + 1)
    inflation = 1 + 2 * np.maximum(1 - lags / np.maximum(sizes, 1), 0) @ correlations
    return np.maximum(counts, 1) / np.maximum(inflation, 1)[counts]


def log_tail(ratio: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Return the log of the chance that noise tops this ratio to its background: F(2, 2 count)."""
    return -count * np.log1p(ratio / count)
