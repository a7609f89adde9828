"""Cut a recording into the windows that a model takes, at the model's rate."""

import warnings
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from .._arguments import check_integer
from .._path.panel import MIN_OBSERVED
from .._path.windows import Sliding

FLAT, GAP = "(flat)", "(gap)"
_FILTER_REACH = 12  # Output samples. SciPy's resampling filter reaches 10.


def rate_ratio(rate: float | None, wanted: float | None, name: str = "The recording") -> Fraction:
    """Return the output samples per input sample, with a warning if it is not 1."""
    if not (rate and wanted) or abs(wanted / rate - 1) < 1e-4:
        return Fraction(1)
    if wanted > rate:
        raise ValueError(
            f"{name} is sampled at {rate:g} Hz, so it has nothing between {rate / 2:g} and "
            f"{wanted / 2:g} Hz, which {wanted:g} Hz needs. Train at {rate:g} Hz instead."
        )
    warnings.warn(f"{name} was resampled from {rate:g} to {wanted:g} Hz.", stacklevel=3)
    return 1 / Fraction(rate / wanted).limit_denominator(1000)


def _resampled(data: np.ndarray, ratio: Fraction, start: int, stop: int) -> np.ndarray:
    """Return samples ``start:stop`` at the new rate, from just the part of ``data`` behind them."""
    from scipy.signal import resample_poly

    up, down = ratio.numerator, ratio.denominator
    skipped = max(start - _FILTER_REACH, 0) // up  # Whole turns of the filter's phases.
    part = np.array(data[:, skipped * down : (stop + _FILTER_REACH) * down // up + 1], float)
    wanted, times = np.arange(start, stop) - skipped * up, np.arange(part.shape[1])
    nearest = np.minimum(wanted * down // up, len(times) - 1)
    out = np.full((len(part), len(wanted)), np.nan)
    for row, values in zip(out, part, strict=True):
        if (seen := np.isfinite(values)).any():
            centre = np.median(values[seen])  # The filter's ripple must not act on an offset.
            filled = np.interp(times, times[seen], values[seen] - centre)
            row[:] = resample_poly(filled, up, down, padtype="edge")[wanted] + centre
            # Where the input stands still, so does the output, and a flat window stays flat.
            still = np.r_[np.diff(values) == 0, False] & np.r_[False, np.diff(values) == 0]
            still = np.convolve(still, np.ones(2 * down // up + 1), "same") > 2 * down // up
            row[still[nearest]] = values[nearest][still[nearest]]
            row[~seen[nearest]] = np.nan
    return out


@dataclass(frozen=True)
class Cutter:
    """The windows of one recording. ``sliding`` counts samples at the new rate."""

    data: np.ndarray
    ratio: Fraction
    sliding: Sliding

    @classmethod
    def checked(cls, data: np.ndarray, ratio: Fraction, window: Any, step: Any) -> "Cutter":
        """Build windows that by default follow each other, or with no ``window`` span it all."""
        n = int(data.shape[1] * ratio)
        size = n if window is None else check_integer("window", window, 2)
        if n < max(size, 2):
            raise ValueError(f"it has {n} samples, which is shorter than a window of {size}.")
        return cls(data, ratio, Sliding.checked(size, size if step is None else step, n))

    def __len__(self) -> int:
        return (int(self.data.shape[1] * self.ratio) - self.sliding.size) // self.sliding.step + 1

    def take(self, first: int, last: int) -> np.ndarray:
        """Copy the windows ``first:last``, shaped ``(n_windows, n_channels, size)``."""
        size, step = self.sliding.size, self.sliding.step
        start, stop = first * step, (last - 1) * step + size
        if self.ratio == 1:
            part = self.data[:, start:stop]
        else:
            part = _resampled(self.data, self.ratio, start, stop)
        windows = np.array(self.sliding.cut(part).swapaxes(0, 1), float, order="C")
        windows[np.isinf(windows)] = np.nan
        return windows


def faults(windows: np.ndarray, *, gaps_allowed: bool = True) -> np.ndarray:
    """Mark each window that cannot be judged: a channel is mostly a gap, or constant.

    A recorder that drops out often repeats one value. So a window is also flat if every channel
    stands still for over half of it.
    """
    n, seen = windows.shape[2], (~np.isnan(windows)).sum(axis=2)
    least = max(n / 2, min(MIN_OBSERVED, n)) if gaps_allowed else n
    middle = windows[..., (n - 1) // 2, None]  # A run of over half the window holds its middle.
    before, after = windows[..., : (n - 1) // 2][..., ::-1], windows[..., (n - 1) // 2 :]
    run = sum(np.logical_and.accumulate(side == middle, axis=2).sum(2) for side in (before, after))
    constant = np.fmax.reduce(windows, axis=2) == np.fmin.reduce(windows, axis=2)
    flat = (constant | (run > n / 2)).all(axis=1) | constant.any(axis=1)
    return np.where((seen < least).any(axis=1), GAP, np.where(flat, FLAT, ""))
