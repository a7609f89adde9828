"""Project a table of features onto a few axes, along which distances are meaningful."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from sklearn.utils import gen_batches

_CLIP = 3  # Standard deviations.
_LEAST_SPREAD = 1e-5  # Under it, a feature varies by rounding alone.
_EVENING = 0.35  # 0 leaves the components their sizes, and 1 makes them all as large.
_LEAST_KEPT = 0.02  # Of a component that is no larger than noise.
_VALUES_AT_ONCE = 2_000_000


def some_rows(n_rows: int, most: int) -> np.ndarray:
    """Pick rows at random but always alike. Even steps could fall in with a pattern of the rows."""
    return np.sort(np.random.RandomState(0).permutation(n_rows)[:most])


def _scores(X: np.ndarray, mean: np.ndarray, gain: np.ndarray) -> np.ndarray:
    scores = X - mean
    scores *= gain
    return scores.clip(-_CLIP, _CLIP, out=scores)


class Projection(NamedTuple):
    """The principal components of clipped z-scores, with the same weight for each view."""

    mean: np.ndarray
    gain: np.ndarray  # 0 for a constant feature.
    axes: np.ndarray  # A column for each component. Those that the rows do not span are zero.
    centre: np.ndarray

    @classmethod
    def of(
        cls, X: np.ndarray, views: np.ndarray, n_components: int, overlaps: np.ndarray | None = None
    ) -> "Projection":
        """Fit to up to some thousands of rows, given a number for the view of each column.

        ``overlaps`` marks the pairs of rows that share samples. Their likeness is not counted, or
        the first components of mere noise would follow the time.
        """
        spread = X.std(axis=0, dtype=float)
        varies = spread > _LEAST_SPREAD
        mean = X.mean(axis=0, dtype=float).astype(X.dtype)
        gain = (1 / np.where(varies, spread, np.inf)).astype(X.dtype)
        weights = np.bincount(views, varies).clip(1)[views].astype(X.dtype) ** -0.5
        rows = _scores(X, mean, gain)
        middle = rows.mean(axis=0)
        rows -= middle
        rows *= weights
        products = rows @ rows.T
        if overlaps is not None:
            products[overlaps] = 0
        values, vectors = eigh(products, driver="evd")
        kept = np.flatnonzero(values > max(1e-5 * values[-1], 1e-9))[::-1][:n_components]
        # Among few rows, noise alone gives every component a size. The lower quartile tells it.
        noise = max(values[min(-(-len(X) // 4), len(X) - 1)], 0)
        values = values[kept]
        sizes = np.maximum(values - noise, _LEAST_KEPT * values) ** ((1 - _EVENING) / 2)
        found = rows.T @ vectors[:, kept]
        found *= sizes / np.linalg.norm(rows @ found, axis=0)
        found *= np.sign(found[abs(found).argmax(axis=0), np.arange(len(kept))])
        axes = np.pad(found * weights[:, None], [(0, 0), (0, n_components - len(kept))])
        return cls(mean, gain, axes, middle.astype(float) @ axes)

    def __call__(self, X: np.ndarray, dtype: type = np.float64) -> np.ndarray:
        """Return a point of length 1 for each row, or 0 for one at the very centre."""
        axes: np.ndarray = self.axes.astype(dtype, copy=False)
        batches = gen_batches(len(X), max(_VALUES_AT_ONCE // X.shape[1], 16))
        points = np.concatenate([_scores(X[b], self.mean, self.gain) @ axes for b in batches])
        points -= self.centre
        return points / np.linalg.norm(points, axis=1, keepdims=True).clip(1e-12)
