"""Cut long series into windows, as a panel that takes the same path as whole series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._utils.arguments import check_integer
from .panel import MIN_OBSERVED, Panel


@dataclass(frozen=True)
class Sliding:
    """Windows of ``size`` points that start ``step`` apart. A last, partial one is left out."""

    size: int
    step: int

    @classmethod
    def checked(cls, window: Any, step: Any, n: int) -> "Sliding":
        """Build the windows of series of n points. With no step, they overlap by half."""
        size = check_integer("window", window, 2)
        if size > n:
            raise ValueError(
                f"window counts samples, and must be at most the length {n}; got {size}."
            )
        return cls(size, size - size // 2 if step is None else check_integer("step", step, 1))

    def cut(self, Y: np.ndarray) -> np.ndarray:
        """Return a view shaped ``(..., n_windows, size)``."""
        return sliding_window_view(Y, self.size, axis=-1)[..., :: self.step, :]

    def usable(self, Y: np.ndarray) -> np.ndarray:
        """Mark the windows with at least half as many observed points as the series has on average.

        Regular gaps so spoil no window, and a long one spoils those that it mostly covers.
        """
        seen = ~np.isnan(Y)
        counts = self.cut(seen).sum(axis=-1)
        usual = seen.mean(axis=-1, keepdims=True) * self.size
        return (counts >= min(MIN_OBSERVED, self.size)) & (2 * counts >= usual)

    def panel(self, Y: np.ndarray, kept: np.ndarray, dtype: Any = float) -> Panel:
        """Return the ``kept`` windows of a batch, in order, with no copy."""
        if not kept.any():
            raise ValueError(f"Gaps leave no window of {self.size} points that can be fitted.")
        windows = self.cut(Y)
        views = [windows[row, i] for row, i in np.argwhere(kept)]
        return Panel(views, (len(views),), np.full(len(views), self.size), np.dtype(dtype))
