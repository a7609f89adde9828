"""Fisher's test for a periodicity, and confidence bands for a smoothed spectrum."""

import decimal
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, ndimage, special

from .._compute.smoothing import KernelSmoother
from .._solvers.autoregression import ar_spectra
from .._utils.arguments import check_number, check_option
from .background import REACH, independent_count, local_background, log_tail, reaches
from .results import PeriodogramResult

# The kth term of Fisher's sum is under first_term ** k / k!, and 1 - p is under exp(-first_term).
_FLOAT_LIMIT, _FLOAT_TERMS = 4.0, 36  # Doubles lose under two digits up to here.
_CERTAIN, _DECIMAL_TERMS = 38.0, 140  # From here p is 1 in a double.
_LEAST_LOCAL = 8


@dataclass(frozen=True, eq=False)
class FisherTestResult:
    """The outcome of :func:`fisher_test`, for every series and level.

    Attributes
    ----------
    statistic : ndarray of shape (..., n_levels)
        The highest ordinate's share of the total, after division by the background.
    pvalue : ndarray of shape (..., n_levels)
        The chance of so high a share with no periodicity, for one level taken alone.
    frequency : ndarray of shape (..., n_levels)
        The frequency of that ordinate.
    """

    statistic: np.ndarray
    pvalue: np.ndarray
    frequency: np.ndarray


class ConfidenceBand(NamedTuple):
    """The limits from :func:`confidence_band`, each shaped like the result's ``power``."""

    lower: np.ndarray
    upper: np.ndarray


def _decimal_pvalue(share: float, q: int) -> float:
    with decimal.localcontext(decimal.Context(prec=50)):
        x = decimal.Decimal(share)
        ks = (k for k in range(1, min(q, _DECIMAL_TERMS) + 1) if k * x < 1)
        return float(sum((-1) ** (k - 1) * math.comb(q, k) * (1 - k * x) ** (q - 1) for k in ks))


def fisher_pvalue(shares: np.ndarray, q: int) -> np.ndarray:
    """Return the chance that the highest of q independent exponentials tops a share of their sum.

    The alternating sum cancels badly when its first term is large. It is then redone in 50 digits.
    """
    x = np.asarray(shares, dtype=float).ravel()
    pvalues, first = np.zeros_like(x), np.zeros_like(x)
    for k in range(min(q, _FLOAT_TERMS), 0, -1):
        logs = math.log(math.comb(q, k)) + special.xlog1py(q - 1, -np.minimum(k * x, 1))
        first = np.exp(logs)
        pvalues = first - pvalues
    pvalues[first >= _CERTAIN] = 1.0
    for i in np.flatnonzero((first > _FLOAT_LIMIT) & (first < _CERTAIN)):
        pvalues[i] = _decimal_pvalue(x[i], q)
    return pvalues.clip(0, 1).reshape(np.shape(shares))


def _check_result(result: Any, name: str) -> None:
    if not isinstance(result, PeriodogramResult):
        raise TypeError(
            f"{name} takes the result of a periodogram function; got {type(result).__name__}."
        )
    if result._altered:
        raise ValueError(
            f"{name} needs plain ordinates at Fourier frequencies; these were {result._altered}."
        )
    if not (np.isfinite(result.power).all() and result.power.min() >= 0):
        raise ValueError(f"{name} needs finite, non-negative ordinates.")


def _is_nyquist(result: PeriodogramResult) -> np.ndarray:
    return np.isclose(result.frequencies, result.sampling_rate / 2, rtol=1e-12, atol=0)


def _shares(power: np.ndarray) -> np.ndarray:
    peaks = power.max(axis=-1, keepdims=True)
    scaled = np.divide(power, peaks, out=np.ones(power.shape), where=peaks > 0)
    return scaled / scaled.sum(axis=-1, keepdims=True)


def ordinate_shares(result: PeriodogramResult, background: str) -> tuple[np.ndarray, np.ndarray]:
    """Return each tested ordinate's share after division by the background, and the frequencies."""
    _check_result(result, "fisher_test")
    check_option("background", background, ("white", "ar", "local"))
    if result._smoother is not None:
        raise ValueError(
            "fisher_test needs raw ordinates; these were smoothed. Use smoothing=None."
        )
    tested = ~_is_nyquist(result)
    q = int(tested.sum())
    if q < 2:
        raise ValueError(f"fisher_test needs at least 2 ordinates under f = 0.5; got {q}.")
    shares = _shares(result.power[..., tested])
    if background == "ar":
        shares = _shares(shares / _ar_background(shares.reshape(-1, 1, q)).reshape(shares.shape))
    return shares, result.frequencies[tested]


