"""The ridge models that vote in the recommended classifier."""

import math
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import RidgeClassifierCV
from sklearn.preprocessing import StandardScaler
from sklearn.utils import gen_batches
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .._pickles import stored
from .labels import as_labels
from .weights import check_weights

_CLIP = 4  # Standard deviations. A feature that barely varies in training must not decide alone.
_PENALTIES = np.logspace(-3, 2, 11)  # For rows of about unit length.
_LEAST_SKILL = 1e-3
_JUDGING_ROWS = 1000  # Enough to weigh the views by.
_BASIS_ROWS = 1500  # More rows are projected onto the span of this many, at a linear cost.
_VALUES_AT_ONCE = 4_000_000


@stored
class ViewRidge(ClassifierMixin, BaseEstimator):
    """Ridge on groups of standardised features, with its class indicators read as probabilities.

    A group, or view, counts by the square of its leave-one-out R² alone, whatever its size. So a
    few features of rhythm are not drowned by thousands that know a resonance, and are ignored where
    they are noise. A view also counts for less in a row that it finds unlike the training data,
    such as a machine with new resonances, where its opinion is an extrapolation.

    Attributes
    ----------
    view_weights_ : dict
        The share of each view.
    """

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        views: ArrayLike | None = None,
    ) -> Self:
        """Fit, given the view of each column. With none, all columns are one view."""
        X, y = validate_data(self, X, as_labels(y), dtype=[np.float64, np.float32])
        check_classification_targets(y)
        weights = check_weights(y, sample_weight)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if not weights.all():
            X, codes, weights = X[weights > 0], codes[weights > 0], weights[weights > 0]
        targets, weights = np.eye(len(self.classes_))[codes], weights / weights.mean()
        self.scaler_ = StandardScaler().set_output(transform="default")
        for rows in _parts(X):  # In one call, it would copy X to float64.
            self.scaler_.partial_fit(X[rows])
        scaled = self._scale(X)
        views = np.full(X.shape[1], "all") if views is None else np.asarray(views)
        names, columns, sizes = np.unique(views, return_inverse=True, return_counts=True)
        shares = _view_shares(scaled, columns, targets, weights)
        self.view_weights_ = dict(zip(names.tolist(), shares.tolist(), strict=True))
        self._columns = columns
        self._usual_energy = np.quantile(self._energy(scaled), 0.9, axis=0)
        factors = np.sqrt(shares / sizes)[columns]
        scaled *= factors
        if len(scaled) <= _BASIS_ROWS:
            dual, residuals = _ridge(scaled, targets, weights)
            slopes = dual.T.astype(scaled.dtype) @ scaled
        else:
            basis = _basis(scaled[_weighty_rows(codes, weights)])
            slopes, residuals = _tall_ridge(scaled @ basis.T, targets, weights)
            slopes = slopes.astype(scaled.dtype) @ basis
        self.coef_ = slopes * factors
        # Training residuals are near zero under any weights. Held-out ones show what a rare class
        # loses, so the intercept also makes their weighted mean zero.
        offsets = targets - scaled @ slopes.T + residuals
        self.intercept_ = np.average(offsets, axis=0, weights=weights)
        return self

    def _scale(self, X: np.ndarray) -> np.ndarray:
        scaled = self.scaler_.transform(X)
        return scaled.clip(-_CLIP, _CLIP, out=scaled)

    def _energy(self, scaled: np.ndarray) -> np.ndarray:
        """Return each row's mean square in each view."""
        sums = [np.bincount(self._columns, row * row) for row in scaled]
        return np.maximum(sums / np.bincount(self._columns), 1e-12)

    def predict_proba(self, X: Any) -> np.ndarray:
        """Raise negative scores to zero, and make each row sum to 1."""
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, dtype=[np.float64, np.float32])
        shares = np.maximum(np.concatenate([self._scores(X[rows]) for rows in _parts(X)]), 0)
        return shares / shares.sum(axis=1, keepdims=True)

    def _scores(self, X: np.ndarray) -> np.ndarray:
        scaled = self._scale(X)
        trust = np.minimum(self._usual_energy / self._energy(scaled), 1)
        trust /= (trust @ list(self.view_weights_.values()))[:, None]
        for row, factors in zip(scaled, trust, strict=True):
            row *= factors[self._columns]
        return scaled @ self.coef_.T + self.intercept_

    def predict(self, X: Any) -> np.ndarray:
        """Predict the most probable class."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]


def _parts(X: np.ndarray) -> Iterator[slice]:
    return gen_batches(len(X), max(_VALUES_AT_ONCE // X.shape[1], 1))


def _ridge(
    X: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the dual coefficients and the leave-one-out residuals of the best penalty.

    scikit-learn's RidgeCV finds the same fit, but gives signed residuals only through a scorer,
    and copies ``X`` to float64.
    """
    shares, roots = weights / weights.sum(), np.sqrt(weights)[:, None]
    gram = (X @ X.T).astype(float, copy=False)
    gram -= shares @ gram
    gram -= (gram @ shares)[:, None]
    values, vectors = np.linalg.eigh(roots * gram * roots.T)
    projected, squares = vectors.T @ (roots * (targets - shares @ targets)), vectors**2
    fits = []
    for penalty in _PENALTIES:
        inverse = 1 / (np.maximum(values, 0) + penalty)
        dual = vectors @ (inverse[:, None] * projected)
        diagonal = squares @ inverse - shares / penalty  # The intercept is not penalised.
        fits.append((dual * roots, dual / roots / diagonal[:, None]))
    return min(fits, key=lambda fit: np.sum(shares @ fit[1] ** 2))


