"""Tables in long form, where a column says which channel each row belongs to."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._utils.notes import warn
from .times import time_column

_KEY = re.compile(
    r"(ch|chan|channel|variable|sensor|electrode|lead|component|axis|signal|series|station|device"
    r"|ticker|symbol|metric|parameter|tag|kind|name|id|(pass)?band|filter)"
    r"([ _]?(id|name|no\.?|number))?"
)
_MOST_CELLS_PER_ROW = 10


class Stacking(NamedTuple):
    """Where each row of a long table belongs in the wide one."""

    key: str  # The heading of the column that names the channels.
    names: list[str]
    channels: np.ndarray  # For each row, the place of its name.
    times: np.ndarray  # For each row, the place of its time.

    @property
    def first_rows(self) -> np.ndarray:
        """The first row of each time."""
        return np.unique(self.times, return_index=True)[1]

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Return a row for each channel, with NaN at the times that it lacks."""
        wide = np.full((len(self.names), self.times.max() + 1), np.nan)
        wide[self.channels, self.times] = values
        return wide


def _place_times(times: pd.Series, channels: np.ndarray) -> np.ndarray:
    """Number the times by rank if they rise in every channel, and otherwise as they come."""
    ranks = pd.factorize(times, sort=True, use_na_sentinel=False)[0]
    if pd.Series(ranks).groupby(channels).is_monotonic_increasing.all():
        return ranks
    return pd.factorize(ranks)[0]


def warn_of_mixing(columns: list[pd.Series]) -> None:
    """Name a column that seems to sort the rows into several series, such as a star's bands."""
    for key in (column for column in columns if _KEY.fullmatch(column.name.casefold())):
        if 1 < key.nunique() <= len(key) / 4:
            entries = ", ".join(map(str, key.dropna().unique()[:6]))
            warn(
                f"The column {key.name!r} holds {entries}, but their rows are mixed as one series. "
                "Keep the rows of just one."
            )


def find_stacking(columns: list[pd.Series]) -> Stacking | None:
    """Look for a column, headed as one of channels, that tells apart the rows of one time."""
    keys = [column for column in columns if _KEY.fullmatch(column.name.casefold())]
    if not keys or (times := time_column(columns)) is None:
        return None
    if times.duplicated(keep=False).mean() <= 0.5:
        return None
    for key in keys:
        channels, names = pd.factorize(key, use_na_sentinel=False)
        places = _place_times(times, channels)
        is_dense = len(names) * (places.max() + 1) <= _MOST_CELLS_PER_ROW * len(key)
        if is_dense and pd.Index(places * len(names) + channels).is_unique:
            words = [f"{x:.15g}" if isinstance(x, float) else str(x) for x in names]
            return Stacking(key.name, words, channels, places)
    return None
