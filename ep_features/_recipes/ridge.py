"""The ridge model of the recipes, which weighs views of the features."""

import math
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.preprocessing import StandardScaler
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import validate_data

from .._model.groups import Blocks, in_folds, weighty_blocks
from .._model.labels import as_labels
from .._model.weights import check_weights
from .._transformers.covariates import VIEW
from .._utils.notes import warn
from .calibration import calibrate, corrected, fit_correction, tilts
from .checks import checked_features
from .held_out import tall_ridge, wide_ridge

_CLIP = 4  # Standard deviations. A feature that barely varies in training must not decide alone.
_LEAST_SKILL = 1e-3
_FOLDS = 5
_JUDGING_ROWS = 1000  # Enough to weigh the views by.
_BASIS_ROWS = 1500  # More rows are projected onto the span of this many, at a linear cost.
_VALUES_AT_ONCE = 500_000
_VALUES_IN_CACHE = 100_000


class ViewWeighted(BaseEstimator):
    """Ridge on groups of standardised features, for the classifier and the regressor.

    A group, or view, counts by the square of its leave-one-out R² alone, whatever its size. So a
    few features of rhythm are not drowned by thousands that know a resonance, and are ignored where
    they are noise. A view also counts for less in a row that it finds unlike the training data,
    such as a machine with new resonances, where its opinion is an extrapolation.

    Attributes
    ----------
    view_weights_ : dict
        The share of each view.
    """

    def _fit_ridge(
        self,
        X: np.ndarray,
        targets: np.ndarray,
        weights: np.ndarray,
        views: ArrayLike | None,
        blocks: Blocks | None,
        apart: bool = False,
    ) -> np.ndarray:
        """Fit, given the view of each column or None for one view. Return held-out scores.

        Targets that are ``apart`` are questions of their own, and not the classes of one. Each then
        has its own penalty and its own say on the views, and they share the work.
        """
        order = targets[:, 0] if targets.shape[1] == 1 else targets.argmax(axis=1)
        self.scaler_ = StandardScaler().set_output(transform="default")
        for rows in _parts(X):  # In one call, it would copy X to float64.
            self.scaler_.partial_fit(X[rows])
        scaled = self._scale(X)
        names, columns = view_codes(views, X.shape[1])
        shares = _view_shares(scaled, columns, targets, weights, order, apart)
        self.view_weights_ = dict(zip(names, shares.tolist(), strict=True))
        self._columns = columns
        energy = np.concatenate([self._energy(scaled[rows]) for rows in _parts(scaled)])
        self._usual_energy = np.quantile(
            energy, 0.9, axis=0, weights=weights, method="inverted_cdf"
        )
        if VIEW in names:  # An extreme age is no sign of a strange sensor, and may tell the most.
            self._usual_energy[names.index(VIEW)] = np.inf
        factors = np.sqrt(shares / np.bincount(columns))[columns]
        scaled *= factors.astype(scaled.dtype)
        if len(scaled) <= _BASIS_ROWS:
            dual, residuals = wide_ridge(scaled, targets, weights, blocks, apart)
            slopes = dual.T.astype(scaled.dtype) @ scaled
        else:
            basis = _basis(scaled[_weighty_rows(order, weights)])
            slopes, residuals = tall_ridge(scaled @ basis.T, targets, weights, blocks, apart)
            slopes = slopes.astype(scaled.dtype) @ basis
        self.coef_ = slopes * factors
        # Training residuals are near zero under any weights. Held-out ones show what a rare class
        # loses, so the intercept also makes their weighted mean zero.
        offsets = targets - scaled @ slopes.T + residuals
        self.intercept_ = np.average(offsets, axis=0, weights=weights)
        return targets - residuals + np.average(residuals, axis=0, weights=weights)

    def _scale(self, X: np.ndarray) -> np.ndarray:
        scaled = X - self.scaler_.mean_.astype(X.dtype)
        scaled /= self.scaler_.scale_.astype(X.dtype)
        return scaled.clip(-_CLIP, _CLIP, out=scaled)

    def _runs(self) -> tuple[np.ndarray, np.ndarray]:
        """Return where each run of columns of one view starts, and its length."""
        changes = np.flatnonzero(self._columns[1:] != self._columns[:-1]) + 1
        edges = np.concatenate([[0], changes, [len(self._columns)]])
        return edges[:-1], edges[1:] - edges[:-1]

    def _energy(self, scaled: np.ndarray) -> np.ndarray:
        """Return each row's mean square in each view."""
        starts, lengths = self._runs()
        sizes = np.bincount(self._columns[starts], lengths)
        sums = np.zeros((len(sizes), len(scaled)))
        np.add.at(sums, self._columns[starts], np.add.reduceat(scaled * scaled, starts, axis=1).T)
        return np.maximum(sums.T / sizes, 1e-12)

    def scores_and_trust(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        """Return each row's fitted targets, and how far it is trusted in each view, up to 1."""
        X = checked_features(self, X, dtype=[np.float64, np.float32])
        starts, lengths = self._runs()
        scores = []
        trusts = []
        for rows in _parts(X, _VALUES_IN_CACHE):
            scaled = self._scale(X[rows])
            trust = np.minimum(self._usual_energy / self._energy(scaled), 1)
            trusts.append(trust)
            factors = trust / (trust * list(self.view_weights_.values())).sum(axis=1, keepdims=True)
            weighted = np.repeat(factors[:, self._columns[starts]], lengths, axis=1)
            weighted *= scaled
            scores.append(weighted @ self.coef_.T + self.intercept_)
        return np.concatenate(scores), np.concatenate(trusts)


class ViewRidge(ClassifierMixin, ViewWeighted):
    """That ridge on the indicators of the classes.

    Attributes
    ----------
    temperature_ : float
        What to divide its scores by, for their softmax to be calibrated.
    knows_groups_ : bool
        Whether it judged itself on whole groups, which takes enough of them.
    """

    __metadata_request__fit: ClassVar = {"groups": True, "views": True}
    _correction: tuple[float, np.ndarray] | None = None  # For older pickles.

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        views: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit, given the view of each column. With none, all columns are one view."""
        X, y = validate_data(self, X, as_labels(y), dtype=[np.float64, np.float32])
        check_classification_targets(y)
        weights = check_weights(y, sample_weight)
        self.classes_, codes = np.unique(y, return_inverse=True)
        blocks = weighty_blocks(groups, weights, codes)
        if not weights.all():
            X, codes, weights = X[weights > 0], codes[weights > 0], weights[weights > 0]
        targets = np.eye(len(self.classes_))[codes]
        weights = weights / weights.mean()
        held_out = self._fit_ridge(X, targets, weights, views, blocks)
        self.knows_groups_ = blocks is not None
        held_out += tilts(targets, weights, blocks)
        self.temperature_, shifts = calibrate(held_out, targets, weights)
        self.intercept_ += shifts
        self._correction = None
        if VIEW in self.view_weights_:
            logits = (held_out + shifts) / self.temperature_
            known = self._covariates(X)
            folds = in_folds(blocks or list(np.argsort(codes, kind="stable")[:, None]), _FOLDS)
            self._correction = fit_correction(logits, known, targets, weights, folds)
        return self

    def _covariates(self, X: np.ndarray) -> np.ndarray:
        own = np.flatnonzero(self._columns == list(self.view_weights_).index(VIEW))
        scaled = (X[:, own] - self.scaler_.mean_[own]) / self.scaler_.scale_[own]
        return scaled.clip(-_CLIP, _CLIP)

    def with_covariates(self, logits: np.ndarray, X: Any) -> np.ndarray:
        """Correct calibrated logits by any covariates among the features."""
        if self._correction is None:
            return logits
        return corrected(logits, self._covariates(np.asarray(X)), *self._correction)

    def predict_proba(self, X: Any) -> np.ndarray:
        """Raise negative scores to zero, and make each row sum to 1."""
        shares = np.maximum(self.scores_and_trust(X)[0], 0)
        return shares / shares.sum(axis=1, keepdims=True)

    def predict(self, X: Any) -> np.ndarray:
        """Predict the most probable class."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]


def view_codes(views: ArrayLike | None, n_columns: int) -> tuple[list[str], np.ndarray]:
    """Return the names of the views, and the place of each column's among them."""
    if views is None:
        warn(
            "This step of a recipe is fitted outside it, so it cannot weigh each view of the "
            "features, and may be less accurate. Change the recipe itself, by set_params or its "
            "list of steps, and do not put those steps in a new Pipeline."
        )
    views = np.asarray("all" if views is None else views)
    views = views if views.ndim else np.full(n_columns, views)
    if views.shape != (n_columns,):
        raise ValueError(f"views has shape {views.shape}, for {n_columns} columns.")
    names, codes = np.unique(views, return_inverse=True)
    return names.tolist(), codes


def _parts(X: np.ndarray, n_values: int = _VALUES_AT_ONCE) -> Iterator[slice]:
    size = max(n_values // X.shape[1], 8)
    return (slice(start, start + size) for start in range(0, len(X), size))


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


def _view_shares(
    X: np.ndarray,
    columns: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    order: np.ndarray,
    apart: bool,
) -> np.ndarray:
    by_class = np.argsort(order, kind="stable")
    rows = by_class[np.linspace(0, len(X) - 1, min(len(X), _JUDGING_ROWS)).astype(np.intp)]
    if len(rows) < len(X):
        X, targets, weights = X[rows], targets[rows], weights[rows]

    def errors(block: np.ndarray) -> np.ndarray:
        each = weights @ wide_ridge(block, targets, weights, apart=apart)[1] ** 2
        return each if apart else each.sum(keepdims=True)

    blind = errors(np.zeros((len(rows), 1)))  # What the mean of the other rows leaves unexplained.
    squares = []
    for view in range(columns.max() + 1):
        block = X.compress(columns == view, axis=1)
        block /= math.sqrt(block.shape[1])
        skills = 1 - errors(block) / np.where(blind > 0, blind, 1)
        if apart:
            skills[np.ptp(targets, axis=0) == 0] = 0
        squares.append(np.sum(np.maximum(skills, _LEAST_SKILL) ** 2))
    return np.divide(squares, np.sum(squares))
