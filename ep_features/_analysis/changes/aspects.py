"""Say in which channel a change or an anomaly lies, and what about it is different."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._compute.projection import some_rows
from .evidence import Evidence
from .profiles import Track
from .series import dithered, usual_move
from .views import spectrum

_MOST_COMPARED = 300  # Windows.
_WIDEST = 64  # Of the windows that find the channel of a change.
_CLEAR, _SPIKE = 3.5, 6  # Standard deviations.


class Description(NamedTuple):
    """What changed."""

    channel: int
    aspect: str
    before: float = math.nan
    after: float = math.nan


def _some_windows(y: np.ndarray, width: int) -> np.ndarray:
    windows = sliding_window_view(y, width)
    return windows[some_rows(len(windows), _MOST_COMPARED)]


def _most_changed(Y: np.ndarray, place: int) -> int:
    """Return the channel whose EP differs most between two sides."""
    width = min(_WIDEST, place // 2, (Y.shape[1] - place) // 2)
    if len(Y) == 1 or width < 4:
        return 0
    gaps = []
    for y in dithered(Y):
        floor = 0.01 * usual_move(y)
        one, other = (spectrum(_some_windows(x, width), floor) for x in np.split(y, [place]))
        spreads = one.var(axis=0) + other.var(axis=0) + 1e-6
        gaps.append(np.mean((one.mean(axis=0) - other.mean(axis=0)) ** 2 / spreads))
    return int(np.argmax(gaps))


def describe_change(Y: np.ndarray, t: np.ndarray, place: int, evidence: Evidence) -> Description:
    """Describe a change, given the samples from the change before it to the one after."""
    channel = _most_changed(Y, place) if evidence.channel is None else evidence.channel
    aspect = evidence.aspect
    if aspect == "character":
        return Description(channel, aspect)
    size = abs(Y[channel]).max() or 1.0  # Squares of the data's own units could overflow.
    sides = np.split(Y[channel] / size, [place])
    if aspect == "spread":
        before, after = (side.std() for side in sides)
        moves = [abs(np.diff(side, prepend=side[0])).mean() for side in sides]
        spreads, moves = np.diff(np.log(np.add([[before, after], moves], 1e-300))).ravel()
        if spreads * moves < moves**2 / 2:  # The test saw the moves, which a spectrum changes too.
            return Description(channel, "character")
    elif evidence.is_sloped and min(map(len, sides)) > 1:
        times = np.split(t - t[place], [place])
        lines = (np.polyfit(x, side, 1) for x, side in zip(times, sides, strict=True))
        before, after = (slope if aspect == "slope" else level for slope, level in lines)
    else:
        before, after = (side.mean() for side in sides)
    return Description(channel, aspect, before * size, after * size)


def _log_spread(windows: np.ndarray) -> np.ndarray:
    middles = np.median(windows, axis=1, keepdims=True)
    return np.log(np.median(abs(windows - middles), axis=1) + 1e-300)


def _measures(windows: np.ndarray) -> np.ndarray:
    """Measure each window in ways that a spike or a step leaves alone, but for the last."""
    width = windows.shape[1]
    lag = width // 4
    halves = [np.median(half, axis=1) for half in np.array_split(windows, 2, axis=1)]
    return np.array(
        [
            _log_spread(windows),
            _log_spread(np.diff(windows)),
            np.median(windows[:, lag:] - windows[:, :-lag], axis=1),
            *halves,
            abs(windows - np.median(windows, axis=1, keepdims=True)).max(axis=1),
        ]
    )


def aspect_of_stretch(track: Track, start: int, end: int) -> str:
    """Name the first plain measure in which a stretch is unlike others of its length."""
    n_reference = len(track.reference_times)
    known = track.values[: n_reference or None]
    first, last = np.searchsorted(track.times, [start, end])
    width = int(np.clip(last - first, 8, len(known) // 2))
    first = np.clip((first + last - width) // 2, 0, len(track.times) - width) + n_reference
    own = _measures(track.values[None, first : first + width])[:, 0]
    low, middle, high = np.quantile(_measures(_some_windows(known, width)), [0.16, 0.5, 0.84], 1)
    values, moves, slope, *halves, reach = (own - middle) / ((high - low) / 2 + 1e-300)
    is_to_one_side = min(halves) > _CLEAR or max(halves) < -_CLEAR
    if (min(values, moves) > _CLEAR and not is_to_one_side) or max(values, moves) < -_CLEAR:
        return "spread"
    if abs(slope) > _CLEAR:
        return "slope"
    return "level" if max(map(abs, halves)) > _CLEAR or reach > _SPIKE else "character"
