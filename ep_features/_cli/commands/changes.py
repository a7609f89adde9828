"""``ep-features changes``."""

from argparse import Namespace
from functools import partial
from typing import Any

import ep_features as ep

from ..._utils.arguments import check_integer
from ..arguments import picked
from ..options import add_command, whole_number
from ..reporter import Reporter
from ..searching import add_search_options, search_files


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
    add_search_options(parser)
    add = parser.add_argument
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
        help="ignore changes in each channel's level, slope and spread",
    )


def run(arguments: Namespace, reporter: Reporter) -> int:
    """Find the changes in each recording, and save the table and the figure."""
    significance = arguments.significance
    if not 0 < significance < 1:
        raise ValueError(f"--significance must be a number in (0, 1); got {significance!r}.")
    if arguments.n_changes is not None:
        check_integer("--n-changes", arguments.n_changes, 0)
    options = picked(arguments, "n_changes significance amplitude n_jobs")
    return search_files(
        arguments,
        reporter,
        partial(ep.find_changes, verbose=not arguments.quiet, **options),
        ep.plotting.plot_changes,
        lambda table: f"{(table['pvalue'] <= significance).sum()} significant at {significance:g}",
    )
