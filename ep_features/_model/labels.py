"""Class labels as users hold them in pandas."""

from typing import Any

import numpy as np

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
