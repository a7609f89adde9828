"""The last step of the novelty detector."""

import hashlib
import math
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OutlierMixin
from sklearn.utils import gen_batches
from sklearn.utils.validation import check_is_fitted, validate_data

from .._model.groups import Blocks, in_folds, weighty_blocks
from .._utils.arguments import check_number
from .ridge import view_codes

_CLIP = 10  # Standard deviations.
_PENALTY = 0.1  # For rows of about unit length.
_FOLDS = 10
_MOST_ROWS, _MOST_VALUES, _LEAST_ROWS = 1000, 25_000_000, 100  # That are kept as the reference.
_VALUES_AT_ONCE = 2_000_000


class _Span(NamedTuple):
    """The normal rows of one view. A row's distance is the part of it that they cannot explain."""

    mean: np.ndarray
    scale: np.ndarray
    basis: np.ndarray

    @classmethod
    def of(cls, X: np.ndarray) -> "_Span":
        spread = X.std(axis=0, dtype=float)
        span = cls(X.mean(axis=0, dtype=float), np.where(spread > 1e-5, spread, 1.0), X[:0])
        rows = span._standardised(X)
        values, vectors = np.linalg.eigh(rows @ rows.T)
        basis = (vectors / np.sqrt(np.maximum(values, 0) + _PENALTY)).T @ rows
        return span._replace(basis=basis.astype(X.dtype))

    def _standardised(self, X: np.ndarray) -> np.ndarray:
        return ((X - self.mean) / self.scale).clip(-_CLIP, _CLIP) / np.sqrt(X.shape[1])

    def log_distances(self, X: np.ndarray) -> np.ndarray:
        """Return the logs of squared Mahalanobis distances, under a shrunken covariance."""
        basis = self.basis.astype(float)
        parts = []
        for batch in gen_batches(len(X), max(_VALUES_AT_ONCE // X.shape[1], 1)):
            rows = self._standardised(X[batch])
            parts.append((rows**2).sum(axis=1) - ((rows @ basis.T) ** 2).sum(axis=1))
        return np.log(np.maximum(np.concatenate(parts), 1e-9))


def _folds(n_rows: int, groups: Any, kept: np.ndarray) -> Blocks:
    """Return folds of whole groups if there are enough, or else of consecutive rows."""
    if blocks := weighty_blocks(groups, np.ones(n_rows)):
        folds = in_folds(blocks, _FOLDS)
        if all(len(np.setdiff1d(kept, fold)) > 1 for fold in folds):
            return folds
    return np.array_split(np.arange(n_rows), min(_FOLDS, n_rows))


def _digests(X: np.ndarray) -> list[str]:
    return [hashlib.blake2b(row.astype(float).tobytes(), digest_size=12).hexdigest() for row in X]


class ViewNovelty(OutlierMixin, BaseEstimator):
    """Score a row by its distance from the normal ones in each view.

    The distances are standardised, and the score is halfway between their mean and their highest,
    negated. Both that and the threshold come from held-out groups, or blocks of consecutive rows,
    so that the windows of one recording do not vouch for each other. A training row keeps its
    held-out score, since its distance from itself says nothing.

    Attributes
    ----------
    offset_ : float
        The score under which a row is novel.
    """

    __metadata_request__fit: ClassVar = {"groups": True, "views": True}

    def __init__(self, contamination: float = 0.05) -> None:
        self.contamination = contamination

    def fit(
        self, X: Any, y: Any = None, views: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Self:
        """Fit to normal rows, given the view of each column."""
        share = check_number("contamination", self.contamination, 0, 0.5 + 1e-12)
        X = validate_data(self, X, dtype=[np.float64, np.float32], ensure_min_samples=3)
        self._columns = view_codes(views, X.shape[1])[1]
        most = min(max(_MOST_VALUES // X.shape[1], _LEAST_ROWS), _MOST_ROWS, len(X))
        kept = np.linspace(0, len(X) - 1, most).astype(np.intp)
        folds = _folds(len(X), groups, kept)
        # More rows bring every distance down, so the last reference is no larger than the folds'.
        last = kept[np.linspace(0, most - 1, most - round(most / len(folds))).astype(np.intp)]
        held_out, self._spans = [], []
        for view in range(self._columns.max() + 1):
            block = X.compress(self._columns == view, axis=1)
            spans = (_Span.of(block[np.setdiff1d(kept, fold)]) for fold in folds)
            held_out.append(
                np.concatenate(
                    [s.log_distances(block[f]) for s, f in zip(spans, folds, strict=True)]
                )
            )
            self._spans.append(tuple(_Span.of(block[last])))
        distances = np.transpose(held_out)[np.argsort(np.concatenate(folds))]
        self._usual = distances.mean(axis=0)
        self._spread = np.maximum(distances.std(axis=0), 1e-6)
        keys = _digests(X)
        self._known = dict(zip(keys, self._combine(distances).tolist(), strict=True))
        scores = np.array([self._known[key] for key in keys])  # Equal rows share one score.
        # A new row falls under the k-th lowest of n with a chance of k / (n + 1).
        edge = float(np.quantile(scores, share, method="weibull"))
        self.offset_ = math.nextafter(edge, scores.max())  # Rows that tie on the edge are novel.
        return self

    def _combine(self, distances: np.ndarray) -> np.ndarray:
        scores = (distances - self._usual) / self._spread
        return -(scores.mean(axis=1) + scores.max(axis=1)) / 2

    def score_samples(self, X: Any) -> np.ndarray:
        """Return a score for each row, which is higher for normal ones."""
        check_is_fitted(self)
        X = validate_data(self, X, dtype=[np.float64, np.float32], reset=False)
        blocks = (X.compress(self._columns == view, axis=1) for view in range(len(self._spans)))
        distances = [_Span(*s).log_distances(x) for s, x in zip(self._spans, blocks, strict=True)]
        scores = self._combine(np.transpose(distances))
        return np.array([self._known.get(*pair) for pair in zip(_digests(X), scores, strict=True)])

    def decision_function(self, X: Any) -> np.ndarray:
        """Return the scores less the threshold, so that novel rows are negative."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: Any) -> np.ndarray:
        """Return 1 for each normal row, and -1 for each novel one."""
        return np.where(self.decision_function(X) < 0, -1, 1)
