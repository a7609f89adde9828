"""From whole series to images: solve, smooth, bin, normalise."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .._utils.arguments import check_flag, check_option, check_orders
from .grid import Grid
from .kinds import Kind, Piece
from .memory import allocate
from .panel import check_nan_policy, series_name
from .smoothing import Smoother, check_smoother
from .steps import Batch, Steps

LOG_FLOOR = 1e-12  # Times the mean of the image.
_WHOLE = slice(None), slice(None)


@dataclass(frozen=True)
class Images(Steps):
    """Steps that give an image of levels × frequencies for each series and order of whitening."""

    grid: Grid
    smoother: Smoother | None
    normalize: str | None
    log: bool

    @classmethod
    def checked(
        cls,
        kind: Kind,
        grid: Grid,
        *,
        smoothing: str | Smoother | None,
        normalize: str | None,
        prewhiten: int | Sequence[int],
        nan_policy: str,
        log: bool = False,
    ) -> "Images":
        """Build the steps from a user's arguments."""
        return cls(
            kind,
            check_nan_policy(nan_policy),
            check_orders("prewhiten", prewhiten),
            grid,
            check_smoother(smoothing),
            check_option("normalize", normalize, ("level", "image", None)),
            check_flag("log", log),
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return *np.shape(self.prewhiten), len(self.kind.levels), len(self.grid.frequencies)

    def seconds(self, n: int, name: str) -> float:
        return np.size(self.prewhiten) * self.kind.seconds(n, self.grid.cycles(n, name))

    def pieces(self, n: int, wanted: int) -> list[Piece]:
        pieces = self.kind.pieces(n, self.grid.cycles(n), wanted) if wanted > 1 else []
        return pieces if len(pieces) > 1 else [_WHOLE]

    def solve(self, unit: np.ndarray, piece: Piece) -> np.ndarray:
        return self.kind.at(piece[0]).power(unit, self.grid.cycles(unit.shape[1])[piece[1]])

    def _join(self, solved: Iterable[tuple[Piece, np.ndarray]], n: int) -> np.ndarray:
        power = np.empty(0)
        for (rows, columns), part in solved:
            if (rows, columns) == _WHOLE:
                return part
            if not power.size:
                power = allocate((len(part), len(self.kind.levels), len(self.grid.cycles(n))))
            power[:, rows, columns] = part
        return power

    def finish(
        self, solved: Iterable[tuple[Piece, np.ndarray]], exponents: np.ndarray, batch: Batch
    ) -> np.ndarray:
        return self.shaped(self._join(solved, batch.length), exponents, batch)

    def shaped(self, power: np.ndarray, exponents: np.ndarray, batch: Batch) -> np.ndarray:
        """Turn a batch's ordinates into its images. They may be overwritten."""
        if self.smoother is not None:
            power = self.smoother._smooth(power, self.kind.levels, batch.length)
        power = self.grid.bin(power, batch.length)
        if self.normalize is not None:
            _normalize(power, axis=(2,) if self.normalize == "level" else (1, 2))
            exponents = np.zeros_like(exponents)
        if self.log:
            means = power.mean(axis=(1, 2), keepdims=True)
            np.log(np.maximum(power, LOG_FLOOR * np.where(means > 0, means, 1.0), out=power), power)
            power += math.log(4) * np.where(means > 0, exponents[:, None, None], 0)
        elif self.normalize is None:
            _restore_scale(power, exponents, batch)
        return power.astype(batch.dtype, copy=False).reshape(-1, *self.shape)


def _normalize(power: np.ndarray, axis: tuple[int, ...]) -> None:
    """Scale to a sum of 1; what has no power at all becomes flat."""
    totals = power.sum(axis=axis, keepdims=True)
    if not totals.all():
        power += totals == 0
        totals = power.sum(axis=axis, keepdims=True)
    power /= totals


def _restore_scale(power: np.ndarray, exponents: np.ndarray, batch: Batch) -> None:
    limits = np.finfo(batch.dtype)
    peaks = power.max(axis=(1, 2))
    bits = np.frexp(peaks)[1] + 2 * exponents
    for i in np.flatnonzero((peaks > 0) & ((bits >= limits.maxexp) | (bits <= limits.minexp))):
        row = batch.rows[i * len(batch.rows) // len(power)]
        raise ValueError(
            f"{series_name(batch.panel_shape, row)} has raw power near "
            f"1e{bits[i] * math.log10(2):.0f}, outside the range of {batch.dtype}. Rescale the "
            "series, or set normalize."
        )
    scales = np.ldexp(1.0, np.where(peaks > 0, exponents, 0))[:, None, None]
    power *= scales
    power *= scales
