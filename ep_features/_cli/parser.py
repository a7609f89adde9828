"""The commands, with their options and their help."""

import argparse
import sys
import textwrap
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from .option_groups import (
    add_annotation_columns,
    add_channels,
    add_event_options,
    add_image_options,
    add_n_jobs,
    add_panel_options,
    add_recording_options,
    add_text_options,
    sampling_rate,
    whole_number,
)
from .streams import say

_TERMS = (
    "The ordinary periodogram (PG) shows which cycles move the mean of a series. The expectile "
    "periodogram (EP) also shows those that move its highs and lows, as an image of levels and "
    "frequencies. The quantile periodogram (QP) does the same with quantiles."
)
_SOURCES = (
    "a folder with a subfolder of recordings for each class, or a file of series: .npy, .npz, "
    "sktime's .ts, UCR's .tsv, or a table with one series in each row"
)
_AMPLITUDE = "also use each channel's offset and size"
_BALANCED = "give rare classes as much weight as the rest"


class _Parser(argparse.ArgumentParser):
    def __init__(self, description: str, examples: list[str], **options: Any) -> None:
        super().__init__(
            description="\n\n".join(textwrap.fill(text, 78) for text in (description, _TERMS)),
            epilog="examples:" + "".join(f"\n  ep-features {example}" for example in examples),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # An abbreviation would break when an option is added.
            **options,
        )

    def error(self, message: str) -> NoReturn:
        say(f"error: {message} (see {self.prog} --help)")
        sys.exit(2)


def _command(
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


def _add_panel_images(parser: argparse.ArgumentParser, *roles: str) -> None:
    add_panel_options(parser, *roles)
    add = add_image_options(parser, "kernel")
    add(
        "--n-frequencies",
        type=whole_number,
        metavar="N",
        help="average the frequencies into N bands",
    )


def _add_rate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--sampling-rate",
        type=sampling_rate,
        metavar="HZ",
        help="the rate of files that do not state one",
    )
    add_n_jobs(add)


def _add_compare(commands: Any) -> None:
    parser = _command(
        commands,
        "compare",
        "test whether a network classifies your series best from EP, QP or PG images",
        (
            "ep-features-results",
            "the folder for scores.csv, differences.csv and comparison.png (default: %(default)s)",
        ),
        "",
        "data.csv --label state --groups station",
    )
    add = parser.add_argument
    add(
        "file",
        type=Path,
        nargs="?",
        help=f"{_SOURCES} (default: ACSF1, a data set that sktime ships)",
    )
    add("--cv", type=whole_number, metavar="N", help="cross-validate with N folds (default: 5)")
    add(
        "--network",
        choices=["compact", "dual", "paper"],
        default="compact",
        help="the network to train: a small one, one with a branch for the raw and one for the "
        "whitened image, or the paper's (default: compact)",
    )
    add(
        "--max-epochs",
        type=whole_number,
        metavar="N",
        help="train for N passes over the data (default: chosen from the number of series)",
    )
    add("--class-weight", choices=["balanced"], help=_BALANCED)
    add("--device", default="cpu", help="where torch trains, such as cuda (default: cpu)")
    add(
        "--seed",
        type=whole_number,
        default=0,
        help="the seed of the folds and the network (default: 0)",
    )
    _add_panel_images(parser, "label", "groups", "folds")


def _add_transform(commands: Any) -> None:
    parser = _command(
        commands,
        "transform",
        "turn series into images, and save them in a .npz file",
        (
            None,
            "the file to write (default: the input's name with -ep.npz, -qp.npz or -pg.npz, in "
            "this folder)",
        ),
        "data.csv --label state --levels 0.1,0.5,0.9",
        "hum.wav --window 2s --output images.npz",
    )
    add = parser.add_argument
    add("file", type=Path, help=f"a recording, {_SOURCES}")
    add(
        "--kind",
        choices=["ep", "qp", "pg"],
        default="ep",
        help="the periodogram to compute (default: ep)",
    )
    add("--log", action="store_true", help="save the logarithm of the power")
    _add_panel_images(parser, "label")


