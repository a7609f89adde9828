"""Read labelled series from a folder or a file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .._formats.dialect import Dialect
from .._formats.tables.headed import plain
from .._model.labels import has_several
from .._recordings.channels import Channels, Choice
from .._recordings.durations import Length, check_length
from .._utils.arguments import check_flag
from .._utils.docs import shared_docs
from .._utils.frames import as_pandas
from .._utils.notes import taking_notes
from .dataset import DataRequest, Dataset
from .from_annotations import read_annotated
from .from_file import read_file
from .from_folder import read_folder
from .from_states import read_states
from .groups import Grouping
from .labels import TableOrPath


@shared_docs
def read_dataset(
    folder: str | PathLike[str],
    *,
    window: Length | None = None,
    step: Length | None = None,
    channels: Channels = None,
    sampling_rate: float | None = None,
    labels: TableOrPath | Literal[False] | None = None,
    groups: str | None = None,
    group_pattern: str | re.Pattern[str] | None = None,
    join_components: bool = False,
    annotations: TableOrPath | bool | None = None,
    keep_labels: str | Sequence[str] | None = None,
    verbose: bool = False,
    label_column: str | Sequence[str] | None = None,
    folds: str | None = None,
    samples: str | None = None,
    unequal_lengths: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    date_format: str | None = None,
    evenly_spaced: bool = False,
    timezone: str | None = None,
    resample: Length | float | None = None,
    pattern: str | None = None,
    annotation_columns: Mapping[str, str | None] | None = None,
    states: str | int | bool = False,
    epoch: Length | float | None = None,
    file_columns: str | None = None,
) -> Dataset:
    """Read a folder of labelled recordings, and cut each into windows.

    Each subfolder is a class, unless a table gives the labels. Warnings name whatever is left out:
    hidden files, documents and pictures, files with no label or shorter than a window, and windows
    that are flat or mostly a gap. Any other file that cannot be read is an error that names it.

    Parameters
    ----------
    folder : str or path-like
        Its files are read by :func:`read_recording`. It may also be one file with many series,
        such as a ``.npz`` with ``X`` and ``y``; ``labels`` and ``groups`` then name its arrays or
        columns.
    window : int, str or timedelta, default=None
        The length of each window: a count of samples, or a duration such as "4s", "250ms" or
        "2min". None keeps each file whole.
    step : int, str or timedelta, default=None
        From the start of one window to the next. None is ``window``.
    channels : str, int or sequence of them, default=None
        As for :func:`read_recording`. Several channels are matched by name across the files.
    sampling_rate : float, default=None
        In Hz. Files without a rate are taken to have it, and faster ones are resampled to it. With
        None, all files must have one rate.
    labels : pandas.DataFrame, str, path-like or False, default=None
        A table with the columns ``file`` and ``label``, and any others, or the path of one in
        text, Excel or Parquet. The folder may then be flat. False asks for no labels, as for a
        novelty detector.
    groups : str, default=None
        What must stay on one side of a split. None is the file. "folder" is the folder that holds
        it, so that ``rest/s01`` and ``task/s01`` are one group. "station" is read from a seismic
        file's header. Any other name is a column of ``labels``, which also wins over those two.
        Copies of a file, and files that share a station and a time, always share a group.
    group_pattern : str, default=None
        In place of ``groups``, a regular expression whose first capture in the file's name is the
        group.
    join_components : bool, default=False
        Make the files of one recording, such as its Z, N and E, its channels. They are found by
        their station and time or, with no such header, by names like ``a_Z.wav`` and ``a_N.wav``.
    annotations : pandas.DataFrame, str, path-like or True, default=None
        Marked times, to train a detector of events: a table as from :func:`read_annotations`, its
        path, or True for those beside or inside each file. ``folder`` may then be one recording. A
        bounded number of windows is drawn, each labelled by the event at its centre or as
        "(background)". The files must stay in place until the model is trained.
    keep_labels : str or sequence of str, default=None
        The labels of the annotations to find, while the others are background; or the states to
        keep. None is all of them.
    %(verbose)s
    label_column : str or sequence of str, default=None
        The column of ``labels`` that holds the label. For a file of series it is a column, by its
        heading, its number from 1, "first" or "last"; or an array; or "none". Several columns give
        ``y`` one each: 0 and 1 (or no and yes) for labels that may occur together, or numbers.
    folds : str, default=None
        Likewise, where each series' fold is, if you have fixed the folds. -1 is never tested.
    samples : str, default=None
        For a file of series: the columns of samples, as in "3:last", or the name of their array.
    unequal_lengths : bool, default=False
        Accept a table of series whose rows differ in length.
    %(text)s
    %(pattern)s
    annotation_columns : dict, default=None
        Which column of ``annotations`` is which, as ``columns`` for :func:`read_annotations`.
    states : str, int or bool, default=False
        For recordings with a state at every moment, such as a stage of sleep: the column that holds
        it, named as a channel is; or True, if the ``annotations`` are states. A window takes the
        state that covers most of it, and time with no kept state is left out. Marks that are all
        points last until the next. ``folder`` may be one recording, which is then grouped by time.
    %(epoch)s
    file_columns : str, default=None
        For ``labels`` with a row for each patient or machine: a pattern for the columns that name
        its files, such as "recording_*", or several with commas between. Each row is then a group,
        unless you choose others.

    Returns
    -------
    Dataset
        With ``X``, ``y``, ``groups`` and ``sampling_rate``.
    """
    request = DataRequest(
        window=window,
        step=step,
        channels=Choice.of(channels),
        labels=None if labels is False else as_pandas(labels),
        needs_labels=labels is not False,
        grouping=Grouping(groups, group_pattern),
        join_components=check_flag("join_components", join_components),
        annotations=None if annotations is False else annotations,
        keep_labels=keep_labels,
        dialect=Dialect.checked(
            encoding,
            delimiter,
            decimal,
            header,
            date_format,
            evenly_spaced,
            sampling_rate,
            timezone,
            resample,
        ),
        verbose=verbose,
        label_columns=_as_columns(label_column),
        file_columns=file_columns,
        folds=folds,
        samples=samples,
        pattern=pattern,
        epoch=epoch,
        annotation_columns=annotation_columns,
        unequal_lengths=check_flag("unequal_lengths", unequal_lengths),
        state_column=None if states is None or isinstance(states, bool) else Choice.of(states),
    )
    for name, value in dict(file_columns=file_columns, folds=folds, samples=samples).items():
        if not isinstance(value, str | None):
            raise TypeError(f"{name} must be text that names a column or an array; got {value!r}.")
    if file_columns is not None and (request.labels is None or not Path(folder).is_dir()):
        raise ValueError("`file_columns` is for a folder, and the table that `labels` names.")
    if epoch is not None and request.annotations is None:
        raise ValueError("`epoch` describes `annotations`, and none were given.")
    check_length("window", window, 2)
    check_length("step", step, 1)
    with taking_notes() as notes:
        data = (read_states if states is True or request.state_column else _read)(
            Path(folder), request
        )
    source = replace(data._source, grouped_by=groups)
    names = request.label_columns or ()
    if has_several(data.y) and len(names) == 1:  # That is the name of an array.
        names = ()
    return replace(data, notes=tuple(notes), label_names=names, _source=source)


def _as_columns(given: Any) -> tuple[str, ...] | None:
    if given is None or isinstance(given, str):
        return None if given is None else (given,)
    names = tuple(given) if np.iterable(given) else ()
    if not (names and all(isinstance(name, str) for name in names)):
        raise TypeError(
            f"label_column must be text that names a column or an array, or a list of such; got "
            f"{given!r}."
        )
    if len(names) > 1 and ("none" in names or len(set(map(plain, names))) < len(names)):
        raise ValueError(f"`label_column` must name different columns; got {list(names)}.")
    return names


def _read(path: Path, request: DataRequest) -> Dataset:
    if request.annotations is not None:
        return read_annotated(path, request)
    if request.keep_labels is not None:
        raise ValueError(
            "`keep_labels` picks among `annotations` or `states`, and none were given."
        )
    if request.annotation_columns is not None:
        raise ValueError("`annotation_columns` describes `annotations`, and none were given.")
    if request.pattern is not None and not path.is_dir():
        raise ValueError(f"`pattern` picks among the files of a folder, and {path} is none.")
    data = read_folder(path, request) if path.is_dir() else read_file(path, request)
    if request.needs_labels and not len(data.y):
        raise ValueError(
            f"{path}: no labels were found. Name them with `label_column`, or give a folder with a "
            "subfolder for each class."
        )
    return data
