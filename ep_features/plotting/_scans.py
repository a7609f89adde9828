"""Pictures of scans: recordings with their answers, trends across files, and shares of states."""

from collections.abc import Sequence
from datetime import datetime, tzinfo
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import color_sequences, dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .._utils.time_units import DAY
from ._spectra import axes_or_new

_COLUMNS = 2000  # A longer trace is drawn as its range in each.
_AT_ONCE = 2**20
_ROW = 0.14  # Of the height of a trace's axes, for each row of events.
_NO_EVENT = "(background)", "(flat)", "(gap)"
COLOURS = [*color_sequences["tab20"][::2], *color_sequences["tab20"][1::2]]
_TICKS = 8


class Outline(NamedTuple):
    """As much of a trace as a picture can show."""

    times: np.ndarray
    values: np.ndarray
    unit: str


def _extremes(y: np.ndarray, width: int) -> np.ndarray:
    starts = np.arange(0, len(y), width)
    return np.c_[np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)]


def outline(traces: Sequence[tuple[int, np.ndarray]], rate: float | None) -> Outline:
    """Shrink the stretches of a channel, each given with its first sample's place."""
    width = -(-sum(len(y) for _, y in traces) // _COLUMNS)
    times = []
    values = []
    for offset, y in traces:
        starts = np.arange(0, len(y), width)
        size = width * max(_AT_ONCE // width, 1)
        pieces = (y[at : at + size] for at in range(0, len(y), size))  # It may be in a file.
        extremes = np.concatenate([_extremes(piece, width) for piece in pieces])
        times.append(np.r_[np.repeat(offset + starts, 2) / (rate or 1), np.nan])
        values.append(np.r_[extremes.ravel(), np.nan])
    return Outline(np.concatenate(times), np.concatenate(values), "s" if rate else "samples")


def legend_beside(ax: Any, marks: list[Any], names: list[str]) -> None:
    """Name the marks beside the axes. The names are the user's, so none is hidden or typeset."""
    options = dict(loc="center left", bbox_to_anchor=(1, 0.5), ncols=-(-len(names) // 7))
    for text in ax.legend(marks, [f" {name}" for name in names], **options).get_texts():
        text.set_parse_math(False)


def show_dates(ax: Any, zone: tzinfo | None) -> None:
    """Label the axis of time with dates, in a zone."""
    ax.xaxis_date(zone)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator(), zone))


class Drawing(NamedTuple):
    """A recording with the answers for its windows, and any events in it."""

    name: str
    trace: Outline
    windows: pd.DataFrame
    picture: str  # The key in ``_PICTURES`` of what draws them.
    found: pd.DataFrame | None = None
    true: pd.DataFrame | None = None
    threshold: float | None = None
    start: datetime | None = None

    def in_days(self) -> "Drawing":
        """Turn its seconds into Matplotlib's dates."""
        first = dates.date2num(self.start)

        def convert(table: Any) -> Any:
            if table is None:
                return None
            return table.assign(**{x: first + table[x] / DAY for x in ("start", "end")})

        return self._replace(
            trace=self.trace._replace(times=first + self.trace.times / DAY),
            windows=convert(self.windows),
            found=convert(self.found),
            true=convert(self.true),
        )


def _draw_events(ax: Any, rows: dict[str, pd.DataFrame], colours: dict[str, Any]) -> None:
    """Give the true and the found events a row of marks each, above the trace."""
    low, high = ax.get_ylim()
    ax.set_ylim(low, low + (high - low) / (1 - _ROW * len(rows)))
    place = ax.get_xaxis_transform()
    for i, (name, events) in enumerate(rows.items()):
        top = 1 - _ROW * i - 0.02
        for label, own in events.groupby("label"):
            spans = np.c_[own["start"], own["end"] - own["start"]]
            colour = colours[str(label)]
            ax.broken_barh(spans, (top, 0.04 - _ROW), color=colour, linewidth=1, transform=place)
        ax.text(1.01, top - _ROW / 3, f"{name}: {len(events)}", va="center", transform=ax.transAxes)


def _middles(table: pd.DataFrame) -> pd.Series:
    return (table["start"] + table["end"]) / 2


def _draw_labels(ax: Any, table: pd.DataFrame) -> None:
    codes, labels = pd.factorize(table["label"].astype(str), sort=True)
    ax.plot(_middles(table), codes, ".")
    ax.set_yticks(range(len(labels)), labels, parse_math=False)


def _draw_probabilities(ax: Any, drawing: Drawing, colours: dict[str, Any]) -> None:
    table = drawing.windows
    if not (names := [name[2:] for name in table.filter(regex="^p_")]):
        _draw_labels(ax, table)
        return
    middles = _middles(table)
    lines = [ax.plot(middles, table[f"p_{x}"], ".-", ms=3, c=colours.get(x))[0] for x in names]
    ax.set(ylabel="Probability", ylim=(-0.03, 1.03))
    legend_beside(ax, lines, names)


def _draw_values(ax: Any, drawing: Drawing, colours: dict[str, Any]) -> None:
    values = drawing.windows.filter(regex="^value")
    lines = ax.plot(_middles(drawing.windows), values.to_numpy(), ".-", markersize=3)
    ax.set_ylabel("Value")
    if len(lines) > 1:
        legend_beside(ax, lines, [name.removeprefix("value_") for name in values])


def _draw_scores(ax: Any, drawing: Drawing, colours: dict[str, Any]) -> None:
    table = drawing.windows
    if "score" not in table:
        _draw_labels(ax, table)
        return
    novel = table[table["label"] == "novel"]
    ax.plot(_middles(table), table["score"], ".-", markersize=3)
    ax.plot(_middles(novel), novel["score"], "o", color="C3", markersize=4, label="novel")
    if drawing.threshold is not None:
        ax.axhline(drawing.threshold, color="black", linestyle=":", label="Threshold")
    ax.set_ylabel("Score (lower is less usual)")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _draw_evidence(ax: Any, drawing: Drawing, colours: dict[str, Any]) -> None:
    """Draw the probability of any event, since that is what the threshold is set on."""
    table = drawing.windows
    known = [f"p_{label}" for label in colours]
    given = table.filter(known)
    values = given.sum(axis=1, min_count=1) if given.shape[1] else table["label"].isin(colours)
    ax.plot(_middles(table), values.astype(float), color="dimgrey", linewidth=0.8)
    line = ax.axhline(drawing.threshold, color="black", linestyle=":")
    ax.set(ylabel="Probability of an event", ylim=(-0.03, 1.03))
    marks = [Patch(color=colour) for colour in colours.values()]
    legend_beside(ax, [line, *marks], ["Threshold", *colours])


_PICTURES = dict(
    probabilities=_draw_probabilities,
    values=_draw_values,
    scores=_draw_scores,
    evidence=_draw_evidence,
)


def _draw_answers(ax: Any, table: pd.DataFrame, picture: str, threshold: float | None) -> None:
    """Draw the answers of a scan with no trace."""
    nothing = Outline(np.empty(0), np.empty(0), "")
    _PICTURES[picture](ax, Drawing("", nothing, table, picture, threshold=threshold), {})


def draw_scans(drawings: Sequence[Drawing]) -> Figure:
    """Draw each named trace with its events, and under it the answers for its windows."""
    figure = Figure(figsize=(11, 4.5 * len(drawings)), layout="constrained")
    pairs = np.reshape(figure.subplots(2 * len(drawings)), (-1, 2))
    tables = [x for each in drawings for x in (each.windows, each.true) if x is not None]
    labels = {x[2:] for table in tables for x in table.filter(regex="^p_")}
    labels |= {str(x) for table in tables for x in table.get("label", [])}
    names = sorted(label for label in labels if label not in _NO_EVENT)
    colours = {name: COLOURS[i % len(COLOURS)] for i, name in enumerate(names)}
    for (above, below), each in zip(pairs, drawings, strict=True):
        each = each.in_days() if each.start else each
        above.plot(each.trace.times, each.trace.values, color="black", linewidth=0.5)
        above.set_title(each.name, parse_math=False)
        above.margins(x=0)
        below.sharex(above)
        if each.start:
            show_dates(below, each.start.tzinfo)
            above.tick_params(labelbottom=False)
            above.xaxis.get_offset_text().set_visible(False)
        else:
            below.set_xlabel(f"Time ({each.trace.unit})")
        rows = {k: x for k, x in dict(true=each.true, found=each.found).items() if x is not None}
        _draw_events(above, rows, colours)
        _PICTURES[each.picture](below, each, colours)
    return figure


def draw_trend(table: pd.DataFrame, picture: str, threshold: float | None) -> Figure:
    """Draw a table of ``file``, the answers of a scan, and perhaps ``clock``."""
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    ax = figure.subplots()
    places = np.arange(len(table))
    if "clock" in table:
        places = dates.date2num(list(table["clock"]))
        show_dates(ax, table["clock"][0].tzinfo)
    else:
        ticks = np.unique(np.linspace(0, len(table) - 1, _TICKS).round().astype(int))
        names = [PurePath(file).name for file in table["file"][ticks]]
        ax.set_xticks(ticks, names, rotation=20, ha="right", parse_math=False)
    _draw_answers(ax, table.assign(start=places, end=places), picture, threshold)
    ax.set_title(
        f"{len(table)} files, in order of their {'clocks' if 'clock' in table else 'names'}"
    )
    return figure


def draw_shares(table: pd.DataFrame, agreement: float, ax: Axes | None) -> Axes:
    """Draw the true and the found share of each state, side by side."""
    ax = axes_or_new(ax)
    places = np.arange(len(table))
    ax.bar(places - 0.2, table["true_share"], 0.4, label="True")
    ax.bar(places + 0.2, table["found_share"], 0.4, label="Found")
    ax.set_xticks(places, list(table.index), parse_math=False)
    ax.set(xlabel="State", ylabel="Share of the time", title=f"Agreement {agreement:.1%}")
    ax.legend()
    return ax
