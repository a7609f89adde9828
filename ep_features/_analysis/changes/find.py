"""A table of the changes in one series, with p-values.

Plain steps and bends come first. The stretches between them are tested for their character, on
windows of 16 to 256 points, and for their level and spread. A p-value comes from Gumbel's law,
fitted to the best scores of chance, and is multiplied up to allow for all the stretches. Each
change is then placed to the sample. Where a smooth trend and steady tones explain nearly all of a
stretch, the change must still show once they are taken off.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from ..._compute.kinds import Expectile, Kind
from ..._compute.progress import progress_bar
from ..._compute.workers import count_workers
from ..._utils.arguments import check_flag, check_integer, check_number
from ..._utils.docs import shared_docs
from ..._utils.notes import warn
from .aspects import describe_change
from .evidence import Evidence
from .neighbours import WIDTHS, Neighbours
from .pieces import FEWEST_POINTS, plain_changes
from .points import Points
from .search import SHORTEST, Stretch, Tests, judge, search
from .series import dithered, read_channels, varying
from .steady import fit_steady, rules
from .steps import Steps

_LEVELS = 0.5, 0.01, 0.2, 0.8, 0.99
_STEPS_SHARE, _PIECES_SHARE = 0.25, 0.15  # Of the significance.
_RECHECKED = 8192  # Samples on each side of a change.


def _observed(Y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return channels at the times when all of them were observed, and those times."""
    gaps = np.isnan(Y)
    times = np.flatnonzero(~gaps.any(axis=0))
    if len(times) < 0.9 * (~gaps).any(axis=0).sum():
        warn(
            f"Only {len(times)} of the {Y.shape[1]} samples were observed in every channel, and "
            "the rest are left out. To search them too, leave out the channels with long gaps."
        )
    return Y[:, times], times


def _tests(
    Y: np.ndarray,
    times: np.ndarray,
    amplitude: bool,
    kind: Expectile,
    n_jobs: int | None,
    bar: tqdm,
) -> Tests:
    neighbours = Neighbours(
        [Points.of(Y, times, w, kind, n_jobs, bar) for w in _widths(len(times))]
    )
    if not amplitude:
        return [(neighbours, 1.0)]
    return [(neighbours, 1 - _STEPS_SHARE - _PIECES_SHARE), (Steps(Y), _STEPS_SHARE)]


def _widths(n: int) -> list[int]:
    return [width for width in WIDTHS if 8 * width <= n and n >= SHORTEST]


def _without_steady_part(
    Y: np.ndarray, times: np.ndarray, tests_of: Callable[..., Tests], stretch: Stretch, place: int
) -> float:
    """Test a stretch again, less the trend and the tones of each channel that they rule.

    With little noise, such a channel's windows are most like those that are near in time.
    """
    rows = slice(max(stretch.start, place - _RECHECKED), min(stretch.stop, place + _RECHECKED))
    Y, times = Y[:, rows].copy(), times[rows]
    fits = [fit_steady(times, y) for y in Y]
    is_ruled = np.array([rules(times, y, fit) for y, fit in zip(Y, fits, strict=True)])
    if not is_ruled.any():
        return -math.inf
    Y[is_ruled] = np.array([fit.residuals for fit in fits])[is_ruled]
    with progress_bar(0, "", "", False) as unseen:
        tests = tests_of(dithered(Y), times, bar=unseen)
    return judge(tests, Stretch(0, len(times), stretch.share)).log_pvalue


def changes_in(
    Y: np.ndarray,
    times: np.ndarray,
    highest: float,
    amplitude: bool,
    n_jobs: int | None = None,
    verbose: bool = False,
    levels: ArrayLike = _LEVELS,
    must_be_significant: bool = True,
) -> Iterator[tuple[int, Evidence]]:
    """Yield the changes with log p-values up to ``highest``, by their places among ``times``."""
    Y = dithered(Y)
    n = len(times)
    kind = cast(Expectile, Kind.checked("EP", levels, "fft"))
    tests_of = partial(_tests, amplitude=amplitude, kind=kind, n_jobs=n_jobs)
    share = 1.0 if n < SHORTEST else _PIECES_SHARE
    plain = plain_changes(Y, times, highest, share) if amplitude else []
    if n < SHORTEST:
        yield from plain
        return
    edges = sorted([0, n, *(place for place, _ in plain)])
    recheck = partial(_without_steady_part, Y, times, tests_of)
    highest = highest if must_be_significant else math.inf
    with progress_bar(len(_widths(n)) + 1, "Changes", "passes", verbose) as bar:
        others = search(tests_of(Y, times, bar=bar), edges, highest, recheck, n_jobs, bar)
        yield from heapq.merge(plain, others, key=lambda change: change[1].log_pvalue)


