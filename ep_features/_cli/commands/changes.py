"""``ep-features changes``."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import ep_features as ep

from ..._utils.arguments import check_integer
from ..arguments import choice, picked, text_options
from ..options import (
    add_channels,
    add_command,
    add_picture,
    add_rate,
    add_text_options,
    whole_number,
)
from ..outputs import new_figure, saving, table_and_picture
from ..reporter import Reporter, printable

_MOST_PRINTED = 40


def add_to(commands: Any) -> None:
    """Add the command, with its options."""
    parser = add_command(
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
    add_picture(add)
    add_text_options(parser)
    add_rate(parser)


def run(arguments: Namespace, reporter: Reporter) -> None:
    """Find the changes in a recording, and save the table and the figure."""
    significance = arguments.significance
    if not 0 < significance < 1:
        raise ValueError(f"--significance must be a number in (0, 1); got {significance!r}.")
    if arguments.n_changes is not None:
        check_integer("--n-changes", arguments.n_changes, 0)
    sheet, picture = table_and_picture(arguments)
    with saving(sheet, picture, inputs=[arguments.file]) as outputs:
        channels = choice(arguments.channels)
        recording = ep.io.read_recording(
            arguments.file, channels=channels, **text_options(arguments)
        )
        reporter.show_notes(recording.notes)
        options = picked(arguments, "n_changes significance amplitude n_jobs")
        table = ep.find_changes(recording, verbose=not arguments.quiet, **options)
        unit = "seconds" if recording.sampling_rate else "samples"
        times = recording.times(table["position"])
        if times.dtype.kind == "M":
            table["clock"] = [time.isoformat(timespec="microseconds") for time in times]
        elif times.name:
            table["time"] = times
            unit = f"the column {times.name!r}"
        found = f"{(table['pvalue'] <= significance).sum()} significant at {significance:g}"
        if len(table):
            print(f"{found}; times are in {unit}")
            formats = dict(time="{:.10g}".format, score="{:.1f}".format, pvalue="{:.2g}".format)
            print(table.to_string(index=False, formatters=formats, max_rows=_MOST_PRINTED))
        else:
            print(found)
        outputs.save_table(sheet, table)
        figure = new_figure((11, min(3.5 + 0.35 * len(recording.data), 12)))
        ax = ep.plotting.plot_changes(recording, table, ax=figure.subplots())
        ax.set_title(
            f"{printable(arguments.file.name)}: {ax.get_title().lower()}", parse_math=False
        )
        outputs.save_figure(picture, figure)
    print(f"Saved {outputs}")
