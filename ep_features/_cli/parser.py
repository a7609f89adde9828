"""The parser of all the commands."""

import argparse
import sys
import textwrap
from typing import Any, NoReturn

from .. import __version__
from .commands import (
    anomalies,
    changes,
    cluster,
    compare,
    explain,
    export,
    info,
    plot,
    predict,
    train,
    transform,
)
from .reporter import say

_TERMS = (
    "The ordinary periodogram (PG) shows which cycles move the mean of a series. The expectile "
    "periodogram (EP) also shows those that move its highs and lows, as an image of levels and "
    "frequencies. The quantile periodogram (QP) does the same with quantiles."
)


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


def build_parser() -> argparse.ArgumentParser:
    """Describe the commands."""
    parser = _Parser(
        "Draw, classify and scan time series. COMMAND --help lists a command's options.",
        ["plot quake.sac", "train recordings --window 5s", "predict model.epf new.wav"],
        prog="ep-features",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    debug = "with an error, also print its traceback"
    parser.add_argument("--debug", action="store_true", help=debug)
    commands = parser.add_subparsers(dest="command", required=True)
    for command in (
        compare,
        transform,
        plot,
        train,
        predict,
        export,
        explain,
        cluster,
        changes,
        anomalies,
        info,
    ):
        command.add_to(commands)
        own = commands.choices[command.__name__.rpartition(".")[2]]
        own.add_argument("--debug", action="store_true", default=argparse.SUPPRESS, help=debug)
        own.set_defaults(run=command.run)
    return parser
