"""A table of the periodicities in one series, with p-values that hold in coloured noise."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from .._arguments import DefaultRate, check_levels, check_number, check_option
from .._compute.doubts import rate_of_index
from .._compute.grid import Band
from .._compute.panel import check_nan_policy, one_series, standardize
from .._notes import warn
from .._solvers.whitening import Filter
from .families import find_families
from .lines import Question, distinct, find_lines
from .sinusoids import Clock, Line
from .tails import Finding, search_tails

KINDS = "mean", "variance", "upper tail", "lower tail"
_ONE = DefaultRate(1)
_LEAST_POINTS, _LEAST_CYCLES = 32, 3
_MEAN_SHARE = 0.62  # Of the significance. The tails have the rest.
_THREADED_DOT = 10_000  # OpenBLAS spreads longer products over its threads.
_DITHER_SEED = 7_340_033  # One that a user's own noise is unlikely to share.


class TooShortError(ValueError):
    """The series, or the band, leaves nothing to test."""


def _series_and_rate(y: Any, given: float) -> tuple[ArrayLike, float]:
    """Take a Recording's channel and rate, and note any times that are passed over."""
    is_default = isinstance(given, DefaultRate)
    if not (hasattr(y, "channel_names") and hasattr(y, "sampling_rate")):
        if is_default and (advice := rate_of_index(y)):
            warn(f"The times in y's index are not used, so periods count samples. {advice}")
        return y, given
    if len(y.data) != 1:
        raise ValueError(
            f"y must be one series, but the recording has {len(y.data)} channels: "
            f"{', '.join(map(repr, y.channel_names[:40]))}. Choose one with "
            "read_recording(..., channels=NAME)."
        )
    own = y.sampling_rate
    if (
        own
        and not is_default
        and not math.isclose(check_number("sampling_rate", given), own, rel_tol=0.01)
    ):
        warn(f"The recording is sampled at {own:g} Hz, but sampling_rate={given:g} is used.")
    return y.data[0], own if own and is_default else given


def _check_kinds(kinds: Any) -> list[str]:
    chosen = KINDS if kinds is None else [kinds] if np.isscalar(kinds) else list(kinds)
    if not chosen:
        raise ValueError("kinds is empty. Name at least one, or pass None for all of them.")
    return [check_option("Each of kinds", kind, KINDS) for kind in chosen]


def _read(y: ArrayLike, nan_policy: str) -> tuple[Clock, np.ndarray]:
    """Return the observed times, and the values there without their trend."""
    panel = one_series(y, "y")
    panel.check_values(check_nan_policy(nan_policy))
    unit = standardize(panel.take(np.arange(1)))[0][0]
    times = np.flatnonzero(~np.isnan(unit))
    if len(times) < _LEAST_POINTS:
        raise TooShortError(
            f"The series is too short to test: it has {len(times)} observed points, and "
            f"{_LEAST_POINTS} are needed to tell a line from its background."
        )
    clock = Clock(times - times[0])
    values = clock.detrended(unit[times])
    # Fixed noise 100 dB down keeps the pattern of rounding errors from being a finding.
    dither = np.random.default_rng(_DITHER_SEED).standard_normal(len(values))
    return clock, values + (1e-5 * values.std() + 1e-9) * dither


def _search_mean(clock: Clock, values: np.ndarray, question: Question) -> list[Line]:
    """Whiten and search. The filter is fitted without the strongest lines, or it cancels them."""
    strongest = Question(0.0, 0.5, 0.05, 1.0, least_ratio=len(values) / 25)
    waves = clock.sum_of(find_lines(clock, clock.taper * values, strongest, lambda _: clock.taper))
    noise = clock.detrended(values - waves)
    whitener = Filter(noise, clock.times)
    question = question._replace(colour=whitener.colour(clock.size))
    return find_lines(clock, whitener(noise + waves), question, whitener.gain)


def _search(
    clock: Clock, values: np.ndarray, levels: np.ndarray, question: Question
) -> list[Finding]:
    means = _search_mean(clock, values, question)
    findings: list[Finding] = []
    pulled: list[Line] = []
    if levels.size:
        asked = question._replace(share=1 - _MEAN_SHARE)
        findings, pulled = search_tails(clock, values, means, levels, asked)
    for line in (means[i] for i in distinct(means, clock.span)):
        if question.admits(line) and line not in pulled:
            findings.append(Finding(line, 0.5, "mean"))
    return findings


def _table(findings: list[Finding], span: int, sampling_rate: float) -> pd.DataFrame:
    findings = sorted(findings, key=lambda finding: finding.line.log_pvalue)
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


def find_periodicities(
    y: Any,
    expectiles: ArrayLike | None = None,
    *,
    sampling_rate: float = _ONE,
    min_frequency: float | None = None,
    max_frequency: float | None = None,
    significance: float = 0.05,
    nan_policy: str = "raise",
    kinds: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """List the periodicities of a series: in its mean, its variance, or one tail.

    The series is whitened, and each line is judged against the ordinates around it, so trends,
    resonances and clustered volatility are not taken for cycles. A cycle needs about six repeats,
    or three if it towers over the noise.

    Parameters
    ----------
    y : array-like of shape (n_timepoints,), or Recording
        One series, of at least 32 observed points. A recording must have one channel.
    expectiles : array-like of float, default=None
        Levels at which to search the tails, each with its mirror image. None is 0.1 and 0.9. The
        mean is always searched, so ``[0.5]`` searches it alone.
    sampling_rate : float, default=1.0
        Samples per unit of time. Frequencies and periods are in that unit. The default for a
        recording is its own rate, in Hz. A pandas index is not used.
    min_frequency, max_frequency : float, default=None
        Inclusive limits of the search. A narrower band needs less correction, so it finds more.
    significance : float, default=0.05
        The chance of any row at all, for a series with no periodicity.
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", NaN and masked points are gaps.
    kinds : str or sequence of str, default=None
        The kinds to list, of "mean", "variance", "upper tail" and "lower tail". None is all. The
        search, and so each p-value, is the same for any choice.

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
    y, sampling_rate = _series_and_rate(y, sampling_rate)
    band = Band.checked(sampling_rate, min_frequency, max_frequency)
    kinds = _check_kinds(kinds)
    significance = check_number("significance", significance, high=1)
    given = check_levels("expectiles", 0.9 if expectiles is None else expectiles)
    levels = np.setdiff1d(np.maximum(given, 1 - given).round(12), 0.5)
    (clock, values), rate = _read(y, nan_policy), band.sampling_rate
    low, high = max(band.low / rate, (_LEAST_CYCLES - 0.5) / clock.size), band.high / rate
    if low > high:
        raise TooShortError(
            f"The series is too short to test under max_frequency={band.high:g}: a period must "
            f"repeat about {_LEAST_CYCLES} times, which takes a frequency of {low * rate:g}."
        )
    question = Question(low, high, significance, _MEAN_SHARE if levels.size else 1.0)
    # The search is thousands of short dot products, whose threads would wait on a busy machine.
    with threadpool_limits(1, "blas") if len(values) > _THREADED_DOT else nullcontext():
        findings = _search(clock, values, levels, question)
    table = _table(findings, clock.span, rate)
    return table[table["kind"].isin(kinds)].reset_index(drop=True)
