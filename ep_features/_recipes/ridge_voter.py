"""The ridge of the first recommended classifier, which stored models still hold."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import RidgeClassifierCV
from sklearn.preprocessing import StandardScaler
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

_CLIP = 4


class RidgeVoter(ClassifierMixin, BaseEstimator):
    """Ridge on standardised features, with its fitted class indicators read as probabilities.

    Stored models of format 1 hold it. New ones have :class:`ViewRidge`.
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
        return self.scaler_.transform(X).clip(-_CLIP, _CLIP)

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