def _add_plot(commands: Any) -> None:
    parser = _command(
        commands,
        "plot",
        "draw one series with its EP, and list its significant cycles",
        (None, "the picture to write (default: the input's name with -ep.png, in this folder)"),
        "quake.sac",
        "prices.csv --column Close --log-returns",
        "star.csv --time-column day --column magnitude --max-frequency 5",
        "bearing.mat --channel 2 --sampling-rate 12000 --kind variance",
    )
    add = parser.add_argument
    add("file", type=Path, help="a recording, or a table with the series down a column")
    add(
        "--column",
        help="the column or channel to draw, by name or by number from 1 (default: the only one)",
    )
    add("--channel", "--channels", dest="column", metavar="NAME", help="the same as --column")
    add(
        "--log-returns",
        action="store_true",
        help="analyse the changes of the logarithm, as is usual for prices",
    )
    add(
        "--time-column",
        metavar="NAME",
        help="take the times from this column as they are, uneven or not. Give its heading, or its "
        "number from 1",
    )
    for name, purpose in ("start", "begin at"), ("end", "stop before"):
        add(
            f"--{name}",
            metavar="TIME",
            help=f"{purpose} this time: a place on the picture's axis, a duration from the "
            "beginning such as 90s, or a date",
        )
    add(
        "--time-unit",
        metavar="NAME",
        help="show times and frequencies in this unit, such as minute or year. A --sampling-rate "
        "is then per this unit too",
    )
    add(
        "--background",
        choices=["local", "ar", "white"],
        default="local",
        help="the noise that a peak must stand out from: the frequencies around it, an "
        "autoregression, or white noise. The last two are Fisher's test, and report false cycles "
        "in many kinds of real noise (default: local)",
    )
    add("--table", type=Path, metavar="CSV", help="also save every significant line in this file")
    add(
        "--kind",
        action="append",
        metavar="KINDS",
        help="list only these kinds of cycle, with commas between: mean, variance, upper-tail or "
        "lower-tail (default: all)",
    )
    add(
        "--power-scale",
        choices=["log", "linear"],
        default="log",
        help="the scale on which power is drawn (default: log)",
    )
    add(
        "--significance",
        type=float,
        default=0.05,
        metavar="P",
        help="the chance that you accept of finding a cycle in mere noise (default: 0.05)",
    )
    add_text_options(parser)
    add_image_options(parser, "none")
    parser.set_defaults(sampling_rate=None)  # The file's dates may give it.


def _add_train(commands: Any) -> None:
    parser = _command(
        commands,
        "train",
        "train a model, estimate how well it will do, and save it",
        ("model.epf", "the model file to write (default: %(default)s)"),
        "recordings --window 5s --groups folder",
        "recordings --annotations picks.csv --window 4s --tolerance 0.5s",
    )
    add = parser.add_argument
    add("file", type=Path, metavar="DATA", help=_SOURCES)
    add(
        "--model",
        choices=["recommended", "cnn", "regressor", "novelty"],
        default="recommended",
        help="what to train: the recommended classifier, a network on EP images, a model of "
        "labels that are numbers, or a detector of anything unlike the training data, which needs "
        "no labels (default: %(default)s)",
    )
    add("--amplitude", action="store_true", help=_AMPLITUDE)
    add(
        "--contamination",
        type=float,
        metavar="SHARE",
        help="the share of normal windows that the novelty detector may flag (default: 0.05)",
    )
    add(
        "--cv",
        type=whole_number,
        metavar="N",
        help="estimate with N folds; 0 skips the estimate (default: 5)",
    )
    add("--no-cv", dest="cv", action="store_const", const=0, help="skip the estimate")
    add("--class-weight", choices=["balanced"], help=_BALANCED)
    add(
        "--seed",
        type=whole_number,
        default=0,
        help="the seed of the folds and the model (default: 0)",
    )
    add(
        "--report",
        type=Path,
        metavar="FOLDER",
        help="also save the report, each window's prediction and a figure in this folder",
    )
    add(
        "--states",
        nargs="?",
        const=True,
        metavar="COLUMN",
        help="learn states that last, such as stages of sleep, from this column of each recording. "
        "With no COLUMN, the --annotations are states. --keep-labels chooses among them",
    )
    add_event_options(parser, "learn to find", "an eighth of the window")
    add_panel_options(parser, "label", "groups", "folds")
    _add_rate(parser)


def _add_trust(add: Any) -> None:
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


def _add_info(commands: Any) -> None:
    purpose = "show what a recording, a file of annotations or a model holds, and how it is read"
    parser = commands.add_parser(
        "info",
        help=purpose,
        description=f"{purpose.capitalize()}.",
        examples=["info quake.sac", "info picks.csv", "info model.epf"],
    )
    add = parser.add_argument
    add("file", type=Path, help="a recording, annotations, a file of series or a model file")
    add(
        "--channels",
        "--channel",
        action="append",
        metavar="NAMES",
        help="describe the recording with only these channels, by name or by number from 1",
    )
    add("--sampling-rate", type=sampling_rate, metavar="HZ", help="the rate, if the file has none")
    add_annotation_columns(add)
    _add_trust(add)
    add_text_options(parser)


