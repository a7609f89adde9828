"""Sort series into clusters by k-means, and choose their number by the silhouettes."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score, silhouette_score
from sklearn.preprocessing import normalize

from ._compute.projection import some_rows
from ._labelled.dataset import Dataset, start_times
from ._model.splits import as_seed
from ._recipes.make import make_ep_embedding
from ._utils.arguments import check_integer
from ._utils.docs import shared_docs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CLUSTERS = 12
_CLOUDS = 10
_MARGIN = 0.03  # Noise with heavy tails or bursts makes a skewed cloud, which gets 0.02 more.
_MOST_COMPARED = 2000  # A silhouette takes every pair of them.
_CLEAR_LEAD = 1.15  # Over the next best silhouette.
_MOST_LABELS = 12


class _Clustering(NamedTuple):
    """Clusters that are numbered from 1, the largest first."""

    labels: np.ndarray
    distances: np.ndarray  # From each point to the centre of its cluster.
    silhouette: float  # From about 0, where they overlap, to 1.

    @classmethod
    def of(cls, points: np.ndarray, count: int, seed: Any) -> "_Clustering":
        """Find that many."""
        kmeans = KMeans(count, n_init=10, random_state=seed).fit(points)
        by_size = pd.Series(kmeans.labels_).value_counts().index.to_numpy()
        labels = 1 + np.argsort(by_size)[kmeans.labels_]
        rows = some_rows(len(points), _MOST_COMPARED)
        is_defined = 1 < len(set(labels[rows])) < len(rows)
        silhouette = silhouette_score(points[rows], labels[rows]) if is_defined else 0.0
        return cls(labels, kmeans.transform(points).min(axis=1), float(silhouette))


def _by_chance(points: np.ndarray, count: int, seed: Any) -> float:
    """Return about the highest silhouette of one shapeless cloud, with these points' spread."""
    rng = np.random.default_rng(seed)
    some = points[some_rows(len(points), _MOST_COMPARED)]
    sizes = np.linalg.svd(some - some.mean(axis=0), compute_uv=False)
    noises = (rng.standard_normal((len(some), len(sizes))) for _ in range(_CLOUDS))
    clouds = (normalize(np.linalg.qr(x - x.mean(axis=0))[0] * sizes) for x in noises)
    silhouettes = [_Clustering.of(cloud, count, seed).silhouette for cloud in clouds]
    return float(np.mean(silhouettes) + 3 * np.std(silhouettes) + _MARGIN)


