"""A table of the periodicities in one series, with p-values that hold in coloured noise.

The search has four steps.

1. It removes a trend, and whitens by an autoregression of order up to 32, chosen by AIC. Strong
   lines are set aside for that fit, or the filter would cancel them.
2. It takes lines out one by one, each with its frequency refined by least squares. So a line's
   leakage, and the copies that gaps make of it, go with it.
3. It whitens what is left, limits outliers to four standard deviations, and searches the crossing
   processes at α and 1 − α: their difference, and each one with the series regressed out. So a
   cycle of the mean is not found again as one of variance.
4. It names a line by which pattern of the two tails fits it best. If that is one tail, the waves at
   both levels are fitted to the series as it was given. Should they move together, and the mean's
   wave stand out from those around it, the cycle is of the mean.
"""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from ..._compute.doubts import rate_of_index
from ..._compute.grid import Band
from ..._compute.panel import Panel, check_nan_policy, check_one_series, one_series, standardize
from ..._compute.uneven import fine_places, observed, open_band, with_times
from ..._compute.units import FrequencyUnit
from ..._solvers.whitening import Filter
from ..._utils.arguments import check_levels, check_number, check_option
from ..._utils.docs import shared_docs
from ..._utils.notes import warn
from ..._utils.rates import PER_SAMPLE, DefaultRate
from ..sinusoids import Clock, Line, Sinusoids
from .families import find_families
from .lines import Question, distinct, find_lines
from .sizes import Size, kind_by_waves, sizes
from .tails import Finding, search_tails
from .uneven import explained, search_uneven

KINDS = "mean", "variance", "upper tail", "lower tail"
_LEAST_POINTS = 32
_LEAST_CYCLES = 3
_MEAN_SHARE = 0.62  # Of the significance. The tails have the rest.
_STANDS_OUT = 8  # Times the power around. Noise gets there once in 350 tries.
_THREADED_DOT = 10_000  # OpenBLAS spreads longer products over its threads.
_DITHER_SEED = 7_340_033  # One that a user's own noise is unlikely to share.


class TooShortError(ValueError):
    """The series, or the band, leaves nothing to test."""


class _Asked(NamedTuple):
    """The arguments of a search. Its band is checked once the series' rate is known."""

    rate: float
    low: float | None
    high: float | None
    significance: float
    levels: np.ndarray  # Above 0.5.
    nan_policy: str


def _check_kinds(kinds: Any) -> list[str]:
    chosen = KINDS if kinds is None else [kinds] if np.isscalar(kinds) else list(kinds)
    if not chosen:
        raise ValueError("kinds is empty. Name at least one, or pass None for all of them.")
    return [check_option("Each of kinds", kind, KINDS) for kind in chosen]


def _read(panel: Panel) -> tuple[Clock, np.ndarray, np.ndarray, int]:
    """Return the clock, the observed times, the values there, and the power of 2 in their unit."""
    (unit,), _, (exponent,) = standardize(panel.take(np.arange(1)))
    times = np.flatnonzero(~np.isnan(unit))
    if len(times) < _LEAST_POINTS:
        raise TooShortError(
            f"The series is too short to test: it has {len(times)} observed points, and "
            f"{_LEAST_POINTS} are needed to tell a line from its background."
        )
    return Clock(times - times[0]), times, unit[times], exponent


def _prepared(clock: Clock, values: np.ndarray) -> np.ndarray:
    values = clock.detrended(values)
    # Fixed noise 100 dB down keeps the pattern of rounding errors from being a finding.
    dither = np.random.default_rng(_DITHER_SEED).standard_normal(len(values))
    return values + (1e-5 * values.std() + 1e-9) * dither


def _search_mean(clock: Clock, values: np.ndarray, question: Question) -> list[Line]:
    """Whiten and search. The filter is fitted without the strongest lines, or it cancels them."""
    strongest = Question(0.0, 0.5, 0.05, 1.0, least_ratio=len(values) / 25)
    waves = clock.sum_of(find_lines(clock, clock.taper * values, strongest, lambda _: clock.taper))
    noise = clock.detrended(values - waves)
    whitener = Filter(noise, clock.times)
    question = question._replace(colour=whitener.colour(clock.size))
    return find_lines(clock, whitener(noise + waves), question, whitener.gain)


def _moves_all(clock: Clock, values: np.ndarray, means: list[Line], finding: Finding) -> bool:
    """Whether both tails move together at a line that was found in one of them.

    Slow noise moves both at any frequency, so the mean's wave must stand out from those around.
    """
    frequency = finding.line.frequency
    level = max(finding.level, 1 - finding.level)
    others = [x for x in means if abs(x.frequency - frequency) * clock.span >= 1]
    own = values - clock.sum_of(others)
    around = frequency + np.r_[0, -6:-1, 2:7] / clock.span
    power, *background = explained(clock.times, own, around[around > 0])
    stands_out = power > _STANDS_OUT * np.mean(background)
    return bool(stands_out) and kind_by_waves(clock.times, own, frequency, level) == "mean"


