"""Lower a recording's rate, a part at a time, without changing what a model sees.

The features reach the top of the band, so a usual filter, which dims its last tenth, would show.
Ours is sharp, and passes half the power at the edge: what folds over then makes up for what is
lost, and white noise stays white. A large ratio is first cut down by a short filter, so that the
cost is linear in the samples.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from .._utils.notes import warn
from .._utils.rates import same_rate, same_to_a_model

Read: TypeAlias = Callable[[int, int], np.ndarray]  # The samples from one place up to another.

_SHARP, _SHORT = 200, 4  # How far a filter reaches, in samples of its output.
_AT_ONCE = 2**20


def stages_for(
    rate: float | None, wanted: float | None, name: str = "The recording"
) -> tuple[Fraction, ...]:
    """Return each stage's output samples per input sample, with a warning if the rates differ."""
    if not (rate and wanted) or same_rate(rate, wanted):
        return ()
    if same_to_a_model(rate, wanted):
        warn(f"{name} is sampled at {rate:g} Hz, which is close enough to be taken as {wanted:g}.")
        return ()
    if wanted > rate:
        raise ValueError(
            f"{name} is sampled at {rate:g} Hz, so it has nothing between {rate / 2:g} and "
            f"{wanted / 2:g} Hz, which {wanted:g} Hz needs. Train at {rate:g} Hz instead. If it is "
            "a table whose times are not in seconds, give its `sampling_rate`."
        )
    warn(f"{name} was resampled from {rate:g} to {wanted:g} Hz.")
    coarse = max(int(rate / wanted / 4), 1)
    fine = 1 / Fraction(rate / wanted / coarse).limit_denominator(1000)
    return (Fraction(1, coarse), fine) if coarse > 1 else (fine,)


@lru_cache(maxsize=4)
def _taps(ratio: Fraction, reach: int) -> np.ndarray:
    """Return a filter each of whose phases passes a constant unchanged, so no offset ripples."""
    from scipy.signal import firwin

    up, down = ratio.numerator, ratio.denominator
    taps = firwin(2 * reach * down + 1, (1 + 0.5 / reach) / down, window=("kaiser", 8))
    phases = np.arange(len(taps)) % up
    return taps / (up * np.bincount(phases, taps)[phases])


def _bridged(values: np.ndarray, seen: np.ndarray, longest: int) -> np.ndarray:
    """Fill each gap along a line, or a longer one from its nearer end, which needs no far look."""
    known = np.flatnonzero(seen)
    gaps = np.flatnonzero(~seen)
    after = np.searchsorted(known, gaps)
    left = known[np.maximum(after - 1, 0)]
    right = known[np.minimum(after, len(known) - 1)]
    nearer = np.where(gaps - left <= right - gaps, left, right)
    filled = values.copy()
    filled[gaps] = np.interp(np.where(right - left <= longest, gaps, nearer), known, values[known])
    return filled


@dataclass(frozen=True)
class _Stage:
    """Samples at a lower rate, each computed from just the part of the source around it."""

    source: Read
    length: int  # Of the source.
    ratio: Fraction
    reach: int

    def __call__(self, start: int, stop: int) -> np.ndarray:
        size = max(int(_AT_ONCE * self.ratio), 4 * self.reach)
        parts = [self._part(at, min(at + size, stop)) for at in range(start, stop, size)]
        return np.concatenate(parts, axis=1)

    def _part(self, start: int, stop: int) -> np.ndarray:
        from scipy.signal import resample_poly

        up, down = self.ratio.numerator, self.ratio.denominator
        skipped = max(start - self.reach - 1, 0) // up  # Whole turns of the filter's phases.
        first = skipped * down
        last = min((stop + self.reach) * down // up + 1, self.length)
        # The filter reaches into gaps, and what fills them depends on samples as far again.
        extra = math.ceil(self.reach / self.ratio)
        before = min(extra, first)
        part = self.source(first - before, min(last + extra, self.length))
        wanted = np.arange(start, stop) - skipped * up
        nearest = before + np.minimum(wanted * down // up, last - first - 1)
        out = np.full((len(part), len(wanted)), np.nan)
        taps = _taps(self.ratio, self.reach)
        for row, values in zip(out, part, strict=True):
            if (seen := ~np.isnan(values)).any():
                filled = values if seen.all() else _bridged(values, seen, extra)
                filled = filled[before : before + last - first]
                lower = resample_poly(filled - filled[0], up, down, window=taps, padtype="reflect")
                row[:] = np.where(seen[nearest], lower[wanted] + filled[0], np.nan)
        return out


def _reaches(stages: tuple[Fraction, ...]) -> Iterator[tuple[Fraction, int]]:
    return ((x, _SHARP if i == len(stages) else _SHORT) for i, x in enumerate(stages, start=1))


def margins(stages: tuple[Fraction, ...]) -> tuple[int, int]:
    """Return how many of the source's samples the stages may read before a place, and after it."""
    before, after, scale = Fraction(0), Fraction(0), Fraction(1)
    for ratio, reach in _reaches(stages):
        around = (2 * reach + 2) / ratio + 3
        before += (around + ratio.denominator) / scale
        after += around / scale
        scale *= ratio
    return math.ceil(before), math.ceil(after)


def resampled(read: Read, length: int, stages: tuple[Fraction, ...]) -> Read:
    """Return a reader of the same samples after the stages."""
    for ratio, reach in _reaches(stages):
        read = _Stage(read, length, ratio, reach)
        length = int(length * ratio)
    return read
