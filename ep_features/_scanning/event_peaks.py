"""Turn the answers for a recording's windows into events, each with a score.

The evidence for an event is the probability that a window's centre is not background. An event is
a peak of it, and lasts as long as the evidence stays above two thirds of that peak.
"""

from collections.abc import Iterator, Mapping
from itertools import takewhile
from operator import not_
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from .._labelled.centres import BACKGROUND, rims

COLUMNS = dict(start=float, end=float, label=object, score=float)
LEAST_SCORE = 0.01  # Lower peaks are dropped at once, unless the threshold is lower still.
_DIP = 2 / 3
_MOST_OPEN = 100_000  # Windows. Evidence that stays high for longer is cut there, to bound memory.
_BRIEF = 1 / 4  # Of a window. The evidence cannot tell the length of a shorter event.


def usual_lengths(events: pd.DataFrame) -> dict[str, float]:
    """Return the median seconds of each label's events."""
    lengths = (events["end"] - events["start"]).groupby(events["label"]).median()
    return {str(label): float(length) for label, length in lengths.items()}


def _peaks(evidence: np.ndarray, least: float) -> Iterator[tuple[int, slice]]:
    """Yield the peaks that fall by a third of their height before they meet a higher one."""
    values = [-1.0, *evidence.tolist(), -1.0]
    taken = [False] * (len(evidence) + 2)
    high = np.flatnonzero((evidence >= least) & (evidence > 0))
    for top in (high[np.argsort(-evidence[high], kind="stable")] + 1).tolist():
        if taken[top]:
            continue
        ends = [top, top]
        alone = True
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


def _cuts(quiet: np.ndarray, start: int, stop: int, is_last: bool) -> Iterator[int]:
    """Yield the places up to which windows are settled, given those just after a quiet one."""
    while True:
        near = quiet[(quiet > start) & (quiet <= start + _MOST_OPEN)]
        if stop - start < _MOST_OPEN and is_last:
            yield stop
            return
        if stop - start < _MOST_OPEN and not near.size:
            return
        start = int(near[-1]) if near.size else start + _MOST_OPEN
        yield start


class EventFinder:
    """Find the events in evenly spaced windows that come in blocks, wherever those are cut.

    No event reaches across a window whose evidence is low enough, so all before it can be settled.
    """

    def __init__(
        self, lengths: Mapping[str, float], window: float, step: float, least: float
    ) -> None:
        self._labels = list(lengths)
        self._usual = np.array(list(lengths.values()))
        self._window = window
        self._step = step
        self._least = least
        self._beyond = rims(pd.DataFrame({"start": 0.0, "end": self._usual}), window)
        # Long events must not break at one doubtful window. The mean is over a third of the
        # shortest.
        self._radius = int(self._usual.min() / step / 6) if self._usual.min() > window else 0
        self._centres = np.empty(0)
        self._shares = np.empty((0, len(lengths)))
        self._n_done = 0  # Of those, the windows that are kept only for the mean.
        self._found: list[tuple[float, float, str, float]] = []

    def _add_peaks(self, centres: np.ndarray, shares: np.ndarray, evidence: np.ndarray) -> None:
        for top, span in _peaks(evidence, self._least):
            times = centres[span]
            i = shares[span].sum(axis=0).argmax()
            middle = np.average(times, weights=evidence[span])
            half = self._usual[i] / 2
            if self._usual[i] > _BRIEF * self._window:
                middle = (times[0] + times[-1]) / 2
                half = len(times) * self._step / 2 + self._beyond[i]
            self._found.append((middle - half, middle + half, self._labels[i], evidence[top]))

    def push(self, windows: pd.DataFrame, limits: Any, is_last: bool) -> pd.DataFrame:
        """Return the events that are now final, given the seconds that the samples so far span."""
        centres = np.r_[self._centres, (windows["start"] + windows["end"]).to_numpy(float) / 2]
        raw = np.r_[self._shares, _shares(windows, self._labels)]
        shares = uniform_filter1d(raw, 2 * self._radius + 1, axis=0, mode="nearest").round(9)
        evidence = shares.sum(axis=1).clip(0, 1)
        start = self._n_done
        stop = len(centres) if is_last else max(len(centres) - self._radius, start)
        quiet = start + 1 + np.flatnonzero(evidence[start:stop] <= self._least * _DIP)
        for end in _cuts(quiet, start, stop, is_last):
            self._add_peaks(centres[start:end], shares[start:end], evidence[start:end])
            start = end
        dropped = max(start - self._radius, 0)
        self._centres, self._shares = centres[dropped:], raw[dropped:]
        self._n_done = start - dropped
        # A later event may still start before one that is found, and the end may yet clip one.
        widest = max(self._usual.max() / 2, self._step / 2 + self._beyond.max())
        horizon = centres[min(start, len(centres) - 1)] - widest if len(centres) else -np.inf
        self._found.sort()
        are_open = (first >= horizon or last > limits[1] for first, last, *_ in self._found)
        count = len(self._found) if is_last else len([*takewhile(not_, are_open)])
        final, self._found = self._found[:count], self._found[count:]
        events = pd.DataFrame(final, columns=list(COLUMNS)).astype(COLUMNS)
        return events.assign(start=events["start"].clip(*limits), end=events["end"].clip(*limits))
