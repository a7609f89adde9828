"""A picture of a table of periodicities."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

_COLOURS = {"mean": "dimgrey", "variance": "C3", "upper tail": "C1", "lower tail": "C0"}
_MOST_LABELS = 3  # For each kind.
_LEAST_HEIGHT = 0.3  # Of the tallest stem, for any label but a kind's first.
_PLACES = [(x, y) for y in (5, 18, -4) for x in (0, 6, -6)]  # From the tip, in points.


def _stems(table: pd.DataFrame) -> pd.DataFrame:
    """Return each line's frequency, height, kind and colour, the tallest first."""
    kinds = table["kind"] if "kind" in table else table["level"].map("level {:g}".format)
    colours = [_COLOURS.get(k, f"C{i}") for k, i in zip(kinds, kinds.factorize()[0], strict=True)]
    heights = -np.log10(table["pvalue"].clip(lower=1e-300))
    stems = table.assign(height=heights, kind=kinds, colour=colours)
    return stems.sort_values("height", ascending=False, kind="stable")


def draw_periodicities(table: pd.DataFrame, ax: Axes) -> None:
    """Draw each line as a stem as tall as its evidence."""
    stems = _stems(table)
    for (kind, colour), rows in stems.groupby(["kind", "colour"], sort=False):
        x, y, order = rows["frequency"], rows["height"], 1 if kind == "mean" else 2
        ax.vlines(x, 0, y, colour, linewidth=0.8, zorder=order)
        ax.plot(x, y, "o", color=colour, markersize=3.5, label=kind, zorder=order)
    ax.set(ylabel="Evidence (−log₁₀ p)", ylim=(0, 1.3 * stems["height"].max()))


def label_peaks(table: pd.DataFrame, ax: Axes, name: Callable[[float], str]) -> None:
    """Label the tallest stems that have room inside the frame. The figure must be laid out."""
    stems, frame = _stems(table), ax.get_window_extent()
    tips = ax.transData.transform(stems[["frequency", "height"]].to_numpy())
    stems["rank"] = rank = stems.groupby("kind").cumcount()
    is_tall = (stems["height"] > _LEAST_HEIGHT * stems["height"].max()) | (len(stems) < 10)
    stems = stems[(rank == 0) | (rank < _MOST_LABELS) & is_tall]
    taken: list[Bbox] = []
    for stem in stems.sort_values("rank", kind="stable").itertuples():
        text = ax.annotate(
            name(stem.frequency),
            (stem.frequency, stem.height),
            (0, 0),
            textcoords="offset points",
        )
        text.set(color=stem.colour, fontsize=9, parse_math=False, in_layout=False)
        text.set_bbox(dict(facecolor="white", edgecolor="none", alpha=0.85, pad=1))
        choices = []
        for x, y in _PLACES:
            style = dict(position=(x, y), ha="left" if x > 0 else "right" if x else "center")
            text.set(**style)
            box = text.get_window_extent().padded(3)
            if frame.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
                choices.append((box.count_contains(tips) + abs(y) / 12, style, box))
        if not choices:
            text.remove()
            continue
        _, style, box = min(choices, key=lambda choice: choice[0])
        text.set(**style)
        taken.append(box)
