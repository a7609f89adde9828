"""Exchange tiles of levels and frequencies, in the images that a pipeline makes.

Levels stand in for each other: a burst shows in both tails, and a line at every level. So a tile
that is exchanged alone may move nothing. The tails go together, and the middle of a band gets the
effect that it adds to theirs.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from .._model.record import for_arrays, is_ours
from .exchanges import bands_for

_MIDDLE = 0.35, 0.65


@dataclass(frozen=True)
class ImagePipeline:
    """A pipeline, cut where our images come out."""

    front: Pipeline
    back: Pipeline

    @classmethod
    def of(cls, model: Any) -> "ImagePipeline | None":
        """Cut a model, if it is such a pipeline, or a search that has chosen one."""
        model = for_arrays(getattr(model, "best_estimator_", model))
        steps = model.steps if isinstance(model, Pipeline) else []
        for i, (_, step) in enumerate(steps, 1):
            if is_ours(step) and hasattr(step, "frequencies_"):
                return cls(Pipeline(steps[:i]), Pipeline(steps[i:]))
        return None

    def _zones(self) -> np.ndarray:
        """Number each level: 0 in the lower tail, 1 in the middle and 2 in the upper tail."""
        return np.searchsorted(_MIDDLE, self.front[-1].levels_)

    def _bands(self) -> dict[tuple[float, float], np.ndarray]:
        """Return each band, in cycles per sample, with the mask of its columns."""
        step = self.front[-1]
        bands = bands_for(step.n_timepoints_)
        cycles = step.frequencies_ / step._rate
        places = np.searchsorted([high for _, high in bands[:-1]], cycles)
        return {bands[place]: places == place for place in np.unique(places)}

    def masks(self) -> list[np.ndarray]:
        """Return the cells to exchange: for each band, its tails, and then all of it."""
        zones = self._zones()
        rows = zones != 1, zones >= 0
        return [np.outer(x, columns) for columns in self._bands().values() for x in rows]

    def tiles(self, effects: np.ndarray, rate: float) -> tuple[pd.DataFrame, np.ndarray]:
        """Return the place of each tile and its effects, given a row of effects for each mask."""
        zones = self._zones()
        levels = self.front[-1].levels_
        places = []
        shares = []
        by_band = effects.reshape(-1, 2, effects.shape[1])
        for (low, high), (tails, whole) in zip(self._bands(), by_band, strict=True):
            for zone in np.unique(zones):
                own = levels[zones == zone]
                places.append((own.min(), own.max(), low * rate, high * rate))
                shares.append(whole - tails if zone == 1 else tails)
        return pd.DataFrame(places, columns=["level_low", "level_high", "low", "high"]), np.array(
            shares
        )


def exchange_cells(images: Any, donors: Any, mask: np.ndarray) -> Any:
    """Return images, flat or not, with those cells of every channel from their donors."""
    mask = np.resize(mask, images.shape[1:])
    if hasattr(images, "iloc"):
        return images.mask(np.broadcast_to(mask, images.shape), donors)
    return np.where(mask, donors, images)
