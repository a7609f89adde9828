"""Find events in a recording, with a model that was trained on annotations."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .._arguments import check_number, warn
from .._docs import shared_docs
from .._recordings.durations import Length, as_samples
from .._recordings.recording import Recording
from .._recordings.timeline import Timeline
from .._recordings.windows import FLAT, GAP, Cutter
from .event_peaks import find_events
from .scanning import Scanner, with_clock

STEPS_IN_WINDOW = 8


def is_detector(model: Any) -> bool:
    """Whether ``train_model`` has noted on a model what detection needs."""
    return hasattr(model, "_event_lengths")


def search(
    scanner: Scanner,
    cutters: list[Cutter],
    line: Timeline,
    lengths: Mapping[str, float],
    least: float,
    step: int | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the events that score at least ``least``, and the answers for the windows.

    The centres of the windows run from end to end, so that an event near an end is found too.
    Those that overhang are not among the answers.
    """
    step = step or max(round(cutters[0].size / STEPS_IN_WINDOW), 1)
    rate = line.rate or scanner.needs.sampling_rate
    plan = [(cutter, cutter.around(step)) for cutter in cutters]
    table, events, inside, at = scanner.judge(plan, rate, line.names), [], [], 0
    for cutter, starts in plan:
        windows = table[at : (at := at + len(starts))]
        limits = cutter.seconds(np.array([0, cutter.length]), rate)
        events.append(find_events(windows, lengths, limits, least))
        inside.append((starts >= 0) & (starts + cutter.size <= cutter.length))
    return pd.concat(events, ignore_index=True), table[np.concatenate(inside)]


def detect(
    model: Any, scanner: Scanner, line: Timeline, threshold: float | None, step: Length | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the events of :func:`detect_events`, and the answers for the windows."""
    threshold = model.threshold_ if threshold is None else threshold
    least = check_number("threshold", threshold, high=1, closed=True)
    cutters, _ = scanner.cutters(line, scanner.needs.window)
    step = as_samples("step", step, scanner.needs.sampling_rate, 1)
    if step and step > cutters[0].size / 4:
        warn("The step is over a quarter of a window, so brief events may fall between windows.")
    events, windows = search(scanner, cutters, line, model._event_lengths, least, step)
    if count := windows["label"].isin([FLAT, GAP]).sum():
        warn(f"{count} of {len(windows)} windows are flat or mostly a gap, and were not searched.")
    return (with_clock(events, line.start_time) if line.start_time else events), windows


@shared_docs
def detect_events(
    model: Any,
    recording: Recording | str | PathLike[str],
    *,
    threshold: float | None = None,
    step: Length | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> pd.DataFrame:
    """Find events in a long recording, like those that were marked in the training data.

    Channels and rates are matched as in :func:`~ep_features.io.scan`. The time is linear in the
    length of the recording, and its windows are never all held at once.

    Parameters
    ----------
    model : estimator
        From :func:`train_model`, on a data set that was read with ``annotations``.
    recording : Recording, str or path-like
        From :func:`~ep_features.io.read_recording`, or a file.
    threshold : float, default=None
        The least score of an event, from 0 to 1. A higher one gives fewer false alarms, and misses
        more. None is the model's ``threshold_``, which was chosen in training.
    step : int, str or timedelta, default=None
        From one window to the next: samples at the model's rate, or a duration such as "250ms".
        None is an eighth of a window, for which the threshold was chosen.
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    pandas.DataFrame
        A row for each event, in order of time: ``start`` and ``end`` in seconds, ``label``, and
        ``score``, its highest probability of not being background. A label that was marked by
        points is found as points. If the recording has a clock, ``start_time`` and ``end_time``
        give the same in ISO 8601.

    See Also
    --------
    score_events : Compare the found events with true ones.
    ep_features.io.write_annotations : Save them for Raven, Audacity or a spreadsheet.
    """
    scanner = Scanner(model, n_jobs, verbose)
    if not is_detector(model):
        raise ValueError(
            "This model was not trained on annotations, so it cannot tell events from background. "
            "Train one on read_dataset(..., annotations=...), or label each window with scan."
        )
    return detect(model, scanner, scanner.needs.select(recording), threshold, step)[0]
