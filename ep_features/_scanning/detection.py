"""Find events in a recording, with a model that was trained on annotations."""

from typing import Any

from .._formats.dialect import Dialect
from .._model.record import record_of
from .._recordings.channels import Channels, Choice
from .._recordings.durations import Length
from .._training.tasks import task_of
from .._utils.arguments import check_flag
from .._utils.docs import shared_docs
from .matching import RecordingOrPaths, open_for
from .scan import with_clock
from .scanner import Scanner
from .watch import Kept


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
    length of the recording, and its windows are never all held at once. Where training has found
    that it pays, a quick first look skips the quiet stretches, whose windows are then background
    with a probability of 1. ``scan`` skips none.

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
    scanner.check_finds_events()
    dialect = Dialect.checked(
        encoding, delimiter, decimal, header, date_format, evenly_spaced, sampling_rate, timezone
    )
    line = open_for(record, recording, Choice.of(channels), dialect, join_components)
    kept = Kept()
    scanner.go(line, scanner.plan_search(line.rate, step, threshold), kept)
    events = with_clock(kept.events, line.start_time) if line.start_time else kept.events
    return (events, kept.windows) if check_flag("return_windows", return_windows) else events