@shared_docs
def find_changes(
    y: Any,
    *,
    sampling_rate: float | None = None,
    n_changes: int | None = None,
    significance: float = 0.05,
    amplitude: bool = True,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> pd.DataFrame:
    """List the moments at which a long series changed, each with a p-value.

    A change may be in the level, the slope or the spread; or in the character: the spectrum, the
    bursts, the skew, the shape of a repeated pattern, or how the channels move together. There is
    no window and no penalty to set. Time and memory are about linear in the length.

    Parameters
    ----------
    y : array-like, pandas object or Recording
        A vector, an array of shape ``(n_channels, n_timepoints)``, or a Series or a DataFrame with
        time down its rows. A time at which any channel is NaN or masked is a gap. With under 128
        observed points, only level and slope are tested. With under 15 there is a warning, and no
        row.
    sampling_rate : float, default=None
        Samples per unit of time. None is a recording's own rate, in Hz.
    n_changes : int, default=None
        List this many changes, the most evident ones, whatever their p-values. None lists those
        that are significant.
    significance : float, default=0.05
        The chance of any row at all, for a series with no change.
    amplitude : bool, default=True
        Also look for changes in each channel's level, slope and spread. A drift is not a change.
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    pandas.DataFrame
        A row for each change, in order of time. It may be empty.

        - ``position`` is the first sample after the change, counted from 0.
        - ``time`` is that over the sampling rate. With no rate, it is from a pandas index.
        - ``score`` is how far the split stands out from the best that chance gives, in standard
          deviations. It measures the evidence, and not the size of the change.
        - ``pvalue`` allows for every place, stretch and channel that was tried.
        - ``channel`` is the one that shows it most clearly.
        - ``aspect`` is "level", "spread", "slope" or "character".
        - ``before`` and ``after`` are that channel's mean, standard deviation or slope, as far as
          the neighbouring changes; or the ends of two sloping lines, for a step between them. A
          slope is per unit of time, or per sample if there is no rate. For character they are NaN.

    See Also
    --------
    ep_features.plotting.plot_changes : Draw the series with its changes.

    Examples
    --------
    >>> import numpy as np
    >>> from ep_features import find_changes
    >>> y = np.random.default_rng(0).normal(size=3000)
    >>> y[2000:] *= 0.85 + 0.75 * np.cos(np.arange(1000) / 3)  # It starts to pulse.
    >>> find_changes(y)["position"].round(-2).tolist()
    [2000]
    """
    highest = math.log(check_number("significance", significance, high=1))
    if n_changes is not None:
        n_changes = check_integer("n_changes", n_changes, 0)
    options = check_flag("amplitude", amplitude), n_jobs, check_flag("verbose", verbose)
    count_workers(n_jobs)
    given = read_channels(y, sampling_rate)
    channels = varying(given)
    Y, times = _observed(given.samples[channels])
    found = {}
    if len(times) < (least := FEWEST_POINTS if amplitude else SHORTEST):
        warn(f"The series is too short to split: it has {len(times)} points, and needs {least}.")
    elif not len(Y):
        warn("The series is constant, so it has no change.")
    else:
        # The products are small, and their last bits must not depend on the number of threads.
        with threadpool_limits(1, "blas"):
            every = changes_in(Y, times, highest, *options, must_be_significant=n_changes is None)
            found = dict(islice(every, n_changes))
        if len(found) < (n_changes or 0):
            warn(f"The series has room for only {len(found)} of the {n_changes} changes.")
    places = sorted(found)
    edges = [0, *places, len(times)]
    described = [
        describe_change(Y[:, a:b], times[a:b] / (given.rate or 1), place - a, found[place])
        for a, place, b in zip(edges, places, edges[2:], strict=False)
    ]
    return pd.DataFrame(
        {
            "position": times[places],
            "time": given.times(times[places]),
            "score": np.array([found[place].score for place in places], float),
            "pvalue": np.exp(np.minimum([found[place].log_pvalue for place in places], 0.0)),
            "channel": pd.Index(given.names)[channels[[x.channel for x in described]]],
            "aspect": pd.Series([x.aspect for x in described], dtype=str),
            "before": np.array([x.before for x in described], float),
            "after": np.array([x.after for x in described], float),
        }
    )