def _add_predict(commands: Any) -> None:
    parser = _command(
        commands,
        "predict",
        "apply a model to each window of some recordings",
        (
            "predictions.csv",
            "the table to write, with a row for each window (default: %(default)s)",
        ),
        "model.epf new.wav",
        "model.epf new --events events.csv --plot events.png",
        "model.epf - --sampling-rate 100",
    )
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL", help="a model file that train has saved")
    add(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="a recording, a folder of them, or - for rows of text on standard input",
    )
    add(
        "--plot",
        type=Path,
        metavar="PNG",
        help="also draw each trace with the model's answers, or the trend of many files",
    )
    add(
        "--states",
        metavar="COLUMN",
        help="the heading of the true states, to score the model against (default: as in training)",
    )
    _add_trust(add)
    add("--clock", action="store_true", help="add each window's start and end as clock times")
    add = add_event_options(parser, "score the model against", "the model's")
    add(
        "--events",
        type=Path,
        metavar="FILE",
        help="also save the events that were found. For a model that was not trained on "
        "annotations, an event is a run of windows with one label, or of files if each has "
        "one answer",
    )
    add(
        "--min-run",
        type=whole_number,
        metavar="N",
        help="drop runs of under N windows or files",
    )
    add(
        "--events-format",
        choices=["csv", "raven", "audacity"],
        default="csv",
        help="write events as a table, Raven's selections or Audacity's labels (default: csv)",
    )
    add(
        "--threshold",
        type=float,
        metavar="P",
        help="the least score of an event; raise it for fewer false alarms (default: the model's)",
    )
    add_recording_options(parser, "the model's", "half a window, or an eighth for events")
    add_text_options(parser)
    _add_rate(parser)


def _add_explain(commands: Any) -> None:
    parser = _command(
        commands,
        "explain",
        "say which bands, rhythms, times and channels a model's answers rest on",
        ("explanation.png", "the picture to write (default: %(default)s)"),
        "model.epf recordings",
        "model.epf new.npz --table effects.csv",
    )
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL", help="a model file that train has saved")
    add("file", type=Path, metavar="DATA", help=f"a recording, {_SOURCES}. Labels are optional")
    add("--table", type=Path, metavar="CSV", help="also save every effect in this file")
    add(
        "--max-series",
        type=whole_number,
        default=200,
        metavar="N",
        help="of more series than this, draw N at random (default: %(default)s)",
    )
    add("--seed", type=whole_number, default=0, help="the seed of all that is drawn (default: 0)")
    _add_trust(add)
    add_panel_options(parser, "label", window="the model's")
    _add_rate(parser)


def _add_picture(add: Any) -> None:
    add("--plot", type=Path, metavar="PNG", help="the picture to write (default: beside the table)")


def _add_cluster(commands: Any) -> None:
    parser = _command(
        commands,
        "cluster",
        "sort series that have no labels into clusters of like ones",
        ("clusters.csv", "the table to write, with a row for each series (default: %(default)s)"),
        "recordings",
        "night.edf --window 30s --clusters 4",
    )
    add = parser.add_argument
    add("file", type=Path, metavar="DATA", help="a folder of recordings, one, or a file of series")
    add(
        "--clusters",
        type=whole_number,
        metavar="N",
        help="how many clusters to make (default: the number from 2 to 12 that parts them best)",
    )
    add("--amplitude", action="store_true", help=_AMPLITUDE)
    add("--seed", type=whole_number, default=0, help="the seed of k-means (default: 0)")
    _add_picture(add)
    add_panel_options(parser, "label")
    _add_rate(parser)


def _add_changes(commands: Any) -> None:
    parser = _command(
        commands,
        "changes",
        "find the moments at which a recording changed, each with a p-value",
        ("changes.csv", "the table to write, with a row for each change (default: %(default)s)"),
        "pump.wav",
        "night.edf --channels Pz --n-changes 3",
    )
    add = parser.add_argument
    add("file", type=Path, help="a recording, or a table with a channel in each column")
    add_channels(add)
    add(
        "--n-changes",
        type=whole_number,
        metavar="N",
        help="list the N most evident changes, significant or not",
    )
    add(
        "--significance",
        type=float,
        default=0.05,
        metavar="P",
        help="the chance that you accept of finding a change where there is none (default: 0.05)",
    )
    add(
        "--no-amplitude",
        dest="amplitude",
        action="store_false",
        help="ignore steps in each channel's level and spread",
    )
    _add_picture(add)
    add_text_options(parser)
    _add_rate(parser)


def build_parser() -> argparse.ArgumentParser:
    """Describe the commands."""
    parser = _Parser(
        "Draw, classify and scan time series. COMMAND --help lists a command's options.",
        ["plot quake.sac", "train recordings --window 5s", "predict model.epf new.wav"],
        prog="ep-features",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    of_images = _add_compare, _add_transform, _add_plot
    of_models = _add_train, _add_predict, _add_explain
    for add_command in *of_images, *of_models, _add_cluster, _add_changes, _add_info:
        add_command(commands)
    return parser
