"""From sktime's containers to the library's panels, keeping instance labels and time order."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._compute.doubts import check_indexes
from .._compute.panel import as_array
from .._utils.notes import warn

# sktime leaves these as they are and turns the rest into the first. Its own conversions would drop
# instance labels, and the one to numpy3D scrambles a pd-multiindex panel sorted by time.
PANEL_TYPES = ["df-list", "numpy3D", "nested_univ", "pd-multiindex"]

_MADE_UP_NAME = re.compile(r"(var_|dim_)?\d+")  # What pandas and sktime call unnamed channels.


def channel_names(X: Any) -> list[Any] | None:
    """Return the names of the channels, if the container has them."""
    return None if isinstance(X, np.ndarray) else list((X[0] if isinstance(X, list) else X).columns)


def _in_order(frames: list[pd.DataFrame], names: list[Any] | None) -> Iterator[pd.DataFrame]:
    """Put the columns in the order of ``names``. Others are read by position, with a warning."""
    names = names or list(frames[0].columns)
    doubt = ""
    for frame in frames:
        given = list(frame.columns)
        if given == names or len(given) != len(names):
            yield frame
        elif set(given) == set(names) and frame.columns.is_unique:
            yield frame[names]
        else:
            if not any(all(_MADE_UP_NAME.fullmatch(str(x)) for x in xs) for xs in (given, names)):
                doubt = f"X has the channels {given}, where {names} are expected"
                if any(x != name and x in names for x, name in zip(given, names, strict=True)):
                    raise ValueError(f"{doubt}. Rename them, or put them in that order.")
            yield frame
    if doubt:
        warn(f"{doubt}. They are read by position.")


def _by_time(item: Any) -> Any:
    """Sort a pandas series or table by its index."""
    is_sorted = not hasattr(item, "iloc") or item.index.is_monotonic_increasing
    return item if is_sorted else item.sort_index(kind="stable")


def unpack(X: Any, names: list[Any] | None) -> tuple[Any, pd.Index]:
    """Return the series, with no channel axis if there is one channel, and their labels."""
    if isinstance(X, np.ndarray):
        return X[:, 0] if X.shape[1] == 1 else X, pd.RangeIndex(len(X))
    series: list[Any]
    frames = list(_in_order(X if isinstance(X, list) else [X], names))
    if isinstance(X, list):
        frames = [_by_time(frame) for frame in frames]
        labels = pd.RangeIndex(len(X))
        series = [frame.to_numpy().T for frame in frames]
        times = [(i, frame.index) for i, frame in enumerate(frames)]
    elif isinstance(X.iloc[0, 0], pd.Series | np.ndarray):
        cells = [[_by_time(cell) for cell in row] for row in frames[0].to_numpy()]
        labels = X.index
        series = [[as_array(cell) for cell in row] for row in cells]
        times = [(i, x.index) for i, row in enumerate(cells) for x in row if hasattr(x, "iloc")]
    else:
        instances, stamps = X.index.droplevel(-1), X.index.get_level_values(-1)
        codes = instances.factorize()[0]
        values = frames[0].to_numpy().T
        order = np.lexsort((stamps.factorize(sort=True)[0], codes))
        rows = np.split(order, np.cumsum(np.bincount(codes))[:-1])
        series = [values[:, each] for each in rows]
        labels = instances.unique()
        times = [(i, stamps[each]) for i, each in enumerate(rows)]
    shown = labels.tolist()
    check_indexes(((f"Instance {shown[i]!r}", index) for i, index in times), numbers=True)
    return [each[0] for each in series] if len(series[0]) == 1 else series, labels
