"""The options that several commands share."""

import argparse
import math
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._formats.dialect import Dialect

SOURCES = (
    "a folder with a subfolder of recordings for each class, or a file of series: .npy, .npz, "
    "sktime's .ts, UCR's .tsv, or a table with one series in each row"
)
AMPLITUDE = "also use each channel's offset and size"
BALANCED = "give rare classes as much weight as the rest"


class Default(str):
    """A choice that the user did not make."""


class DefaultRate(float):
    """A sampling rate that the user did not give."""


def whole_number(text: str, most: int = 2**53) -> int:
    """Read an integer that the libraries can hold."""
    try:
        number = int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number") from None
    if abs(number) > most:
        raise argparse.ArgumentTypeError(f"{text} is more than {most:,}")
    return number


def sampling_rate(text: str) -> float:
    """Read a rate at which times can be computed. The library names a rate that is not positive."""
    rate = float(text)
    return _checked_as("sampling_rate")(rate) if 0 < rate < math.inf else rate


def _levels(text: str) -> list[float]:
    try:
        if ":" in text:
            first, last, count = text.split(":")
            return np.linspace(float(first), float(last), whole_number(count, 10**6)).tolist()
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 0.1,0.9 or 0.05:0.95:10") from None


def _orders(text: str) -> int | tuple[int, ...]:
    try:
        return tuple(map(whole_number, text.split(","))) if "," in text else whole_number(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 16 or 0,16") from None


def _frequency(text: str) -> Any:
    from .._inspection.time_axis import Frequency  # pandas is slow to load, and --help needs none.

    try:
        return Frequency.parse(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 0.1, 0.1Hz or 2/year") from None


def _checked_as(field: str) -> Callable[[Any], Any]:
    """Make the library's check of a field the type of an option. argparse gives the name."""

    def convert(text: Any) -> Any:
        try:
            return getattr(Dialect.checked(**{field: text}), field)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error).partition(" ")[2].rstrip(".")) from None

    return convert


def add_n_jobs(add: Any) -> None:
    """Add the number of threads."""
    add(
        "--n-jobs",
        type=partial(whole_number, most=4096),
        default=-1,
        metavar="N",
        help="use N threads (default: every core)",
    )


