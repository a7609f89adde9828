"""A forest's probabilities, without the overhead that scikit-learn has for each tree."""

from functools import reduce
from typing import Any

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.utils.validation import validate_data

_FEW_ROWS = 500  # For more, that overhead is small, and the forest's threads may pay.


def quick_proba(model: Any, X: Any) -> np.ndarray:
    """Return ``model.predict_proba(X)``. For one row of a forest, this is ten times sooner."""
    is_forest = type(model) in (ExtraTreesClassifier, RandomForestClassifier)
    if not (is_forest and isinstance(X, np.ndarray) and len(X) <= _FEW_ROWS):
        return model.predict_proba(X)
    # The trees do not check the width themselves.
    X = validate_data(model, X, dtype=np.float32, reset=False, ensure_all_finite="allow-nan")
    votes = (tree.tree_.predict(X) for tree in model.estimators_)
    return reduce(np.add, votes) / len(model.estimators_)
