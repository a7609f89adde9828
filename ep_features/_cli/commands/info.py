"""``ep-features info``."""

import warnings
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..._utils.notes import taking_notes
from ..arguments import choice, dialect, trust
from ..options import add_annotation_columns, add_text_options, add_trust, sampling_rate
from ..reporter import Reporter, one_line, printable

_MOST_LISTED = 100


def add_to(commands: Any) -> None:
    """Add the command, with its options."""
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
    add_trust(add)
    add_text_options(parser)


def _table(table: Any) -> Iterator[str]:
    text = table[:_MOST_LISTED].map(lambda cell: one_line(str(cell))).to_string(index=False)
    yield from (f"  {line}" for line in text.splitlines())
    if len(table) > _MOST_LISTED:
        yield f"  and {len(table) - _MOST_LISTED} more"


def run(arguments: Namespace, reporter: Reporter) -> None:
    """Print what a file holds, and every guess that was made in reading it."""
    from ..._inspection.describe import describe

    with warnings.catch_warnings(action="ignore"), taking_notes() as notes:
        reading = choice(arguments.channels), dialect(arguments), arguments.annotation_columns
        items = list(describe(arguments.file, *reading, trust(arguments)))
    print(printable(arguments.file))
    for item in items:
        print(one_line(item) if isinstance(item, str) else "\n".join(_table(item)))
    if notes:
        print("Notes:", *(f"  {one_line(text)}" for text in notes), sep="\n")
