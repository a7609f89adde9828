"""Find events in a recording, with a model that was trained on annotations."""

from typing import Any

from .._arguments import check_flag, check_number
from .._docs import shared_docs
from .._estimators.model_record import record_of
from .._formats.dialect import Dialect
from .._notes import warn
from .._recordings.channels import Channels, Choice
from .._recordings.durations import Length, as_samples
from .._recordings.windows import FLAT, GAP
from .matching import RecordingOrPaths, open_for
from .scanner import Scanner
from .scanning import with_clock
from .tasks import task_of


@shared_docs
def detect_events(
    model: Any,
    recording: RecordingOrPaths,
    *,
    threshold: float | None = None,
    step: Length | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
    return_windows: bool = False,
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
) -> Any:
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
    return_windows : bool, default=False
        Also return the answers for the windows, to see how near the threshold the rest came.
    %(for_a_model)s
    %(text)s

    Returns
    -------
    events : pandas.DataFrame
        A row for each event, in order of time: ``start`` and ``end`` in seconds, ``label``, and
        ``score``, its highest probability of not being background. A label that was marked by
        points is found as points. If the recording has a clock, ``start_time`` and ``end_time``
        give the same in ISO 8601.
    windows : pandas.DataFrame
        Only with ``return_windows``: a row for each window, as from :func:`~ep_features.io.scan`.

    See Also
    --------
    score_events : Compare the found events with true ones.
    ep_features.io.write_annotations : Save them for Raven, Audacity or a spreadsheet.
    """
    record = record_of(model)
    scanner = Scanner(model, record, task_of(record), n_jobs, verbose)
    if not scanner.task.finds_events:
        raise ValueError(
            "This model was not trained on annotations, so it cannot tell events from background. "
            "Train one on read_dataset(..., annotations=...), or label each window with scan."
        )
    dialect = Dialect.checked(
        encoding, delimiter, decimal, header, date_format, evenly_spaced, sampling_rate, timezone
    )
    line = open_for(record, recording, Choice.of(channels), dialect, join_components)
    threshold = record.threshold if threshold is None else threshold
    least = check_number("threshold", threshold, high=1, closed=True)
    cutters, _ = scanner.cutters(line, record.window)
    step = as_samples("step", step, record.sampling_rate, 1)
    if step and step > cutters[0].size / 4:
        warn("The step is over a quarter of a window, so brief events may fall between windows.")
    events, windows = scanner.search(cutters, line, least, step)
    if count := windows["label"].isin([FLAT, GAP]).sum():
        warn(f"{count} of {len(windows)} windows are flat or mostly a gap, and were not searched.")
    if line.start_time:
        events = with_clock(events, line.start_time)
    return (events, windows) if check_flag("return_windows", return_windows) else events
