"""The one path from series to images: solve, smooth, bin, normalise."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import check_flag, check_levels, check_number, check_option
from .._solvers import crossing, exact
from .grid import Grid
from .panel import series_name, standardize
from .smoothing import Smoother, check_smoother

LEVEL_NAMES = {"EP": "expectiles", "QP": "quantiles", "PG": "levels"}
LOG_FLOOR = 1e-12  # Times the mean of the image.


@dataclass(frozen=True)
class Steps:
    """Checked settings of the path, and the steps that they control."""

    kind: str
    levels: np.ndarray
    method: str
    l1_penalty: float
    nan_policy: str
    smoother: Smoother | None
    normalize: str | None
    log: bool

    @classmethod
    def checked(
        cls,
        kind: str,
        levels: Any = 0.5,
        *,
        method: Any = "exact",
        l1_penalty: Any = 0.0,
        nan_policy: Any = "raise",
        smoothing: Any = None,
        normalize: Any = None,
        log: Any = False,
    ) -> "Steps":
        """Build the steps from a user's arguments."""
        steps = cls(
            kind,
            check_levels(LEVEL_NAMES[kind], levels),
            check_option("method", method, ("exact", "fft")),
            check_number("l1_penalty", l1_penalty, closed=True),
            check_option("nan_policy", nan_policy, ("raise", "omit")),
            check_smoother(smoothing),
            check_option("normalize", normalize, ("level", "image", None)),
            check_flag("log", log),
        )
        if steps.l1_penalty and steps.method == "fft":
            raise ValueError(f'l1_penalty={l1_penalty!r} needs method="exact"; got method="fft".')
        return steps

    @property
    def by_fft(self) -> bool:
        """Whether the work is an FFT for each level, and not a fit for each frequency."""
        return self.kind == "PG" or self.method == "fft"

    def seconds(self, n: int, n_frequencies: int) -> float:
        """Estimate the time to solve one noise-like series on one core, to within a few times."""
        n_levels = len(self.levels)
        if self.by_fft:
            return 2e-8 * n * n_levels
        if self.kind == "EP":
            return 1e-9 * n_frequencies * (0.5 * n + n_levels * (25 + math.sqrt(n)))
        return 1e-9 * n_frequencies * (10 * n + n_levels * (1000 + 70 * math.sqrt(n)))

    def solve(
        self, unit: np.ndarray, levels: np.ndarray, cycles: np.ndarray, grid: Grid
    ) -> np.ndarray:
        """Return the ordinates of a standardised batch, shaped ``(n_series, levels, cycles)``.

        A series with m observed points has ordinates m · amplitude² / 4, so white noise keeps its
        variance as their mean, however many points are missing.
        """
        n, counts = unit.shape[1], exact.count_observed(unit)
        if self.method == "fft":
            crossings = (
                crossing.expectile_crossings if self.kind == "EP" else crossing.quantile_crossings
            )
            squares = crossing.fourier_amplitudes(*crossings(unit, levels), cycles)
        elif self.kind == "QP":
            beta = exact.quantile_coefficients(unit, levels, cycles)
            squares = beta[:, 1] ** 2 + beta[:, 2] ** 2
        elif self.kind == "EP" or grid.edges is None:
            squares = exact.expectile_amplitudes(unit, levels, cycles, self.l1_penalty)
        else:
            squares = crossing.fourier_amplitudes(unit[:, None], np.ones(1), cycles)
            if (gapped := counts < n).any():  # The FFT is the regression only without gaps.
                squares[gapped] = exact.expectile_amplitudes(unit[gapped], levels, cycles)
        power = np.multiply(squares, counts[:, None, None] / 4, order="C")
        power[..., 2 * cycles == n] *= 4
        return power

    def finish(self, power: np.ndarray, exponents: np.ndarray, batch: "Batch") -> np.ndarray:
        """Turn the ordinates of series divided by ``2 ** exponents`` into images, in place."""
        if self.smoother is not None:
            power = self.smoother._smooth(power, self.levels, batch.length)
        power = batch.grid.bin(power, batch.length)
        if self.normalize is not None:
            _normalize(power, axis=(2,) if self.normalize == "level" else (1, 2))
            exponents = np.zeros_like(exponents)
        if self.log:
            means = power.mean(axis=(1, 2), keepdims=True)
            np.log(np.maximum(power, LOG_FLOOR * np.where(means > 0, means, 1.0), out=power), power)
            power += math.log(4) * np.where(means > 0, exponents[:, None, None], 0)
        elif self.normalize is None:
            _restore_scale(power, exponents, batch)
        return power.astype(batch.dtype, copy=False)

    def images(self, Y: np.ndarray, batch: "Batch") -> np.ndarray:
        """Take a batch of series along the whole path."""
        unit, _, exponents = standardize(Y)
        power = self.solve(unit, self.levels, batch.grid.cycles(batch.length), batch.grid)
        return self.finish(power, exponents, batch)


@dataclass(frozen=True)
class Batch:
    """Where some series of one length sit in their panel, and what their images should be."""

    rows: np.ndarray
    panel_shape: tuple[int, ...]
    length: int
    grid: Grid
    dtype: np.dtype


def _normalize(power: np.ndarray, axis: tuple[int, ...]) -> None:
    """Scale to a sum of 1; what has no power at all becomes flat."""
    totals = power.sum(axis=axis, keepdims=True)
    if not totals.all():
        power += totals == 0
        totals = power.sum(axis=axis, keepdims=True)
    power /= totals


def _restore_scale(power: np.ndarray, exponents: np.ndarray, batch: Batch) -> None:
    limits, peaks = np.finfo(batch.dtype), power.max(axis=(1, 2))
    bits = np.frexp(peaks)[1] + 2 * exponents
    for i in np.flatnonzero((peaks > 0) & ((bits >= limits.maxexp) | (bits <= limits.minexp))):
        raise ValueError(
            f"{series_name(batch.panel_shape, batch.rows[i])} has raw power near "
            f"1e{bits[i] * math.log10(2):.0f}, outside the range of {batch.dtype}. Rescale the "
            "series, or set normalize."
        )
    scales = np.ldexp(1.0, np.where(peaks > 0, exponents, 0))[:, None, None]
    power *= scales
    power *= scales
