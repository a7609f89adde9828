"""Slide a fitted classifier over a recording."""

import warnings
from datetime import datetime
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._arguments import check_flag
from .._docs import shared_docs
from .._formats.dialect import Dialect
from .._path.progress import progress_bar
from .._path.workers import count_workers, run
from .._pickles import public_in_io
from .._recordings.durations import Length, as_samples
from .._recordings.recording import Recording, match_channels
from .._recordings.windows import Cutter, faults, rate_ratio
from .needs import for_windows, needs_of, read_for

_BATCH_POINTS = 200_000


def _judge(model: Any, takes_gaps: bool, windows: np.ndarray, squeeze: bool) -> np.ndarray:
    """Return a row for each window: its label or its fault, then its probabilities."""
    marks = faults(windows, gaps_allowed=takes_gaps)
    out = np.full((len(windows), 1 + len(model.classes_)), np.nan, object)
    out[:, 0], good = marks, marks == ""
    if good.any():
        X = windows[good, 0] if squeeze else windows[good]
        if hasattr(model, "predict_proba"):
            out[good, 1:] = shares = model.predict_proba(X)
            out[good, 0] = model.classes_[shares.argmax(axis=1)]
        else:
            out[good, 0] = model.predict(X)
    return out


@public_in_io
@shared_docs
def scan(
    model: Any,
    recording: Recording | str | PathLike[str],
    *,
    window: Length | None = None,
    step: Length | None = None,
    clock: bool = False,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> pd.DataFrame:
    """Classify every window of a recording.

    A model from :func:`~ep_features.train_model` knows its ``window_``, ``sampling_rate_`` and
    ``channel_names_``; set those attributes to tell one of your own. Several channels are then
    matched by name, and a one-channel model takes any one channel. A faster recording is resampled
    with a warning, and a slower one is refused. Memory is the recording plus a constant.

    Parameters
    ----------
    model : classifier
        Fitted on raw series, such as either recipe.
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

    Returns
    -------
    pandas.DataFrame
        One row per window: ``start`` and ``end`` in seconds, ``label``, and ``p_<class>`` for each
        class if the model has probabilities. A window that cannot be judged has the label "(flat)"
        or "(gap)", and NaN for those.
    """
    if isinstance(recording, str | PathLike):
        recording = read_for(model, [Path(recording)], None, Dialect())
    if not isinstance(recording, Recording):
        raise TypeError(f"recording must come from read_recording; got {type(recording).__name__}.")
    count_workers(n_jobs)
    needs, rate = needs_of(model), recording.sampling_rate
    if check_flag("clock", clock) and not (recording.start_time and rate):
        raise ValueError("The recording has no start time, so its windows have no clock times.")
    step = as_samples("step", step, needs.sampling_rate or rate, 1)
    size = as_samples("window", window, needs.sampling_rate or rate, 2) or needs.window
    if size is None:
        raise ValueError("The model does not say how long its series are, so give a window.")
    if rate is None:
        if needs.sampling_rate is not None:
            raise ValueError(
                f"The recording has no sampling rate, and the model's is {needs.sampling_rate:g} "
                "Hz. Give one when it is read, with sampling_rate= or --sampling-rate."
            )
        warnings.warn("The recording has no sampling rate, so times count samples.", stacklevel=2)
        rate = 1.0
    n_channels = len(recording.data) if needs.channels is None else (*needs.channels, 1)[0]
    names = needs.channel_names or [""] * n_channels
    data = match_channels(recording, names, by_place=needs.channel_names is None)
    ratio = rate_ratio(rate, needs.sampling_rate)
    cutter = Cutter.checked(data, ratio, size, max(size // 2, 1) if step is None else step)
    model, takes_gaps = for_windows(model)
    squeeze = len(data) == 1 and not needs.channels
    n, step = len(cutter), cutter.sliding.step
    at_once = max(_BATCH_POINTS // (len(data) * max(size, int(step / ratio))), 1)
    batches = (cutter.take(i, min(i + at_once, n)) for i in range(0, n, at_once))
    blocks = []
    with progress_bar(n, "Scan", "windows", verbose) as bar:
        for block in run((partial(_judge, model, takes_gaps, X, squeeze) for X in batches), n_jobs):
            blocks.append(block)
            bar.update(len(block))
    rows, starts, rate = np.concatenate(blocks), np.arange(n) * step, rate * float(ratio)
    table = pd.DataFrame({"start": starts / rate, "end": (starts + size) / rate})
    table["label"] = pd.Series(rows[:, 0]).infer_objects()
    if hasattr(model, "predict_proba"):
        table[[f"p_{name}" for name in model.classes_]] = rows[:, 1:].astype(float)
    return with_clock(table, recording.start_time) if clock else table


def with_clock(table: pd.DataFrame, first: datetime | None) -> pd.DataFrame:
    """Add ``start`` and ``end`` as times in ISO 8601, given that of the first sample."""

    def stamps(seconds: pd.Series) -> list[str]:
        origin = pd.Timestamp(first)
        times = origin + pd.to_timedelta((seconds * 1e6).round().astype("int64"), unit="us")
        return [time.isoformat(timespec="microseconds") for time in times]

    return table.assign(start_time=stamps(table["start"]), end_time=stamps(table["end"]))


def merge_events(table: pd.DataFrame) -> pd.DataFrame:
    """Join each run of windows with one label, and average their probabilities."""
    labels = table["label"].astype(str)
    runs = ((labels != labels.shift()) | (table["start"] > table["end"].shift() + 1e-9)).cumsum()
    ends = dict(start="first", end="last", label="first", start_time="first", end_time="last")
    how = {name: ends.get(name, "mean") for name in table}
    return table.groupby(runs).agg(how).reset_index(drop=True)
