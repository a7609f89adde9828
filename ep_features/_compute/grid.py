"""Which frequencies are computed, and how they are averaged onto the frequencies of an image."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._utils.arguments import check_integer, check_number, check_numbers, check_option

_EDGE = 1e-7  # Relative. A frequency this close to an edge is on it, even if rounded to float32.
_LOG_BANDS = 64  # If no number is given.


@dataclass(frozen=True)
class Band:
    """An inclusive range of frequencies, in the units of the sampling rate, and its division."""

    sampling_rate: float
    low: float
    high: float
    n_frequencies: int | None = None
    scale: str = "linear"

    @classmethod
    def checked(
        cls,
        sampling_rate: float,
        min_frequency: float | None,
        max_frequency: float | None,
        n_frequencies: int | None = None,
        frequency_scale: str = "linear",
    ) -> "Band":
        """Build a band from a user's arguments."""
        rate = check_number("sampling_rate", sampling_rate)
        low = 0.0
        high = rate / 2
        if min_frequency is not None:
            low = _check_frequency("min_frequency", min_frequency, rate)
        if max_frequency is not None:
            high = _check_frequency("max_frequency", max_frequency, rate)
        if low > high:
            raise ValueError(
                f"The band is empty: min_frequency={low:g} is above max_frequency={high:g}. Both "
                f"must lie in [0, {rate / 2:g}], in that order."
            )
        scale = check_option("frequency_scale", frequency_scale, ("linear", "log"))
        if n_frequencies is not None:
            n_frequencies = check_integer("n_frequencies", n_frequencies, 1)
        elif scale == "log":
            n_frequencies = _LOG_BANDS
        return cls(rate, low, high, n_frequencies, scale)

    def cycles(self, n: int, name: str = "A series") -> np.ndarray:
        """Return the k whose Fourier frequency k / n lies in the band."""
        step = self.sampling_rate / n
        first = max(math.ceil(self.low / step * (1 - _EDGE)), 1)
        last = min(math.floor(self.high / step * (1 + _EDGE)), n // 2)
        if first > last:
            raise ValueError(
                f"The band from min_frequency={self.low:g} to max_frequency={self.high:g} is "
                f"empty. {name} of {n} points has frequencies from {step:g} to "
                f"{n // 2 * step:g}, in steps of {step:g}."
            )
        return np.arange(first, last + 1, dtype=float)


def widening_starts(first: int, last: int, n_bands: int) -> np.ndarray:
    """Cut the whole numbers ``first … last`` into bands that widen geometrically.

    Return where each starts, then ``last + 1``. A band that would be narrower holds one number, and
    those after it share the rest. With too few numbers there are fewer bands.
    """
    starts = [first]
    for remaining in range(min(n_bands, last + 1 - first), 0, -1):
        ratio = ((last + 1) / starts[-1]) ** (1 / remaining)
        starts.append(max(round(starts[-1] * ratio), starts[-1] + 1))
    return np.cumsum([first, *np.sort(np.diff(starts))])  # Rounding must not narrow a band.


def _check_frequency(name: str, value: Any, rate: float) -> float:
    if isinstance(value, float | np.floating) and math.isclose(value, rate / 2, rel_tol=_EDGE):
        return rate / 2
    try:
        return check_number(name, value, 0.0, rate / 2, closed=True)
    except ValueError as error:
        raise ValueError(f"{error} The limit is half of sampling_rate={rate:g}.") from None


@dataclass(frozen=True)
class Grid:
    """The columns of an image.

    Series of ``native_length`` points are fitted right at ``frequencies``. Others are fitted at
    their own Fourier frequencies and averaged between ``edges``. A grid of frequencies chosen by
    the user has no edges, and serves every length directly.
    """

    band: Band
    frequencies: np.ndarray
    edges: np.ndarray | None = None
    native_length: int | None = None

    @classmethod
    def for_length(cls, band: Band, n: int) -> "Grid":
        """Return the Fourier grid of n points or, if the band asks for them, its parts."""
        cycles = band.cycles(n)
        if band.n_frequencies is None:
            edges = np.append(cycles - 0.5, cycles[-1] + 0.5) * band.sampling_rate / n
            return cls(band, cycles * band.sampling_rate / n, edges, n)
        if band.scale == "log":
            starts = widening_starts(int(cycles[0]), int(cycles[-1]), band.n_frequencies)
            step = band.sampling_rate / n
            edges = np.r_[band.low, (starts[1:-1] - 0.5) * step, band.high]
            return cls(band, np.sqrt(starts[:-1] * (starts[1:] - 1.0)) * step, edges)
        edges = np.linspace(band.low, band.high, band.n_frequencies + 1)
        return cls(band, (edges[:-1] + edges[1:]) / 2, edges)

    @classmethod
    def chosen(cls, band: Band, frequencies: Any) -> "Grid":
        """Return a grid of the user's own frequencies."""
        limit = band.sampling_rate / 2
        values = check_numbers("frequencies", frequencies, f"[0, {limit:g}]")
        bad = values[~((values >= 0) & (values <= limit * (1 + 1e-12)))]
        if bad.size:
            raise ValueError(
                f"frequencies must lie in [0, {limit:g}], up to half of sampling_rate; "
                f"got {bad[0]:g}."
            )
        return cls(band, values)

    def cycles(self, n: int, name: str = "A series") -> np.ndarray:
        """Return the frequencies at which to fit a series, in cycles per n points."""
        if self.edges is not None:
            return self.band.cycles(n, name)
        cycles = self.frequencies / self.band.sampling_rate * n
        halves = np.round(2 * cycles) / 2
        return np.where(abs(cycles - halves) <= 1e-12 * cycles, halves, cycles)

    def is_binned(self, n: int) -> bool:
        """Whether series of n points are averaged onto the grid."""
        return self.edges is not None and n != self.native_length

    def bins(self, n: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the bounds of each (edge, next edge] among the ordinates, and its middle."""
        assert self.edges is not None
        own = self.cycles(n) * self.band.sampling_rate / n
        bounds = np.searchsorted(own, self.edges * (1 + _EDGE))
        bounds[0] = np.searchsorted(own, self.edges[0] * (1 - _EDGE))
        return bounds, np.interp(self.frequencies, own, np.arange(len(own)))

    def bin(self, power: np.ndarray, n: int) -> np.ndarray:
        """Average the ordinates in each bin; interpolate where there are none."""
        if not self.is_binned(n):
            return power
        bounds, middles = self.bins(n)
        counts = np.diff(bounds)
        filled = counts > 0
        binned = np.empty((*power.shape[:-1], len(counts)))
        if filled.any():
            sums = np.add.reduceat(power[..., : bounds[-1]], bounds[:-1][filled], axis=-1)
            binned[..., filled] = sums / counts[filled]
        position = middles[~filled]
        left, right = np.floor(position).astype(np.intp), np.ceil(position).astype(np.intp)
        share = position - left
        binned[..., ~filled] = power[..., left] * (1 - share) + power[..., right] * share
        return binned
