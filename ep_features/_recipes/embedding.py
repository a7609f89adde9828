"""The last step of the embedding.

Each feature is standardised and clipped at three standard deviations. The components lose the size
that noise alone would give, and the larger ones are toned down.
"""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._compute.projection import Projection, some_rows
from .._model.inputs import check_input_features
from .._utils.arguments import check_integer
from .._utils.notes import warn
from .ridge import view_codes

_MOST_ROWS, _MOST_VALUES, _LEAST_ROWS = 2000, 50_000_000, 300  # That the axes are fitted to.


class ViewEmbedding(TransformerMixin, BaseEstimator):
    """Turn rows of features into points of length 1, with the same weight for each view.

    Attributes
    ----------
    n_components_ : int
        How many coordinates are in use. With fewer rows than components, the rest are always 0.
    """

    __metadata_request__fit: ClassVar = {"views": True}

    def __init__(self, n_components: int = 32) -> None:
        self.n_components = n_components

    def fit(self, X: Any, y: Any = None, views: ArrayLike | None = None) -> Self:
        """Find the axes, given the view of each column."""
        count = check_integer("n_components", self.n_components, 1)
        X = validate_data(self, X, dtype=[np.float64, np.float32])
        most = max(min(_MOST_VALUES // X.shape[1], _MOST_ROWS), _LEAST_ROWS, 2 * count)
        rows = X if len(X) <= most else X[some_rows(len(X), most)]
        projection = Projection.of(rows, view_codes(views, X.shape[1])[1], count)
        self._projection = tuple(projection)
        self.n_components_ = int(projection.axes.any(axis=0).sum())
        if not self.n_components_:
            warn("The series are all alike, or there is only one, so every point is 0.")
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Return a point for each row."""
        check_is_fitted(self)
        X = validate_data(self, X, dtype=[np.float64, np.float32], reset=False)
        return Projection(*self._projection)(X).astype(X.dtype)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Name the coordinates, the most important first."""
        check_input_features(self, input_features)
        count = Projection(*self._projection).axes.shape[1]
        return np.array([f"embedding{i}" for i in range(count)], object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
