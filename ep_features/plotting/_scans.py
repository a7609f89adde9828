"""A picture of recordings, with the answers for their windows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

_COLUMNS = 2000  # A longer trace is drawn as its range in each.


class Outline(NamedTuple):
    """As much of a trace as a picture can show."""

    times: np.ndarray
    values: np.ndarray
    unit: str


def outline(traces: Sequence[tuple[int, np.ndarray]], rate: float | None) -> Outline:
    """Shrink the stretches of a channel, each given with its first sample's place."""
    width, times, values = -(-sum(len(y) for _, y in traces) // _COLUMNS), [], []
    for offset, y in traces:
        starts = np.arange(0, len(y), width)
        extremes = np.c_[np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)]
        times.append(np.r_[np.repeat(offset + starts, 2) / (rate or 1), np.nan])
        values.append(np.r_[extremes.ravel(), np.nan])
    return Outline(np.concatenate(times), np.concatenate(values), "s" if rate else "samples")


def _draw_answers(ax: Any, table: pd.DataFrame) -> None:
    """Draw the values, the scores or each class's probability."""
    middles, columns = (table["start"] + table["end"]) / 2, table.filter(regex="^p_").columns
    if "value" in table or "score" in table:
        name = "value" if "value" in table else "score"
        ax.plot(middles, table[name], ".-", markersize=3)
        ax.set_ylabel(name.capitalize())
        if name == "score":
            novel = table["label"] == "novel"
            ax.plot(
                middles[novel], table[name][novel], "o", color="C3", markersize=4, label="novel"
            )
            ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        return
    if columns.empty:
        codes, labels = pd.factorize(table["label"].astype(str), sort=True)
        ax.plot(middles, codes, ".")
        ax.set_yticks(range(len(labels)), labels, parse_math=False)
        return
    lines = [ax.plot(middles, table[name], ".-", markersize=3)[0] for name in columns]
    ax.set(ylabel="Probability", ylim=(-0.03, 1.03))
    names = [f" {name[2:]}" for name in columns]
    for text in ax.legend(lines, names, loc="center left", bbox_to_anchor=(1, 0.5)).get_texts():
        text.set_parse_math(False)


def draw_scans(scans: Sequence[tuple[str, Outline, pd.DataFrame]]) -> Figure:
    """Draw each named trace, and under it the answers for its windows."""
    figure = Figure(figsize=(11, 4 * len(scans)), layout="constrained")
    pairs = np.reshape(figure.subplots(2 * len(scans)), (-1, 2))
    for (above, below), (name, trace, table) in zip(pairs, scans, strict=True):
        above.plot(trace.times, trace.values, color="black", linewidth=0.5)
        above.set_title(name, parse_math=False)
        above.margins(x=0)
        below.sharex(above)
        below.set_xlabel(f"Time ({trace.unit})")
        _draw_answers(below, table)
    return figure
