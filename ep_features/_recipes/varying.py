"""The step of the recommended classifier that drops constant features."""

from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.feature_selection import VarianceThreshold
from sklearn.utils import gen_batches
from sklearn.utils.validation import validate_data

_VALUES_AT_ONCE = 2_000_000


class Varying(VarianceThreshold):
    """A ``VarianceThreshold`` that works in parts. The original makes two copies in float64."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the variance of every column."""
        if not sparse.issparse(X) and isinstance(self.threshold, float) and self.threshold > 0:
            types = [np.float64, np.float32]
            table = validate_data(self, X, dtype=types, ensure_all_finite="allow-nan")
            parts = gen_batches(table.shape[1], max(_VALUES_AT_ONCE // len(table), 1))
            variances = [np.nanvar(table[:, part].astype(float), axis=0) for part in parts]
            self.variances_ = np.concatenate(variances)
            if (self.variances_ > self.threshold).any():
                return self
        return super().fit(X, y)  # It has the special cases, and the errors.

    def transform(self, X: Any) -> Any:
        """Drop the constant columns. If there are none, a plain array is not copied."""
        if type(X) is not np.ndarray or X.dtype.kind != "f":
            return super().transform(X)
        kept = self.get_support()
        X = validate_data(self, X, reset=False, ensure_all_finite="allow-nan")
        if kept.all():
            return X
        runs = np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2)
        if len(runs) > len(X):
            return X.compress(kept, axis=1)
        return np.concatenate([X[:, start:stop] for start, stop in runs.tolist()], axis=1)
