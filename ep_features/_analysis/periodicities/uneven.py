"""Find the periodicities of a series with uneven times, one sinusoid after another.

Evidence comes from the ranks of the values, so heavy tails cannot fake it. A peak must be too high
for white noise, and too high for the frequencies around it. Among the peaks that the pattern of
the times makes of one cycle, the true one is chosen by its fit at five levels, and by
its harmonics.

That choice is among the 30 highest peaks, by the mean fall in the log of the loss. A multiple of an
earlier line, or a drift, wins if it is nearly as good. All frequencies are refitted after each
line. The sizes of what is left are then searched in the same way.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from ..._compute.uneven import OVERSAMPLING
from ..._solvers.uneven import fit_waves, flat_losses
from ..._utils.notes import warn
from ..background import REACH, log_tail
from ..sinusoids import Line
from .lines import Question
from .sizes import Size, kind_by_waves, sizes
from .tails import Finding

_LEVELS = np.array([0.03, 0.1, 0.5, 0.9, 0.97])
_HALF = np.array([0.5])
_RIVALS = 30
_MOST_LINES = 40
_MOST_ORDER = 8
_BEST_FIT = 0.9  # About the share of its ranks' variance that a pure wave explains.
_FEW_POINTS = 12  # With fewer, the ranks of a wave are too coarse to look like one.
_NEARLY = 0.7  # Of the best peak's evidence, for a harmonic or a drift to be preferred.
_SLOW = 3  # Cycles in the span.
_CLOSE_ODDS = 20
_GUARD = 0.7
_BY_CHANCE = 8  # Twice what four more coefficients gain on average.
_MEAN_SHARE = 0.7  # Of the significance. The spread has the rest.


class Search(NamedTuple):
    """The lines that were found, the strongest first, and what they leave of the values."""

    lines: list[Line]
    rest: np.ndarray
    rival: float | None  # An alias that fits nearly as well as the first.


def normal_scores(values: np.ndarray) -> np.ndarray:
    """Replace values by normal ones with the same ranks."""
    return special.ndtri((stats.rankdata(values) - 0.5) / len(values))


def explained(times: np.ndarray, values: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """Return the sum of squares that a wave explains at each frequency."""
    return len(values) * values.var() - 2 * fit_waves(times, values, frequencies, _HALF).loss[0]


def _log_pvalues(
    times: np.ndarray, question: Question, ratios: np.ndarray, count: float
) -> np.ndarray:
    """Allow for the whole band by the expected number of crossings (Davies, 1987; Baluev, 2008)."""
    width = (question.high - question.low) * times.std()
    crossings = (
        width * np.sqrt(4 * np.pi * ratios / (1 + ratios / count)) * np.sqrt(1 + ratios / count)
    )
    return log_tail(ratios, np.asarray(count)) + np.log((1 + crossings) / question.share)


def can_find(times: np.ndarray, question: Question) -> bool:
    """Whether there are enough points for a pure wave to be significant, as a rule."""
    if len(times) < _FEW_POINTS:
        return False
    count = (len(times) - 3) / 2
    ratio = np.array(count * _BEST_FIT / (1 - _BEST_FIT))
    return bool(_log_pvalues(times, question, ratio, count) < math.log(question.significance))


def _refit(
    times: np.ndarray, values: np.ndarray, frequencies: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Fit waves together, frequencies too. Return those, the amplitudes, and each one's curve."""
    ramp = (times - times.mean()) / np.ptp(times)
    span = np.ptp(times)
    for remaining in range(4, -1, -1):
        waves = np.exp(2j * np.pi * np.outer(times, frequencies))
        design = np.c_[waves.real, waves.imag]
        design -= design.mean(axis=0)
        b, d = np.split(np.linalg.lstsq(design, values - values.mean(), rcond=1e-8)[0], 2)
        curves = (b - 1j * d) * waves
        if remaining:
            slopes = -2 * np.pi * ramp[:, None] * curves.imag
            wider = np.c_[design, slopes - slopes.mean(axis=0)]
            steps = np.linalg.lstsq(wider, values - values.mean(), rcond=1e-8)[0][2 * len(b) :]
            frequencies = abs(frequencies + steps.clip(-0.1, 0.1) / span)
    return frequencies, b - 1j * d, curves.real


