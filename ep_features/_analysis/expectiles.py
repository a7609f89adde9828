"""The paper's other objects: the expectile DFT, the crossing process, and fitted curves."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .._compute.grid import Grid
from .._compute.memory import allocate
from .._compute.panel import Panel, as_series, standardize
from .._compute.units import FrequencyUnit
from .._solvers import crossing, exact
from .._solvers.waves import waves
from .._utils.arguments import check_flag, check_integer, check_levels, check_number
from .._utils.docs import shared_docs
from .._utils.rates import PER_SAMPLE

_BATCH_VALUES = 500_000


def _read(y: ArrayLike, expectiles: ArrayLike | None) -> tuple[Panel, np.ndarray, int]:
    levels = check_levels("expectiles", expectiles)
    panel = as_series(y)
    return panel, levels, panel.only_length("y")


def _apply(
    function: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray],
    panel: Panel,
    shape: tuple[int, ...],
    dtype: np.dtype,
) -> np.ndarray:
    """Map ``function(unit, centre, scale)`` over batches, where ``y = centre + scale * unit``."""
    out = allocate((len(panel.lengths), *shape), dtype)
    panel.check_values(None)
    for rows in panel.batches(_BATCH_VALUES // shape[0]):
        unit, centres, exponents = standardize(panel.take(rows))
        with np.errstate(over="ignore", invalid="ignore"):
            out[rows] = function(
                unit, centres[:, None, None], np.ldexp(1.0, exponents)[:, None, None]
            )
        if not np.isfinite(out[rows]).all():
            raise ValueError(f"The result is outside the range of {dtype}. Rescale y.")
    return out.reshape(*panel.shape, *shape)


@shared_docs
def expectile_dft(y: ArrayLike, expectiles: ArrayLike | None = None) -> np.ndarray:
    """Compute the expectile discrete Fourier transform (EDFT).

    It is n (β₂ − iβ₃) / 2 from the fit of β₁ + β₂ cos + β₃ sin, with n times the sample expectile
    at frequency 0 and n β₂ at 0.5. Time counts from 0, so level 0.5 equals ``numpy.fft.rfft``.

    Parameters
    ----------
    %(y)s
    %(expectiles)s

    Returns
    -------
    complex ndarray of shape (..., n_levels, n_timepoints // 2 + 1)
        The transform at the frequencies of ``numpy.fft.rfftfreq``.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features import expectile_dft
    >>> y = [3, 1, 4, 1, 5, 9]
    >>> np.allclose(expectile_dft(y, [0.5])[0], np.fft.rfft(y))
    True
    """
    panel, levels, n = _read(y, expectiles)
    cycles = np.arange(1.0, n // 2 + 1)

    def transform(unit: np.ndarray, centre: np.ndarray, scale: np.ndarray) -> np.ndarray:
        beta = exact.expectile_coefficients(unit, levels, cycles)
        sinusoids = scale * (beta[:, 1] - 1j * beta[:, 2]) * np.where(2 * cycles == n, 1, 0.5)
        intercepts = centre + scale * crossing.sample_expectiles(unit, levels)[..., None]
        return n * np.concatenate([intercepts, sinusoids], axis=-1)

    return _apply(transform, panel, (len(levels), n // 2 + 1), np.result_type(panel.dtype, 1j))


@shared_docs
def expectile_crossing_process(y: ArrayLike, expectiles: ArrayLike | None = None) -> np.ndarray:
    """Compute the asymmetrically scaled expectile crossing process.

    With u the deviation from the sample expectile at level α, it is 2αu above the expectile and
    2(1 − α)u under it. Its spectrum times η² is the expectile spectrum.

    Parameters
    ----------
    %(y)s
    %(expectiles)s

    Returns
    -------
    ndarray of shape (..., n_levels, n_timepoints)
        The process, which sums to zero over time.

    See Also
    --------
    expectile_scale_factor : The factor η.
    """
    panel, levels, n = _read(y, expectiles)

    def process(unit: np.ndarray, centre: np.ndarray, scale: np.ndarray) -> np.ndarray:
        return scale * crossing.expectile_crossings(unit, levels)[0]

    return _apply(process, panel, (len(levels), n), panel.dtype)


@shared_docs
def expectile_autocovariance(
    y: ArrayLike, expectiles: ArrayLike | None = None, *, max_lag: int | None = None
) -> np.ndarray:
    """Compute the sample autocovariance of the expectile crossing process, with divisor n.

    Parameters
    ----------
    %(y)s
    %(expectiles)s
    max_lag : int, default=None
        The last lag. None is ``n_timepoints - 1``.

    Returns
    -------
    ndarray of shape (..., n_levels, max_lag + 1)
        The autocovariance from lag 0. At level 0.5 it is the ordinary one.
    """
    panel, levels, n = _read(y, expectiles)
    n_lags = n if max_lag is None else check_integer("max_lag", max_lag, 0) + 1
    if n_lags > n:
        raise ValueError(f"max_lag must be under the length {n}; got {max_lag}.")
    size = fft.next_fast_len(2 * n, real=True)

    def autocovariance(unit: np.ndarray, centre: np.ndarray, scale: np.ndarray) -> np.ndarray:
        spectrum = fft.rfft(crossing.expectile_crossings(unit, levels)[0], size)
        return fft.irfft(abs(spectrum) ** 2, size)[..., :n_lags] / n * scale * scale

    return _apply(autocovariance, panel, (len(levels), n_lags), panel.dtype)


@shared_docs
def expectile_scale_factor(y: ArrayLike, expectiles: ArrayLike | None = None) -> np.ndarray:
    """Estimate the scale factor η = 1 / (2α (1 − F) + 2 (1 − α) F) of the expectile spectrum.

    F is the share of the series under its sample expectile at level α.

    Parameters
    ----------
    %(y)s
    %(expectiles)s

    Returns
    -------
    ndarray of shape (..., n_levels)
        The factor, which is 1 at level 0.5.
    """
    panel, levels, _ = _read(y, expectiles)

    def factor(unit: np.ndarray, centre: np.ndarray, scale: np.ndarray) -> np.ndarray:
        return crossing.expectile_crossings(unit, levels)[1]

    return _apply(factor, panel, (len(levels),), panel.dtype)


@shared_docs
def expectile_curves(
    y: ArrayLike,
    expectiles: ArrayLike | None = None,
    *,
    frequency: float,
    sampling_rate: float = PER_SAMPLE,
    rearrange: bool = True,
    l1_penalty: float = 0.0,
) -> np.ndarray:
    """Fit an intercept and a sinusoid at every level, and return the fitted curves.

    Parameters
    ----------
    %(y)s
    %(expectiles)s
    frequency : float
        Frequency of the sinusoid, in (0, sampling_rate / 2].
    sampling_rate : float, default=1.0
        Samples per unit of time. The default gives way to the series' own rate, in Hz.
    rearrange : bool, default=True
        Sort the values at each time so that they rise with the level (Chernozhukov,
        Fernández-Val and Galichon, 2010). It changes only curves that cross.
    %(l1_penalty)s

    Returns
    -------
    ndarray of shape (..., n_levels, n_timepoints)
        The curves.
    """
    panel, levels, n = _read(y, expectiles)
    units = FrequencyUnit.of(panel, sampling_rate)
    frequency = check_number("frequency", units.number("frequency", frequency))
    cycles = Grid.chosen(units.band(None, None), frequency).cycles(n)
    penalty = check_number("l1_penalty", l1_penalty, closed=True)
    wave = waves(cycles[0], np.arange(n), n)
    ascending, restore = np.unique(levels, return_inverse=True)
    rearrange = check_flag("rearrange", rearrange)

    def curves(unit: np.ndarray, centre: np.ndarray, scale: np.ndarray) -> np.ndarray:
        beta = exact.expectile_coefficients(unit, ascending, cycles, penalty)
        fitted = beta[:, 0] + beta[:, 1] * wave.real + beta[:, 2] * wave.imag
        return centre + scale * (np.sort(fitted, axis=1) if rearrange else fitted)[:, restore]

    return _apply(curves, panel, (len(levels), n), panel.dtype)
