"""scikit-learn's checks at prediction, with a short cut: they cost more than one row's answer."""

from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted, validate_data


def checked_features(model: Any, X: Any, **options: Any) -> Any:
    """Check that a model is fitted and that ``X`` suits it, given options of ``validate_data``.

    The options must let a plain table of finite float32 through unchanged.
    """
    is_plain = type(X) is np.ndarray and X.dtype == np.float32 and X.ndim == 2 and X.size > 0
    is_as_fitted = is_plain and X.shape[1] == vars(model).get("n_features_in_")
    if is_as_fitted and not hasattr(model, "feature_names_in_") and np.isfinite(X).all():
        return X
    check_is_fitted(model)
    return validate_data(model, X, reset=False, **options)
