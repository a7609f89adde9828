"""Slide a fitted model over a recording."""

from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from .._formats.dialect import Dialect
from .._model.record import record_of
from .._recordings.channels import Channels, Choice
from .._recordings.durations import Length
from .._recordings.timeline import Timeline
from .._training.tasks import task_of
from .._utils.arguments import check_flag
from .._utils.docs import shared_docs
from .matching import RecordingOrPaths, open_for
from .scanner import Scanner
from .watch import Kept


@shared_docs
def scan(
    model: Any,
    recording: RecordingOrPaths,
    *,
    window: Length | None = None,
    step: Length | None = None,
    clock: bool = False,
    n_jobs: int | None = None,
    verbose: bool = False,
    channels: Channels = None,
    sampling_rate: float | None = None,
    join_components: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    date_format: str | None = None,
    evenly_spaced: bool = False,
    timezone: str | None = None,
) -> pd.DataFrame:
    """Apply a model to every window of a recording.

    A model from :func:`~ep_features.train_model` knows its ``window_``, ``sampling_rate_`` and
    ``channel_names_``; set those attributes to tell one of your own. Several channels are then
    matched by name, and a one-channel model takes any one channel. A faster recording is resampled
    with a warning, and a slower one is refused. The last window ends where the recording does.
    A long file of sound, EDF, WFDB, HDF5 or ``.npy`` is read in pieces, in constant memory.

    Parameters
    ----------
    model : estimator
        A classifier, a regressor or a novelty detector that was fitted on raw series.
    recording : Recording, str or path-like
        From :func:`read_recording`, or a file, from which the model's own channels are read.
    window : int, str or timedelta, default=None
        The length of each window: samples at the model's rate, or a duration such as "4s". None is
        the length that the model was fitted on.
    step : int, str or timedelta, default=None
        From the start of one window to the next. None is half a window.
    clock : bool, default=False
        Add the columns ``start_time`` and ``end_time``, as ISO 8601 text. The recording must have
        a start time.
    %(n_jobs)s
    %(verbose)s
    %(for_a_model)s
    %(text)s

    Returns
    -------
    pandas.DataFrame
        One row per window: ``start`` and ``end`` in seconds, ``label``, and ``p_<class>`` for each
        class if the model has probabilities. A window that cannot be judged has the label "(flat)"
        or "(gap)", and NaN for those. A regressor gives ``value`` in place of all these. A novelty
        detector gives the ``label`` "normal" or "novel", and a ``score`` that is lower for novel.
    """
    record = record_of(model)
    scanner = Scanner(model, record, task_of(record), n_jobs, verbose)
    dialect = Dialect.checked(
        encoding, delimiter, decimal, header, date_format, evenly_spaced, sampling_rate, timezone
    )
    line = open_for(record, recording, Choice.of(channels), dialect, join_components)
    if check_flag("clock", clock):
        check_clock(line)
    kept = Kept()
    scanner.scan(line, window, step, kept)
    return with_clock(kept.windows, line.start_time) if clock else kept.windows


def check_clock(line: Timeline) -> None:
    """Refuse a recording that cannot give clock times."""
    if not line.start_time:
        raise ValueError("The recording has no start time, so its windows have no clock times.")


def clock_times(seconds: pd.Series, first: datetime | None) -> list[str]:
    """Write times in ISO 8601, given that of the first sample."""
    elapsed = pd.to_timedelta((seconds * 1e6).round().astype("int64"), unit="us")
    return [time.isoformat(timespec="microseconds") for time in pd.Timestamp(first) + elapsed]


def with_clock(table: pd.DataFrame, first: datetime | None) -> pd.DataFrame:
    """Add ``start`` and ``end`` as times on the clock."""
    return table.assign(**{f"{x}_time": clock_times(table[x], first) for x in ("start", "end")})


def join_runs(table: pd.DataFrame) -> pd.DataFrame:
    """Join the windows that follow each other with one label, and ``count`` them.

    It takes its own results too, so a long table can be joined a block at a time.
    """
    labels, counts = table["label"].astype(str), table.get("count", pd.Series(1, table.index))
    runs = ((labels != labels.shift()) | (table["start"] > table["end"].shift() + 1e-9)).cumsum()
    joined = table.groupby(runs).agg({"start": "min", "end": "max", "label": "first"})
    scores = table.drop(columns=[*joined, "count", "start_time", "end_time"], errors="ignore")
    sums, total = (
        scores.mul(counts, axis=0).groupby(runs).sum(min_count=1),
        counts.groupby(runs).sum(),
    )
    return joined.join(sums.div(total, axis=0)).assign(count=total).reset_index(drop=True)


def merge_events(table: pd.DataFrame, least: int = 1) -> pd.DataFrame:
    """Return the runs of at least so many windows with one label. Two that overlap meet halfway."""
    events = join_runs(table)
    starts, ends = events["start"].to_numpy(copy=True), events["end"].to_numpy(copy=True)
    middles = (ends[:-1] + starts[1:]) / 2
    ends[:-1], starts[1:] = np.minimum(ends[:-1], middles), np.maximum(starts[1:], middles)
    events = events.assign(start=starts, end=ends)
    return events[events["count"] >= least].drop(columns="count").reset_index(drop=True)
