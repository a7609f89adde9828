"""The last step of the recommended regressor."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin, clone
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.utils import Tags, check_array, check_random_state
from sklearn.utils.validation import validate_data

from .._compute.views.amplitude import GROUPS
from .._compute.workers import keeping_start_method
from .._model.groups import Blocks, in_folds, weighty_blocks
from .._model.weights import check_sample_weights
from .._transformers.covariates import VIEW
from .ridge import ViewWeighted

_MOST_TRIED = 100  # Features at a split.
_MOST_LEAVES = 1000  # Of a tree, roughly.
_LEAST_ROWS = 20  # With fewer, held-out errors cannot tell whether the trees help.
_FORESTS = 5
_FOR_TREES = *GROUPS, VIEW


class ViewRegressor(RegressorMixin, ViewWeighted):
    """The view-weighted ridge, blended with trees on any amplitude features and covariates.

    A target often depends on a channel's level in a way that is far from linear. The trees get the
    share, from 0 to 1, that gives the blend of both models' held-out predictions the least error.

    Attributes
    ----------
    tree_share_ : float or ndarray of shape (n_targets,)
        That share.
    n_outputs_ : int
        The number of targets. Several share one fit of the ridge, and one forest.
    """

    n_outputs_ = 1  # For older pickles.

    __metadata_request__fit: ClassVar = {
        "sample_weight": True,
        "groups": True,
        "views": True,
    }
    __metadata_request__score: ClassVar = {"sample_weight": True}

    def __init__(
        self,
        n_estimators: int = 100,
        *,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_estimators = n_estimators
        self.random_state = random_state
        self.n_jobs = n_jobs

    @keeping_start_method()
    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        views: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit, given the view of each column."""
        types = [np.float64, np.float32]
        X, y = validate_data(
            self, X, y, dtype=types, y_numeric=True, ensure_min_samples=2, multi_output=True
        )
        y = check_array(y, ensure_2d=False, input_name="y")  # That leaves a sparse one as it is.
        weights = check_sample_weights(sample_weight, len(y))
        if np.count_nonzero(weights) < 2:
            raise ValueError("At least two samples need a weight above zero.")
        blocks = weighty_blocks(groups, weights)
        if not weights.all():
            X, y, weights = X[weights > 0], y[weights > 0], weights[weights > 0]
        y = y.astype(float).reshape(len(y), -1)
        self.n_outputs_ = y.shape[1]
        is_several = self.n_outputs_ > 1
        weights = weights / weights.mean()
        self._centre = y.mean(axis=0)
        self._spread = np.where(np.ptp(y, axis=0), np.ptp(y, axis=0), 1.0)
        y = (y - self._centre) / self._spread
        views = None if views is None else np.asarray(views)
        by_ridge = self._fit_ridge(X, y, weights, views, blocks, is_several)
        self._tree_columns = np.flatnonzero(np.isin([] if views is None else views, _FOR_TREES))
        self.trees_ = None
        self.tree_share_ = 0.0
        if len(self._tree_columns) and len(y) >= _LEAST_ROWS:
            trees, by_trees = self._fit_trees(X[:, self._tree_columns], y, weights, blocks)
            change = by_trees - by_ridge
            sizes = weights @ change**2
            shares = weights @ ((y - by_ridge) * change) / np.where(sizes > 0, sizes, 1)
            shares = shares.clip(0, 1)
            self.tree_share_ = shares if is_several else float(shares[0])
            self.trees_ = trees if shares.any() else None
        return self

    def _fit_trees(
        self, X: np.ndarray, y: np.ndarray, weights: np.ndarray, blocks: Blocks | None
    ) -> tuple[Any, np.ndarray]:
        """Return a forest and its held-out predictions.

        With groups it is a list of smaller forests, each of which has not seen some of them.
        """
        forest = ExtraTreesRegressor(
            self.n_estimators,
            max_features=min(X.shape[1] // 2 + 1, _MOST_TRIED),
            min_samples_leaf=len(y) // _MOST_LEAVES + 1,
            bootstrap=True,
            oob_score=blocks is None,
            random_state=self.random_state,
            n_jobs=self.n_jobs,
        )

        def fit(trees: ExtraTreesRegressor, rows: Any) -> ExtraTreesRegressor:
            trees.fit(X[rows], self._squeezed(y[rows]), weights[rows] if np.ptp(weights) else None)
            # Threads would add up the trees in any order, and so round differently.
            return trees.set_params(n_jobs=1)

        if blocks is None:
            return fit(forest, slice(None)), forest.oob_prediction_.reshape(y.shape)
        forests = []
        held_out = np.empty(y.shape)
        random = check_random_state(self.random_state)
        for rows in in_folds(blocks, _FORESTS):
            size = max(self.n_estimators // _FORESTS, 1)
            seed = random.randint(2**31 - 1)
            small = clone(forest).set_params(n_estimators=size, random_state=seed)
            forests.append(fit(small, np.setdiff1d(np.arange(len(y)), rows)))
            held_out[rows] = small.predict(X[rows]).reshape(len(rows), -1)
        return forests, held_out

    def _squeezed(self, table: np.ndarray) -> np.ndarray:
        return table[:, 0] if self.n_outputs_ == 1 else table

    def predict(self, X: Any) -> np.ndarray:
        """Predict a number for each row, or one for each of several targets."""
        values = self._squeezed(self.scores_and_trust(X)[0])
        if self.trees_ is not None:
            columns = np.asarray(X)[:, self._tree_columns]
            forests = self.trees_ if isinstance(self.trees_, list) else [self.trees_]
            by_trees = np.mean([forest.predict(columns) for forest in forests], axis=0)
            values += self.tree_share_ * (by_trees - values)
        return self._centre + self._spread * values

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags
