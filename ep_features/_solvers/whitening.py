"""Prewhitening: the errors of an autoregression that Burg's method fits to each series alone."""

import numpy as np

from .jit import kernel

_FLOOR = 1e-10  # Times the series' energy. Whitening stops here, before it amplifies rounding.
_PAIRS_PER_ORDER = 3  # Without gaps, this holds the order to a quarter of the length.


@kernel
def _burg(errors: np.ndarray, order: int) -> None:
    """Replace centred rows by their forward errors, raising the order one step at a time.

    At order m, ``forward[t]`` and ``backward[t - m]`` are the errors at the two ends of one stretch
    of m + 1 points, so a gap spoils only the stretches that hold it. A point with no such stretch
    behind it keeps its error of a lower order, shrunk to the variance of the others.
    """
    n = errors.shape[1]
    backward, behind = np.empty(n), np.empty(n, np.intp)
    for row in range(len(errors)):
        forward, run, floor = errors[row], -1, 0.0
        for t in range(n):
            run = -1 if np.isnan(forward[t]) else run + 1
            backward[t], behind[t] = forward[t], run
            floor += _FLOOR * forward[t] ** 2 if run >= 0 else 0.0
        for m in range(1, order + 1):
            product, energy, pairs = 0.0, floor, 0
            for t in range(m, n):
                if behind[t] >= m:
                    product += forward[t] * backward[t - m]
                    energy += forward[t] ** 2 + backward[t - m] ** 2
                    pairs += 1
            if pairs < _PAIRS_PER_ORDER * m or energy <= 2 * floor:
                break
            partial = 2 * product / energy
            shrink = np.sqrt(1 - partial * partial)
            for t in range(n):
                if behind[t] >= m:
                    ahead = forward[t]
                    forward[t] -= partial * backward[t - m]
                    backward[t - m] -= partial * ahead
                else:
                    forward[t] *= shrink


def whiten(Y: np.ndarray, order: int) -> np.ndarray:
    """Return the one-step prediction errors of a batch of about unit range. Gaps stay gaps."""
    errors = np.array(Y - np.nanmean(Y, axis=1, keepdims=True), float, order="C")
    _burg(errors, min(order, Y.shape[1]))
    return errors
