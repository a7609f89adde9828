"""A quick first look, which spares the model the quiet stretches of a search for events."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._recipes.forests import quick_proba


def guarding(starts: np.ndarray, size: int) -> np.ndarray:
    """Return for each window the start of the nearest of the gate's, which overlap by half."""
    half = max(size // 2, 1)
    return (starts + half // 2) // half * half


def reach_of_gate(size: int) -> int:
    """Return how far from a window the one that guards it may start."""
    return size // 4 + 1


@dataclass(frozen=True)
class Gate:
    """Trees that say whether an event may lie in the central half of a window."""

    features: Any
    trees: Any
    threshold: float

    def passes(self, X: np.ndarray) -> np.ndarray:
        """Mark the windows, with an axis of channels, whose neighbours the model must see."""
        if not len(X):
            return np.zeros(0, bool)
        return quick_proba(self.trees, self.features.transform(X))[:, 1] > self.threshold
