"""From series to complex amplitudes, for the cross-products of two of them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .kinds import Expectile
from .steps import Batch, Steps


@dataclass(frozen=True)
class Transforms(Steps):
    """Steps that give planes of real and of imaginary parts, for series of one length."""

    kind: Expectile
    cycles: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return 2, len(self.kind.levels), len(self.cycles)

    def seconds(self, n: int, name: str) -> float:
        return self.kind.seconds(n, self.cycles)

    def pieces(self, n: int, wanted: int) -> list[None]:
        return [None]

    def solve(self, unit: np.ndarray, piece: None) -> np.ndarray:
        return self.kind.transform(unit, self.cycles)

    def finish(
        self, solved: Iterable[tuple[None, np.ndarray]], exponents: np.ndarray, batch: Batch
    ) -> np.ndarray:
        ((_, amplitudes),) = solved
        planes = np.stack([amplitudes.real, amplitudes.imag], axis=1)
        return np.ldexp(planes, exponents[:, None, None, None])
