"""Slide a fitted classifier over a recording."""

import copy
import warnings
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._arguments import check_flag
from .._docs import shared_docs
from .._path.progress import progress_bar
from .._path.workers import count_workers, run
from .._pickles import public_in_io
from .._recordings.durations import Length, as_samples
from .._recordings.recording import Recording, match_channels
from .._recordings.windows import Cutter, faults, rate_ratio

_BATCH_POINTS = 200_000


class Needs(NamedTuple):
    """What a model takes. ``ep-features train`` stores the first three on it, as attributes."""

    window: int | None
    sampling_rate: float | None
    channel_names: list[str] | None
    channels: tuple[int, ...] | None  # The shape of the channel axis, if known: () for none.


def _parts(model: Any) -> Iterator[Any]:
    """Yield a fitted model and those inside it, in the order in which they see the data."""
    yield model
    steps = getattr(model, "steps", None) or getattr(model, "transformer_list", None) or []
    inner = [getattr(model, name, None) for name in ("best_estimator_", "pipeline_")]
    for part in [*(step for _, step in steps), *inner]:
        if part is not None:
            yield from _parts(part)


def needs_of(model: Any) -> Needs:
    """Ask a model what it takes, or else its first transformer of ours."""
    if not hasattr(model, "classes_"):
        raise ValueError(f"model must be a fitted classifier; got {type(model).__name__}.")
    ours = next((part for part in _parts(model) if hasattr(part, "n_timepoints_")), None)
    rate = getattr(ours, "sampling_rate", 1.0)  # At 1, the default, frequencies are per sample.
    return Needs(
        getattr(model, "window_", getattr(ours, "n_timepoints_", None)),
        getattr(model, "sampling_rate_", None if rate == 1 else rate),
        getattr(model, "channel_names_", None),
        getattr(ours, "_channels", None),
    )


def _for_windows(model: Any) -> tuple[Any, bool]:
    """Return a serial, quiet copy that takes gaps if it can, and whether it can."""
    model = copy.deepcopy(getattr(model, "pipeline_", model))
    parts = list(_parts(model))
    ours = [part for part in parts if hasattr(part, "n_timepoints_")]
    for part in ours:
        part.set_params(nan_policy="omit", n_jobs=1, verbose=False)
    first = next(part for part in parts if len(list(_parts(part))) == 1)
    return model, first in ours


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
    recording: Recording,
    *,
    window: Length | None = None,
    step: Length | None = None,
    clock: bool = False,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> pd.DataFrame:
    """Classify every window of a recording.

    A model from ``ep-features train`` knows its ``window_``, ``sampling_rate_`` and
    ``channel_names_``; set those attributes to tell one of your own. Several channels are then
    matched by name, and a one-channel model takes any one channel. A faster recording is resampled
    with a warning, and a slower one is refused. Memory is the recording plus a constant.

    Parameters
    ----------
    model : classifier
        Fitted on raw series, such as either recipe.
    recording : Recording
        From :func:`read_recording`.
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
    model, takes_gaps = _for_windows(model)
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
