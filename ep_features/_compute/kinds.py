"""The kinds of periodogram. The steps call these objects, and never ask which they have.

``unit`` is a standardised batch ``(n_series, n)`` with NaN for gaps. ``cycles`` holds frequencies,
in cycles per n points.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from .._solvers import crossing, exact, ordinates
from .._utils.arguments import check_levels, check_number, check_option

Piece = tuple[slice, slice]  # Of an image's levels and frequencies.


@dataclass(frozen=True)
class Kind(ABC):
    """A periodogram at some levels, with the way in which it is computed."""

    levels: np.ndarray
    l1_penalty: float = 0.0

    name: ClassVar[str]  # The ``kind`` of a result.
    level_argument: ClassVar[str]
    level_label: ClassVar[str]
    pg_level: ClassVar[float] = math.nan  # The level, if any, at which it is the PG.
    method: ClassVar[str]  # A class that sets it can be found by ``named``.
    fits_anywhere: ClassVar[bool] = True  # Off the Fourier grid too.
    advice: ClassVar[str] = ""  # For a job that will be slow.

    _registry: ClassVar[dict[str, dict[str, type["Kind"]]]] = {}

    def __init_subclass__(cls) -> None:
        if "method" in vars(cls):
            cls._registry.setdefault(cls.name, {})[cls.method] = cls

    @classmethod
    def named(cls, name: str, method: Any = "exact") -> type["Kind"]:
        """Look up the class that computes a periodogram by a method."""
        methods = cls._registry[check_option("kind", name, list(cls._registry))]
        return methods[check_option("method", method, list(methods))]

    @classmethod
    def checked(
        cls, name: str, levels: Any = 0.5, method: Any = "exact", l1_penalty: Any = 0.0
    ) -> "Kind":
        """Build a kind from a user's arguments."""
        kind = cls.named(name, method)
        penalty = check_number("l1_penalty", l1_penalty, closed=True)
        return kind(check_levels(kind.level_argument, levels), penalty)

    def at(self, rows: slice) -> Self:
        """Return the same kind at some of its levels."""
        return replace(self, levels=self.levels[rows])

    def row_names(self, level_labels: list[str]) -> list[str]:
        """Name the rows of an image."""
        return [f"{self.name.lower()}_{label}" for label in level_labels]

    def power(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        """Return the ordinates, shaped ``(n_series, n_levels, len(cycles))``."""
        n = unit.shape[1]
        gapped = np.isnan(unit).any(axis=1)
        on_grid = (cycles % 1 == 0) & (cycles > 0)
        if on_grid.all() and not gapped.any():
            power = np.multiply(self.squares(unit, cycles), n / 4, order="C")
            power[..., 2 * cycles == n] *= 4
            return power
        power = np.zeros((len(unit), len(self.levels), len(cycles)))  # The intercept takes f = 0.
        for rows, columns, solve in (
            (~gapped, on_grid, self.power),
            (~gapped, ~on_grid & (cycles > 0), self.general_power),
            (gapped, cycles > 0, self.general_power),
        ):
            if rows.any() and columns.any():
                cells = np.ix_(rows, np.arange(len(self.levels)), columns)
                power[cells] = solve(unit[rows], cycles[columns])
        return power

    @abstractmethod
    def squares(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        """Return the squared amplitudes of the sinusoids, on the Fourier grid and with no gaps."""

    @abstractmethod
    def general_power(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        """Return the ordinates with gaps or off the grid, as ``_solvers.ordinates`` defines."""

    @abstractmethod
    def seconds(self, n: int, cycles: np.ndarray) -> float:
        """Estimate the time to solve one noise-like series on one core, to within a few times."""

    @abstractmethod
    def pieces(self, n: int, cycles: np.ndarray, wanted: int) -> list[Piece]:
        """Cut one image into about ``wanted`` parts that can be solved apart, to the same bits."""


def _cuts(size: int, wanted: int, unit: int) -> list[slice]:
    step = unit * max(size // (unit * wanted), 1)
    return [slice(start, start + step) for start in range(0, size, step)]


class _Regression(Kind):
    """One fit for each level and frequency."""

    advice = (
        'method="fft" gives its large-sample form far sooner; a narrower band, fewer levels or '
        "n_jobs also help."
    )
    segment: ClassVar[int]  # A band is cut at multiples of this.

    @abstractmethod
    def coefficients(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        """Return (intercept, cos, sin), shaped ``(n_series, 3, n_levels, len(cycles))``."""

    def squares(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        beta = self.coefficients(unit, cycles)
        return beta[:, 1] ** 2 + beta[:, 2] ** 2

    def general_power(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        fits = zip(self.coefficients(unit, cycles), ~np.isnan(unit), strict=True)
        return np.array([ordinates.of_sinusoids(b, d, seen, cycles) for (_, b, d), seen in fits])

    def pieces(self, n: int, cycles: np.ndarray, wanted: int) -> list[Piece]:
        return [(slice(None), part) for part in _cuts(len(cycles), wanted, self.segment)]


@dataclass(frozen=True)
class _LargeSample(Kind):
    """One FFT for each level, of its crossing process."""

    fits_anywhere = False

    def __post_init__(self) -> None:
        if self.l1_penalty:
            raise ValueError(
                f'l1_penalty={self.l1_penalty!r} needs method="exact"; got method="fft".'
            )

    @abstractmethod
    def crossings(self, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the crossing processes and their scale factors."""

    def squares(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        return crossing.fourier_amplitudes(*self.crossings(unit), cycles)

    def general_power(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        processes, scale = self.crossings(unit)
        return [ordinates.of_processes(each, cycles) for each in processes] * scale[..., None] ** 2

    def seconds(self, n: int, cycles: np.ndarray) -> float:
        return 2e-8 * n * len(self.levels)

    def pieces(self, n: int, cycles: np.ndarray, wanted: int) -> list[Piece]:
        return [(part, slice(None)) for part in _cuts(len(self.levels), wanted, 1)]


class Expectile(Kind):
    """The EP, by either method."""

    name, level_argument, level_label, pg_level = "EP", "expectiles", "Expectile level", 0.5

    @abstractmethod
    def transform(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        """Return the complex amplitudes, cos - i sin, shaped like the ordinates."""


class Quantile(Kind):
    """The QP, by either method."""

    name, level_argument, level_label = "QP", "quantiles", "Quantile level"


class ExactExpectile(_Regression, Expectile):
    """The EP by asymmetric least squares."""

    method = "exact"
    segment = exact.SEGMENT

    def coefficients(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        return exact.expectile_coefficients(unit, self.levels, cycles, self.l1_penalty)

    def squares(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        return exact.expectile_amplitudes(unit, self.levels, cycles, self.l1_penalty)

    def transform(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        beta = self.coefficients(unit, cycles)
        return beta[:, 1] - 1j * beta[:, 2]

    def seconds(self, n: int, cycles: np.ndarray) -> float:
        bands = len(cycles) * len(self.levels) * (25 + math.sqrt(n))
        by_fft = exact.is_long(n, cycles[cycles > 0])
        return 1e-9 * (bands + n * (30 * len(self.levels) if by_fft else len(cycles) / 2))

    def pieces(self, n: int, cycles: np.ndarray, wanted: int) -> list[Piece]:
        if exact.is_long(n, cycles[cycles > 0]):  # Parts of the band would repeat every FFT.
            return [(part, slice(None)) for part in _cuts(len(self.levels), wanted, 1)]
        return super().pieces(n, cycles, wanted)


class FourierExpectile(_LargeSample, Expectile):
    """The large-sample form of the EP."""

    method = "fft"

    def crossings(self, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return crossing.expectile_crossings(unit, self.levels)

    def transform(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        return crossing.fourier_transform(*self.crossings(unit), cycles)


class ExactQuantile(_Regression, Quantile):
    """The QP by quantile regression."""

    method = "exact"
    segment = exact.SEGMENT // 16

    def coefficients(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        return exact.quantile_coefficients(unit, self.levels, cycles)

    def seconds(self, n: int, cycles: np.ndarray) -> float:
        return 1e-9 * len(cycles) * (10 * n + len(self.levels) * (1000 + 70 * math.sqrt(n)))


class FourierQuantile(_LargeSample, Quantile):
    """The large-sample form of the QP."""

    method = "fft"

    def crossings(self, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return crossing.quantile_crossings(unit, self.levels)


class Ordinary(Kind):
    """The PG: by FFT on the Fourier grid, and otherwise the exact EP at level 0.5."""

    name, level_argument, level_label, pg_level = "PG", "levels", "Level", 0.5
    method = "exact"

    def row_names(self, level_labels: list[str]) -> list[str]:
        return ["pg"]

    def squares(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        if (np.diff(cycles) != 1).any():
            return exact.expectile_amplitudes(unit, self.levels, cycles)
        return crossing.fourier_amplitudes(unit[:, None], np.ones(1), cycles)

    def general_power(self, unit: np.ndarray, cycles: np.ndarray) -> np.ndarray:
        if (cycles % 1).any():
            return ExactExpectile(self.levels).general_power(unit, cycles)
        return np.array([ordinates.of_processes(row[None], cycles) for row in unit])

    def seconds(self, n: int, cycles: np.ndarray) -> float:
        return 2e-8 * n

    def pieces(self, n: int, cycles: np.ndarray, wanted: int) -> list[Piece]:
        return [(slice(None), slice(None))]
