"""A picture of a recording, with the probabilities of its windows."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

_COLUMNS = 2000  # A longer trace is drawn as its range in each.


def scan_figure(n_recordings: int) -> tuple[Figure, np.ndarray]:
    """Return a figure, with a pair of axes for each recording."""
    figure = Figure(figsize=(11, 4 * n_recordings), layout="constrained")
    return figure, np.reshape(figure.subplots(2 * n_recordings), (-1, 2))


def draw_scan(axes: Any, name: str, y: np.ndarray, rate: Any, table: pd.DataFrame) -> None:
    """Draw a trace, and under it each class's probability. Windows not judged leave a blank."""
    trace, shares = axes
    starts = np.arange(0, len(y), -(-len(y) // _COLUMNS))
    extremes = np.c_[np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)]
    trace.plot(np.repeat(starts, 2) / rate, extremes.ravel(), color="black", linewidth=0.5)
    trace.set_title(name, parse_math=False)
    trace.margins(x=0)
    shares.sharex(trace)
    middles, columns = (table["start"] + table["end"]) / 2, table.filter(regex="^p_").columns
    lines = [shares.plot(middles, table[c], ".-", markersize=3)[0] for c in columns]
    shares.set(xlabel="Time (s)", ylabel="Probability", ylim=(-0.03, 1.03))
    legend = shares.legend(
        lines, [f" {c[2:]}" for c in columns], loc="center left", bbox_to_anchor=(1, 0.5)
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
