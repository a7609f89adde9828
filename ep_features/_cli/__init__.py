"""The command ``ep-features``."""

import argparse
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stdout

from .._formats.outputs import is_standard_output
from .parser import build_parser
from .reporter import FAILURES, Reporter, say
from .streams import droppable_output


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
    outputs = (getattr(arguments, name, None) for name in ("output", "events", "plot", "table"))
    is_taken = any(path and is_standard_output(path) for path in outputs)
    return redirect_stdout(sys.stderr) if is_taken else nullcontext()


@droppable_output()
def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    arguments = build_parser().parse_args(argv)
    reporter = Reporter(arguments.debug)
    try:
        with _terminate_like_ctrl_c(), reporter.showing_warnings(), _leaving_stdout_to(arguments):
            return arguments.run(arguments, reporter) or 0
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    except FAILURES as error:
        reporter.complain(error)
        return 1
