"""Class labels as users hold them in pandas."""

from typing import Any

import numpy as np
from scipy.sparse import issparse

from .._utils.frames import as_pandas
from .._utils.notes import warn


def as_labels(y: Any) -> Any:
    """Turn pandas' labels into an array of their own type. scikit-learn makes ``Int64`` floats."""
    y = as_pandas(y)
    if not hasattr(y, "isna"):
        return y
    if (missing := np.argwhere(np.asarray(y.isna()))).size:
        raise ValueError(f"y contains NaN or a missing label at position {missing[0, 0]}.")
    if np.shape(y)[1:] == (1,):
        return np.asarray(y.iloc[:, 0])[:, None]
    return np.asarray(y)


def check_pairing(X: Any, y: Any) -> None:
    """Warn if the index of ``y`` lists the instances of ``X`` in another order."""
    if not (hasattr(X, "iloc") and hasattr(y, "iloc")):
        return
    index = X.index
    if len(index) != len(y) and index.nlevels > 1:  # A panel with a row for each time.
        index = index.droplevel(-1).unique()
    comparable = len(index) == len(y) and index.nlevels == y.index.nlevels
    if not (comparable and index.is_unique and y.index.is_unique):
        return
    places = index.get_indexer(y.index)
    if places.min(initial=0) >= 0 and (moved := np.flatnonzero(places != np.arange(len(y)))).size:
        ours, theirs = (each[moved[:1]].tolist()[0] for each in (index, y.index))
        warn(
            "The index of y has the instances of X in another order, but they are paired by "
            f"position: {ours!r} gets the label of {theirs!r}. To pair them by index, pass "
            "y.loc[instances], with the instances in the order of X."
        )


def has_several(y: Any) -> bool:
    """Whether ``y`` has a column for each of several labels or targets."""
    shape = y.shape if hasattr(y, "shape") else np.asarray(y).shape
    return len(shape) == 2 and shape[1] > 1


def as_indicators(y: Any) -> np.ndarray:
    """Return several labels as a table of 0 and 1."""
    y = y.toarray() if issparse(y) else np.asarray(y)
    if (bad := np.argwhere((y != 0) & (y != 1))).size:
        row, column = bad[0]
        raise ValueError(
            f"With several labels, y must hold only 0 and 1; column {column} has "
            f"{y[row].tolist()[column]!r}. Fit a label with other values by itself."
        )
    y = y.astype(np.int64)
    for column in np.flatnonzero(np.ptp(y, axis=0) == 0):
        warn(f"Column {column} of y is always {y[0, column]}, so that label cannot be learnt.")
    return y


def label_classes(n_labels: int) -> np.ndarray:
    """Return ``classes_`` for several labels: their numbers, as ``OneVsRestClassifier`` has them.

    scikit-learn's scorers would take [0, 1] for two classes, and drop a column of probabilities.
    So two labels have each one's values, as its forests do.
    """
    return np.array([[0, 1], [0, 1]]) if n_labels == 2 else np.arange(n_labels)
