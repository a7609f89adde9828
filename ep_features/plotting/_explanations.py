"""The figure of an explanation."""

import math
import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

_TITLES = {
    "spectrum": "Spectrum: the power in a band",
    "rhythm": "Rhythm: bursts at a rate",
    "time": "Time: a stretch",
    "channel": "Channel",
}
_MOST_CHANNELS = 24


def _along_frequency(ax: Axes, table: pd.DataFrame, unit: str) -> None:
    low, high = table["low"].min(), table["high"].max()
    ax.set(xscale="log", xlim=(low, high), xlabel=f"Frequency ({unit})")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 3) if high / low > 10 else (1, 2, 3, 5, 7)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())


def _draw_bars(ax: Axes, aspect: str, rows: pd.DataFrame, units: dict[str, str]) -> None:
    if aspect == "channel":
        rows = rows.head(_MOST_CHANNELS)
        low, high = np.arange(len(rows)) - 0.4, np.arange(len(rows)) + 0.4
        ax.set_xticks(low + 0.4, map(str, rows["channel"]), rotation=90, parse_math=False)
    else:
        low, high = rows["low"].to_numpy(), rows["high"].to_numpy()
    colours = [to_rgba("C0", 1.0 if is_clear else 0.3) for is_clear in rows["is_clear"]]
    style: dict[str, Any] = dict(color=colours, edgecolor="white", ecolor="0.2")
    ax.bar((low + high) / 2, rows["effect"], high - low, yerr=rows["error"], **style)
    ax.axhline(0, color="black", linewidth=0.6)
    ax.set(title=_TITLES[aspect], ylabel=f"Change of the {units['effect']}")
    if aspect == "time":
        ax.set_xlabel(f"Time ({units['seconds']})")
    elif aspect != "channel":
        _along_frequency(ax, rows, units["hertz"])


def _draw_tiles(ax: Axes, tiles: pd.DataFrame, units: dict[str, str]) -> None:
    cells = tiles.pivot_table("effect", ["level_low", "level_high"], "low")
    rows = np.arange(len(cells) + 1) - 0.5
    columns = [*cells.columns, tiles["high"].max()]
    mesh = ax.pcolormesh(columns, rows, cells, cmap="RdBu_r", norm=CenteredNorm())
    labels = [f"{a:g}" if a == b else f"{a:g} to {b:g}" for a, b in cells.index]
    ax.set_yticks(range(len(cells)), labels)
    ax.set(title="Image: a tile", ylabel="Levels")
    _along_frequency(ax, tiles, units["hertz"])
    ax.figure.colorbar(mesh, ax=ax, label=f"Change of the {units['effect']}")


def draw_explanation(
    table: pd.DataFrame,
    tiles: pd.DataFrame | None,
    title: str,
    units: dict[str, str],
    figure: Figure | None,
) -> Figure:
    """Draw a panel for each aspect, on one scale. Effects that are not clear stay pale."""
    aspects = [aspect for aspect in _TITLES if aspect in set(table["aspect"])]
    count = len(aspects) + (tiles is not None)
    n_columns = 2 if count == 4 else 3
    n_rows = max(math.ceil(count / n_columns), 1)
    figure = plt.figure(layout="constrained") if figure is None else figure
    figure.set_size_inches(12, 3.3 * n_rows + 0.5)
    first = None
    for place, aspect in enumerate(aspects, 1):
        ax = figure.add_subplot(n_rows, n_columns, place, sharey=first)
        _draw_bars(ax, aspect, table[table["aspect"] == aspect], units)
        first = first or ax
    if tiles is not None:
        _draw_tiles(figure.add_subplot(n_rows, n_columns, count), tiles, units)
    figure.suptitle(textwrap.fill(title, 110), parse_math=False)
    if aspects:
        key = "Dark bars are the main causes. Pale ones may be chance, or damage by the exchange."
        figure.supxlabel(key, fontsize="medium")
    return figure
