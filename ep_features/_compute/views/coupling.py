"""How the channels move together, in each band of frequency.

A band's cross-spectral matrix is positive definite. Its matrix logarithm lies in a flat space,
the tangent space, where a linear model does well.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, combinations_with_replacement, product

import numpy as np
from scipy import fft

from ..panel import standardize
from .base import Place, z_scores
from .joint import JointView
from .shapes import Shapes

_MOST_CHANNELS = 64  # More are taken in blocks of neighbours, so that the cost stays linear.
_N_MIXTURES = 6
_SHRINKAGE, _FLOOR = 3e-3, 1e-6  # Of a band's mean power, and of the channels' variance.


def _logarithm(matrices: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.log(values)[:, None]) @ vectors.conj().swapaxes(1, 2)


@dataclass(frozen=True)
class Coupling(JointView):
    """The standardised differences, in octaves and in pairs of octaves.

    What is in phase forms a group for each band, and all that lags forms one more. A last group has
    the shapes of fixed mixtures of the channels, which show how they move together in time.
    """

    shapes: Shapes

    @cached_property
    def _bands(self) -> list[tuple[float, float]]:
        """Bands in cycles per sample, from the highest. The lowest has some 16 ordinates."""
        n_octaves = int(np.clip(np.log2(self.shapes.length / 16), 4, 8))
        edges = [*(0.5 / 2**i for i in range(n_octaves + 1)), 0.0]
        return [pair for span in (1, 2) for pair in zip(edges[span:], edges, strict=False)]

    @cached_property
    def _blocks(self) -> list[np.ndarray]:
        return np.array_split(np.arange(self.n_channels), -(-self.n_channels // _MOST_CHANNELS))

    @property
    def _full_size(self) -> int:
        n_pairs = sum(len(block) ** 2 for block in self._blocks)
        return len(self._bands) * n_pairs + _N_MIXTURES * self.shapes.size

    def _describe_all(self) -> Iterator[tuple[str, str]]:
        for block in self._blocks:
            for low, high in self._bands:
                band = f"coupling_f{low:.3g}-{high:.3g}"
                for i, j in combinations_with_replacement(block.tolist(), 2):
                    yield f"{band}_ch{i}_ch{j}", band
                for i, j in combinations(block.tolist(), 2):
                    yield f"{band}_ch{i}_ch{j}_lag", "coupling_lag"
        for i, name in product(range(_N_MIXTURES), self.shapes.names([])):
            yield f"coupling_mix{i}_{name}", "coupling_shapes"

    def _place_all(self, length: int) -> Iterator[Place]:
        for block, (low, high) in product(map(np.ndarray.tolist, self._blocks), self._bands):
            for i, j in *combinations_with_replacement(block, 2), *combinations(block, 2):
                yield Place(0.5, low, high, channel=i, other_channel=j)
        yield from _N_MIXTURES * self.shapes.places()

    def _compute_all(self, Y: np.ndarray) -> np.ndarray:
        unit = standardize(Y.reshape(-1, Y.shape[2]))[0]
        # Stored models rely on NumPy's frozen legacy stream.
        weights = np.random.RandomState(0).normal(size=(_N_MIXTURES, self.n_channels))
        mixtures = weights @ np.nan_to_num(z_scores(unit)).reshape(Y.shape)
        shapes = self.shapes(mixtures.reshape(-1, Y.shape[2])).reshape(len(Y), -1)
        return np.concatenate([*self._cross_spectra(unit), shapes], axis=1)

    def _cross_spectra(self, unit: np.ndarray) -> Iterator[np.ndarray]:
        scores = z_scores(unit, 1)
        seen = ~np.isnan(scores)
        scores = np.where(seen, scores, 0) / np.sqrt(np.maximum(seen.sum(axis=1, keepdims=True), 1))
        size = fft.next_fast_len(max(scores.shape[1], 2 * round(1 / self._bands[-1][1])), real=True)
        spectra = fft.rfft(scores, size).reshape(-1, self.n_channels, size // 2 + 1)
        for block in self._blocks:
            for low, high in self._bands:
                band = spectra[:, block, int(low * size) + 1 : int(high * size) + 1]
                cross = band @ band.conj().swapaxes(1, 2) / band.shape[2]
                power = np.einsum("nii->n", cross).real / len(block)
                cross += np.eye(len(block)) * (_SHRINKAGE * power + _FLOOR)[:, None, None]
                yield _logarithm(cross.real)[:, *np.triu_indices(len(block))]
                yield _logarithm(cross).imag[:, *np.triu_indices(len(block), 1)]