def _search(
    clock: Clock, values: np.ndarray, levels: np.ndarray, question: Question
) -> list[Finding]:
    means = _search_mean(clock, values, question)
    tails: list[Finding] = []
    pulled: list[Line] = []
    if levels.size:
        asked = question._replace(share=1 - _MEAN_SHARE)
        tails, pulled = search_tails(clock, values, means, levels, asked)
    listed = [means[i] for i in distinct(means, clock.span) if question.admits(means[i])]
    findings = []
    for finding in tails:
        line, level, kind = finding
        near = [x for x in listed if abs(x.frequency - line.frequency) * clock.span < 1]
        if kind != "variance" and _moves_all(clock, values, means, finding):
            # The mean cycles. If it has a line of its own, this one is of the spread around it.
            pulled = [x for x in pulled if x not in near]
            level, kind = (max(level, 1 - level), "variance") if near else (0.5, "mean")
        findings.append(Finding(line, level, kind))
    findings += [Finding(line, 0.5, "mean") for line in listed if line not in pulled]
    return sorted(findings, key=lambda finding: finding.line.log_pvalue)


def _even_sizes(
    findings: list[Finding], clock: Clock, times: np.ndarray, values: np.ndarray
) -> list[Size]:
    """Fit each line of the mean to what the stronger ones leave, and then those of the tails."""
    model = Sinusoids(clock, lambda _: 1 + 0j)
    means = list[Size]()
    values = values - values.mean()
    for line in (finding.line for finding in findings if finding.kind == "mean"):
        amplitude, curve = model.at(values, line.frequency)
        turn = np.exp(-2j * np.pi * line.frequency * times[0])  # To the very first sample.
        values = values - curve
        means = [*means, Size(amplitude * turn, curve.var())]
    return sizes(findings, times, values, means)


def _search_even(y: Any, asked: _Asked) -> pd.DataFrame:
    panel = one_series(y, "y")
    band = FrequencyUnit.of(panel, asked.rate).band(asked.low, asked.high)
    if isinstance(asked.rate, DefaultRate) and (advice := rate_of_index(panel.metadata.stamps)):
        warn(f"The times in y's index are not used, so periods count samples. {advice}")
    panel.check_values(asked.nan_policy)
    clock, times, given, exponent = _read(panel)
    question = _question(band, clock.size, asked.significance)
    question = question._replace(share=_MEAN_SHARE if asked.levels.size else 1.0)
    values = _prepared(clock, given)
    # The search is thousands of short dot products, whose threads would wait on a busy machine.
    with threadpool_limits(1, "blas") if len(values) > _THREADED_DOT else nullcontext():
        findings = _search(clock, values, asked.levels, question)
        found = _even_sizes(findings, clock, times, values)
    return _table(findings, clock.span, band.sampling_rate).join(_columns(found, given, exponent))


def _search_at(y: Any, given_times: Any, asked: _Asked) -> pd.DataFrame:
    panel, all_times = with_times(y, given_times, asked.nan_policy)
    check_one_series(panel, "y").check_values(asked.nan_policy)
    unit = FrequencyUnit.of_times(all_times.seconds, asked.rate)
    band = open_band(all_times.usual_limit, *unit.limits(asked.low, asked.high))
    if asked.high is None and all_times.usual_limit < all_times.half_rate / 2:
        typical = all_times.half_rate * band.sampling_rate
        warn(
            f"The times have long gaps, so the search ends at the frequency {band.high:.3g}, and "
            f"not at half their typical rate, {typical:.3g}. For more, give `max_frequency`."
        )
    times, values, exponent = observed(panel, 0, all_times)
    if not (span := float(np.ptp(times))):
        raise ValueError("The times of the observed points are all equal, so they show no cycle.")
    question = _question(band, span, asked.significance)
    fine_places(band, span)  # It refuses a band with too many.
    with threadpool_limits(1, "blas"):
        findings, found = search_uneven(times, values, asked.levels, question, band.sampling_rate)
    return _table(findings, span, band.sampling_rate).join(_columns(found, values, exponent))


def _question(band: Band, span: float, significance: float) -> Question:
    rate = band.sampling_rate
    low = max(band.low / rate, (_LEAST_CYCLES - 0.5) / span)
    high = band.high / rate
    if low > high:
        raise TooShortError(
            f"The series is too short to test under max_frequency={band.high:g}: a period must "
            f"repeat about {_LEAST_CYCLES} times, which takes a frequency of {low * rate:g}."
        )
    return Question(low, high, significance, 1.0)


def _columns(found: list[Size], values: np.ndarray, exponent: int) -> pd.DataFrame:
    amplitudes = np.array([size.amplitude for size in found], complex)
    shares = np.array([size.variance for size in found]) / (values.var() or 1.0)
    sized = {"amplitude": np.ldexp(abs(amplitudes), exponent), "phase": np.angle(amplitudes)}
    return pd.DataFrame(sized | {"share": shares.clip(max=1)})


