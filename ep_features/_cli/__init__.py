"""The command ``ep-features``."""

import argparse
import importlib
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stdout

from .parser import build_parser
from .streams import FAILURES, complain, droppable_output, say
from .telling import Teller


@contextmanager
def _terminate_like_ctrl_c() -> Iterator[None]:
    """Unwind on SIGTERM too, so that drafts of the outputs are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _leaving_stdout_to(arguments: argparse.Namespace) -> AbstractContextManager[object]:
    """Print to standard error if an output is the standard output, so that it stays clean."""
    from .._formats.outputs import is_standard_output

    outputs = (getattr(arguments, name, None) for name in ("output", "events", "plot", "table"))
    is_taken = any(path and is_standard_output(path) for path in outputs)
    return redirect_stdout(sys.stderr) if is_taken else nullcontext()


@droppable_output()
def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    arguments = build_parser().parse_args(argv)
    teller = Teller()
    try:
        with _terminate_like_ctrl_c(), teller.showing_warnings(), _leaving_stdout_to(arguments):
            command = importlib.import_module(f"{__name__}.commands.{arguments.command}")
            return command.run(arguments, teller) or 0
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    except FAILURES as error:
        complain(error)
        return 1
