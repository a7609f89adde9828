"""A table of the strangest stretches of one series."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ..._compute.progress import progress_bar
from ..._compute.workers import count_workers, run
from ..._utils.arguments import check_flag, check_integer
from ..._utils.docs import shared_docs
from ..._utils.notes import warn
from ..._utils.rates import same_to_a_model
from .aspects import aspect_of_stretch
from .profiles import Track, votes_of
from .series import Channels, dithered, read_channels, varying

NOISE_SCORE = 50  # Steady noises with light tails seldom reach it.
_SHORTEST = 64
_USUAL_PEAKS = 12  # What comes as often as this is not strange, unless more are asked for.
_HEIGHT = 0.75  # Of the highest sum of votes, down to which a stretch reaches.
# Two parts of one anomaly span at most so many times their lengths, and are so alike in score.
_GROWTH, _PART = 3, 0.2
_SLACK = 8  # Samples by which votes may miss each other.


class TooShortError(ValueError):
    """No channel has enough points to be searched."""


class _Stretch(NamedTuple):
    start: int
    end: int
    score: float
    channel: int


def _reference_for(given: Channels, reference: Any, sampling_rate: float | None) -> np.ndarray:
    """Return the samples of a reference, with its channels in the order of the series."""
    if reference is None:
        return np.empty((len(given.samples), 0))
    try:
        normal = read_channels(reference, sampling_rate)
    except (TypeError, ValueError) as error:
        raise type(error)(f"In the reference: {error}") from None
    if given.rate and normal.rate and not same_to_a_model(given.rate, normal.rate):
        raise ValueError(
            f"The reference has the sampling rate {normal.rate:g}, and the series {given.rate:g}."
        )
    ours, theirs = (list(map(str, x.names)) for x in (given, normal))
    are_named = all(x != list(map(str, range(len(x)))) for x in (ours, theirs))
    if len(ours) != len(theirs) or (are_named and set(ours) != set(theirs)):
        raise ValueError(f"The reference has the channels {theirs}, and the series has {ours}.")
    if not normal.samples.size:
        raise ValueError("The reference is empty.")
    if are_named and len(set(ours)) == len(ours) > 1:
        return normal.samples[[theirs.index(name) for name in ours]]
    return normal.samples


def _tracks(given: Channels, reference: np.ndarray) -> dict[int, Track]:
    """Return the channels that can be searched, by their numbers."""
    channels = varying(given._replace(samples=np.c_[reference, given.samples])).tolist()
    tracks = {}
    too_short = {}
    for channel in channels or [0]:  # A constant series may be too short as well.
        sides = reference[channel], given.samples[channel]
        before, times = (np.flatnonzero(~np.isnan(x)) for x in sides)
        if len(times) < _SHORTEST:
            too_short[channel] = f"The series is too short: it has {len(times)}"
        elif reference.size and len(before) < _SHORTEST:
            too_short[channel] = f"The reference is too short: it has {len(before)}"
        elif channels:
            values = dithered(np.r_[sides[0][before], sides[1][times]][None])[0]
            tracks[channel] = Track((values - values.mean()) / values.std(), times, before)
    if too_short and not tracks:
        raise TooShortError(f"{too_short.popitem()[1]} observed points, and needs {_SHORTEST}.")
    if too_short:
        names = [given.names[channel] for channel in too_short]
        warn(f"These channels have under {_SHORTEST} observed points, and are left out: {names}.")
    return tracks


def _strongest(votes: np.ndarray) -> tuple[float, float, float]:
    """Return the highest sum of the votes that overlap, and the stretch around it."""
    edges = np.r_[votes[:, 0] - _SLACK, votes[:, 1] + _SLACK]
    edges, places = np.unique(edges, return_inverse=True)
    sums = np.bincount(places, np.r_[votes[:, 2], -votes[:, 2]]).cumsum()
    top = sums.argmax()
    low = np.flatnonzero(sums < _HEIGHT * sums[top])
    first = low[low < top].max(initial=-1) + 1
    start, end = edges[first], edges[low[low > top].min(initial=len(edges) - 1)]
    slack = min(_SLACK, max((end - start - _SLACK) / 2, 0))
    return float(sums[top]), start + slack, end - slack


def _stretches(
    votes: dict[int, np.ndarray], for_whole: dict[int, float], n: int
) -> Iterator[_Stretch]:
    """Yield the stretches, the strongest first. Each uses up the votes that touch it."""
    while votes := {channel: rows for channel, rows in votes.items() if len(rows)}:
        best = {channel: _strongest(rows) for channel, rows in votes.items()}
        channel = max(best, key=lambda x: best[x][0] + for_whole[x])
        score, start, end = best[channel]
        start, end = max(int(np.floor(start)), 0), min(int(np.ceil(end)), n)
        yield _Stretch(start, end, score + for_whole[channel], channel)
        votes = {
            channel: rows[(rows[:, 1] + _SLACK <= start) | (rows[:, 0] - _SLACK >= end)]
            for channel, rows in votes.items()
        }


def _joined(stretches: Iterator[_Stretch], count: int) -> list[_Stretch]:
    """Take so many stretches. A strong one that lies close to a stronger is its other part."""
    found: list[_Stretch] = []
    for new in stretches:
        is_strong = new.score > NOISE_SCORE
        if len(found) == count and not is_strong:
            break
        for i, old in enumerate(found):
            whole = old._replace(start=min(old.start, new.start), end=max(old.end, new.end))
            lengths = old.end - old.start + new.end - new.start
            is_close = whole.end - whole.start <= _GROWTH * lengths
            is_clear = sum(x.start < whole.end and whole.start < x.end for x in found) == 1
            if is_clear and is_close and is_strong and new.score > _PART * old.score:
                found[i] = whole
                break
        else:
            if len(found) < count and all(x.end <= new.start or new.end <= x.start for x in found):
                found.append(new)
    return found


def _vote(
    tracks: dict[int, Track], n_peaks: int, n_jobs: int | None, verbose: bool
) -> tuple[dict[int, np.ndarray], dict[int, float]]:
    """Gather each channel's votes, at their places among all the samples."""
    jobs = [(channel, width) for channel, track in tracks.items() for width in track.widths()]
    tasks = (partial(votes_of, tracks[channel], width, n_peaks) for channel, width in jobs)
    votes = {channel: np.empty((0, 3)) for channel in tracks}
    for_whole = dict.fromkeys(tracks, 0.0)
    # The products are small, and their last bits must not depend on the number of threads.
    with (
        threadpool_limits(1, "blas"),
        progress_bar(len(jobs), "Anomalies", "passes", verbose) as bar,
    ):
        for (channel, _), (rows, whole) in zip(jobs, run(tasks, n_jobs), strict=True):
            times = tracks[channel].times
            rows[:, :2] = times[(rows[:, :2] - [0, 1]).astype(int).clip(0, len(times) - 1)] + [0, 1]
            votes[channel] = np.r_[votes[channel], rows[rows[:, 2] > 0]]
            for_whole[channel] += whole
            bar.update()
    return votes, for_whole


