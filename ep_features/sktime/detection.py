"""A detector of change points for sktime."""

from typing import Any, ClassVar

import pandas as pd
from sktime.detection.base import BaseDetector

from .._analysis.changes.find import find_changes
from .._utils.docs import shared_docs
from ._plugin import CREDITS

__all__ = ["ExpectileChangeDetector"]


@shared_docs
class ExpectileChangeDetector(BaseDetector):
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
        Also look for steps in each channel's level and spread.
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

    @staticmethod
    def sparse_to_dense(y_sparse: Any, index: pd.Index) -> Any:
        """Mark the changes among the rows of a series. sktime would take their places for labels.

        Parameters
        ----------
        y_sparse : pandas.DataFrame
            The ``ilocs`` that ``predict`` gives.
        index : pandas.Index
            Of the series.

        Returns
        -------
        pandas.Series
            1 at each change, and 0 elsewhere.
        """
        return BaseDetector.sparse_to_dense(y_sparse, pd.RangeIndex(len(index))).set_axis(index)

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
