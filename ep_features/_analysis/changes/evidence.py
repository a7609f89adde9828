"""What a test says of one stretch of a series."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np


class Evidence(NamedTuple):
    """The best split of a stretch."""

    log_pvalue: float
    score: float  # In standard deviations of the best score where nothing changes.
    locate: Callable[[], int]  # Its exact place, which is worth finding for few of them.
    aspect: str = "character"
    channel: int | None = None  # If the test looks at one at a time.
    is_sloped: bool = False  # Whether it found the sides to be sloping lines.

    @classmethod
    def of(cls, best: float, chance: np.ndarray, locate: Callable[[], int]) -> "Evidence":
        """Judge the best of many scores by Gumbel's law, fitted to the best that chance gave."""
        score = float((best - chance.mean()) / max(chance.std(), 1e-12))
        log_rate = -score * math.pi / math.sqrt(6) - np.euler_gamma
        if log_rate < -30:
            return cls(log_rate, score, locate)
        return cls(math.log(-math.expm1(-math.exp(min(log_rate, 30)))), score, locate)

    @classmethod
    def at(cls, place: int, log_pvalue: float) -> "Evidence":
        """Give a known change the score that has its p-value, in the tail of that law."""
        score = -(log_pvalue + np.euler_gamma) * math.sqrt(6) / math.pi
        return cls(float(log_pvalue), float(score), partial(int, place))

    def with_share(self, share: float) -> "Evidence":
        """Allow for other tests, given this one's share of the significance."""
        return self._replace(log_pvalue=self.log_pvalue - math.log(share))
