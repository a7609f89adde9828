"""The ridge of the recommended classifier, for several labels."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.utils.validation import validate_data

from .._model.groups import weighty_blocks
from .._model.labels import as_indicators
from .._model.weights import ClassWeight, check_sample_weights, label_offsets
from .calibration import calibrate, tilts
from .ridge import ViewWeighted


class LabelRidge(ViewWeighted):
    """One fit of the view-weighted ridge for all the labels, each calibrated by itself.

    Attributes
    ----------
    temperatures_, offsets_ : ndarray of shape (n_labels,)
        What each label's scores are divided by, and what the class weights add to its logit.
    """

    def __init__(self, class_weight: ClassWeight = None) -> None:
        self.class_weight = class_weight

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        views: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit, given a column of 0 and 1 for each label."""
        types = [np.float64, np.float32]
        X, y = validate_data(self, X, as_indicators(y), dtype=types, multi_output=True)
        weights = check_sample_weights(sample_weight, len(y))
        self.offsets_ = label_offsets(y, weights, self.class_weight)
        if np.count_nonzero(weights) < 2:
            raise ValueError("At least two samples need a weight above zero.")
        blocks = weighty_blocks(groups, weights)
        if not weights.all():
            X, y, weights = X[weights > 0], y[weights > 0], weights[weights > 0]
        weights = weights / weights.mean()
        held_out = self._fit_ridge(X, y.astype(float), weights, views, blocks, apart=True)
        held_out += tilts(y, weights, blocks)
        self.temperatures_ = np.empty(y.shape[1])
        for j, (scores, true) in enumerate(zip(held_out.T, y.T, strict=True)):
            both = np.c_[1 - scores, scores]
            self.temperatures_[j], shifts = calibrate(both, np.eye(2)[true], weights)
            self.intercept_[j] += (shifts[1] - shifts[0]) / 2
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the probability of each label."""
        scores, trust = self.scores_and_trust(X)
        sureness = trust @ list(self.view_weights_.values())
        return expit((2 * scores - 1) * sureness[:, None] / self.temperatures_ + self.offsets_)
