"""The three smoothers. Each keeps every level's total power and is never negative."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import fft, ndimage
from sklearn.base import BaseEstimator, clone

from .._solvers.autoregression import ar_spectra
from .._utils.arguments import check_integer, check_number

_LONGEST_DIRECT_KERNEL = 201


class Smoother(BaseEstimator, ABC):
    """Base of the smoothers; an estimator so that ``smoothing__bandwidth`` can be searched."""

    @abstractmethod
    def _check(self) -> None:
        """Refuse bad parameters."""

    @abstractmethod
    def _shape(self, power: np.ndarray, levels: np.ndarray, n: int) -> np.ndarray:
        """Smooth ``(n_series, n_levels, n_frequencies)`` ordinates, up to a factor for each row."""

    def _smooth(self, power: np.ndarray, levels: np.ndarray, n: int) -> np.ndarray:
        smooth = self._shape(power, levels, n)
        totals = smooth.sum(axis=-1, keepdims=True)
        smooth *= power.sum(axis=-1, keepdims=True) / np.where(totals > 0, totals, 1.0)
        return smooth


class KernelSmoother(Smoother):
    """Gaussian moving average along frequency, reflected at the ends of the band.

    This is ``smoothing="kernel"``. It keeps narrow lines, which the AR smoother erases.

    Parameters
    ----------
    bandwidth : float, default=None
        Standard deviation of the Gaussian, in Fourier ordinates. None is ``sqrt(n) / 10`` for a
        series of n points. The Gaussian is cut at four standard deviations.

    See Also
    --------
    confidence_band : Chi-square bands for a spectrum smoothed this way.
    """

    def __init__(self, bandwidth: float | None = None) -> None:
        self.bandwidth = bandwidth

    def _check(self) -> None:
        if self.bandwidth is not None:
            check_number("bandwidth", self.bandwidth, high=1e6)

    def _width(self, n: int) -> float:
        return math.sqrt(n) / 10 if self.bandwidth is None else self.bandwidth

    def _weights(self, n: int) -> np.ndarray:
        width = self._width(n)
        radius = int(4 * width + 0.5)
        weights = np.exp(-0.5 * (np.arange(-radius, radius + 1) / width) ** 2)
        return weights / weights.sum()

    def _wrapped_weights(self, n: int, size: int) -> np.ndarray:
        """Return the weights around the circle of ``size`` ordinates and their reflection."""
        weights = self._weights(n)
        offsets = np.arange(len(weights)) - len(weights) // 2
        return np.bincount(offsets % (2 * size), weights, minlength=2 * size)

    def _shape(self, power: np.ndarray, levels: np.ndarray, n: int) -> np.ndarray:
        weights = self._weights(n)
        size = power.shape[-1]
        if len(weights) <= min(_LONGEST_DIRECT_KERNEL, 2 * size):
            return ndimage.correlate1d(power, weights, mode="reflect")
        gain = fft.rfft(self._wrapped_weights(n, size)).real[:size]
        return _filter(fft.dct(power, norm="ortho"), gain, power)


def _filter(coefficients: np.ndarray, gain: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Invert a damped cosine transform of ``power``, going no lower than its least ordinate."""
    coefficients *= gain
    smooth = fft.idct(coefficients, norm="ortho", overwrite_x=True)
    return np.maximum(smooth, power.min(axis=-1, keepdims=True), out=smooth)


class ARSmoother(Smoother):
    """Autoregressive spectra, smoothed across levels, after Chen, Sun and Li (2021).

    This is ``smoothing="ar"``, the paper's choice for classification. Each level's ordinates are
    treated as a whole spectrum and fitted by Levinson–Durbin. The partial autocorrelations are
    averaged across nearby levels, and each rebuilt spectrum is scaled to its level's total power.
    It suits broad peaks and erases narrow lines.

    Parameters
    ----------
    order : int, default=None
        Order of the model, at most one less than the number of ordinates F. None chooses one order
        per series, up to ``min(10 log10(2 F), F / 2)``, by AIC averaged over the levels.
    level_bandwidth : float, default=0.03
        Standard deviation of the Gaussian weights across levels, in units of the level. Levels far
        apart hardly mix, and 0 keeps them all separate.
    """

    def __init__(self, order: int | None = None, *, level_bandwidth: float = 0.03) -> None:
        self.order = order
        self.level_bandwidth = level_bandwidth

    def _check(self) -> None:
        if self.order is not None:
            check_integer("order", self.order, 0)
        check_number("level_bandwidth", self.level_bandwidth, closed=True)

    def _shape(self, power: np.ndarray, levels: np.ndarray, n: int) -> np.ndarray:
        size = power.shape[-1]
        if self.order is None:
            costs = 2.0 * np.arange(min(int(10 * math.log10(2 * size)), size // 2) + 1)
        elif self.order < size:
            costs = np.append(np.full(self.order, np.inf), 0.0)
        else:
            raise ValueError(f"order must be under the {size} ordinates kept; got {self.order}.")
        gaps = np.subtract.outer(levels, levels) / max(self.level_bandwidth, 1e-100)
        return ar_spectra(power, np.where(abs(gaps) < 8, np.exp(-0.5 * gaps**2), 0.0), costs)


class SplineSmoother(Smoother):
    """Cubic smoothing spline along frequency, one for each level.

    This is ``smoothing="spline"``, the paper's choice for figures. The ordinates are reflected at
    the ends of the band. Where the spline dips under a level's least ordinate it is raised to it.

    Parameters
    ----------
    penalty : float, default=None
        Weight of the integrated squared second derivative, with ordinates one unit apart. None
        chooses it for each level by generalised cross-validation, from three values per decade.
    """

    def __init__(self, penalty: float | None = None) -> None:
        self.penalty = penalty

    def _check(self) -> None:
        if self.penalty is not None:
            check_number("penalty", self.penalty)

    def _shape(self, power: np.ndarray, levels: np.ndarray, n: int) -> np.ndarray:
        # With reflected ends, the cosine transform diagonalises the spline's roughness.
        size = power.shape[-1]
        angles = np.pi * np.arange(size) / size
        roughness = 48 * np.sin(angles / 2) ** 4 / (2 + np.cos(angles))
        coefficients = fft.dct(power, norm="ortho")
        penalty = self.penalty or _cross_validate(coefficients**2, roughness)
        return _filter(coefficients, 1 / (1 + penalty * roughness), power)


def _cross_validate(energy: np.ndarray, roughness: np.ndarray) -> np.ndarray:
    """Return each row's penalty with the least residual sum of squares over squared residual df."""
    penalties = 10 ** np.arange(-2, 4 * math.log10(len(roughness)), 1 / 3)
    scores = []
    for penalty in penalties:
        removed = penalty * roughness / (1 + penalty * roughness)
        scores.append(np.einsum("...k,k", energy, removed**2) / (removed.sum() ** 2 or 1.0))
    return penalties[np.argmin(scores, axis=0)][..., None]


_BY_NAME = {"kernel": KernelSmoother, "ar": ARSmoother, "spline": SplineSmoother}


def check_smoother(smoothing: Any) -> Smoother | None:
    """Return a checked copy of the smoother that ``smoothing`` stands for."""
    if smoothing is None:
        return None
    if isinstance(smoothing, str) and smoothing in _BY_NAME:
        return _BY_NAME[smoothing]()
    if not isinstance(smoothing, Smoother):
        raise ValueError(
            "smoothing must be 'kernel', 'ar', 'spline', None, or an instance of KernelSmoother, "
            f"ARSmoother or SplineSmoother; got {smoothing!r}."
        )
    smoothing._check()
    return clone(smoothing)
