"""The last step of the recommended regressor."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.utils.validation import validate_data

from .._compute.views.amplitude import GROUPS
from .._compute.workers import keeping_start_method
from .ridge import ViewWeighted

_MOST_TRIED, _MOST_LEAVES = 100, 1000  # Features at a split, and about the leaves of a tree.
_LEAST_ROWS = 20  # With fewer, held-out errors cannot tell whether the trees help.


class ViewRegressor(RegressorMixin, ViewWeighted):
    """The view-weighted ridge, blended with trees on any amplitude features.

    A target often depends on a channel's level in a way that is far from linear. The trees get the
    share, from 0 to 1, that gives the blend of both models' held-out predictions the least error.

    Attributes
    ----------
    tree_share_ : float
        That share.
    """

    def __init__(
        self,
        n_estimators: int = 100,
        *,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_estimators, self.random_state, self.n_jobs = n_estimators, random_state, n_jobs

    @keeping_start_method()
    def fit(self, X: Any, y: Any, views: ArrayLike | None = None) -> Self:
        """Fit, given the view of each column."""
        types = [np.float64, np.float32]
        X, y = validate_data(self, X, y, dtype=types, y_numeric=True, ensure_min_samples=2)
        y = y.astype(float)
        self._centre, self._spread = y.mean(), np.ptp(y) or 1.0
        y = (y - self._centre) / self._spread
        by_ridge = self._fit_ridge(X, y[:, None], np.ones(len(y)), views)[:, 0]
        self._tree_columns = np.flatnonzero(np.isin([] if views is None else views, GROUPS))
        self.trees_, self.tree_share_ = None, 0.0
        if len(self._tree_columns) and len(y) >= _LEAST_ROWS:
            trees = ExtraTreesRegressor(
                self.n_estimators,
                max_features=min(len(self._tree_columns) // 2 + 1, _MOST_TRIED),
                min_samples_leaf=len(y) // _MOST_LEAVES + 1,
                bootstrap=True,
                oob_score=True,
                random_state=self.random_state,
                n_jobs=self.n_jobs,
            ).fit(X[:, self._tree_columns], y)
            change = trees.oob_prediction_ - by_ridge
            self.tree_share_ = float(
                np.clip((y - by_ridge) @ change / (change @ change or 1), 0, 1)
            )
            # Threads would add up the trees in any order, and so round differently.
            self.trees_ = trees.set_params(n_jobs=1) if self.tree_share_ else None
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Predict a number for each row."""
        values = self.scores_and_trust(X)[0][:, 0]
        if self.trees_ is not None:
            by_trees = self.trees_.predict(np.asarray(X)[:, self._tree_columns])
            values += self.tree_share_ * (by_trees - values)
        return self._centre + self._spread * values
