"""``ep-features cluster``."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import ep_features as ep

from ..._utils.arguments import check_integer
from ..arguments import data_files, picked, read_data
from ..options import AMPLITUDE, add_command, add_panel_options, add_picture, add_rate, whole_number
from ..outputs import new_figure, saving, table_and_picture
from ..reporter import Reporter, as_flags


def add_to(commands: Any) -> None:
    """Add the command, with its options."""
    parser = add_command(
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
    add("--amplitude", action="store_true", help=AMPLITUDE)
    add("--seed", type=whole_number, default=0, help="the seed of k-means (default: 0)")
    add_picture(add)
    add_panel_options(parser, "label")
    add_rate(parser)


def run(arguments: Namespace, reporter: Reporter) -> None:
    """Cluster some series, and save the table and the figure."""
    if arguments.clusters is not None:
        check_integer("--clusters", arguments.clusters, 1)
    sheet, picture = table_and_picture(arguments)
    with saving(sheet, picture, inputs=data_files(arguments)) as outputs:
        data = read_data(arguments, needs_labels=False)
        reporter.show_notes(data.notes)
        options = picked(arguments, "amplitude n_jobs") | dict(verbose=not arguments.quiet)
        result = ep.find_clusters(data, arguments.clusters, random_state=arguments.seed, **options)
        print(as_flags(str(result)))
        outputs.save_table(sheet, result.table)
        outputs.save_figure(picture, result.plot(new_figure((8, 6)).subplots()).figure)
    print(f"Saved {outputs}")