def _harmonic_gains(times: np.ndarray, values: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """Return the log of the fall in the squares that two harmonics add, beyond what chance gives.

    The harmonics of an alias are not aliases of the harmonics, so they tell the two apart.
    """
    waves = np.exp(2j * np.pi * frequencies[:, None] * times)[..., None] ** np.arange(1, 4)
    design = waves.view(float) - waves.view(float).mean(axis=1, keepdims=True)
    centred = values - values.mean()
    left = centred @ centred - np.cumsum((centred @ np.linalg.qr(design)[0]) ** 2, axis=1)
    left = left.clip(min=1e-9 * (centred @ centred))
    return np.maximum(np.log(left[:, 1] / left[:, -1]) - _BY_CHANCE / len(times), 0)


def _choose(
    times: np.ndarray, values: np.ndarray, peaks: np.ndarray, known: np.ndarray
) -> tuple[int, float, float | None]:
    """Return the place of the best peak, its frequency, and any rival that is nearly as good."""
    span = np.ptp(times)
    around = peaks[:, None] + np.linspace(-0.2, 0.2, 9) / span
    losses = fit_waves(times, values, around.ravel(), _LEVELS).loss
    gains = -np.log(losses / flat_losses(values, _LEVELS)[0][:, None] + 1e-15).mean(axis=0)
    gains = gains.reshape(around.shape) + [_harmonic_gains(times, values, x) for x in around]
    tops = around[np.arange(len(peaks)), gains.argmax(axis=1)]
    gains = gains.max(axis=1)
    orders = np.round(tops[:, None] / known)
    is_multiple = (
        (abs(tops[:, None] - orders * known) * span < 0.5) & (orders > 1) & (orders <= _MOST_ORDER)
    ).any(axis=1)
    favoured = np.where(is_multiple | (tops * span < _SLOW), gains / _NEARLY, gains).round(9)
    best, *others = np.lexsort((tops, -favoured))  # Of exact aliases, the lowest.
    odds = len(times) / 2 * (gains[best] - gains[others])
    close = [tops[i] for i, x in zip(others, odds, strict=True) if x < math.log(_CLOSE_ODDS)]
    return best, tops[best], next(iter(close), None)


def _local(
    times: np.ndarray, values: np.ndarray, frequency: float, question: Question
) -> tuple[float, float]:
    """Judge a wave against the frequencies around it. Return its ratio, and its log p-value."""
    span = np.ptp(times)
    scores = normal_scores(values)
    if (reach := min(REACH, int(frequency * span) - 1)) < 2:
        return 0.0, 0.0
    power = explained(times, scores, np.array([frequency]))[0]
    wave = np.exp(2j * np.pi * frequency * times)
    rest = (
        scores - (fit_waves(times, scores, np.array([frequency]), _HALF).amplitude[0] * wave).real
    )
    offsets = np.arange(2, reach + 1) / span
    sides = explained(times, rest, frequency + np.r_[-offsets, offsets]).reshape(2, -1).mean(axis=1)
    white = 2 * len(rest) * rest.var() / (len(rest) - 3)
    ratio = power / max(sides.mean(), _GUARD * sides.max(), white, 1e-300)
    # Times that leave long gaps make neighbours alike, so those are worth fewer.
    lags = np.arange(1, reach)
    window = np.array([abs(np.exp(2j * np.pi * lag * times / span).mean()) ** 2 for lag in lags])
    count = 2 * (reach - 1) / (1 + 2 * (1 - lags / reach) @ (window - 1 / len(times)).clip(min=0))
    if sides.mean() < white * (1 + 2 / math.sqrt(count)):  # Then all the points tell the level.
        count = max(count, (len(rest) - 3) / 2)
    else:  # Points that move together are worth as many times fewer as the level is higher.
        count = min(count, (len(rest) * white / sides.mean() - 3) / 2)
    return ratio, float(_log_pvalues(times, question, np.array(ratio), max(count, 1)))


def _peaks(
    times: np.ndarray, scores: np.ndarray, grid: np.ndarray, found: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the frequencies and the power of the highest new peaks.

    Harmonics past the end of the grid are among them, or their aliases would be taken for lines.
    """
    power = explained(times, scores, grid)
    is_peak = power >= np.maximum(np.r_[0, power[:-1]], np.r_[power[1:], 0])
    peaks, power = grid[is_peak], power[is_peak]
    multiples = np.outer(found[:1], np.arange(2, _MOST_ORDER + 1)).ravel()
    if (beyond := multiples[multiples > grid[-1]]).size:
        peaks = np.r_[peaks, beyond]
        power = np.r_[power, explained(times, scores, beyond)]
    is_new = (abs(peaks[:, None] - found) * np.ptp(times) > 0.5).all(axis=1)
    best = np.argsort(-power[is_new])[:_RIVALS]
    return peaks[is_new][best], power[is_new][best].clip(min=0)


def find_uneven_lines(times: np.ndarray, values: np.ndarray, question: Question) -> Search:
    """Search a band. Slow waves are taken out too, since the times copy them elsewhere.

    The ``power`` of a line is the variance that it explains of what those before it have left.
    """
    step = 1 / (OVERSAMPLING * np.ptp(times))
    limit = math.log(question.significance)
    slow = np.arange(1, min(REACH * OVERSAMPLING, question.low / step - 1)) * step
    grid = np.r_[slow, np.arange(question.low - step, question.high + 2 * step, step)]
    lines: list[Line] = []
    rest = values
    rival = None
    curves = np.empty((len(times), 0))
    while len(lines) < _MOST_LINES and rest.std() > 1e-6 * values.std():
        if (count := (len(times) - 3 * len(lines) - 3) / 2) < 2.5:
            break
        scores = normal_scores(rest)
        found = np.array([line.frequency for line in lines])
        peaks, power = _peaks(times, scores, grid, found)
        ratios = count * power / (len(times) * scores.var() - power).clip(1e-12)
        log_pvalues = _log_pvalues(times, question, ratios, count)
        if not (is_high := log_pvalues < limit).any():
            break
        is_real = np.array([line.log_pvalue < limit for line in lines], bool)
        best, frequency, other = _choose(times, rest, peaks[is_high], found[is_real])
        # The other waves are part of the noise.
        ratio, local = _local(times, values - curves[:, is_real].sum(axis=1), frequency, question)
        rival = rival if is_real.any() else other
        found, amplitudes, curves = _refit(times, values, np.r_[found, frequency])
        before = rest.var()
        rest = values - curves.sum(axis=1)
        log_pvalue = max(local, log_pvalues[is_high][best])
        lines.append(Line(frequency, 0j, max(before - rest.var(), 0), None, ratio, log_pvalue))
        lines = [
            replace(line, frequency=own, amplitude=amplitude)
            for line, own, amplitude in zip(lines, found, amplitudes, strict=True)
        ]
    return Search([line for line in lines if question.admits(line)], rest, rival)


def _finding(line: Line, kind: str, level: float) -> Finding:
    return Finding(line, {"mean": 0.5, "lower tail": 1 - level}.get(kind, level), kind)


def search_uneven(
    times: np.ndarray, values: np.ndarray, levels: np.ndarray, question: Question, rate: float
) -> tuple[list[Finding], list[Size]]:
    """Search the values, and then the spread of what their lines leave."""
    question = question._replace(share=_MEAN_SHARE if levels.size else 1.0)
    means, rest, rival = find_uneven_lines(times, values, question)
    if not (means or can_find(times, question)):
        warn(
            f"With {len(times)} points, even a clear cycle in this band can seldom be significant. "
            "It takes more points, or a narrower band."
        )
        return [], []
    if means and rival:
        warn(
            f"The cycle at the frequency {means[0].frequency * rate:.6g} may be an alias: at these "
            f"times, one at {rival * rate:.6g} fits nearly as well."
        )
    findings = [Finding(line, 0.5, "mean") for line in means]
    if levels.size and rest.std() > 1e-6 * values.std():
        spread = normal_scores(abs(rest - np.median(rest)))
        level = levels.max()
        asked = question._replace(share=1 - _MEAN_SHARE)
        for line in find_uneven_lines(times, spread, asked).lines:
            near = [x for x in means if abs(x.frequency - line.frequency) * np.ptp(times) < 1]
            own = sum((x.amplitude * np.exp(2j * np.pi * x.frequency * times)).real for x in near)
            kind = kind_by_waves(times, rest + own, line.frequency, level)
            if kind.endswith("tail"):  # The lines of the mean there are only that tail's pull.
                findings = [x for x in findings if x.line not in near]
                rest = rest + own
            findings.append(_finding(line, "variance" if kind == "mean" else kind, level))
    known = [Size(x.line.amplitude, x.line.power) for x in findings if x.kind == "mean"]
    return findings, sizes(findings, times, rest, known)
