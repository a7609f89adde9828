"""Keep some levels of images that were computed once."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, validate_data

from .._compute.containers import Layout, unpack
from .._model.inputs import FlatOrImages, channel_prefixes, check_input_features, distinct_labels
from .._utils.arguments import check_flag, check_levels

_SAME_LEVEL = 1e-7  # As a share of the level. Single precision is within it.


class LevelSelector(FlatOrImages, BaseEstimator):
    """Keep the rows of some levels, so that a search over levels computes each image only once.

    Compute the images at every level that any candidate needs, and search this step's
    ``expectiles``. The result equals that of computing those levels directly, unless the rows of
    an image depend on each other. They do with ``normalize="image"``, and with ``smoothing="ar"``,
    which shares its order and its coefficients across the levels. Where a QP has several equally
    good fits, the two ways may also pick different ones.

    Parameters
    ----------
    levels : array-like of float, default=None
        The level of each row of the images: the transformer's ``levels_``. None is the
        transformers' default, 0.05, 0.07 … 0.95.
    expectiles : array-like of float, default=None
        The levels to keep, in this order. For QP images they are quantiles. None keeps all.
    flatten : bool, default=False
        Give one row per series, for a model that takes a table.

    Attributes
    ----------
    levels_ : ndarray of shape (n_kept,)
        The levels of the output.
    image_shape_ : tuple of int
        The shape of one sample in ``fit``.
    n_features_in_ : int
        The length of the second axis in ``fit``.
    feature_names_in_ : ndarray of str
        The column names seen in ``fit``, if they were all strings.

    Examples
    --------
    >>> from ep_features import ExpectilePeriodogramTransformer, LevelSelector
    >>> from ep_features.datasets import make_variance_cycles
    >>> ep = ExpectilePeriodogramTransformer([0.1, 0.3, 0.5, 0.7, 0.9])
    >>> images = ep.fit_transform(make_variance_cycles(10, 200, random_state=0)[0])
    >>> LevelSelector(ep.levels_, [0.1, 0.9]).fit_transform(images).shape
    (10, 2, 100)
    """

    def __init__(
        self,
        levels: ArrayLike | None = None,
        expectiles: ArrayLike | None = None,
        flatten: bool = False,
    ) -> None:
        self.levels = levels
        self.expectiles = expectiles
        self.flatten = flatten

    @property
    def _channels(self) -> tuple[int, ...]:
        return (math.prod(self.image_shape_[:-2]),) if len(self.image_shape_) > 2 else ()

    def _read(self, X: Any, reset: bool) -> np.ndarray:
        # The next step checks the values, and only those that are kept.
        options = dict(dtype=[np.float64, np.float32], allow_nd=True, ensure_all_finite=False)
        return validate_data(self, unpack(X, "X", Layout.PANEL).values, reset=reset, **options)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the rows to keep.

        Parameters
        ----------
        X : array-like
            ``(n_series, n_levels, n_frequencies)``, or the same with a channel axis second. If
            there is only one level, it may be ``(n_series, n_frequencies)``.
        y : None
            Ignored.

        Returns
        -------
        self
            The fitted selector.
        """
        self.__dict__.pop("levels_", None)
        check_flag("flatten", self.flatten)
        levels = check_levels("levels", self.levels)
        shape = self._read(X, True).shape
        if (1, *shape[1:])[-2] != len(levels):
            raise ValueError(
                f"X has shape {shape}, but images of {len(levels)} levels have that many rows on "
                "their second last axis. Pass the levels_ of a transformer with flatten=False."
            )
        self._rows = np.arange(len(levels))
        if self.expectiles is not None:
            wanted = check_levels("expectiles", self.expectiles)
            self._rows = abs(wanted[:, None] - levels).argmin(axis=1)
            if (absent := wanted[abs(levels[self._rows] - wanted) > _SAME_LEVEL * wanted]).size:
                raise ValueError(
                    f"The images have no level {absent[0]:.10g}. They have "
                    f"{', '.join(distinct_labels(levels))}. Compute them at every level that a "
                    "candidate needs."
                )
        self.image_shape_ = shape[1:]
        self.levels_ = levels[self._rows]
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Keep those rows of every image.

        Parameters
        ----------
        X : array-like
            Images shaped as in ``fit``.

        Returns
        -------
        ndarray
            The images with ``len(levels_)`` rows, or one row per series if ``flatten``.
        """
        check_is_fitted(self)
        if (X := self._read(X, False)).shape[1:] != self.image_shape_:
            raise ValueError(f"X has images of shape {X.shape[1:]}; fit had {self.image_shape_}.")
        kept = (X if X.ndim > 2 else X[:, None]).take(self._rows, axis=-2)
        return kept.reshape(len(X), -1) if self.flatten or X.ndim == 2 else kept

    @available_if(lambda self: self.flatten)
    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Name the flat features by level and column, as ``ch0_level0.9_3``. Needs ``flatten``.

        Parameters
        ----------
        input_features : array-like of str, default=None
            Only checked against the names seen in ``fit``.

        Returns
        -------
        ndarray of str
            One name per column of the output.
        """
        check_input_features(self, input_features)
        labels = distinct_labels(self.levels_)
        n_columns = self.image_shape_[-1]
        rows = [f"{x}level{level}" for x in channel_prefixes(self) for level in labels]
        return np.array([f"{row}_{i}" for row in rows for i in range(n_columns)], dtype=object)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "levels_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
