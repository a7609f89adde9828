"""A picture of a table of periodicities."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

_COLOURS = {"mean": "black", "variance": "C3", "upper tail": "C1", "lower tail": "C0"}
_MOST_LABELS = 3  # For each kind.


def draw_periodicities(table: pd.DataFrame, ax: Axes, label: Callable[[float], str]) -> None:
    """Draw each line as a stem as tall as its evidence, and label the strongest that have room."""
    ax.set_title("Significant periodicities" if len(table) else "No significant periodicity")
    ax.set_ylabel("−log₁₀ p")
    if table.empty:
        ax.set_yticks([])
        return
    table = table.assign(height=-np.log10(table["pvalue"].clip(lower=1e-300)))
    table = table.sort_values("height", ascending=False)
    kinds = table["kind"] if "kind" in table else table["level"].map("level {:g}".format)
    top = table["height"].max()
    labelled: list[tuple[float, float]] = []
    for i, (kind, rows) in enumerate(table.groupby(kinds, sort=False)):
        colour = _COLOURS.get(kind, f"C{i}")
        ax.vlines(rows["frequency"], 0, rows["height"], colour, linewidth=1)
        ax.plot(rows["frequency"], rows["height"], "o", color=colour, markersize=4, label=kind)
        for x, y in rows[["frequency", "height"]].to_numpy()[:_MOST_LABELS]:
            if all(abs(np.log(x / u)) > 0.5 or abs(y - v) > 0.08 * top for u, v in labelled):
                labelled.append((x, y))
                text = ax.annotate(label(x), (x, y), (5, 2), textcoords="offset points")
                text.set(color=colour, parse_math=False)
    ax.set_ylim(0, 1.15 * top)
    ax.legend()
