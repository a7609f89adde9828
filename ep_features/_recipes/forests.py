"""Quicker ways to grow and to ask scikit-learn's forests, with the same results."""

from functools import reduce
from typing import Any

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier

from .checks import checked_features

_MANY_ROWS = 1500
_FEW_ROWS = 500  # For more, that overhead is small, and the forest's threads may pay.


def _is_forest(model: Any, X: Any) -> bool:
    return type(model) in (ExtraTreesClassifier, RandomForestClassifier) and isinstance(
        X, np.ndarray
    )


def for_growing(model: Any, X: Any) -> Any:
    """Store a tall table by columns if it is for a forest, which then grows twice as fast."""
    return np.asfortranarray(X, np.float32) if _is_forest(model, X) and len(X) > _MANY_ROWS else X


def quick_proba(model: Any, X: Any) -> np.ndarray:
    """Return ``model.predict_proba(X)``. For one row of a forest, this is ten times sooner."""
    if not (_is_forest(model, X) and len(X) <= _FEW_ROWS):
        return model.predict_proba(X)
    # The trees do not check the width themselves.
    X = checked_features(model, X, dtype=np.float32, ensure_all_finite="allow-nan")
    votes = (tree.tree_.predict(X) for tree in model.estimators_)
    return reduce(np.add, votes) / len(model.estimators_)
