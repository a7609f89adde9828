"""Lower a recording's rate, a part at a time, without changing what a model sees.

The features reach the top of the band, so a usual filter, which dims its last tenth, would show.
Ours is sharp, and passes half the power at the edge: what folds over then makes up for what is
lost, and white noise stays white. A large ratio is first cut down by a short filter, so that the
cost is linear in the samples.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from .._formats.signals import same_rate
from .._notes import warn

Read: TypeAlias = Callable[[int, int], np.ndarray]  # The samples from one place up to another.

_CLOSE = 0.005  # Rates this near are taken as one: no band of the features is as narrow.
_SHARP, _SHORT = 200, 4  # How far a filter reaches, in samples of its output.
_AT_ONCE = 2**20


def are_close(one: float | None, other: float | None) -> bool:
    """Whether a model cannot tell two rates apart."""
    return abs(one / other - 1) <= _CLOSE if one and other else one == other


def stages_for(
    rate: float | None, wanted: float | None, name: str = "The recording"
) -> tuple[Fraction, ...]:
    """Return each stage's output samples per input sample, with a warning if the rates differ."""
    if not (rate and wanted) or same_rate(rate, wanted):
        return ()
    if are_close(rate, wanted):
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
def _taps(down: int, reach: int) -> np.ndarray:
    from scipy.signal import firwin

    return firwin(2 * reach * down + 1, (1 + 0.5 / reach) / down, window=("kaiser", 8))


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
        part = self.source(skipped * down, min((stop + self.reach) * down // up + 1, self.length))
        wanted, times = np.arange(start, stop) - skipped * up, np.arange(part.shape[1])
        nearest = np.minimum(wanted * down // up, len(times) - 1)
        out, taps = np.full((len(part), len(wanted)), np.nan), _taps(down, self.reach)
        for row, values in zip(out, part, strict=True):
            if (seen := ~np.isnan(values)).any():
                centre = np.median(values[seen])  # The filter's ripple must not act on an offset.
                filled = values if seen.all() else np.interp(times, times[seen], values[seen])
                row[:] = resample_poly(filled - centre, up, down, window=taps, padtype="reflect")[
                    wanted
                ]
                row += np.where(seen[nearest], centre, np.nan)
        return out


def resampled(read: Read, length: int, stages: tuple[Fraction, ...]) -> Read:
    """Return a reader of the same samples after the stages."""
    for i, ratio in enumerate(stages, start=1):
        read = _Stage(read, length, ratio, _SHARP if i == len(stages) else _SHORT)
        length = int(length * ratio)
    return read