def _table(findings: list[Finding], span: float, sampling_rate: float) -> pd.DataFrame:
    lines = [finding.line for finding in findings]
    is_mean = [finding.kind == "mean" for finding in findings]
    roots, orders, carriers, spacings = find_families(lines, span, is_mean)
    frequency = np.array([line.frequency * sampling_rate for line in lines])
    return pd.DataFrame(
        {
            "frequency": frequency,
            "period": 1 / frequency,
            "pvalue": np.exp([line.log_pvalue for line in lines]),
            "level": np.round([finding.level for finding in findings], 12),
            "kind": pd.Series([finding.kind for finding in findings], dtype=str),
            "harmonic": orders,
            "fundamental": frequency[roots],
            "carrier": np.where(carriers < 0, np.nan, frequency[carriers]),
            "spacing": spacings * sampling_rate,
        }
    )


@shared_docs
def find_periodicities(
    y: Any,
    expectiles: ArrayLike | None = None,
    *,
    sampling_rate: float = PER_SAMPLE,
    min_frequency: float | None = None,
    max_frequency: float | None = None,
    significance: float = 0.05,
    nan_policy: str = "raise",
    kinds: str | Sequence[str] | None = None,
    times: Any = None,
) -> pd.DataFrame:
    """List the periodicities of a series: in its mean, its variance, or one tail.

    The series is whitened, and each line is judged against the ordinates around it, so trends,
    resonances and clustered volatility are not taken for cycles. A cycle needs about six repeats,
    or three if it towers over the noise.

    Parameters
    ----------
    y : array-like of shape (n_timepoints,), or Recording
        One series, of at least 32 observed points unless it has ``times``. A recording must have
        one channel.
    expectiles : array-like of float, default=None
        Levels at which to search the tails, each with its mirror image. None is 0.1 and 0.9. The
        mean is always searched, so ``[0.5]`` searches it alone.
    sampling_rate : float, default=1.0
        Samples per unit of time. Frequencies and periods are in that unit. The default for a
        recording is its own rate, in Hz. A pandas index is used only with ``times="index"``.
    min_frequency, max_frequency : float, default=None
        Inclusive limits of the search. A narrower band needs less correction, so it finds more.
    significance : float, default=0.05
        The chance of any row at all, for a series with no periodicity.
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", NaN and masked points are gaps.
    kinds : str or sequence of str, default=None
        The kinds to list, of "mean", "variance", "upper tail" and "lower tail". None is all. The
        search, and so each p-value, is the same for any choice.
    %(times)s

    Returns
    -------
    pandas.DataFrame
        One row per line and kind, strongest evidence first. It may be empty.

        - ``frequency`` and ``period`` are refined between the Fourier frequencies.
        - ``pvalue`` is corrected for every frequency, level and kind tried.
        - ``kind`` is "mean", "variance" (both tails move outwards together), "upper tail" or
          "lower tail". ``level`` is where it was found; for the variance, the upper of the two.
        - ``fundamental`` is the lowest line found of which this one is a multiple, and
          ``harmonic`` is that multiple. Any other line is its own fundamental, with harmonic 1.
        - ``carrier`` and ``spacing`` mark a sideband: a line that lies a whole number of
          spacings from the carrier, because the carrier's strength cycles at that rate. They are
          NaN for other lines.
        - ``amplitude`` and ``phase`` give the wave at that level, in the units of ``y``, as
          ``amplitude * cos(2 * pi * frequency * t + phase)``. Time counts from the first sample.
        - ``share`` is the part of the series' variance that the cycle explains. That of a cycle of
          variance is near 0, since it leaves the mean alone.

        With ``times``, the rows come in the order in which they were found. A warning says if an
        alias fits nearly as well as the first, or if there are too few points to find any cycle.

    See Also
    --------
    fisher_test : Test the highest ordinate at each level of a periodogram.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features import find_periodicities
    >>> t, noise = np.arange(2000), np.random.default_rng(0).normal(size=2000)
    >>> y = np.sin(2 * np.pi * t / 7) + noise * (1 + 0.3 * np.cos(2 * np.pi * t / 30))
    >>> find_periodicities(y)[["period", "kind"]].round()
       period      kind
    0     7.0      mean
    1    30.0  variance
    """
    kinds = _check_kinds(kinds)
    given = check_levels("expectiles", 0.9 if expectiles is None else expectiles)
    asked = _Asked(
        sampling_rate,
        min_frequency,
        max_frequency,
        check_number("significance", significance, high=1),
        np.setdiff1d(np.maximum(given, 1 - given).round(12), 0.5),
        check_nan_policy(nan_policy),
    )
    table = _search_even(y, asked) if times is None else _search_at(y, times, asked)
    return table[table["kind"].isin(kinds)].reset_index(drop=True)
