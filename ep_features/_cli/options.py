"""The translation of the command's options into the library's arguments."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._formats.dialect import Dialect
from .._utils.rates import DefaultRate

if TYPE_CHECKING:
    from .time_axis import TimeAxis


class Default(str):
    """A choice that the user did not make."""


def given_rate(arguments: argparse.Namespace) -> float | None:
    """Return ``--sampling-rate`` if the user gave it."""
    return None if isinstance(arguments.sampling_rate, DefaultRate) else arguments.sampling_rate


def text_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Collect the arguments of the library's readers that say how a file is written."""
    return dict(
        encoding=arguments.encoding,
        delimiter=arguments.delimiter,
        decimal=arguments.decimal,
        header=None if arguments.header is None else arguments.header == "yes",
        date_format=arguments.date_format,
        evenly_spaced=arguments.evenly_spaced,
        sampling_rate=given_rate(arguments),
        timezone=arguments.timezone,
    )


def dialect(arguments: argparse.Namespace) -> Dialect:
    """Collect the same in one object."""
    return Dialect.checked(**text_options(arguments))


def levels(arguments: argparse.Namespace) -> list[float] | None:
    """Join the words of ``--levels``."""
    return arguments.levels and [level for word in arguments.levels for level in word]


def image_options(arguments: argparse.Namespace, axis: "TimeAxis") -> dict[str, Any]:
    """Collect the arguments that all three periodograms take. The axis sets the rate and band."""
    names = (
        "n_frequencies",
        "frequency_scale",
        "smoothing",
        "normalize",
        "prewhiten",
        "nan_policy",
        "n_jobs",
    )
    options = {name: getattr(arguments, name, None) for name in names}
    options = {name: None if value == "none" else value for name, value in options.items()}
    band = {
        name: axis.convert(getattr(arguments, name)) for name in ("min_frequency", "max_frequency")
    }
    return options | band | {"sampling_rate": axis.rate}


def table_and_picture(arguments: argparse.Namespace) -> tuple[Path, Path]:
    """Return ``--output`` and ``--plot``. By default the picture goes beside a table in a file."""
    table = arguments.output
    if table.suffix.lower() in (".png", ".pdf", ".svg", ".jpg"):
        raise ValueError(f"--output names the table. For the picture, give --plot {table}.")
    beside = table.with_suffix(".png") if table.suffix else Path(f"{arguments.command}.png")
    return table, arguments.plot or beside
