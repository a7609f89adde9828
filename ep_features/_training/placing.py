"""Place the windows of training as a scan will place its own.

A data set's windows follow each other, so on a daily cycle they all start at one hour. A scan steps
by half a window, from wherever its recording begins. The windows in between are cut from the data
set's own, wherever two of them touch.

Windows that are in step with a cycle get those of a scan, and six more each at other phases. So do
any others for novelty, if there are 24 and there is room. For states they get those of a scan. For
both they are also in the estimate. There is room for 4,000 windows, or for as few as 400 long ones.
In a larger set for novelty or states, new windows take the place of old ones. Any other set at most
doubles.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._labelled.dataset import Dataset
from .._labelled.states import main_states
from .._model.splits import Splits

PHASES = 6  # More starts in each window. With fewer, the phases between them are taken as novel.
_GOLDEN = (5**0.5 - 1) / 2  # Its multiples spread evenly, whatever the length of a cycle.
_MOST_POINTS = 8_000_000
_LEAST_ROOM, _MOST_ROOM = 400, 4000  # Windows that a data set may grow to.
_IN_STEP = 0.05  # The correlation from which windows start at one phase of a cycle.
_MOST_COMPARED = 50  # Windows in a file, and files.


def _likeness(X: np.ndarray) -> np.ndarray:
    """Add up the correlations of all pairs of windows: of each channel's values, and its sizes."""
    sums = []
    for _ in range(2):
        X = X - np.ma.masked_invalid(X).mean(axis=-1, keepdims=True).filled(0)
        X = np.nan_to_num(X)
        X = X / np.maximum(abs(X).max(axis=-1, keepdims=True), np.finfo(float).tiny)
        X = X / np.maximum(np.linalg.norm(X, axis=-1, keepdims=True), 1)
        sums.append((X.sum(axis=0) ** 2).sum(axis=-1) - (X**2).sum(axis=(0, -1)))
        X = abs(X)
    return np.array(sums)


