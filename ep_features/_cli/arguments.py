"""Translate the command's options into the library's arguments.

The library is loaded only inside functions, since ``--help`` needs none of it.
"""

import csv
import warnings
from argparse import Namespace
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import io
from .._formats.dialect import Dialect
from .options import DefaultRate

if TYPE_CHECKING:
    from ..io import Dataset


def given_rate(arguments: Namespace) -> float | None:
    """Return ``--sampling-rate`` if the user gave it."""
    return None if isinstance(arguments.sampling_rate, DefaultRate) else arguments.sampling_rate


def picked(arguments: Namespace, names: str) -> dict[str, Any]:
    """Collect options that the library calls by the same names. An absent one is None."""
    return {name: getattr(arguments, name, None) for name in names.split()}


def text_options(arguments: Namespace) -> dict[str, Any]:
    """Collect the arguments of the library's readers that say how a file is written."""
    options = picked(arguments, "encoding delimiter decimal date_format evenly_spaced timezone")
    options |= picked(arguments, "resample")
    header = None if arguments.header is None else arguments.header == "yes"
    return options | dict(header=header, sampling_rate=given_rate(arguments))


def dialect(arguments: Namespace) -> Dialect:
    """Collect the same in one object."""
    return Dialect.checked(**text_options(arguments))


def choice(words: list[str] | None) -> Any:
    """Take channels or columns as the command counts them, from 1."""
    from .._recordings.channels import Choice

    return Choice.of_words(words)


def levels(arguments: Namespace) -> list[float] | None:
    """Join the words of ``--levels``."""
    return arguments.levels and [level for word in arguments.levels for level in word]


def image_options(arguments: Namespace) -> dict[str, Any]:
    """Collect the arguments that all three periodograms take. The band still has its units."""
    band = "min_frequency max_frequency n_frequencies frequency_scale"
    options = picked(arguments, f"{band} smoothing normalize prewhiten nan_policy n_jobs")
    return {name: None if value == "none" else value for name, value in options.items()}


def image_options_for(arguments: Namespace, data: "Dataset") -> dict[str, Any]:
    """Add the data's rate, in whose units the band is. For a file of series, that is per sample."""
    band = {
        x: limit for x, limit in picked(arguments, "min_frequency max_frequency").items() if limit
    }
    rate = data.sampling_rate and float(f"{data.sampling_rate:.10g}")
    if data._source.rate_is_stored and not any(limit.unit for limit in band.values()):
        advice = f"For Hz, pass --sampling-rate {rate:g}, the file's rate."
        warnings.warn(f"Frequencies are per sample. {advice}", stacklevel=1)
        rate = None
    unit = "second" if rate else "sample"
    band = {name: limit.per(unit, rate or 1.0) for name, limit in band.items()}
    return image_options(arguments) | band | {"sampling_rate": rate or 1.0}


def trust(arguments: Namespace) -> dict[str, Any]:
    """Collect the arguments of ``load_model``."""
    trusted = [name.strip() for word in arguments.trust or [] for name in word.split(",")]
    return dict(trusted=trusted, max_size=arguments.max_size)


def with_commas(words: list[str]) -> list[str]:
    """Split lists of names. As in a CSV file, quotes keep a comma in a name."""
    return [x.strip() for row in csv.reader(words, skipinitialspace=True) for x in row]


def annotation_options(arguments: Namespace) -> dict[str, Any]:
    """Collect the options about annotations."""
    words = getattr(arguments, "keep_labels", None)
    kept = words and with_commas(words)
    return picked(arguments, "annotations annotation_columns epoch") | dict(keep_labels=kept)


def recording_files(arguments: Namespace, paths: list[Any], pattern: str | None = None) -> Any:
    """Tell the recordings at some paths from their annotations."""
    from .._labelled.survey import RecordingFiles

    return RecordingFiles(paths, dialect(arguments), pattern, **annotation_options(arguments))


def data_files(arguments: Namespace) -> list[Any]:
    """List the paths that ``read_data`` reads. A column of a ``.npy`` file is another file."""
    columns = list(filter(None, picked(arguments, "label groups folds").values()))
    columns += with_commas(columns)
    paths = [arguments.file, arguments.labels, *(x for x in columns if x.lower().endswith(".npy"))]
    if getattr(arguments, "annotations", None):
        paths += recording_files(arguments, [arguments.file]).survey.tables
    return paths


def read_data(
    arguments: Namespace, needs_labels: bool = True, window: Any = None, channels: Any = None
) -> "Dataset":
    """Read the series that the options name, with these defaults for the window and channels."""
    states: Any = getattr(arguments, "states", None)
    data = io.read_dataset(
        arguments.file,
        window=window if arguments.window is None else arguments.window,
        channels=choice(arguments.channels) if arguments.channels else channels,
        labels=arguments.labels or (None if needs_labels else False),
        verbose=not arguments.quiet,
        label_column=arguments.label,
        states=choice([states]) if isinstance(states, str) and states else bool(states),
        **picked(
            arguments,
            "step groups group_pattern join_components folds samples pattern unequal_lengths",
        ),
        **annotation_options(arguments),
        **text_options(arguments),
        file_columns=arguments.file_columns,
    )
    if np.ndim(data.y) > 1 and arguments.command not in ("train", "explain"):
        raise ValueError(
            f"{arguments.file} has labels of the shape {data.y.shape}, and {arguments.command} "
            "takes one for each series."
        )
    return data
