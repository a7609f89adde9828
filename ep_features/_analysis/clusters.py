"""Cluster points by k-means, and choose the number of clusters by their silhouettes."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics import silhouette_score
from sklearn.preprocessing import normalize

from .._compute.projection import some_rows

MOST_CLUSTERS = 12
_CLOUDS = 10
_MARGIN = 0.03  # Noise with heavy tails or bursts makes a skewed cloud, which gets 0.02 more.
_MOST_COMPARED = 2000  # A silhouette takes every pair of them.


class Clusters(NamedTuple):
    """Clusters that are numbered from 1, the largest first."""

    labels: np.ndarray
    distances: np.ndarray  # From each point to the centre of its cluster.
    silhouette: float  # From about 0, where they overlap, to 1.

    @classmethod
    def of(cls, points: np.ndarray, count: int, seed: int) -> "Clusters":
        """Find that many."""
        kmeans = KMeans(count, n_init=10, random_state=seed).fit(points)
        by_size = pd.Series(kmeans.labels_).value_counts().index.to_numpy()
        labels = 1 + np.argsort(by_size)[kmeans.labels_]
        rows = some_rows(len(points), _MOST_COMPARED)
        is_defined = 1 < len(set(labels[rows])) < len(rows)
        silhouette = silhouette_score(points[rows], labels[rows]) if is_defined else 0.0
        return cls(labels, kmeans.transform(points).min(axis=1), float(silhouette))


def by_chance(points: np.ndarray, count: int, seed: int) -> float:
    """Return about the highest silhouette of one shapeless cloud, with these points' spread."""
    rng, some = np.random.default_rng(seed), points[some_rows(len(points), _MOST_COMPARED)]
    sizes = np.linalg.svd(some - some.mean(axis=0), compute_uv=False)
    noises = (rng.standard_normal((len(some), len(sizes))) for _ in range(_CLOUDS))
    clouds = (normalize(np.linalg.qr(x - x.mean(axis=0))[0] * sizes) for x in noises)
    silhouettes = [Clusters.of(cloud, count, seed).silhouette for cloud in clouds]
    return float(np.mean(silhouettes) + 3 * np.std(silhouettes) + _MARGIN)


def rank_clusterings(points: np.ndarray, count: int | None, seed: int) -> list[Clusters]:
    """Return the clustering with ``count`` clusters, or each that is tried, the best first."""
    n_distinct = len(np.unique(points.round(5), axis=0))
    if count is not None and count > n_distinct:
        raise ValueError(f"There are only {n_distinct} distinct series, for {count} clusters.")
    most = min(MOST_CLUSTERS, n_distinct, len(points) // 2)
    counts = [count] if count else range(2, most + 1) or [1]
    return sorted((Clusters.of(points, k, seed) for k in counts), key=lambda x: -x.silhouette)
