"""A table of the changes in one series, with p-values."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from ..._compute.kinds import Expectile, Kind
from ..._compute.progress import progress_bar
from ..._compute.workers import count_workers
from ..._utils.arguments import check_flag, check_integer, check_number
from ..._utils.docs import shared_docs
from ..._utils.notes import warn
from .evidence import Evidence
from .neighbours import WIDTHS, Neighbours
from .points import Points
from .search import SHORTEST, Tests, search
from .series import Channels, dithered, read_channels, varying
from .steps import Steps

_LEVELS = 0.5, 0.01, 0.2, 0.8, 0.99
_STEPS_SHARE = 0.3  # Of the significance.


def _observed(given: Channels) -> tuple[np.ndarray, np.ndarray]:
    """Return the channels that vary, at the times when all of them were observed, and those."""
    Y = given.samples[varying(given)]
    gaps = np.isnan(Y)
    times = np.flatnonzero(~gaps.any(axis=0))
    if len(times) < 0.9 * (~gaps).any(axis=0).sum():
        warn(
            f"Only {len(times)} of the {Y.shape[1]} samples were observed in every channel, and "
            "the rest are left out. To search them too, leave out the channels with long gaps."
        )
    return Y[:, times], times


def changes_in(
    Y: np.ndarray,
    times: np.ndarray,
    highest: float,
    amplitude: bool,
    n_jobs: int | None = None,
    verbose: bool = False,
    levels: ArrayLike = _LEVELS,
) -> Iterator[tuple[int, Evidence]]:
    """Yield the changes with log p-values up to ``highest``, by their places among ``times``."""
    Y = dithered(Y)
    kind = cast(Expectile, Kind.checked("EP", levels, "fft"))
    widths = [width for width in WIDTHS if 8 * width <= len(times)]
    with progress_bar(len(widths) + 1, "Changes", "passes", verbose) as bar:
        neighbours = Neighbours([Points.of(Y, times, w, kind, n_jobs, bar) for w in widths])
        tests: Tests = [(neighbours, 1.0)]
        if amplitude:
            tests = [(neighbours, 1 - _STEPS_SHARE), (Steps(Y), _STEPS_SHARE)]
        yield from search(tests, len(times), highest, n_jobs, bar)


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

    A change may be in the spectrum, the bursts, the skew or the shape of a repeated pattern, or in
    how the channels move together. There is no window and no penalty to set. Time and memory are
    about linear in the length.

    Parameters
    ----------
    y : array-like, pandas object or Recording
        A vector, an array of shape ``(n_channels, n_timepoints)``, or a Series or a DataFrame with
        time down its rows. A time at which any channel is NaN or masked is a gap. With under 128
        observed points there is a warning, and no row.
    sampling_rate : float, default=None
        Samples per unit of time. None is a recording's own rate, in Hz.
    n_changes : int, default=None
        List this many changes, the most evident ones, whatever their p-values. None lists those
        that are significant.
    significance : float, default=0.05
        The chance of any row at all, for a series with no change.
    amplitude : bool, default=True
        Also look for steps in each channel's level and spread. A drift is not a step.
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
        highest = math.inf
    options = check_flag("amplitude", amplitude), n_jobs, check_flag("verbose", verbose)
    count_workers(n_jobs)
    given = read_channels(y, sampling_rate)
    Y, times = _observed(given)
    found = {}
    if len(times) < SHORTEST:
        warn(f"The series is too short to split: it has {len(times)} points, and needs {SHORTEST}.")
    elif not len(Y):
        warn("The series is constant, so it has no change.")
    else:
        # The products are small, and their last bits must not depend on the number of threads.
        with threadpool_limits(1, "blas"):
            found = dict(islice(changes_in(Y, times, highest, *options), n_changes))
        if len(found) < (n_changes or 0):
            warn(f"The series has room for only {len(found)} of the {n_changes} changes.")
    places = sorted(found)
    return pd.DataFrame(
        {
            "position": times[places],
            "time": given.times(times[places]),
            "score": np.array([found[place].score for place in places], float),
            "pvalue": np.exp(np.minimum([found[place].log_pvalue for place in places], 0.0)),
        }
    )
