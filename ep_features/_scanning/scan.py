"""Slide a fitted model over recordings: an answer for each window, or the events in them."""

from contextlib import nullcontext
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from .._compute.progress import with_progress
from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._labelled.survey import RecordingFiles
from .._model.record import ModelRecord, record_of
from .._recordings.channels import Channels, Choice
from .._recordings.components import join_files
from .._recordings.durations import Length
from .._recordings.file_names import as_text
from .._recordings.recording import RecordingSource, in_memory
from .._utils.arguments import check_flag
from .._utils.docs import shared_docs
from .._utils.notes import about
from .matching import check_clock, open_for
from .runs import with_clock, with_file
from .scanner import FEW_FILES, EventScanner, Scanner, ScanOptions, WindowScanner
from .stream import Block, joined


def _are_components(paths: list[Path], record: ModelRecord, dialect: Dialect) -> bool:
    """Whether files are one recording: no two stations or times have enough for the model."""
    if any(path.is_dir() for path in paths):
        return False
    needed = max(prod(record.channel_shape or ()), len(record.channel_names or ()), 2)
    return sum(len(x) >= needed for x in join_files(paths, dialect, same_sensor=False)) < 2


def _sources(
    given: Any, record: ModelRecord, dialect: Dialect, join_components: bool, pattern: str | None
) -> list[tuple[str, RecordingSource]]:
    """List the recordings, each with its name in the column ``file``. One alone has none."""
    check_flag("join_components", join_components)
    is_list = isinstance(given, list | tuple)
    items = list(given) if is_list else [given]
    held = [x for x in map(in_memory, items) if x is not None]
    if items and len(held) == len(items):
        return [(str(i) if is_list else "", item) for i, item in enumerate(held)]
    if not (items and all(isinstance(item, str | PathLike) for item in items)):
        raise TypeError(
            "recording must be a recording or a path, or a list of either; got "
            f"{type(given).__name__}. For samples of your own, pass Recording(y, sampling_rate)."
        )
    paths = [Path(item) for item in items]
    if not (is_list or paths[0].is_dir()):
        return [("", paths)]
    if join_components and _are_components(paths, record, dialect):
        return [("", paths)]
    recordings = RecordingFiles(paths, dialect, pattern).recordings(join_components)
    return [(as_text(files[0]), files) for files in recordings]


def _scan_each(
    scanner: Scanner,
    sources: list[tuple[str, RecordingSource]],
    choice: Choice,
    dialect: Dialect,
    clock: bool,
    verbose: bool,
) -> Block:
    """Join the blocks of all the recordings. Among several, errors and warnings name their own."""
    are_many = len(sources) > FEW_FILES
    windows, events = [], []
    for name, source in with_progress(sources, "Files", verbose and are_many):
        with about(name):
            line, _ = open_for(scanner.record, source, choice, dialect)
            with naming(Path(name)) if name else nullcontext():
                if clock:
                    check_clock(line)
                blocks = list(scanner.blocks(line, verbose and not are_many))
        table = with_clock(joined([x.windows for x in blocks]), line.start_time if clock else None)
        windows.append(with_file(table, name) if name else table)
        if found := [x.events for x in blocks if x.events is not None]:
            table = with_clock(joined(found), line.start_time)
            events.append(with_file(table, name) if name else table)
    return Block(joined(windows), joined(events) if events else None)


@shared_docs
def scan(
    model: Any,
    recording: Any,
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
    resample: Length | float | None = None,
    pattern: str | None = None,
) -> pd.DataFrame:
    """Apply a model to every window of a recording, or of several.

    A model from :func:`~ep_features.train_model` knows its ``window_``, ``sampling_rate_`` and
    ``channel_names_``; set those attributes to tell one of your own. Several channels are then
    matched by name, and a one-channel model takes any one channel. A faster recording is resampled
    with a warning, and a slower one is refused. The last window ends where the recording does.
    A long file of sound, EDF, WFDB, HDF5 or ``.npy`` is read in pieces, in constant memory.

    Parameters
    ----------
    model : estimator
        A classifier, a regressor or a novelty detector that was fitted on raw series.
    %(recordings)s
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
    %(pattern)s

    Returns
    -------
    pandas.DataFrame
        One row per window: ``start`` and ``end`` in seconds, ``label``, and ``p_<class>`` for each
        class if the model has probabilities. A window that cannot be judged has the label "(flat)"
        or "(gap)", and NaN for those. A regressor gives ``value`` in place of all these. A novelty
        detector gives the ``label`` "normal" or "novel", and a ``score`` that is lower for novel.
        Several labels each have ``label_<name>``, 0 or 1, and ``p_<name>``, and ``label`` joins
        those that are given, as in "AS+MR". Several targets each have ``value_<name>``.
    """
    scanner = WindowScanner(model, record_of(model), ScanOptions(window, step, n_jobs=n_jobs))
    check_flag("clock", clock)
    dialect = Dialect.checked(
        encoding,
        delimiter,
        decimal,
        header,
        date_format,
        evenly_spaced,
        sampling_rate,
        timezone,
        resample,
    )
    sources = _sources(recording, scanner.record, dialect, join_components, pattern)
    return _scan_each(scanner, sources, Choice.of(channels), dialect, clock, verbose).windows


@shared_docs
def detect_events(
    model: Any,
    recording: Any,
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
    resample: Length | float | None = None,
    pattern: str | None = None,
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
    %(recordings)s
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
    %(pattern)s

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
    options = ScanOptions(step=step, threshold=threshold, n_jobs=n_jobs)
    scanner = EventScanner(model, record_of(model), options)
    check_flag("return_windows", return_windows)
    dialect = Dialect.checked(
        encoding,
        delimiter,
        decimal,
        header,
        date_format,
        evenly_spaced,
        sampling_rate,
        timezone,
        resample,
    )
    sources = _sources(recording, scanner.record, dialect, join_components, pattern)
    windows, events = _scan_each(scanner, sources, Choice.of(channels), dialect, False, verbose)
    return (events, windows) if return_windows else events
