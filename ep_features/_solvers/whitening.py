"""Prewhitening: the errors of an autoregression that Burg's method fits to each series alone."""

import numpy as np

from .jit import helper, kernel, summing

FLOOR = 1e-10  # Times the series' energy. Whitening stops here, before it amplifies rounding.
_HIGHEST_ORDER, _POINTS_PER_ORDER = 32, 16  # Of a filter that chooses its own.
PAIRS_PER_ORDER = 3  # Without gaps, this holds the order to a quarter of the length.


@summing
def _moments(
    forward: np.ndarray, backward: np.ndarray, behind: np.ndarray, order: int
) -> tuple[float, float, int]:
    """Sum the products and the squares of the errors at the ends of whole stretches. Count them."""
    product, energy, pairs = 0.0, 0.0, 0
    for t in range(len(forward)):
        ahead, back = forward[t], backward[t]
        ahead, back = (ahead, back) if behind[t] >= order else (0.0, 0.0)
        product += ahead * back
        energy += ahead * ahead + back * back
        pairs += behind[t] >= order
    return product, energy, pairs


@helper
def _raise_order(
    forward: np.ndarray, backward: np.ndarray, behind: np.ndarray, order: int, partial: float
) -> None:
    shrink = np.sqrt(1 - partial * partial)
    for t in range(len(forward)):
        ahead, back = forward[t], backward[t]
        forward[t] = ahead - partial * back if behind[t] >= order else ahead * shrink
        backward[t] = back - partial * ahead if behind[t] >= order else back


@kernel
def _burg(errors: np.ndarray, partials: np.ndarray, pair_counts: np.ndarray, fit: bool) -> None:
    """Replace centred rows by their forward errors, raising the order one step at a time.

    At order m, ``forward[t]`` and ``backward[t - m]`` are the errors at the two ends of one stretch
    of m + 1 points, so a gap spoils only the stretches that hold it. A point with no such stretch
    behind it keeps its error of a lower order, shrunk to the variance of the others.

    With ``fit``, each row's partial autocorrelations are estimated and written out, with the number
    of stretches behind each. Without, those given are applied.
    """
    n = errors.shape[1]
    backward, behind = np.empty(n), np.empty(n, np.intp)
    for row in range(len(errors)):
        forward, run, floor = errors[row], -1, 0.0
        for t in range(n):
            run = -1 if np.isnan(forward[t]) else run + 1
            backward[t], behind[t] = forward[t], run
            floor += FLOOR * forward[t] ** 2 if run >= 0 else 0.0
        for m in range(1, len(partials) + 1):
            if fit:
                product, energy, pairs = _moments(forward[m:], backward, behind[m:], m)
                energy += floor
                if pairs < PAIRS_PER_ORDER * m or energy <= 2 * floor:
                    break
                partials[m - 1], pair_counts[m - 1] = 2 * product / energy, pairs
            partial = partials[m - 1]
            _raise_order(forward[m:], backward, behind[m:], m, partial)
            for t in range(min(m, n)):
                forward[t] *= np.sqrt(1 - partial * partial)


def whiten(Y: np.ndarray, order: int) -> np.ndarray:
    """Return the one-step prediction errors of a batch of about unit range. Gaps stay gaps."""
    errors = np.array(Y - np.nanmean(Y, axis=1, keepdims=True), float, order="C")
    _burg(errors, *np.zeros((2, min(order, Y.shape[1]))), True)
    return errors


class Filter:
    """The whitening filter of one centred series, with its order chosen by AIC.

    Series are given as their values at the observed ``times``, which count from 0.
    """

    def __init__(self, values: np.ndarray, times: np.ndarray) -> None:
        self._times = times
        partials, pairs = np.zeros((2, min(_HIGHEST_ORDER, len(values) // _POINTS_PER_ORDER)))
        _burg(self._spread(values), partials, pairs, True)
        costs = np.cumsum(np.r_[0, pairs * np.log1p(-(partials**2)) + 2])
        self._partials = partials[: costs.argmin()]
        index = np.arange(len(times))
        starts = np.maximum.accumulate(np.where(np.diff(times, prepend=-2) > 1, index, 0))
        self._orders = np.minimum(index - starts, len(self._partials))  # That each point gets.

    def _spread(self, values: np.ndarray) -> np.ndarray:
        row = np.full((1, self._times[-1] + 1), np.nan)
        row[0, self._times] = values
        return row

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Return the prediction errors."""
        errors = self._spread(values)
        _burg(errors, self._partials, np.empty(0), False)
        return errors[0, self._times]

    def gain(self, frequency: float) -> np.ndarray:
        """Return what the filter multiplies exp(2πi f t) by, at each observed time."""
        delay, gains = np.exp(-2j * np.pi * frequency), np.ones(len(self._partials) + 1, complex)
        backward = 1 + 0j
        for m, partial in enumerate(self._partials):
            gains[m + 1] = gains[m] - partial * delay * backward
            backward = delay * backward - partial * gains[m]
            gains[: m + 1] *= np.sqrt(1 - partial * partial)
        return gains[self._orders]

    def colour(self, size: int) -> np.ndarray:
        """Return the spectrum that the filter divides out, at k / size for k = 1 … size // 2."""
        taps = np.ones(1)
        for partial in self._partials:
            taps = np.append(taps, 0.0)
            taps = taps - partial * taps[::-1]
        return 1 / np.maximum(abs(np.fft.rfft(taps, size)[1:]) ** 2, 1e-30)

    def centred(self, values: np.ndarray) -> np.ndarray:
        """Centre the points of each order apart, so that regular gaps leave no pattern."""
        counts = np.maximum(np.bincount(self._orders), 1)
        return values - (np.bincount(self._orders, values) / counts)[self._orders]
