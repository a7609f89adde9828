"""Find the sinusoids in a process one after another, and take each out before the next.

Taking a line out also takes its leakage, and the copies of it that gaps make.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..background import REACH, independent_count, local_background, log_tail
from ..sinusoids import Clock, Gain, Line, Sinusoids

_MOST_LINES = 300  # To fit.
_MOST_POINTS = 10_000_000  # Lines × observed points.
_PLAIN_RATIO = 200  # So high a line is taken out, however few its neighbours.
_ROUNDS = 12


class Question(NamedTuple):
    """What to look for. Lines outside the band are found too, so that they can be taken out."""

    low: float
    high: float
    significance: float
    share: float  # Of the significance, that this process may spend.
    least_ratio: float = 0.0
    colour: np.ndarray | None = None  # What whitening has divided out.

    def admits(self, line: Line) -> bool:
        """Whether a line is significant and in the band."""
        inside = self.low <= line.frequency <= self.high
        return inside and line.log_pvalue < math.log(self.significance)


class _Spectrum:
    """The periodogram of what is left of a process, with its background."""

    def __init__(self, clock: Clock, values: np.ndarray, question: Question) -> None:
        self.clock = clock
        self.question = question
        self.power = clock.power(values)
        ordinates = self.power[2::2]
        reach = clock.reach
        if clock.aliases.size and np.median(ordinates[3:12]) > 2.5 * np.median(ordinates[12:62]):
            reach = clock.wary_reach
        self.level, counts = local_background(ordinates, reach, question.colour)
        # Given the sizes of the values, their ordinates correlate as the transform of the squares.
        squares = values * values
        squares /= squares.sum()
        coarse = np.bincount(clock.times * 1024 // clock.size, squares, 1024)
        self.count = independent_count(counts, abs(fft.rfft(coarse)[1 : 2 * REACH]) ** 2)
        self.duration = math.sqrt(squares @ (clock.times - squares @ clock.times) ** 2)

    def _index(self, frequency: np.ndarray) -> np.ndarray:
        return np.maximum(np.rint(frequency * self.clock.size).astype(np.intp) - 1, 0)

    def judge(self, frequency: np.ndarray, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return ratios to the background, and log p-values that allow for the whole search.

        The frequency is free, so the correction is the expected number of times that noise crosses
        this height anywhere in the band (Rice's formula; Davies, 1987).
        """
        low, high, _, share = self.question[:4]
        index = self._index(frequency)
        ratio = power / self.level[index]
        count = self.count[index]
        width = np.where((low <= frequency) & (frequency <= high), high - low, 0.5)
        crossings = width * self.duration * np.sqrt(4 * np.pi * ratio / (1 + ratio / count))
        return ratio, log_tail(ratio, count) + np.log((1 + crossings) / share)

    def screened(self, line: Line) -> Line:
        """Return a line with its evidence against this background."""
        seen = [(line.frequency, line.power), *([line.copy] if line.copy else [])]
        ratio, log_pvalue = self.judge(*np.transpose(seen))
        best = log_pvalue.argmin()
        return replace(line, ratio=float(ratio[best]), log_pvalue=float(log_pvalue[best]))

    def accepts(self, line: Line) -> bool:
        """Whether to take out a line, given this background."""
        line = self.screened(line)
        question = self.question
        significant = line.log_pvalue < math.log(question.significance)
        return (significant or line.ratio > _PLAIN_RATIO) and line.ratio > question.least_ratio

    def peaks(self) -> tuple[list[Line], ...]:
        """Return the significant peaks, highest first, and a few that their leakage may hide."""
        power = np.append(self.power, self.power[-2])
        size = 2 * self.clock.size
        at = np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:])) + 1
        level = self.level[self._index(at / size)]
        tall = 50 * np.median(power)
        at = at[(power[at] > 3 * level) | (power[at] > tall) & (level < np.inf)]
        before, top, after = (np.sqrt(power[at + step]) for step in (-1, 0, 1))
        shift = (after - before) / (2 * (2 * top - before - after))  # Of a parabola's vertex.
        frequency = (at + shift) / size
        height = (top + shift * (after - before) / 4) ** 2
        ratio, log_pvalue = self.judge(frequency, height)
        margin = log_pvalue - math.log(self.question.significance)
        passed = (margin < 0) & (ratio > self.question.least_ratio)
        # With few neighbours, a line's own leakage holds its ratio to some multiple of their count.
        leaky = (ratio > 2 * self.count[self._index(frequency)]) | (
            height == height.max(initial=tall)
        )
        leaky |= (margin < 1.5) & (
            ratio > self.question.least_ratio
        )  # Or it just tips the balance.
        order = np.argsort(-height)
        sure = order[passed[order]]
        likely = order[leaky[order]][:2]
        return tuple([Line(frequency[i], 0j, height[i]) for i in rows] for rows in (sure, likely))


def find_lines(
    clock: Clock, values: np.ndarray, question: Question, gain: Gain = lambda frequency: 1 + 0j
) -> list[Line]:
    """Return the significant lines of a process, which a filter with this ``gain`` has passed.

    Past a budget, the weakest lines are read off the periodogram and have no amplitude.
    """
    model = Sinusoids(clock, gain)
    values = model.centred(values)
    lines: list[Line] = []
    budget = min(_MOST_LINES, max(_MOST_POINTS // len(values), 20))
    spectrum = _Spectrum(clock, values, question)
    for _ in range(_ROUNDS):
        (sure, likely) = spectrum.peaks()
        known = len(lines)
        for peak in sure[: 2 * budget]:
            if len(lines) == budget:
                break
            if abs(clock.wave(peak.frequency) @ values) ** 2 / len(values) < peak.power / 4:
                continue  # It was a copy of a line that is now gone.
            line, curve = model.best_fit(values, peak.frequency)
            if spectrum.accepts(line):
                values = values - curve
                lines = [*lines, line]
        for peak in likely if len(lines) == known < budget else []:
            line, curve = model.best_fit(values, peak.frequency)
            if _Spectrum(clock, values - curve, question).accepts(line):
                values = values - curve
                lines = [*lines, line]
                break
        if len(lines) == known:
            break
        for i, line in enumerate(lines if len(lines) > 1 else []):
            if spectrum.screened(line).ratio > _PLAIN_RATIO:  # The later lines disturbed its fit.
                values = values + model.curve(line)
                refitted, curve = model.fit(values, line.frequency)
                values = values - curve
                lines[i] = replace(refitted, copy=line.copy)
        spectrum = _Spectrum(clock, values, question)
    lines += spectrum.peaks()[0] if len(lines) == budget else []
    return [spectrum.screened(line) for line in lines]


def distinct(lines: Sequence[Line], span: int) -> list[int]:
    """Rank lines by evidence, and leave out those on the shoulder of a stronger one."""
    cycles = np.array([line.frequency * span for line in lines])
    ratios = np.array([line.ratio for line in lines])
    kept: list[int] = []
    for i in sorted(range(len(lines)), key=lambda i: lines[i].log_pvalue):
        apart = abs(cycles[kept] - cycles[i])
        if not ((apart < 2) | (apart < 8) & (ratios[i] * apart**2 < ratios[kept])).any():
            kept.append(i)
    return kept