def _rank(points: np.ndarray, count: int | None, seed: Any) -> list[_Clustering]:
    """Return the clustering with ``count`` clusters, or each that is tried, the best first."""
    n_distinct = len(np.unique(points.round(5), axis=0))
    if count is not None and count > n_distinct:
        raise ValueError(f"There are only {n_distinct} distinct series, for {count} clusters.")
    most = min(_MOST_CLUSTERS, n_distinct, len(points) // 2)
    counts = [count] if count else range(2, most + 1) or [1]
    return sorted((_Clustering.of(points, k, seed) for k in counts), key=lambda x: -x.silhouette)


def _verdict(best: _Clustering, others: list[_Clustering], chance: float) -> str:
    """Say how far apart the clusters lie, and how clear the choice of their number was."""
    is_real = best.silhouette > chance
    text = (
        f"The {best.labels.max()} clusters {'stand apart' if is_real else 'may be parts of one'}: "
        f"their silhouette is {best.silhouette:.2f} out of 1, and a single cloud of the same "
        f"spread gives up to {chance:.2f}."
    )
    if not others:
        return text
    counts = [each.labels.max() for each in (best, *others)]
    is_clear = is_real and best.silhouette > _CLEAR_LEAD * others[0].silhouette
    choice = "a clear choice" if is_clear else "no clear choice"
    rivals = " and ".join(f"{x.labels.max()} ({x.silhouette:.2f})" for x in others[:2])
    text += f"\nOf {min(counts)} to {max(counts)} clusters, that is {choice}: next came {rivals}."
    if counts[0] == _MOST_CLUSTERS:
        return f"{text} There may be more: see `n_clusters`."
    return text if is_clear else f"{text} You can set the number with `n_clusters`."


def _summary(table: pd.DataFrame) -> str:
    """List the clusters, each with the series nearest its centre, and with any labels in it."""
    clusters = table.groupby("cluster")
    typical = table.loc[clusters["distance"].idxmin()].set_index("cluster")
    if {"file", "start"} <= {*table} and not table.duplicated(["file", "start"]).any():
        names = typical["file"]
        if table["start"].any():
            times = typical["start"].map("{:.10g}".format)
            dates = typical.get("start_time", times).str.replace(".000000", "")
            names = names + " at " + dates.where(dates != "", times)
    else:
        names = typical["series"].map("series {}".format)
    summary = pd.DataFrame({"series": clusters.size(), "most typical": names})
    if "label" not in table or table["label"].nunique() > _MOST_LABELS:
        return summary.reset_index().to_string(index=False)
    summary = pd.concat([summary, pd.crosstab(table["cluster"], table["label"])], axis=1)
    agreement = adjusted_rand_score(table["label"].astype(str), table["cluster"])
    return (
        f"{summary.reset_index(allow_duplicates=True).to_string(index=False)}\n"
        f"The labels were not used. They agree with the clusters to {agreement:.2f}, where chance "
        "gives 0 and a match 1 (the adjusted Rand index)."
    )


@dataclass(frozen=True, eq=False, repr=False)
class ClustersResult:
    """The outcome of :func:`find_clusters`. Printing it says how clear the clusters are.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each series: its number from 1 as ``series``, its ``cluster``, and its
        ``distance`` from the centre of that. Clusters are numbered from 1, the largest first.
        A ``Dataset`` adds what it knows of each series' ``file``, ``start``, ``label`` and
        ``start_time``.
    n_clusters : int
        How many there are.
    silhouette : float
        How far apart they lie, from about 0, where they overlap, to 1.
    points : ndarray of shape (n_series, 32)
        The series as :func:`make_ep_embedding` places them.
    """

    table: pd.DataFrame
    n_clusters: int
    silhouette: float
    points: np.ndarray
    _verdict: str = field(default="", kw_only=True)

    @shared_docs
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each series as a dot, in the colour of its cluster.

        Parameters
        ----------
        %(ax)s

        Returns
        -------
        matplotlib.axes.Axes
            The axes.
        """
        from .plotting import plot_embedding

        ax = plot_embedding(self.points, self.table["cluster"], ax=ax)
        ax.set_title(f"{len(self.table)} series by cluster (silhouette {self.silhouette:.2f})")
        return ax

    def __repr__(self) -> str:
        return "\n".join(filter(None, [self._verdict, _summary(self.table)]))


@shared_docs
def find_clusters(
    X: Any,
    n_clusters: int | None = None,
    *,
    amplitude: bool = False,
    random_state: int | np.random.RandomState | None = 0,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> ClustersResult:
    """Sort series that have no labels into clusters of like ones.

    It runs k-means on the points of :func:`make_ep_embedding`. Even noise can be cut into clusters,
    so the report says whether these lie further apart than the parts of one cloud would.

    Parameters
    ----------
    X : array-like, list of arrays or Dataset
        Raw series with one or several channels, which may have gaps and differ in length. The
        labels of a :class:`~ep_features.io.Dataset` are only set beside the clusters.
    n_clusters : int, default=None
        How many to make. None is the number from 2 to 12 that has the best silhouette.
    %(amplitude)s
    random_state : int, RandomState instance or None, default=0
        Seeds k-means.
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    ClustersResult
        With the ``table`` of each series' cluster, and ``n_clusters``.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features import find_clusters
    >>> waves = np.sin(np.repeat([0.3, 1, 2], 6)[:, None] * np.arange(400))
    >>> find_clusters(2 * waves + np.random.default_rng(0).normal(size=(18, 400))).n_clusters
    3
    """
    if n_clusters is not None:
        check_integer("n_clusters", n_clusters, 1)
    seed = as_seed(random_state)
    data = X if isinstance(X, Dataset) else Dataset(X, np.empty(0))
    embedding = make_ep_embedding(amplitude=amplitude, n_jobs=n_jobs, verbose=verbose)
    embedding.set_params(features__nan_policy="omit")
    points = np.asarray(embedding.fit_transform(data._source.with_gaps(data.X)))
    if len(points) < 2:
        raise ValueError("There is only one series. To cluster its parts, give a `window`.")
    best, *others = _rank(points, n_clusters, seed)
    count = int(best.labels.max())
    verdict = ""
    if count > 1:
        verdict = _verdict(best, others, _by_chance(points, count, seed))
    elif n_clusters is None:
        verdict = "There are too few distinct series to choose a number: see `n_clusters`."
    columns = dict(
        series=np.arange(1, len(points) + 1),
        file=data.files,
        start=data.starts,
        cluster=best.labels,
        distance=best.distances,
        label=data.y if data.y is not None and len(set(data.y)) > 1 else None,
        start_time=start_times(data),
    )
    table = pd.DataFrame({name: np.asarray(x) for name, x in columns.items() if x is not None})
    return ClustersResult(table, count, best.silhouette, points, _verdict=verdict)
