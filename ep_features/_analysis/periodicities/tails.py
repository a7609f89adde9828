"""Lines in the tails of a whitened series, once its lines in the mean are gone."""

import math
from typing import NamedTuple

import numpy as np

from ..._solvers.crossing import expectile_crossings
from ..._solvers.whitening import Filter
from ..sinusoids import Clock, Line
from .families import find_families
from .lines import Question, distinct, find_lines

_SHARES = 0.74, 0.13, 0.13  # Of the tails' significance: the variance, the upper and the lower.
_FOLD_NEIGHBOURS = 8  # A side.
_TOWERING = 30  # Times the variance of the noise.


class Finding(NamedTuple):
    """A line, with where it lies."""

    line: Line
    level: float
    kind: str


def _fold_out(clock: Clock, errors: np.ndarray, frequency: float) -> np.ndarray:
    """Take from each point the mean of those nearest to it in phase."""
    order = np.argsort(clock.times * frequency % 1)
    weights = np.ones(2 * _FOLD_NEIGHBOURS + 1)
    weights[_FOLD_NEIGHBOURS] = 0
    waveform = np.empty_like(errors)
    circle = np.pad(errors[order], _FOLD_NEIGHBOURS, "wrap")
    waveform[order] = np.convolve(circle, weights / weights.sum(), "valid")
    return errors - waveform


def _without_edges(
    clock: Clock, errors: np.ndarray, means: list[Line], towering: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Remove what sinusoids leave of a waveform with sharp edges, which looks like bursts.

    Of one that towers over the noise, enough is left all the same. So also return the frequencies
    at which the tails cannot be judged.
    """
    roots, orders, *_ = find_families(means, clock.span)
    spoiled = np.empty(0)
    combs = np.flatnonzero(np.bincount(roots) > 2)
    log_pvalues = np.bincount(roots, [line.log_pvalue for line in means])
    for root in combs[np.argsort(log_pvalues[combs])][:2]:
        strongest = np.argmax(roots == root)  # It gives the frequency most precisely.
        fundamental = means[strongest].frequency / orders[strongest]
        errors = _fold_out(clock, errors, fundamental)
        if towering and orders[roots == root].max() >= 9:
            multiples = np.arange(1, 201) * fundamental
            spoiled = np.r_[spoiled, abs((multiples + 0.5) % 1 - 0.5)]
    return errors, spoiled


def _name(wave: np.ndarray, tails: np.ndarray, shift: np.ndarray) -> tuple[str, bool]:
    """Name how the two tails move along a wave, and say if that explains the mean's ``shift``."""
    moves = (tails + shift) @ wave.conj() / math.sqrt(len(wave))
    precision = np.linalg.pinv(np.cov(tails))
    total = (moves.conj() @ precision @ moves).real

    def misfit(*pattern: float) -> float:
        along = pattern @ precision
        return total - abs(along @ moves) ** 2 / (along @ pattern)

    # An expectile depends on every point, so one tail drags the other's along a little.
    least, tail = min((misfit(1, 0.15), "upper tail"), (misfit(0.15, 1), "lower tail"))
    if least < min(misfit(1, -1) - 2, 5 + 0.1 * misfit(1, 1)):
        return tail, True
    upper, lower = tails @ wave.conj()
    if (upper * lower.conj()).real < 0 or misfit(1, -1) < 5:
        return "variance", False
    return "upper tail" if abs(upper) > abs(lower) else "lower tail", False


def search_tails(
    clock: Clock, values: np.ndarray, means: list[Line], levels: np.ndarray, question: Question
) -> tuple[list[Finding], list[Line]]:
    """Search each level above 0.5 with its mirror image.

    Also return the lines of the mean that are only the pull of one tail.
    """
    noise = clock.detrended(values - clock.sum_of(means))
    whitener = Filter(noise, clock.times)
    means = [means[i] for i in distinct(means, clock.span)]
    towering = values.var() > _TOWERING * noise.var()
    errors, spoiled = _without_edges(clock, whitener(noise), means, towering)
    bulk = errors.clip(*np.quantile(errors, [0.01, 0.99]))  # So that outliers hide no cycle.
    errors = whitener.centred((errors - bulk.mean()).clip(-4 * bulk.std(), 4 * bulk.std()))
    found = []
    for level in levels:
        process, scale = expectile_crossings(errors[None], np.array([level, 1 - level]))
        tails = np.array([whitener.centred(tail) for tail in process[0] * scale[0, :, None]])
        upper, lower = (tail - errors * (errors @ tail) / (errors @ errors) for tail in tails)
        spread = upper / upper.std() - lower / lower.std()
        for series, share in zip((spread, upper, lower), _SHARES, strict=True):
            asked = question._replace(share=question.share * share / len(levels))
            for line in find_lines(clock, series, asked):
                if not (abs(spoiled - line.frequency) * clock.span < 1).any():
                    found.append((line, level, tails))
    findings, pulled = [], []
    for line, level, tails in (found[i] for i in distinct([x[0] for x in found], clock.span)):
        if question.admits(line):
            near = [m for m in means if abs(m.frequency - line.frequency) * clock.span < 1]
            shift = whitener(clock.sum_of(near)) if near else np.zeros(1)
            kind, pulls = _name(clock.wave(line.frequency), tails, shift)
            findings.append(Finding(line, 1 - level if kind == "lower tail" else level, kind))
            pulled += near * pulls
    return findings, pulled
