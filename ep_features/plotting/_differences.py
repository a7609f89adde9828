"""Pictures of the regions in which classes differ."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from .._analysis.differences import DifferencesResult
from .._analysis.effects import largest_of_channels
from .._analysis.results import PeriodogramResult
from ._classes import draw_effects


def outline_regions(found: DifferencesResult, ax: Axes) -> None:
    """Draw a box around each significant region, as far as the axes show it."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    edges = np.r_[bottom, (found.levels[1:] + found.levels[:-1]) / 2, top]
    places = found.table[["level_low", "level_high", "low", "high"]].drop_duplicates()
    for level_low, level_high, low, high in places.to_numpy():
        first, last = np.searchsorted(found.levels, [level_low, level_high])
        low, high = np.clip([low, high], left, right)
        size = high - low, edges[last + 1] - edges[first]
        ax.add_patch(Rectangle((low, edges[first]), *size, fill=False, linewidth=2, clip_on=False))
    ax.set(xlim=(left, right), ylim=(bottom, top))
    verdict = "boxes are significant" if len(places) else "nothing is significant"
    ax.set_title(f"Where the classes differ: {verdict}")


def draw_differences(found: DifferencesResult, ax: Axes | None) -> Axes:
    """Draw each cell's largest effect in any channel, and the regions."""
    largest = largest_of_channels(found.effects)
    rate = found._sampling_rate
    axes = PeriodogramResult(
        largest, found.levels, found.frequencies, sampling_rate=rate or 1.0, _frequency_scale="log"
    )
    ax = draw_effects(axes, largest, found.classes, 0.0, ax, "Hz" if rate else None)
    outline_regions(found, ax)
    return ax
