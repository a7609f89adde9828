"""How far each window lies from the others, and the votes that such a profile gives its peaks."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from ..._compute.panel import cut
from ..._compute.projection import some_rows
from .series import usual_move, window_starts
from .views import describe

WIDTHS = 8, 16, 32, 64, 128, 256, 512
_MOST_COMPARED = 4000  # Windows that each is compared with. That keeps the time linear.
# In a view with few columns one neighbour is luck, and a few like spikes would hide each other. So
# a window must be near this share of a sample of the others.
_CROWDS = dict(tails=0.02, level=0.1)
_SAMPLE_SIZE = 400
_MOST_APART = 256
_LEAST_REACH = 32
_SPANS = 1, 4  # In widths. A profile votes as it is, and averaged over the second.
_WEIGHTS = dict(spectrum=2.0, wave=1.0, tails=0.65, level=1.0)
_WIDEST_LEVEL = 32
_ROWS_AT_ONCE, _VALUES_AT_ONCE = 128, 250_000
_FLOOR = 0.07  # Of the usual move. Finer detail is rounding, or a flat stretch.


class Track(NamedTuple):
    """The observed values of one channel, of spread 1. Any reference comes first."""

    values: np.ndarray
    times: np.ndarray  # Of the series, without the reference.
    reference_times: np.ndarray

    def starts(self, width: int) -> tuple[np.ndarray, int]:
        """Return where the windows start, and how many of them are the reference's."""
        own = len(self.reference_times) + window_starts(self.times, width, _MOST_COMPARED)
        if not len(self.reference_times):
            return own, 0
        known = window_starts(self.reference_times, width, _MOST_COMPARED)
        return np.r_[known, own], len(known)

    def widths(self) -> list[int]:
        """Return the widths of which there are enough windows to compare."""
        n_known = len(self.reference_times) or len(self.times)
        return [x for x in WIDTHS if 4 * x <= n_known and 2 * x <= len(self.times)]


def nearest(
    table: np.ndarray, starts: np.ndarray, known: np.ndarray, apart: int, rank: int = 0
) -> np.ndarray:
    """Return the distance from each row to the nearest known one that starts well apart from it.

    A ``rank`` passes over so many nearer ones.
    """
    table = table - table[known].mean(axis=0)
    others = table[known]
    places = starts[known]
    factors = np.c_[-2 * others, (others**2).sum(axis=1)].T.copy()
    padded = np.c_[table, np.ones(len(table), table.dtype)]
    best = np.empty(len(table), np.intp)
    size = max(_ROWS_AT_ONCE, _VALUES_AT_ONCE // 8 // len(known))
    for first in range(0, len(table), size):
        own = starts[first : first + size]
        squares = padded[first : first + size] @ factors  # Less each row's own square.
        close = slice(*np.searchsorted(places, [own[0] - apart + 1, own[-1] + apart]))
        squares[:, close][abs(own[:, None] - places[close]) < apart] = np.inf
        chosen = squares.argpartition(rank, axis=1)[:, rank] if rank else squares.argmin(axis=1)
        best[first : first + size] = chosen
    return np.linalg.norm(table - others[best], axis=1).astype(float)


def _profile(
    view: str, table: np.ndarray, starts: np.ndarray, n_known: int, apart: int
) -> np.ndarray:
    if view not in _CROWDS:
        return nearest(table, starts, some_rows(n_known, _MOST_COMPARED), apart)
    known = some_rows(n_known, _SAMPLE_SIZE)
    return nearest(table, starts, known, apart, int(_CROWDS[view] * len(known)))


def _peaks(profile: np.ndarray, starts: np.ndarray, reach: int, count: int) -> np.ndarray:
    """Return the rows of the highest values that lie clear of each other, the highest first."""
    left = profile.copy()
    rows: list[int] = []
    while len(rows) < count and left[best := int(left.argmax())] > -np.inf:
        rows.append(best)
        left[slice(*np.searchsorted(starts, starts[best] + [-reach, reach + 1]))] = -np.inf
    return np.array(rows)


def _strength(view: str, heights: np.ndarray, usual: float, spread: float) -> np.ndarray:
    """Return the votes for some heights in a profile, given that of its usual peaks.

    They grow slowly, so that views which agree outvote one that is sure. A level is judged in the
    series' own spreads instead, since even a mild outlier towers over the rest of that profile.
    """
    excess = np.maximum(heights - usual, 0)
    if view == "level":
        return _WEIGHTS[view] * excess * np.log1p(excess / (usual + 1e-12))
    return _WEIGHTS[view] * np.log1p(excess / (spread + 1e-12))


def votes_of(track: Track, width: int, n_peaks: int) -> tuple[np.ndarray, float]:
    """Return rows of a start, an end and a vote; and the vote for the series as a whole.

    A peak gets a vote by how far it stands above the ``n_peaks`` highest of its profile. The whole
    gets one if even those are above all of the reference.
    """
    starts, n_reference = track.starts(width)
    windows = sliding_window_view(track.values, width)
    floor = _FLOOR * usual_move(track.values)
    parts = [describe(windows[rows], floor) for rows in cut(starts, _VALUES_AT_ONCE // width)]
    n_known = n_reference or len(starts)
    # A long anomaly must not be its own neighbour.
    apart = max(width, min(_MOST_APART, int(starts[n_known - 1]) // 8))
    step = np.median(np.diff(starts))
    own = starts[n_reference:] - len(track.reference_times)
    votes = []
    for_whole = 0.0
    for view in _WEIGHTS:
        if view == "level" and width > _WIDEST_LEVEL:
            continue
        table = np.concatenate([part.pop(view) for part in parts])
        sides = np.split(_profile(view, table, starts, n_known, apart), [n_reference])
        for span in _SPANS:
            size = max(round(span * width / step), 1) if span > 1 else 1
            reference, profile = (uniform_filter1d(x, size) for x in sides)
            rows = _peaks(profile, own, max(span * width, _LEAST_REACH), n_peaks + 1)
            usual = profile[rows[-1]] if len(rows) > 2 else np.median(profile)
            middles = own[rows] + width / 2
            strengths = _strength(view, profile[rows], usual, profile.std())
            votes.append(np.c_[middles - span * width / 2, middles + span * width / 2, strengths])
            if n_reference:
                for_whole += float(_strength(view, usual, reference.max(), reference.std()))
    return np.concatenate(votes), for_whole
