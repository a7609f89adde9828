"""Translate the options about data into the library's arguments."""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._formats.marks import MarkRequest
from .._labelled.folders import files_read
from .._labelled.survey import survey
from .._model.record import ModelRecord
from .._recordings.channels import Choice
from .._utils.notes import warn
from ..io import Dataset, load_model, read_dataset
from .options import dialect, text_options
from .time_axis import TimeAxis


def kept_labels(arguments: argparse.Namespace) -> list[str] | None:
    """Split the words of ``--keep-labels``. As in a CSV file, quotes keep a comma in a label."""
    words = getattr(arguments, "keep_labels", None)
    return words and [x.strip() for row in csv.reader(words, skipinitialspace=True) for x in row]


def mark_request(arguments: argparse.Namespace) -> MarkRequest:
    """Collect the options about annotations."""
    columns, labels = arguments.annotation_columns, kept_labels(arguments)
    return MarkRequest.checked(dialect(arguments).for_annotations(), columns, labels)


def open_model(path: Path, arguments: argparse.Namespace) -> Any:
    """Load a model file as far as the options trust it."""
    trusted = [name.strip() for word in arguments.trust or [] for name in word.split(",")]
    return load_model(path, trusted=trusted, max_size=arguments.max_size)


def _states(word: Any) -> Any:
    """Take ``--states``, whose column is counted from 1 as channels are."""
    return Choice.of_words([word]) if isinstance(word, str) and word else bool(word)


def read_data(
    arguments: argparse.Namespace, needs_labels: bool = True, record: ModelRecord | None = None
) -> Dataset:
    """Read the series that the options name. A model's record fills in the window and channels."""
    channels: Any = Choice.of_words(arguments.channels)  # It counts them from 1.
    if record and (record.chose_channels or record.state_column) and not arguments.channels:
        channels = record.channel_names
    usual = record.window if record and not record.clip_lengths else None
    return read_dataset(
        arguments.file,
        window=usual if arguments.window is None else arguments.window,
        step=arguments.step,
        channels=channels,
        labels=arguments.labels or (None if needs_labels else False),
        groups=getattr(arguments, "groups", None),
        group_pattern=arguments.group_pattern,
        join_components=arguments.join_components,
        annotations=getattr(arguments, "annotations", None),
        keep_labels=kept_labels(arguments),
        verbose=not arguments.quiet,
        label_column=arguments.label,
        folds=getattr(arguments, "folds", None),
        samples=arguments.samples,
        pattern=arguments.pattern,
        annotation_columns=getattr(arguments, "annotation_columns", None),
        unequal_lengths=arguments.unequal_lengths,
        states=_states(getattr(arguments, "states", None)),
        **text_options(arguments),
    )


def data_files(arguments: argparse.Namespace) -> Iterator[Path]:
    """Yield the files that those options name. A column of a ``.npy`` file is another file."""
    columns = (getattr(arguments, role, None) or "" for role in ("label", "groups", "folds"))
    arrays = [Path(name) for name in columns if name.lower().endswith(".npy")]
    tables = []
    if annotations := getattr(arguments, "annotations", None):
        tables = survey([arguments.file], annotations, mark_request(arguments)).tables
    return files_read([arguments.file, arguments.labels, *arrays, *tables])


def data_axis(arguments: argparse.Namespace, data: Dataset) -> TimeAxis:
    """Return the time axis of the images. For a file of series, bare numbers are per sample."""
    band = arguments.min_frequency, arguments.max_frequency
    if data._source.rate_is_stored and not any(limit and limit.unit for limit in band):
        rate = f"{data.sampling_rate:g}"
        warn(f"Frequencies are per sample. For Hz, pass --sampling-rate {rate}, the file's rate.")
        return TimeAxis.settle(None, None, None)
    return TimeAxis.settle(data.sampling_rate, None, None)
