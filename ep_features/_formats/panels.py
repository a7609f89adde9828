"""What a user asks of a file of series, and what comes out of it."""

from dataclasses import dataclass, field

import numpy as np

from .dialect import Dialect


@dataclass(frozen=True)
class Request:
    """The user's options. ``columns`` maps "label", "groups" and "folds" to a column or array."""

    columns: dict[str, str] = field(default_factory=dict)
    samples: str | None = None
    unequal_lengths: bool = False
    dialect: Dialect = field(default_factory=Dialect)


@dataclass
class Contents:
    """Series, their "label", "groups" and "folds" where found, and notes on how they were read."""

    X: np.ndarray | list[np.ndarray]
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    sampling_rate: float | None = None
    channel_names: list[str] | None = None


def stack_if_equal(series: list[np.ndarray]) -> np.ndarray | list[np.ndarray]:
    """Return one array if the series have one shape."""
    return np.array(series) if len({y.shape for y in series}) == 1 else series