def _ar_background(shares: np.ndarray) -> np.ndarray:
    """Fit an AR spectrum of order 2 to 4, by BIC, to the noise under any lines.

    Lines are first clipped to 12 times the running median, or the model would put a pole on the
    very line under test. Lower orders miss the mild colour of high levels, and higher ones absorb
    lines.
    """
    q = shares.shape[-1]
    local = ndimage.median_filter(shares, size=(1, 1, 25), mode="mirror")
    orders = np.arange(min(q // 4, 4) + 1)
    costs = np.where(orders < min(orders[-1], 2), np.inf, math.log(2 * q) * orders)
    return ar_spectra(np.minimum(shares, 12 * local), np.ones((1, 1)), costs)


def _local_test(power: np.ndarray, reach: np.ndarray) -> tuple[float, float, int]:
    """Return the share, the p-value and the place of the ordinate that most tops its neighbours."""
    if (q := len(power)) < _LEAST_LOCAL:
        raise ValueError(f'background="local" needs at least {_LEAST_LOCAL} ordinates; got {q}.')
    # A mean of neighbours is too low on a resonance, so a smooth model first takes out most of it.
    clipped = np.minimum(power, 12 * ndimage.median_filter(power, 25, mode="nearest"))
    colour = ar_spectra(clipped[None, None], np.ones((1, 1)), 2.0 * np.arange(min(q // 8, 16) + 1))[
        0, 0
    ]
    power = np.maximum(power / colour, 1e-30 * (power / colour).max())
    level, counts = local_background(power, reach, colour)
    ratios = power / level
    # Bursts and long gaps make neighbours alike. The ratios show by how much, up to their noise.
    signs = np.where(ratios > np.median(ratios), 1.0, -1.0)[counts > 0]
    lags = range(1, min(REACH // 2, len(signs) // 4) + 1)
    alike = np.array([np.mean(signs[lag:] * signs[:-lag]) for lag in lags])
    alike = np.sin(np.pi / 2 * alike) * np.cumprod(alike > 1 / math.sqrt(len(signs)))
    logs = log_tail(ratios, independent_count(counts, alike))
    best = int(logs.argmin())
    pvalue = min(len(signs) * math.exp(logs[best]), 1.0)
    return ratios[best] / ratios.sum(), pvalue, best


def fisher_test(result: PeriodogramResult, background: str = "white") -> FisherTestResult:
    """Test whether the highest ordinate is too high for noise, for every series and level.

    The ordinate at half the sampling rate has one degree of freedom, and is left out. A level with
    no power gets a p-value of 1.

    Parameters
    ----------
    result : PeriodogramResult
        Raw ordinates, normalised or not. Smoothed, binned, penalised and off-grid ones are refused.
    background : {"white", "ar", "local"}, default="white"
        The spectrum under the null hypothesis. "white" is the paper's test, which also fires on
        plain coloured noise. "ar" first divides each level by an autoregressive spectrum of order
        2 to 4 fitted to it, and is a little conservative where such a model fits. "local" judges
        each ordinate against its neighbours, and holds in most coloured noise. It needs at least 8
        ordinates, and cannot test the lowest two of the band, the highest two of a limited one,
        or those beside the frequencies at which gaps repeat.

    Returns
    -------
    FisherTestResult
        With ``statistic``, ``pvalue`` and ``frequency``, each of shape ``(..., n_levels)``.

    See Also
    --------
    find_periodicities : Every line of one series, with a correction across levels.

    Examples
    --------
    >>> from ep_features import expectile_periodogram, fisher_test
    >>> from ep_features.datasets import make_hidden_periodicity
    >>> y = make_hidden_periodicity(1, 500, amplitudes=(0.9, 0), random_state=0)[0]
    >>> test = fisher_test(expectile_periodogram(y, [0.9]), background="ar")
    >>> test.frequency, test.pvalue < 0.01
    (array([0.1]), array([ True]))
    """
    shares, frequencies = ordinate_shares(result, background)
    if background == "local":
        step = frequencies[1] - frequencies[0]
        rate = result.sampling_rate
        aliases = np.rint((np.multiply(result._aliases, rate) - frequencies[0]) / step)
        to_nyquist = frequencies[-1] + 1.01 * step > rate / 2
        reach = reaches(
            len(frequencies),
            to_nyquist=to_nyquist,
            aliases=aliases.clip(-1, len(frequencies) - to_nyquist),
        )
        tests = np.apply_along_axis(_local_test, -1, shares, reach)
        statistic, pvalue, best = np.moveaxis(tests, -1, 0)
        return FisherTestResult(statistic, pvalue, frequencies[best.astype(np.intp)])
    statistic = shares.max(axis=-1)
    pvalue = fisher_pvalue(statistic, len(frequencies))
    return FisherTestResult(statistic, pvalue, frequencies[shares.argmax(axis=-1)])


def confidence_band(result: PeriodogramResult, confidence: float = 0.95) -> ConfidenceBand:
    """Give pointwise chi-square limits for the spectrum behind a kernel-smoothed periodogram.

    A smoothed ordinate is taken as a scaled chi-square with 2 / Σ weight² degrees of freedom, which
    are fewer near the ends of the band. The limits ignore the bias of smoothing across sharp peaks.

    Parameters
    ----------
    result : PeriodogramResult
        From a periodogram function with ``smoothing="kernel"`` or a :class:`KernelSmoother`.
    confidence : float, default=0.95
        The chance that the limits at one frequency and level hold the spectrum.

    Returns
    -------
    lower, upper : ndarray
        A named tuple of limits, each shaped like ``result.power``.
    """
    _check_result(result, "confidence_band")
    tail = (1 - check_number("confidence", confidence, high=1)) / 2
    if not isinstance(result._smoother, KernelSmoother):
        raise ValueError(f'confidence_band needs smoothing="kernel"; got {result._smoother!r}.')
    size = len(result.frequencies)
    k = np.arange(size)
    wrapped = result._smoother._wrapped_weights(result._n_timepoints, size)
    # With reflection, ordinate j has the weight wrapped[k - j] + wrapped[k + j + 1] at k.
    overlaps = fft.irfft(fft.rfft(wrapped) ** 2)
    squares = overlaps[0] + overlaps[2 * k + 1]
    if _is_nyquist(result)[-1]:  # That ordinate has twice the variance.
        squares += (wrapped[k - size + 1] + wrapped[k + size]) ** 2
    freedom = 2 / squares
    return ConfidenceBand(
        *(result.power * freedom / special.chdtri(freedom, p) for p in (tail, 1 - tail))
    )
