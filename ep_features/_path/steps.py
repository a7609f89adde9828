"""The one path from series to images: solve, smooth, bin, normalise."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import check_flag, check_option
from .grid import Grid
from .kinds import Kind
from .panel import series_name, standardize
from .smoothing import Smoother, check_smoother

LOG_FLOOR = 1e-12  # Times the mean of the image.


@dataclass(frozen=True)
class Steps:
    """Checked settings of the path, and the steps that they control."""

    kind: Kind
    nan_policy: str
    smoother: Smoother | None
    normalize: str | None
    log: bool

    @classmethod
    def checked(cls, kind: Kind, options: Mapping[str, Any]) -> "Steps":
        """Build the steps from those of a user's arguments that concern them."""
        return cls(
            kind,
            check_option("nan_policy", options["nan_policy"], ("raise", "omit")),
            check_smoother(options["smoothing"]),
            check_option("normalize", options["normalize"], ("level", "image", None)),
            check_flag("log", options.get("log", False)),
        )

    def finish(self, power: np.ndarray, exponents: np.ndarray, batch: "Batch") -> np.ndarray:
        """Turn the ordinates of series divided by ``2 ** exponents`` into images, in place."""
        if self.smoother is not None:
            power = self.smoother._smooth(power, self.kind.levels, batch.length)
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
        power = self.kind.power(unit, batch.grid.cycles(batch.length))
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
