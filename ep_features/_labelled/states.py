"""States that last, such as stages of sleep, as spans: ``start``, ``end`` and ``label``."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from .._formats.lazy import in_pieces
from .._formats.signals import Signal, spelled
from .._recordings.timeline import Timeline, lay_out
from .pairing import Annotations
from .placing import Extent

_MOST_STATES = 500


def spans_in_column(column: Signal, line: Timeline) -> pd.DataFrame:
    """Return the runs of a column, on the clock of the recording's channels. A gap has no state."""
    if column.fault and not column.as_codes:
        raise ValueError(column.fault)
    values, words = column.as_codes() if column.as_codes else (column.values, None)
    own = lay_out([column._replace(values=values)], line.rate)
    runs = []
    for at, rows in own.stretches:
        for (piece,) in in_pieces(rows):
            codes, found = pd.factorize(piece)
            edges = np.flatnonzero(np.diff(codes, prepend=-2, append=-2))
            if len(found) > _MOST_STATES:
                raise ValueError(f"its column {column.name!r} has too many values to be states.")
            runs.append(np.c_[at + edges[:-1], at + edges[1:], piece[edges[:-1]]])
            at += len(piece)
    table = pd.DataFrame(np.concatenate(runs), columns=["start", "end", "code"]).dropna()
    delay = (
        (own.start_time - line.start_time).total_seconds()
        if own.start_time and line.start_time
        else 0
    )
    names = {x: words[int(x)] if words else spelled(x) for x in table["code"].unique()}
    times = table[["start", "end"]] / (own.rate or 1) + delay
    return times.assign(label=table["code"].map(names).astype(object))


def spans_in_marks(
    marks: Annotations, recording: Path, extent: Extent, kept: Collection[str] | None
) -> pd.DataFrame:
    """Return a recording's marks. If all are points, each lasts until the next, kept or not."""
    spans = marks.of(recording, extent, kept)
    if (spans["end"] > spans["start"]).any():
        return spans
    return only(until_next(marks.of(recording, extent), extent.seconds), kept)


def until_next(points: pd.DataFrame, end: float) -> pd.DataFrame:
    """Let each mark last until the next, and the last until some end."""
    points = points.sort_values("start", kind="stable")
    return points.assign(end=points["start"].astype(float).shift(-1, fill_value=end))


def only(spans: pd.DataFrame, kept: Collection[str] | None) -> pd.DataFrame:
    """Return the spans of some states. None is all."""
    return spans if kept is None else spans[spans["label"].isin(kept)]


def _time_before(edges: pd.Series, times: np.ndarray) -> np.ndarray:
    """Add up how far each time lies past every edge."""
    ordered = np.sort(edges)
    count = np.searchsorted(ordered, times)
    return count * times - np.r_[0, np.cumsum(ordered)][count]


def _time_in(spans: pd.DataFrame, windows: np.ndarray) -> np.ndarray:
    """Return how much of each window the spans cover. Where they overlap, time counts once."""
    spans = spans.sort_values("start")
    ends = spans["end"].cummax()
    starts = np.fmax(spans["start"], ends.shift())
    return np.diff(_time_before(starts, windows) - _time_before(ends, windows))[:, 0]


def time_in_states(spans: pd.DataFrame, windows: np.ndarray) -> pd.DataFrame:
    """Return how long each state lasts in each window, given rows of a start and an end."""
    columns = {label: _time_in(own, windows) for label, own in spans.groupby("label")}
    return pd.DataFrame(columns, index=range(len(windows)))


def main_states(spans: pd.DataFrame, windows: np.ndarray) -> np.ndarray:
    """Return the state that covers most of each window, or "" if time with no state does."""
    shares = time_in_states(spans, windows).div(np.diff(windows)[:, 0], axis=0)
    shares.insert(0, "", 1 - shares.sum(axis=1), allow_duplicates=True)
    return shares.columns.to_numpy(str)[shares.to_numpy().round(6).argmax(axis=1)]
