"""Turn the answers for a recording's windows into events, each with a score.

The evidence for an event is the probability that a window's centre is not background. An event is
a peak of it, and lasts as long as the evidence stays above two thirds of that peak.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from .._recordings.centres import BACKGROUND, rims

COLUMNS = ["start", "end", "label", "score"]
LEAST_SCORE = 0.01  # Lower peaks are dropped at once, unless the threshold is lower still.
_DIP = 2 / 3
_BRIEF = 1 / 4  # Of a window. The evidence cannot tell the length of a shorter event.


def usual_lengths(events: pd.DataFrame) -> dict[str, float]:
    """Return the median seconds of each label's events."""
    lengths = (events["end"] - events["start"]).groupby(events["label"]).median()
    return {str(label): float(length) for label, length in lengths.items()}


def _peaks(evidence: np.ndarray, least: float) -> Iterator[tuple[int, slice]]:
    """Yield the peaks that fall by a third of their height before they meet a higher one."""
    values, taken = [-1.0, *evidence.tolist(), -1.0], [False] * (len(evidence) + 2)
    high = np.flatnonzero((evidence >= least) & (evidence > 0))
    for top in (high[np.argsort(-evidence[high], kind="stable")] + 1).tolist():
        if taken[top]:
            continue
        ends, alone = [top, top], True
        for side, way in enumerate((-1, 1)):
            while values[ends[side] + way] > values[top] * _DIP:
                if taken[ends[side] + way]:
                    alone = False
                    break
                ends[side] += way
        taken[ends[0] : ends[1] + 1] = [True] * (ends[1] + 1 - ends[0])
        if alone:
            yield top - 1, slice(ends[0] - 1, ends[1])


def _shares(windows: pd.DataFrame, labels: list[str]) -> np.ndarray:
    """Return each label's probability, which is zero in a window that could not be judged."""
    if f"p_{BACKGROUND}" in windows:
        return windows.reindex(columns=[f"p_{x}" for x in labels]).fillna(0).to_numpy(float)
    return (windows["label"].to_numpy(object)[:, None] == np.array(labels, object)).astype(float)


def find_events(
    windows: pd.DataFrame, lengths: Mapping[str, float], limits: Any, least: float
) -> pd.DataFrame:
    """Return the events in evenly spaced windows, clipped to ``limits`` in seconds."""
    labels, centres = list(lengths), (windows["start"] + windows["end"]).to_numpy(float) / 2
    window = float(windows["end"].iloc[0] - windows["start"].iloc[0])
    step = centres[1] - centres[0] if len(centres) > 1 else window
    shares, usual = _shares(windows, labels), np.array(list(lengths.values()))
    # Long events must not break at one doubtful window. The mean is over a third of the shortest.
    if (width := 2 * int(usual.min() / step / 6) + 1) > 1 and usual.min() > window:
        shares = uniform_filter1d(shares, width, axis=0, mode="nearest")
    evidence, rows = shares.sum(axis=1).clip(0, 1), []
    beyond = rims(pd.DataFrame({"start": 0.0, "end": usual}), window)
    for top, span in _peaks(evidence, least):
        times, i = centres[span], shares[span].sum(axis=0).argmax()
        middle, half = np.average(times, weights=evidence[span]), usual[i] / 2
        if usual[i] > _BRIEF * window:
            middle, half = (times[0] + times[-1]) / 2, len(times) * step / 2 + beyond[i]
        rows.append((*np.clip([middle - half, middle + half], *limits), labels[i], evidence[top]))
    events = pd.DataFrame(rows, columns=COLUMNS).sort_values("start", ignore_index=True)
    return events.astype(dict(start=float, end=float, label=object, score=float))
