"""From sktime's containers to the library's panels, keeping instance labels."""

from typing import Any

import numpy as np
import pandas as pd

# sktime leaves these as they are and turns the rest into the first. Its own conversions would drop
# instance labels, and the one to numpy3D scrambles a pd-multiindex panel sorted by time.
PANEL_TYPES = ["df-list", "numpy3D", "nested_univ", "pd-multiindex"]

SHARED_TAGS = {
    "authors": "ep_features developers",
    "maintainers": "ep_features developers",
    "capability:multivariate": True,
    "capability:unequal_length": True,
    "capability:categorical_in_X": False,
}


def channel_names(X: Any) -> list[Any] | None:
    """Return the names of the channels, if the container has them."""
    return None if isinstance(X, np.ndarray) else list((X[0] if isinstance(X, list) else X).columns)


def _channels_first(frame: pd.DataFrame, names: list[Any] | None) -> np.ndarray:
    """Put the channels in the order of ``names``, if they are those, with time last."""
    if names and list(frame.columns) != names and set(frame.columns) == set(names):
        frame = frame[names]
    return frame.to_numpy().T


def unpack(X: Any, names: list[Any] | None) -> tuple[Any, pd.Index]:
    """Return the series, with no channel axis if there is one channel, and their labels."""
    series: Any
    if isinstance(X, np.ndarray):
        return X[:, 0] if X.shape[1] == 1 else X, pd.RangeIndex(len(X))
    if isinstance(X, list):
        series, labels = [_channels_first(frame, names) for frame in X], pd.RangeIndex(len(X))
    elif isinstance(X.iloc[0, 0], pd.Series | np.ndarray):
        series = [[np.asarray(cell) for cell in row] for row in _channels_first(X, names).T]
        labels = X.index
    else:
        instances = X.index.droplevel(-1)
        codes, values = instances.factorize()[0], _channels_first(X, names)
        rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        series, labels = [values[:, each] for each in rows], instances.unique()
    return [each[0] for each in series] if len(series[0]) == 1 else series, labels
