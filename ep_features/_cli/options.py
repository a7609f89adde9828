"""The options of the command, and their translation into the library's arguments."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from .. import __version__
from .._arguments import DefaultRate
from .._formats.dialect import Dialect
from .streams import say

if TYPE_CHECKING:
    from .._recordings.time_axis import Frequency, TimeAxis

_FORMATS = ".npy, .npz, sktime .ts, UCR .tsv, or a table with one series per row"
_SOURCES = f"a folder with a subfolder of recordings per class; or {_FORMATS}"
_BALANCED = "give rare classes as much weight as the rest"


class Default(str):
    """A choice that the user did not make."""


def given_rate(arguments: argparse.Namespace) -> float | None:
    """Return ``--sampling-rate`` if the user gave it."""
    return None if isinstance(arguments.sampling_rate, DefaultRate) else arguments.sampling_rate


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        say(f"error: {message} (see {self.prog} --help)")
        sys.exit(2)


def _levels(text: str) -> list[float]:
    try:
        if ":" in text:
            first, last, count = text.split(":")
            return np.linspace(float(first), float(last), int(count)).tolist()
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 0.1,0.9 or 0.05:0.95:10") from None


def _orders(text: str) -> int | tuple[int, ...]:
    try:
        return tuple(map(int, text.split(","))) if "," in text else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 16 or 0,16") from None


def _frequency(text: str) -> "Frequency":
    from .._recordings.time_axis import Frequency  # pandas is slow to load, and --help needs none.

    try:
        return Frequency.parse(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 0.1, 0.1Hz or 2/year") from None


def _delimiter(text: str) -> str:
    text = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(text) != 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not one character, 'tab' or 'space'")
    return text


def _add_text_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("text files (detected unless given)").add_argument
    add("--encoding", help="such as cp1252")
    add("--delimiter", type=_delimiter, help="one character, 'tab' or 'space'")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--header", choices=["yes", "no"], help="whether the table has a header")
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y")
    add("--evenly-spaced", action="store_true", help="take the rows so, whatever their times say")


def _add_recording_options(parser: argparse.ArgumentParser, window: str, step: str) -> None:
    add = parser.add_argument_group("recordings").add_argument
    add(
        "--channels",
        "--channel",
        action="append",
        metavar="NAMES",
        help="names or numbers from 1, with commas between (default: all)",
    )
    add(
        "--window",
        metavar="LENGTH",
        help=f"of each window, in samples or as 4s, 250ms or 2min (default: {window})",
    )
    add("--step", metavar="LENGTH", help=f"from one window's start to the next (default: {step})")
    add(
        "--join-components",
        action="store_true",
        help="make the Z, N and E files of one recording its channels",
    )


def _add_panel_options(parser: argparse.ArgumentParser, *roles: str) -> None:
    add = parser.add_argument_group(
        "what to read",
        "NAME is an array of a .npz file, a second .npy file, or a column: its heading, its "
        "number from 1, 'first' or 'last'.",
    ).add_argument
    helps = {
        "label": "the labels, or 'none' (default: y, or a column marked as the label)",
        "groups": "series that must stay in one fold, such as a patient's; for a folder, "
        "'folder', 'station' or a column of --labels (default: each file)",
        "folds": "the fold of each series; -1 is always trained on",
    }
    for role in roles:
        add(f"--{role}", metavar="NAME", help=helps[role])
    add(
        "--samples",
        metavar="FIRST:LAST",
        help="the columns of samples, or their array (default: X)",
    )
    add("--unequal-lengths", action="store_true", help="accept rows of different lengths")
    add = parser.add_argument_group("folders").add_argument
    add(
        "--labels",
        type=Path,
        metavar="TABLE",
        help="a table with the columns file and label (default: each subfolder is a class)",
    )
    add(
        "--group-pattern",
        metavar="REGEX",
        help="its first capture in a file's name is the group, as with '^(s[0-9]+)_'",
    )
    _add_recording_options(parser, "the whole file", "a window")
    _add_text_options(parser)


def _add_event_options(parser: argparse.ArgumentParser, purpose: str, tolerance: str) -> Any:
    add = parser.add_argument_group("events").add_argument
    add(
        "--annotations",
        type=Path,
        nargs="?",
        const=True,
        metavar="FILE",
        help=f"marked times {purpose}; with no FILE, those beside or inside each recording",
    )
    add(
        "--keep-labels",
        action="append",
        metavar="LABELS",
        help="the labels of the annotations that are events, with commas between (default: all)",
    )
    add(
        "--tolerance",
        metavar="TIME",
        help=f"how far a found event may lie from a true one, as 0.5s (default: {tolerance})",
    )
    return add


def _add_image_options(parser: argparse.ArgumentParser, smoothing: str) -> Any:
    add = parser.add_argument_group("images").add_argument
    add(
        "--levels",
        type=_levels,
        nargs="+",
        help="as 0.1,0.5,0.9 or FIRST:LAST:COUNT (default: 0.05:0.95:46)",
    )
    add(
        "--sampling-rate",
        type=float,
        default=DefaultRate(1),
        metavar="RATE",
        help="the unit of frequency (default: the file's, or 1)",
    )
    for end, limit in ("min", "lower"), ("max", "upper"):
        add(
            f"--{end}-frequency",
            type=_frequency,
            metavar="F",
            help=f"{limit} limit of the band, in the unit of the rate, or as 0.1Hz or 2/year",
        )
    add(
        "--frequency-scale",
        choices=["linear", "log"],
        default="linear",
        help="log: average onto bands that widen geometrically (default: linear)",
    )
    smoothers = ["kernel", "ar", "spline", "none"]
    add("--smoothing", choices=smoothers, default=smoothing, help="default: %(default)s")
    add("--normalize", choices=["level", "image", "none"], default="level", help="default: level")
    add(
        "--method",
        choices=["exact", "fft"],
        default=Default("exact"),
        help="default: exact; for plot, fft on a long recording",
    )
    add(
        "--prewhiten",
        type=_orders,
        default=0,
        metavar="ORDER",
        help="of an autoregressive filter; 0,16 gives a raw and a whitened image (default: none)",
    )
    add(
        "--nan-policy",
        choices=["raise", "omit"],
        default=Default("raise"),
        help="omit: fit around gaps, as plot does by default",
    )
    add("--n-jobs", type=int, default=-1, metavar="N", help="threads (default: every core)")
    return add


def build_parser() -> argparse.ArgumentParser:
    """Describe the subcommands."""
    parser = _Parser(prog="ep-features", description="Expectile periodograms of time series.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(
        name: str, purpose: str, output: str | None, output_help: str
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose)
        sub.add_argument("-o", "--output", type=Path, default=output, help=output_help)
        sub.add_argument("-q", "--quiet", action="store_true", help="show no progress bars")
        return sub

    compare = command(
        "compare",
        "cross-validate a network on EP, QP and PG images",
        "ep-features-results",
        "folder for scores.csv and comparison.png (default: %(default)s)",
    )
    add = compare.add_argument
    add("file", type=Path, nargs="?", help=f"{_SOURCES} (default: ACSF1, from sktime)")
    add("--cv", type=int, metavar="N", help="number of folds (default: 5)")
    add(
        "--network",
        choices=["compact", "dual", "paper"],
        default="compact",
        help="default: compact",
    )
    add("--max-epochs", type=int, metavar="N", help="default: chosen from the number of series")
    add("--class-weight", choices=["balanced"], help=_BALANCED)
    add("--device", default="cpu", help="torch's device (default: cpu)")
    add("--seed", type=int, default=0, help="of the folds and the network (default: 0)")

    transform = command(
        "transform",
        "save images, levels and frequencies to a .npz file",
        None,
        "default: FILE's name with -ep.npz, -qp.npz or -pg.npz, in this folder",
    )
    transform.add_argument("file", type=Path, help=f"a recording; {_SOURCES}")
    transform.add_argument("--kind", choices=["ep", "qp", "pg"], default="ep", help="default: ep")
    transform.add_argument("--log", action="store_true", help="save logarithms")

    for sub, roles in (compare, ("label", "groups", "folds")), (transform, ("label",)):
        _add_panel_options(sub, *roles)
        add = _add_image_options(sub, "kernel")
        add("--n-frequencies", type=int, metavar="N", help="average onto this many bands")

    plot = command(
        "plot",
        "draw one series, its EP image and its significant periodicities",
        None,
        "default: FILE's name with -ep.png, in this folder",
    )
    add = plot.add_argument
    add("file", type=Path, help="a recording, or a table with the series down a column")
    add(
        "--column",
        help="its name or its number from 1 (default: the only series)",
    )
    add("--channel", "--channels", dest="column", metavar="NAME", help="the same as --column")
    add("--log-returns", action="store_true", help="analyse the differences of the logs")
    add(
        "--time-unit",
        metavar="NAME",
        help="such as minute or year; the file's rate is converted, and one given is per this",
    )
    add(
        "--background",
        choices=["local", "ar", "white"],
        default="local",
        help="of the test; ar and white are Fisher's, which coloured noise fools (default: local)",
    )
    add("--table", type=Path, metavar="CSV", help="also save the periodicities to this file")
    add("--kind", action="append", metavar="KINDS", help="x")
    add("--power-scale", choices=["log", "linear"], default="log", help="x")
    add("--significance", type=float, default=0.05, metavar="P", help="default: 0.05")
    _add_text_options(plot)
    _add_image_options(plot, "none")
    plot.set_defaults(sampling_rate=None)  # The file's dates may give it.

    train = command(
        "train",
        "fit a model, estimate how well it does, and save it",
        "model.epf",
        "default: %(default)s",
    )
    add = train.add_argument
    add("file", type=Path, metavar="DATA", help=_SOURCES)
    add(
        "--model",
        choices=["recommended", "cnn", "regressor", "novelty"],
        default="recommended",
        help="two classifiers; a model of labels that are numbers; or a detector of whatever is "
        "unlike the training data, which needs no labels (default: %(default)s)",
    )
    add("--amplitude", action="store_true", help="also use each channel's offset and size")
    add(
        "--contamination",
        type=float,
        metavar="SHARE",
        help="of new normal windows that the novelty detector flags (default: 0.05)",
    )
    add("--cv", type=int, metavar="N", help="folds of the estimate; 0 skips it (default: 5)")
    add("--no-cv", dest="cv", action="store_const", const=0, help="skip the estimate")
    add("--class-weight", choices=["balanced"], help=_BALANCED)
    add("--seed", type=int, default=0, help="of the folds and the model (default: 0)")
    add(
        "--report",
        type=Path,
        metavar="FOLDER",
        help="also save the report, each window's prediction and a figure in this folder",
    )
    _add_event_options(train, "to learn to find", "an eighth of the window")
    _add_panel_options(train, "label", "groups", "folds")

    predict = command(
        "predict",
        "apply a model to each window of recordings",
        "predictions.csv",
        "default: %(default)s",
    )
    add = predict.add_argument
    add("model", type=Path, metavar="MODEL", help="from train")
    add("files", type=Path, nargs="+", metavar="FILE", help="a recording, or a folder of them")
    add("--plot", type=Path, metavar="PNG", help="also draw each trace with its probabilities")
    add(
        "--trust",
        action="append",
        metavar="TYPES",
        help="also load these types from the model, by their full names with commas between",
    )
    add("--clock", action="store_true", help="add each window's start and end as clock times")
    add = _add_event_options(predict, "to score the found events against", "the model's")
    add(
        "--events",
        type=Path,
        metavar="FILE",
        help="also save the events; for a model that was not trained on annotations, the runs of "
        "windows with one label",
    )
    add(
        "--events-format",
        choices=["csv", "raven", "audacity"],
        default="csv",
        help="a table, Raven's selections or Audacity's labels (default: csv)",
    )
    add(
        "--threshold",
        type=float,
        metavar="P",
        help="the least score of an event; raise it for fewer false alarms (default: the model's)",
    )
    _add_recording_options(predict, "the model's", "half a window; for events, an eighth")
    _add_text_options(predict)
    for sub in train, predict:
        add = sub.add_argument
        add("--sampling-rate", type=float, metavar="HZ", help="of files that have none")
        add("--n-jobs", type=int, default=-1, metavar="N", help="threads (default: every core)")
    return parser


def dialect(arguments: argparse.Namespace) -> Dialect:
    """Collect the options about text files."""
    header = None if arguments.header is None else arguments.header == "yes"
    text = arguments.encoding, arguments.delimiter, arguments.decimal, header
    return Dialect(*text, arguments.date_format, arguments.evenly_spaced, given_rate(arguments))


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
