"""Detectors of change points and of anomalies for sktime."""

from typing import Any, ClassVar, Self

import pandas as pd
from sktime.detection.base import BaseDetector

from .._analysis.changes.anomalies import TooShortError, find_anomalies
from .._analysis.changes.find import find_changes
from .._utils.arguments import check_flag
from .._utils.docs import shared_docs
from .._utils.notes import warn
from ._plugin import CREDITS

__all__ = ["ExpectileAnomalyDetector", "ExpectileChangeDetector"]


class _MarksByPlace:
    """What both detectors do with the points that they find."""

    @staticmethod
    def sparse_to_dense(y_sparse: Any, index: pd.Index) -> Any:
        """Mark the points among the rows of a series. sktime would take their places for labels.

        Parameters
        ----------
        y_sparse : pandas.DataFrame
            The ``ilocs`` that ``predict`` gives.
        index : pandas.Index
            Of the series.

        Returns
        -------
        pandas.Series
            1 at each point, and 0 elsewhere.
        """
        return BaseDetector.sparse_to_dense(y_sparse, pd.RangeIndex(len(index))).set_axis(index)


@shared_docs
class ExpectileChangeDetector(_MarksByPlace, BaseDetector):
    """Find the points at which a series changed, with no window and no penalty to set.

    This wraps :func:`~ep_features.find_changes`, and ``fit`` learns nothing. ``predict`` gives the
    first sample after each change, and ``predict_scores`` gives each one's score and p-value.

    Parameters
    ----------
    n_changes : int, default=None
        List this many changes, whatever their p-values. None lists those that are significant.
    significance : float, default=0.05
        The chance of any change point, for a series with no change.
    amplitude : bool, default=True
        Also look for changes in each channel's level, slope and spread.
    %(n_jobs)s
    %(verbose)s

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features.sktime import ExpectileChangeDetector
    >>> y = np.random.default_rng(0).normal(size=1000) + 5 * (np.arange(1000) >= 600)
    >>> ExpectileChangeDetector().fit_predict(y)["ilocs"].tolist()
    [600]
    """

    _tags: ClassVar[dict[str, Any]] = {
        **CREDITS,
        "task": "change_point_detection",
        "learning_type": "unsupervised",
        "capability:multivariate": True,
        "capability:missing_values": True,
        "fit_is_empty": True,
    }

    def __init__(
        self,
        n_changes: int | None = None,
        *,
        significance: float = 0.05,
        amplitude: bool = True,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_changes = n_changes
        self.significance = significance
        self.amplitude = amplitude
        self.n_jobs = n_jobs
        self.verbose = verbose
        super().__init__()

    def _predict(self, X: pd.DataFrame) -> pd.DataFrame:
        return find_changes(X, **self.get_params())[["position"]].set_axis(["ilocs"], axis=1)

    def _predict_scores(self, X: pd.DataFrame) -> pd.DataFrame:
        return find_changes(X, **self.get_params())[["score", "pvalue"]]

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's estimator checks.

        Parameters
        ----------
        parameter_set : str, default="default"
            Ignored.

        Returns
        -------
        list of dict
            Two sets of arguments.
        """
        return [{}, {"n_changes": 1, "amplitude": False}]


@shared_docs
class ExpectileAnomalyDetector(_MarksByPlace, BaseDetector):
    """Find the strangest stretches of a series, with no window to set.

    This wraps :func:`~ep_features.find_anomalies`. ``predict`` gives every sample of the stretches,
    and ``predict_scores`` each one's score.
    A series that is too short to search gets none, with a warning.

    Parameters
    ----------
    n_anomalies : int, default=5
        How many stretches to list.
    novelty : bool, default=False
        Take the series of ``fit`` as normal, and compare new ones with it alone. Otherwise ``fit``
        learns nothing, and each series is compared with itself.
    %(n_jobs)s
    %(verbose)s

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features.sktime import ExpectileAnomalyDetector
    >>> y = np.random.default_rng(0).normal(size=1000) + 9 * (np.arange(1000) == 600)
    >>> 600 in ExpectileAnomalyDetector(1).fit_predict(y)["ilocs"].tolist()
    True
    """

    _tags: ClassVar[dict[str, Any]] = {
        **CREDITS,
        "task": "anomaly_detection",
        "learning_type": "unsupervised",
        "capability:multivariate": True,
        "capability:missing_values": True,
        "fit_is_empty": False,
    }

    def __init__(
        self,
        n_anomalies: int = 5,
        *,
        novelty: bool = False,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_anomalies = n_anomalies
        self.novelty = novelty
        self.n_jobs = n_jobs
        self.verbose = verbose
        super().__init__()

    def _fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        self.reference_ = X.copy() if check_flag("novelty", self.novelty) else None
        return self

    def _table(self, X: pd.DataFrame) -> pd.DataFrame:
        options = {name: x for name, x in self.get_params().items() if name != "novelty"}
        try:
            table = find_anomalies(X, reference=self.reference_, **options)
        except TooShortError as error:  # sktime's own checks use series of a few points.
            warn(str(error))
            return pd.DataFrame(columns=["start", "end", "score"], dtype=int)
        return table.sort_values("start", ignore_index=True)

    def _by_sample(self, X: pd.DataFrame) -> pd.DataFrame:
        rows = self._table(X).itertuples()
        samples = [(i, row.score) for row in rows for i in range(row.start, row.end)]
        return pd.DataFrame(samples, columns=["ilocs", "score"]).astype({"ilocs": "int64"})

    def _predict(self, X: pd.DataFrame) -> pd.DataFrame:
        return self._by_sample(X)[["ilocs"]]

    def _predict_scores(self, X: pd.DataFrame) -> pd.DataFrame:
        return self._by_sample(X)[["score"]].astype(float)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's estimator checks.

        Parameters
        ----------
        parameter_set : str, default="default"
            Ignored.

        Returns
        -------
        list of dict
            Two sets of arguments.
        """
        return [{}, {"n_anomalies": 1, "novelty": True}]