def _weighty_rows(codes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Pick rows evenly along their total weight, so that a rare class that counts is kept whole."""
    by_class = np.argsort(codes, kind="stable")
    totals = np.cumsum(weights[by_class])
    marks = (np.arange(_BASIS_ROWS) + 0.5) / _BASIS_ROWS * totals[-1]
    return by_class[np.unique(np.searchsorted(totals, marks))]


def _basis(rows: np.ndarray) -> np.ndarray:
    """Return orthonormal rows with the same span, less the directions that are rounding."""
    if rows.shape[1] <= len(rows):
        return np.eye(rows.shape[1], dtype=rows.dtype)
    values, vectors = np.linalg.eigh((rows @ rows.T).astype(float))
    kept = values > 1e-6 * values[-1]
    return (vectors[:, kept] / np.sqrt(values[kept])).T.astype(rows.dtype) @ rows


def _tall_ridge(
    X: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fit as ``_ridge`` does, in time linear in the rows. Return slopes in place of the dual."""
    shares, roots = weights / weights.sum(), np.sqrt(weights)[:, None]
    X, targets = X - shares @ X, roots * (targets - shares @ targets)
    X *= roots
    values, vectors = np.linalg.eigh(X.T @ X)
    X = X @ vectors
    inverses = 1 / (np.maximum(values, 0)[:, None] + _PENALTIES)
    projected, leverages = X.T @ targets, X**2 @ inverses + shares[:, None]
    fits = []
    for inverse, leverage in zip(inverses.T, leverages.T, strict=True):
        slopes = inverse[:, None] * projected
        residuals = (targets - X @ slopes) / roots / (1 - leverage[:, None])
        fits.append(((vectors @ slopes).T, residuals))
    return min(fits, key=lambda fit: np.sum(shares @ fit[1] ** 2))


def _view_shares(
    X: np.ndarray, columns: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    by_class = np.argsort(targets.argmax(axis=1), kind="stable")
    rows = by_class[np.linspace(0, len(X) - 1, min(len(X), _JUDGING_ROWS)).astype(np.intp)]
    targets, weights = targets[rows], weights[rows]
    # What the mean of the other rows leaves unexplained.
    blind = np.sum(weights @ _ridge(np.zeros((len(rows), 1)), targets, weights)[1] ** 2)
    skills = []
    for view in range(columns.max() + 1):
        block = X[np.ix_(rows, columns == view)]
        residuals = _ridge(block / math.sqrt(block.shape[1]), targets, weights)[1]
        skills.append(max(1 - np.sum(weights @ residuals**2) / (blind or 1.0), _LEAST_SKILL))
    return np.square(skills) / np.square(skills).sum()


@stored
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
