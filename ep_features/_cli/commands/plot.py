"""``ep-features plot``."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from ..arguments import dialect, image_options, levels, picked
from ..options import Default, add_command, add_image_options, add_text_options
from ..outputs import picture_format, saving
from ..reporter import Reporter, as_flags

_OWN = "column log_returns time_column start end time_unit background kind power_scale significance"


def add_to(commands: Any) -> None:
    """Add the command, with its options."""
    parser = add_command(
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


def run(arguments: Namespace, reporter: Reporter) -> None:
    """Draw one series and print its significant periodicities."""
    from ..._inspection.overview import Overview

    picture = arguments.output or Path(f"{arguments.file.stem}-ep.png")
    picture_format(picture)
    image = image_options(arguments) | {"method": arguments.method}
    image = {name: None if isinstance(x, Default) else x for name, x in image.items()}
    options = picked(arguments, _OWN) | dict(dialect=dialect(arguments), levels=levels(arguments))
    with saving(picture, arguments.table, inputs=[arguments.file]) as outputs:
        with reporter.showing_notes():
            overview = Overview(arguments.file, image=image, **options)
        if arguments.table and overview.table is None:
            raise ValueError("The series was not tested, so there is no --table to save.")
        outputs.save_table(arguments.table, overview.table)
        outputs.save_figure(picture, overview.figure)
    print(*map(as_flags, overview.lines), f"Saved {outputs}", sep="\n")