def add_text_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that override what is detected in a table."""
    add = parser.add_argument_group(
        "tables in text", "These are detected unless you give them."
    ).add_argument
    add("--encoding", help="the file's character encoding, such as cp1252")
    add(
        "--delimiter",
        type=_checked_as("delimiter"),
        help="what separates the columns: one character, 'tab' or 'space'",
    )
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--header", choices=["yes", "no"], help="whether the first row names the columns")
    add(
        "--date-format",
        type=_checked_as("date_format"),
        metavar="FORMAT",
        help="how dates are written, such as %%d/%%m/%%Y",
    )
    add(
        "--evenly-spaced",
        action="store_true",
        help="ignore any column of times, and treat the rows as evenly spaced",
    )
    add(
        "--timezone",
        type=_checked_as("timezone"),
        metavar="ZONE",
        help="the zone of times that name none, such as America/New_York",
    )
    add(
        "--resample",
        type=_checked_as("resample"),
        metavar="STEP",
        help="put times that repeat, jitter or come in bursts on an even grid, such as 5min or "
        "0.01 (seconds), with the mean in each cell (default: leave them)",
    )


def add_channels(add: Any) -> None:
    """Add the choice of channels."""
    add(
        "--channels",
        "--channel",
        action="append",
        metavar="NAMES",
        help="the channels to use, by name or by number from 1, with commas between. "
        "'!name' leaves one out (default: all)",
    )


def add_recording_options(parser: argparse.ArgumentParser, window: str, step: str) -> None:
    """Add the choice of channels and windows, given the words for their defaults."""
    add = parser.add_argument_group("recordings").add_argument
    add_channels(add)
    add(
        "--window",
        metavar="LENGTH",
        help="cut recordings into windows this long: a count of samples, or a time such as 4s, "
        f"250ms or 2min (default: {window})",
    )
    add("--step", metavar="LENGTH", help=f"how far apart the windows start (default: {step})")
    add(
        "--join-components",
        action="store_true",
        help="read the Z, N and E files of one recording as its three channels",
    )
    add(
        "--pattern",
        metavar="GLOB",
        help="which recordings of a folder to take, as in 'acc_*.csv' (default: all)",
    )


def add_file_columns(add: Any) -> None:
    """Add the option for a table that names several files in a row."""
    add(
        "--file-columns",
        metavar="GLOB",
        help="for --labels with a row for each patient or machine: the columns that name its "
        "files, as in 'recording_*'",
    )


def add_panel_options(
    parser: argparse.ArgumentParser, *roles: str, window: str = "the whole file"
) -> None:
    """Add the options that say where the series are, and what goes with each."""
    add = parser.add_argument_group(
        "what to read",
        "NAME is an array of a .npz file, a second .npy file, or a column. Give a column by\n"
        "its heading, by its number from 1, or as 'first' or 'last'.",
    ).add_argument
    helps = {
        "label": "where the labels are, or 'none' (default: the array y, or a column with a "
        "heading such as label or class)",
        "groups": "where the groups are. A group, such as one patient's series, is never split "
        "between training and testing. For a folder, give 'folder', 'station' or a column of "
        "--labels (default: each file is a group)",
        "folds": "where your own fold numbers are; a series in fold -1 is never tested",
    }
    for role in roles:
        add(f"--{role}", metavar="NAME", help=helps[role])
    add(
        "--samples",
        metavar="FIRST:LAST",
        help="the columns that hold the samples, or the name of their array (default: X)",
    )
    add("--unequal-lengths", action="store_true", help="accept rows of different lengths")
    add = parser.add_argument_group("folders").add_argument
    add(
        "--labels",
        type=Path,
        metavar="TABLE",
        help="take the labels from a table with the columns file and label (default: each "
        "subfolder is a class)",
    )
    add_file_columns(add)
    add(
        "--group-pattern",
        metavar="REGEX",
        help="take each file's group from its name: the part that this expression captures, as "
        "with '^(s[0-9]+)_'",
    )
    add_recording_options(parser, window, "the length of a window")
    add_text_options(parser)


def _roles(text: str) -> dict[str, str | None]:
    pairs = [x.partition("=") for x in re.split(r",\s*(?=\w+\s*=)", text)]
    if not all(sign for _, sign, _ in pairs):
        raise argparse.ArgumentTypeError(f"{text!r} is not like start=phase_time,label=phase_type")
    return {role.strip(): heading.strip() or None for role, _, heading in pairs}


def add_annotation_columns(add: Any) -> None:
    """Add the option that says which column of annotations is which."""
    add(
        "--annotation-columns",
        type=_roles,
        metavar="ROLE=HEADING,...",
        help="the columns of the annotations that hold their file, start, end, duration or label, "
        "as in start=phase_time,label=phase_type (default: found by their headings)",
    )


def add_event_options(parser: argparse.ArgumentParser, purpose: str, tolerance: str) -> Any:
    """Add the annotations, and return the function that adds more to their group."""
    add = parser.add_argument_group("events").add_argument
    add(
        "--annotations",
        type=Path,
        nargs="?",
        const=True,
        metavar="FILE",
        help=f"{purpose} the events marked in FILE. With no FILE, use the marks beside or inside "
        "each recording",
    )
    add_annotation_columns(add)
    add(
        "--epoch",
        metavar="TIME",
        help="for annotations with no times, such as a hypnogram: how long each lasts, as in 30s",
    )
    add(
        "--keep-labels",
        action="append",
        metavar="LABELS",
        help="count only annotations with these labels, with commas between (default: all)",
    )
    add(
        "--tolerance",
        metavar="TIME",
        help=f"how far a found event may lie from a true one, such as 0.5s (default: {tolerance})",
    )
    return add


def add_image_options(parser: argparse.ArgumentParser, smoothing: str) -> Any:
    """Add the settings of an image, and return the function that adds more to their group."""
    add = parser.add_argument_group("images").add_argument
    add(
        "--levels",
        type=_levels,
        nargs="+",
        help="the levels, one for each row of the image, as 0.1,0.5,0.9 or FIRST:LAST:COUNT. "
        "Level 0.5 follows the mean, and the others a tail (default: 0.05:0.95:46)",
    )
    add(
        "--sampling-rate",
        type=sampling_rate,
        default=DefaultRate(1),
        metavar="RATE",
        help="samples per unit of time, which sets the unit of frequency (default: the file's "
        "rate, or 1)",
    )
    for end, limit in ("min", "lowest"), ("max", "highest"):
        add(
            f"--{end}-frequency",
            type=_frequency,
            metavar="F",
            help=f"the {limit} frequency to compute, in the unit of the rate, or with a unit of "
            "its own as in 0.1Hz or 2/year",
        )
    add(
        "--frequency-scale",
        choices=["linear", "log"],
        default="linear",
        help="with log, average frequencies into bands that widen as they rise (default: linear)",
    )
    add(
        "--smoothing",
        choices=["kernel", "ar", "spline", "none"],
        default=smoothing,
        help="how to smooth each level along frequency. A kernel keeps narrow lines, and an "
        "autoregression (ar) keeps only broad peaks (default: %(default)s)",
    )
    add(
        "--normalize",
        choices=["level", "image", "none"],
        default="level",
        help="scale each level, or the whole image, to a total power of 1 (default: level)",
    )
    add(
        "--method",
        choices=["exact", "fft"],
        default=Default("exact"),
        help="fit exactly, or use a much faster approximation that suits long series (default: "
        "exact, except that plot uses fft for a recording of over 20,000 points)",
    )
    add(
        "--prewhiten",
        type=_orders,
        default=0,
        metavar="ORDER",
        help="first remove resonances and slow noise, with a filter of this order, such as 16. "
        "With 0,16 you get both a raw and a whitened image (default: no filter)",
    )
    add(
        "--nan-policy",
        choices=["raise", "omit"],
        default=Default("raise"),
        help="stop at a missing sample (raise), or fit around it (omit) (default: raise, except "
        "that plot omits)",
    )
    add_n_jobs(add)
    return add


def add_command(
    commands: Any, name: str, purpose: str, output: tuple[str | None, str], *examples: str
) -> argparse.ArgumentParser:
    """Add a command, given its default output and the help for that."""
    parser = commands.add_parser(
        name,
        help=purpose,
        description=f"{purpose[0].upper()}{purpose[1:]}.",
        examples=[f"{name} {example}".strip() for example in examples],
    )
    parser.add_argument("-o", "--output", type=Path, default=output[0], help=output[1])
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress bars")
    return parser


def add_panel_images(parser: argparse.ArgumentParser, *roles: str) -> None:
    """Add the options of a command that turns many series into images."""
    add_panel_options(parser, *roles)
    add = add_image_options(parser, "kernel")
    add(
        "--n-frequencies",
        type=whole_number,
        metavar="N",
        help="average the frequencies into N bands",
    )


def add_rate(parser: argparse.ArgumentParser) -> None:
    """Add the rate of files that have none, and the number of threads."""
    add = parser.add_argument
    add(
        "--sampling-rate",
        type=sampling_rate,
        metavar="HZ",
        help="the rate of files that do not state one",
    )
    add_n_jobs(add)


def add_trust(add: Any) -> None:
    """Add the limits on what a model file may hold."""
    add(
        "--trust",
        action="append",
        metavar="TYPES",
        help="allow the model to hold these Python types, such as a network of your own. Give "
        "their full names, with commas between",
    )
    add(
        "--max-size",
        type=whole_number,
        default=2**30,
        metavar="BYTES",
        help="the most that the model file may unpack to (default: 1 GiB)",
    )


def add_picture(add: Any) -> None:
    """Add the picture that goes with a table."""
    add("--plot", type=Path, metavar="PNG", help="the picture to write (default: beside the table)")
