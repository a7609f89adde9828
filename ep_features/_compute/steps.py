"""The one path that every series takes, whole or in windows: prepare, solve, finish."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._solvers.whitening import whiten
from .kinds import Kind
from .panel import standardize


@dataclass(frozen=True)
class Batch:
    """Where some series of one length sit in their panel, and the type of their output."""

    rows: np.ndarray
    panel_shape: tuple[int, ...]
    length: int
    dtype: np.dtype


@dataclass(frozen=True)
class Steps(ABC):
    """Checked settings of the work. A subclass says what to solve, and what to make of it."""

    kind: Kind
    nan_policy: str
    prewhiten: int | tuple[int, ...]

    batch_seconds: ClassVar[float] = 0.015  # Long enough to hide Python, short enough to balance.

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """The shape of one series' output."""

    @abstractmethod
    def seconds(self, n: int, name: str) -> float:
        """Estimate the time for a series of n points, or refuse it by its name."""

    @abstractmethod
    def pieces(self, n: int, wanted: int) -> list[Any]:
        """Cut the work on a series into about ``wanted`` pieces. The cuts change no bit."""

    def prepare(self, Y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a batch as it is solved, and the powers of 2 that it was divided by.

        Each series gives one row for each order of whitening.
        """
        unit, _, exponents = standardize(Y)
        if self.prewhiten == 0:
            return unit, exponents
        rows, shifts = [], []
        for order in np.atleast_1d(self.prewhiten).tolist():
            errors, _, shift = standardize(whiten(unit, order)) if order else (unit, None, 0)
            rows.append(errors)
            shifts.append(exponents + shift)
        return np.stack(rows, axis=1).reshape(-1, Y.shape[1]), np.stack(shifts, axis=1).ravel()

    @abstractmethod
    def solve(self, unit: np.ndarray, piece: Any) -> np.ndarray:
        """Do one piece of the work on a prepared batch."""

    @abstractmethod
    def finish(
        self, solved: Iterable[tuple[Any, np.ndarray]], exponents: np.ndarray, batch: Batch
    ) -> np.ndarray:
        """Make the output of a batch from all the pieces with their solutions, in order."""

    def __call__(self, Y: np.ndarray, batch: Batch) -> np.ndarray:
        """Take a batch along the whole path."""
        unit, exponents = self.prepare(Y)
        solved = ((piece, self.solve(unit, piece)) for piece in self.pieces(batch.length, 1))
        return self.finish(solved, exponents, batch)
