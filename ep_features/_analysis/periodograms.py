"""The three periodograms as functions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._compute.grid import Grid
from .._compute.images import Images
from .._compute.kinds import Kind
from .._compute.panel import Panel, as_series
from .._compute.schedule import compute
from .._compute.smoothing import Smoother
from .._compute.uneven import FineGrid, check_takes_times, compute_uneven, open_band, with_times
from .._compute.units import FrequencyUnit
from .._utils.docs import shared_docs
from .._utils.rates import PER_SAMPLE
from .results import PeriodogramResult
from .sinusoids import Clock


def _compute(
    y: ArrayLike,
    kind: Kind,
    limits: tuple[Any, ...],
    *,
    frequencies: ArrayLike | None,
    smoothing: str | Smoother | None,
    normalize: str | None,
    prewhiten: int | Sequence[int],
    nan_policy: str,
    n_jobs: int | None,
    times: Any = None,
) -> PeriodogramResult:
    """Do the work of the three public functions, given the arguments of their band."""
    rate, low, high, *division = limits
    if times is None:
        panel = as_series(y)
        unit = FrequencyUnit.of(panel, rate)
        band = unit.band(low, high, *division)
    else:
        check_takes_times(kind, prewhiten)
        panel, times = with_times(y, times, nan_policy)
        unit = FrequencyUnit.of_times(times.seconds, rate)
        band = open_band(times.usual_limit, *unit.limits(low, high), *division)
    frequencies = unit.number("frequencies", frequencies)
    if frequencies is not None:
        is_limited = band.high < band.sampling_rate / 2 if times is None else high is not None
        for name, given in (
            ("min_frequency", band.low > 0),
            ("max_frequency", is_limited),
            ('frequency_scale="log"', band.scale == "log"),
            ("n_frequencies", band.n_frequencies is not None),
            ("smoothing", smoothing is not None),
            ('method="fft"', not kind.fits_anywhere),
        ):
            if given:
                raise ValueError(f"frequencies cannot be combined with {name}.")
        grid = (Grid if times is None else FineGrid).chosen(band, frequencies)
        altered = "computed at chosen frequencies"
    elif times is None:
        grid = Grid.for_length(band, panel.median_length)
        altered = "binned" if band.n_frequencies or not panel.equal_length else ""
    else:
        grid = FineGrid.for_span(band, times.span)
        altered = "computed at uneven times"
    steps = Images.checked(
        kind,
        grid,
        smoothing=smoothing,
        normalize=normalize,
        prewhiten=prewhiten,
        nan_policy=nan_policy,
    )
    if times is None:
        power = compute(panel, steps, n_jobs)
    else:
        power = compute_uneven(panel, [times] * len(panel.lengths), steps, n_jobs)
    return PeriodogramResult(
        power,
        kind.levels,
        grid.frequencies,
        kind.name,
        band.sampling_rate,
        steps.smoother,
        panel.median_length,
        "penalised" if kind.l1_penalty else altered,
        band.scale,
        _aliases(panel) if steps.nan_policy == "omit" and not altered else (),
    )


def _aliases(panel: Panel) -> tuple[float, ...]:
    """Return the frequencies to which the gaps of any series copy frequency 0."""
    found: set[float] = set()
    for row in range(len(panel.lengths)):
        gaps = np.isnan(panel.take(np.array([row]))[0])
        if gaps.any():
            found.update(Clock(np.flatnonzero(~gaps) - gaps.argmin()).aliases.tolist())
    return tuple(sorted(found))


@shared_docs
def expectile_periodogram(
    y: ArrayLike,
    expectiles: ArrayLike | None = None,
    *,
    sampling_rate: float = PER_SAMPLE,
    min_frequency: float | None = None,
    max_frequency: float | None = None,
    n_frequencies: int | None = None,
    frequency_scale: str = "linear",
    frequencies: ArrayLike | None = None,
    smoothing: str | Smoother | None = None,
    normalize: str | None = None,
    method: str = "exact",
    l1_penalty: float = 0.0,
    prewhiten: int | Sequence[int] = 0,
    nan_policy: str = "raise",
    n_jobs: int | None = None,
    times: Any = None,
) -> PeriodogramResult:
    """Compute the expectile periodogram (EP) of Chen, Li, Zhu and Gao.

    At each level and frequency, fit an intercept and a sinusoid by asymmetric least squares. The
    ordinate is half that sinusoid's sum of squares about its mean, or all of it at f = 0.5. On the
    Fourier grid that is n · amplitude² / 4. Level 0.5 is the ordinary periodogram.

    With ``times``, the ordinate is the fall in the loss that the sinusoid brings, scaled to agree
    with that for long, even series. There are five frequencies in the width of a line.

    Parameters
    ----------
    %(y)s
    %(expectiles)s
    %(band)s
    %(frequencies)s
    %(raw)s
    %(method)s
    %(l1_penalty)s
    %(prewhiten)s
    %(nan_policy)s
    %(n_jobs)s
    %(times)s

    Returns
    -------
    %(result)s

    See Also
    --------
    ExpectilePeriodogramTransformer : The same, as a scikit-learn transformer.
    fisher_test : Test the highest ordinate.

    Examples
    --------
    A cycle in the variance, which the ordinary periodogram cannot see:

    >>> import numpy as np
    >>> from ep_features import expectile_periodogram
    >>> noise = np.random.default_rng(0).normal(size=500)
    >>> y = noise * (1 + 0.9 * np.cos(2 * np.pi * 0.1 * np.arange(500)))
    >>> result = expectile_periodogram(y, [0.1, 0.9])
    >>> result.frequencies[result.power.argmax(axis=-1)]
    array([0.1, 0.1])
    """
    return _compute(
        y,
        Kind.checked("EP", expectiles, method, l1_penalty),
        (sampling_rate, min_frequency, max_frequency, n_frequencies, frequency_scale),
        frequencies=frequencies,
        smoothing=smoothing,
        normalize=normalize,
        prewhiten=prewhiten,
        nan_policy=nan_policy,
        n_jobs=n_jobs,
        times=times,
    )


@shared_docs
def quantile_periodogram(
    y: ArrayLike,
    quantiles: ArrayLike | None = None,
    *,
    sampling_rate: float = PER_SAMPLE,
    min_frequency: float | None = None,
    max_frequency: float | None = None,
    n_frequencies: int | None = None,
    frequency_scale: str = "linear",
    frequencies: ArrayLike | None = None,
    smoothing: str | Smoother | None = None,
    normalize: str | None = None,
    method: str = "exact",
    prewhiten: int | Sequence[int] = 0,
    nan_policy: str = "raise",
    n_jobs: int | None = None,
) -> PeriodogramResult:
    """Compute the quantile periodogram (QP) of Li (2012).

    It is the expectile periodogram with the check loss of quantile regression. Where several
    sinusoids minimise that loss, one of them is returned, the same on every run.

    Parameters
    ----------
    %(y)s
    %(quantiles)s
    %(band)s
    %(frequencies)s
    %(raw)s
    %(method)s
    %(prewhiten)s
    %(nan_policy)s
    %(n_jobs)s

    Returns
    -------
    %(result)s

    Examples
    --------
    >>> from ep_features import quantile_periodogram
    >>> quantile_periodogram([3, 1, 4, 1, 5, 9, 2, 6], [0.25, 0.5, 0.75]).power.shape
    (3, 4)
    """
    return _compute(
        y,
        Kind.checked("QP", quantiles, method),
        (sampling_rate, min_frequency, max_frequency, n_frequencies, frequency_scale),
        frequencies=frequencies,
        smoothing=smoothing,
        normalize=normalize,
        prewhiten=prewhiten,
        nan_policy=nan_policy,
        n_jobs=n_jobs,
    )


@shared_docs
def periodogram(
    y: ArrayLike,
    *,
    sampling_rate: float = PER_SAMPLE,
    min_frequency: float | None = None,
    max_frequency: float | None = None,
    n_frequencies: int | None = None,
    frequency_scale: str = "linear",
    frequencies: ArrayLike | None = None,
    smoothing: str | Smoother | None = None,
    normalize: str | None = None,
    prewhiten: int | Sequence[int] = 0,
    nan_policy: str = "raise",
    n_jobs: int | None = None,
    times: Any = None,
) -> PeriodogramResult:
    """Compute the ordinary periodogram (PG), ``abs(rfft(y)) ** 2 / n``, as an image of one level.

    With gaps, ``times`` or off the Fourier grid, it is the Lomb–Scargle form with a fitted mean.

    Parameters
    ----------
    %(y)s
    %(band)s
    %(frequencies)s
    %(raw)s
    %(prewhiten)s
    %(nan_policy)s
    %(n_jobs)s
    %(times)s

    Returns
    -------
    %(result)s

    Examples
    --------
    >>> from ep_features import periodogram
    >>> periodogram([1, -1, 1, -1]).power
    array([[0., 4.]])
    """
    return _compute(
        y,
        Kind.checked("PG"),
        (sampling_rate, min_frequency, max_frequency, n_frequencies, frequency_scale),
        frequencies=frequencies,
        smoothing=smoothing,
        normalize=normalize,
        prewhiten=prewhiten,
        nan_policy=nan_policy,
        n_jobs=n_jobs,
        times=times,
    )