def are_in_step(data: Dataset) -> bool:
    """Whether the windows of each file are clearly alike, sample for sample."""
    files = np.asarray(data.files)
    by_file = list(pd.Series(files).groupby(files).indices.values())
    by_file = [rows[:_MOST_COMPARED] for rows in by_file[:: -(-len(by_file) // _MOST_COMPARED)]]
    n_pairs = max(sum(len(rows) * (len(rows) - 1) for rows in by_file), 1)
    mean = sum(_likeness(np.array([data.X[i] for i in rows], float)) for rows in by_file) / n_pairs
    by_chance = 3 * np.sqrt(0.5 / n_pairs)  # As for slow noise, with four free values in a window.
    return bool(np.max(mean) > _IN_STEP + by_chance)


class Placing(NamedTuple):
    """Windows in order, each as a shift from a row of the data towards the next row."""

    rows: np.ndarray
    shifts: np.ndarray  # In samples.
    steps: np.ndarray  # From that row to the next.
    labelled: np.ndarray  # The one of the two whose label it takes.

    def only(self, kept: np.ndarray) -> "Placing":
        """Return some of the windows."""
        return Placing(*(field[kept] for field in self))

    def cut(self, X: np.ndarray) -> np.ndarray:
        """Copy the windows out of those of the data."""
        windows = X[self.rows]
        for i in np.flatnonzero(self.shifts):
            row, shift, step = self.rows[i], self.shifts[i], self.steps[i]
            windows[i, ..., :-shift] = X[row, ..., shift:]
            windows[i, ..., -shift:] = X[row + 1, ..., -step:][..., :shift]
        return windows

    def starts(self, data: Dataset) -> np.ndarray:
        """Return where the windows start in their files."""
        return np.asarray(data.starts)[self.rows] + self.shifts / (data.sampling_rate or 1)

    def dataset(self, data: Dataset, X: np.ndarray) -> Dataset:
        """Return the data with these windows in place of its own."""
        rows = replace(data, X=np.empty((len(data), 0)))[self.labelled]
        return replace(rows, X=self.cut(X), starts=self.starts(data))

    def splits(self, splits: Splits, count: int, tests_own: bool = False) -> Splits:
        """Put each window on the side that has all of its samples, or test only the data's own."""
        ends = self.rows + (self.shifts > 0)

        def within(side: np.ndarray) -> np.ndarray:
            own = np.arange(count)[side]
            return np.flatnonzero(np.isin(self.rows, own) & np.isin(ends, own))

        if tests_own:
            places = np.flatnonzero(self.shifts == 0)
            return [(within(train), places[test]) for train, test in splits]
        return [(within(train), within(test)) for train, test in splits]


def _steps(data: Dataset, size: int, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return the samples from each window to the next, or 0 where no window can lie between."""
    files = np.asarray(data.files)
    steps = np.rint(np.diff(np.asarray(data.starts)) * (data.sampling_rate or 1)).astype(int)
    touch = (files[1:] == files[:-1]) & (steps > 0) & (steps <= size)
    if data.groups is not None:
        touch &= groups[1:] == groups[:-1]
    if not data._source.states:
        touch &= (y[1:] == y[:-1]).reshape(len(steps), y[0:1].size).all(axis=1)
    return np.r_[np.where(touch, steps, 0), 0]


def _candidates(data: Dataset, size: int, steps: np.ndarray, n_phases: int) -> Placing:
    """List the data's own windows, those of a scan of the same files, and some at other phases."""
    firsts = np.rint(np.asarray(data.starts) * (data.sampling_rate or 1)).astype(int)
    half = max(size // 2, 1)
    every = np.arange(len(steps))
    drawn = np.repeat(every, -(-n_phases * steps // size))
    phases = np.arange(1, len(drawn) + 1) * _GOLDEN % 1
    to_scan = -firsts % half + half * np.arange(3)[:, None]
    rows = np.r_[np.tile(every, 4), drawn]
    shifts = np.r_[np.zeros_like(every), to_scan.ravel(), phases * steps[drawn]].astype(int)
    kept = (shifts == 0) | (shifts < steps[rows])
    rows, shifts = np.unique([rows[kept], shifts[kept]], axis=1)
    return Placing(rows, shifts, steps[rows], rows)


def _with_states(placing: Placing, data: Dataset, size: int) -> Placing:
    """Label each window as the neighbour that is in its main state. One with none is left out."""
    starts = placing.starts(data)
    windows = np.c_[starts, starts + size / (data.sampling_rate or 1)]
    states = np.full(len(starts), "", object)
    files = np.asarray(data.files)[placing.rows]
    for file, spans in (data._source.states or {}).items():
        states[files == file] = main_states(spans, windows[files == file])
    own = states[placing.shifts == 0]
    labelled = np.where(states == own[placing.rows], placing.rows, placing.rows + 1)
    return placing._replace(labelled=labelled).only(states == own[labelled])


def place_windows(
    data: Dataset,
    X: np.ndarray,
    y: np.ndarray,
    groups: np.ndarray,
    n_phases: int | None,
    keeps_own: bool = False,
) -> Placing | None:
    """Choose the windows to train and test on. None is the data's own.

    Windows that are in step with a cycle are always joined by others, at every phase. For the rest,
    ``n_phases`` says how many to add besides a scan's, if there is room, and None adds none.
    Unless it ``keeps_own``, new windows take the place of old ones in a large data set.
    """
    if data.files is None or data.starts is None or not isinstance(X, np.ndarray):
        return None
    size = X.shape[-1]
    if not (steps := _steps(data, size, y, groups)).any():
        return None
    room = int(np.clip(_MOST_POINTS // X[0].size, _LEAST_ROOM, _MOST_ROOM))
    if are_in_step(replace(data, X=X)):
        n_phases = PHASES
    elif n_phases is None or 2 * len(X) > room:
        return None
    placing = _candidates(data, size, steps, n_phases)
    if data._source.states:
        placing = _with_states(placing, data, size)
    missing = np.isnan(X).sum(axis=-1).reshape(len(X), -1).max(axis=1)
    is_whole = 2 * (missing[placing.rows] + np.roll(missing, -1)[placing.rows]) <= size
    placing = placing.only(is_whole | (placing.shifts == 0))
    # Of too many, those stay that no other can stand for, and then a random choice.
    draws = np.random.default_rng(0).random(len(placing.rows))
    room = max(room, 2 * len(X) if keeps_own else len(X))
    is_needed = (placing.shifts == 0) & ((placing.steps == 0) | (2 * len(X) <= room))
    return placing.only(np.sort(np.argsort(np.where(is_needed, 0, draws))[:room]))
