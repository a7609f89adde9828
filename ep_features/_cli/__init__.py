"""The command ``ep-features``."""

import argparse
import errno
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import (
    AbstractContextManager,
    contextmanager,
    nullcontext,
    redirect_stderr,
    redirect_stdout,
)
from typing import Any

from .._formats.outputs import is_standard_output
from .parser import build_parser
from .reporter import FAILURES, Reporter, say


class _Droppable:
    """A stream that discards its text once the pipe is closed, so that files are still saved."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.encoding = getattr(stream, "encoding", None)

    def fileno(self) -> int:
        return self._stream.fileno()

    def isatty(self) -> bool:
        return self._stream.isatty()

    def write(self, text: str) -> int:
        with self._dropping():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._dropping():
            self._stream.flush()

    @contextmanager
    def _dropping(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second.
                raise
            with open(os.devnull, "w") as nowhere:  # Python flushes once more as it exits.
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def droppable_output() -> Iterator[None]:
    """Go on quietly inside the block if the reader of either standard stream leaves."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    out: Any = sys.stdout and _Droppable(sys.stdout)
    err: Any = sys.stderr and _Droppable(sys.stderr)
    with redirect_stdout(out), redirect_stderr(err):
        try:
            yield
        finally:
            if out:
                out.flush()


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
        reporter.show_error(error)
        return 1