@shared_docs
def find_anomalies(
    y: Any,
    *,
    reference: Any = None,
    n_anomalies: int = 5,
    sampling_rate: float | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> pd.DataFrame:
    """List the stretches of a long series that are least like the rest, the strangest first.

    It needs no labels and no window. It finds spikes, odd beats, bursts, and stretches of another
    spectrum or skew, from one sample to about a thousand. Time and memory are about linear in the
    length. Every series has a strangest stretch, so look at the scores.

    Parameters
    ----------
    y : array-like, pandas object or Recording
        As for :func:`find_changes`, with at least 64 observed points. Each channel is searched by
        itself, around its own gaps.
    reference : array-like, pandas object or Recording, default=None
        A stretch that is known to be normal, with the same channels and rate. Windows are then
        compared with that alone, so a fault is found even if it comes again.
    n_anomalies : int, default=5
        How many stretches to list. Over six, it also lets more of them be alike, and so raises
        the scores a little.
    sampling_rate : float, default=None
        Samples per unit of time. None is a recording's own rate, in Hz.
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    pandas.DataFrame
        A row for each stretch. They do not overlap.

        - ``start`` is its first sample, counted from 0, and ``end`` the one after its last.
        - ``time`` is the start over the sampling rate. With no rate, it is from a pandas index.
        - ``score`` says how far it stands out. Steady noise with light tails seldom reaches 50.
        - ``channel`` is the one in which it stands out most.
        - ``aspect`` is what is odd about it: its "level", which takes in a spike; its "spread"; its
          "slope"; or else its "character".

    See Also
    --------
    ep_features.plotting.plot_anomalies : Draw the series with those stretches.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features import find_anomalies
    >>> y = np.sin(np.arange(3000) / 5) + np.random.default_rng(0).normal(0, 0.1, 3000)
    >>> y[2000:2020] = y[2000:2020][::-1]  # Its values stay in their usual range.
    >>> first = find_anomalies(y).iloc[0]
    >>> bool(first["start"] < 2010 < first["end"])
    True
    """
    n_anomalies = check_integer("n_anomalies", n_anomalies, 0)
    check_flag("verbose", verbose)
    count_workers(n_jobs)
    given = read_channels(y, sampling_rate)
    tracks = _tracks(given, _reference_for(given, reference, sampling_rate))
    votes, for_whole = _vote(tracks, max(_USUAL_PEAKS, 2 * n_anomalies), n_jobs, verbose)
    found = _joined(_stretches(votes, for_whole, given.samples.shape[1]), n_anomalies)
    if not tracks:
        warn("The series is constant, so it has no anomaly.")
    elif len(found) < n_anomalies:
        warn(f"The series has room for only {len(found)} of the {n_anomalies} anomalies.")
    starts, ends, scores, channels = np.reshape(found, (-1, 4)).T
    starts, ends, channels = (x.astype(np.int64) for x in (starts, ends, channels))
    aspects = [aspect_of_stretch(tracks[channel], start, end) for start, end, _, channel in found]
    return pd.DataFrame(
        {
            "start": starts,
            "end": ends,
            "time": given.times(starts),
            "score": scores,
            "channel": pd.Index(given.names)[channels],
            "aspect": pd.Series(aspects, dtype=str),
        }
    )
