"""What every reader of annotations returns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

UNNAMED = "event"  # The label of a mark that has none.


class Reading(NamedTuple):
    """One way to read the times of some marks. Only their recording can say which is right."""

    kind: str  # "seconds", "samples", "time of day" (in seconds) or "clock".
    starts: np.ndarray | pd.DatetimeIndex
    ends: np.ndarray | pd.DatetimeIndex


class Marks(NamedTuple):
    """Annotations as their file has them."""

    files: list[str]
    labels: list[str]
    readings: list[Reading]
    places: list[str]  # For messages: "line 7".
    names_files: bool = False  # Whether the files are a column, and not a guess from its name.

    @classmethod
    def in_seconds(
        cls, file: str, labels: Sequence[str], starts: Sequence[float], ends: Sequence[float]
    ) -> "Marks":
        """Build those of one recording, from a format that counts from its start."""
        reading = Reading("seconds", np.array(starts, float), np.array(ends, float))
        places = [f"annotation {i}" for i in range(1, len(labels) + 1)]
        return cls([file] * len(labels), [x.strip() or UNNAMED for x in labels], [reading], places)
