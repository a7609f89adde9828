"""The classifier that we recommend for raw series."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import ExtraTreesClassifier, VotingClassifier
from sklearn.feature_selection import VarianceThreshold
from sklearn.linear_model import RidgeClassifierCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .._docs import shared_docs
from .._pickles import public, stored
from .multiscale import MultiscaleExpectileTransformer


@stored
class RidgeVoter(ClassifierMixin, BaseEstimator):
    """Ridge on standardised features, with its fitted class indicators read as probabilities.

    Features are clipped at four standard deviations: one that barely varies in the training data
    would otherwise decide a prediction alone.
    """

    def fit(self, X: Any, y: Any) -> Self:
        """Choose the penalty by leave-one-out error, and fit."""
        X, y = validate_data(self, X, y, dtype=float)
        check_classification_targets(y)
        self.classes_ = np.unique(y)
        if len(self.classes_) < 2:
            raise ValueError("y has only one class.")
        self.scaler_ = StandardScaler().set_output(transform="default").fit(X)
        self.ridge_ = RidgeClassifierCV(np.logspace(0, 6, 13)).fit(self._scale(X), y)
        return self

    def _scale(self, X: np.ndarray) -> np.ndarray:
        return self.scaler_.transform(X).clip(-4, 4)

    def predict_proba(self, X: Any) -> np.ndarray:
        """Map the scores from [-1, 1] to [0, 1], and make each row sum to 1."""
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, dtype=float)
        scores = self.ridge_.decision_function(self._scale(X))
        shares = np.maximum(1 + (np.c_[-scores, scores] if scores.ndim == 1 else scores), 0)
        return shares / shares.sum(axis=1, keepdims=True)

    def predict(self, X: Any) -> np.ndarray:
        """Predict the most probable class."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]


@public
@shared_docs
def make_ep_classifier(
    random_state: int | np.random.RandomState | None = None, n_jobs: int | None = None
) -> Pipeline:
    """Build the recommended classifier for raw series. It needs no tuning.

    The steps are ``"features"``, a :class:`MultiscaleExpectileTransformer`; ``"varying"``, which
    drops constant features; and ``"classifier"``, the mean of extremely randomised trees and a
    ridge model. It takes one or several channels and equal or unequal lengths, without gaps,
    and ignores the offset and scale of each series.

    Parameters
    ----------
    random_state : int, RandomState instance or None, default=None
        Seeds the trees.
    %(n_jobs)s

    Returns
    -------
    sklearn.pipeline.Pipeline
        An unfitted pipeline with ``predict`` and ``predict_proba``.

    Examples
    --------
    >>> from ep_features import make_ep_classifier
    >>> from ep_features.datasets import make_variance_cycles
    >>> X, y = make_variance_cycles(60, random_state=0)
    >>> make_ep_classifier(random_state=0).fit(X[:40], y[:40]).score(X[40:], y[40:]) > 0.9
    True
    """
    trees = ExtraTreesClassifier(500, random_state=random_state, n_jobs=n_jobs)
    return Pipeline(
        [
            ("features", MultiscaleExpectileTransformer(n_jobs=n_jobs)),
            ("varying", VarianceThreshold(1e-10)),
            (
                "classifier",
                VotingClassifier([("trees", trees), ("ridge", RidgeVoter())], voting="soft"),
            ),
        ]
    )
