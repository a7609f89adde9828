"""A picture of one answer for each of many files, in their order."""

from pathlib import PurePath

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.figure import Figure

from ._scans import draw_answers

_TICKS = 8


def draw_trend(table: pd.DataFrame, picture: str, threshold: float | None) -> Figure:
    """Draw a table of ``file``, the answers of a scan, and perhaps ``clock``."""
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    ax, places = figure.subplots(), np.arange(len(table))
    if "clock" in table:
        places, zone = dates.date2num(list(table["clock"])), table["clock"][0].tzinfo
        ax.xaxis_date(zone)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator(), zone))
    else:
        ticks = np.unique(np.linspace(0, len(table) - 1, _TICKS).round().astype(int))
        names = [PurePath(file).name for file in table["file"][ticks]]
        ax.set_xticks(ticks, names, rotation=20, ha="right", parse_math=False)
    draw_answers(ax, table.assign(start=places, end=places), picture, threshold)
    ax.set_title(
        f"{len(table)} files, in order of their {'clocks' if 'clock' in table else 'names'}"
    )
    return figure
