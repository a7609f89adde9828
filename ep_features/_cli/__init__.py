"""The command ``ep-features``."""

import argparse
import errno
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import (
    AbstractContextManager,
    contextmanager,
    redirect_stderr,
    redirect_stdout,
)
from typing import Any

from .._formats.outputs import is_standard_output
from .parser import build_parser
from .reporter import FAILURES, Reporter, say

_CONTROLS = re.compile(r"[\0-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class _Droppable:
    """A stream that discards its text once it cannot be written, so that files are still saved."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.encoding = getattr(stream, "encoding", None)
        self.error: OSError | None = None  # Unless its reader has merely left.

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
                self.error = error
            with open(os.devnull, "w") as nowhere:  # Python flushes once more as it exits.
                os.dup2(nowhere.fileno(), self._stream.fileno())


class _Printable(_Droppable):
    """A stream through which no control character of a user's text reaches a terminal."""

    def write(self, text: str) -> int:
        return super().write(_CONTROLS.sub(" ", text))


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
    """Unwind on SIGTERM and SIGHUP too, so that drafts of the outputs are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)]
    heeded = {x for x in numbers if signal.getsignal(x) != signal.SIG_IGN}  # As nohup has it.
    previous = {x: signal.signal(x, signal.default_int_handler) for x in heeded}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _printing(arguments: argparse.Namespace) -> AbstractContextManager[object]:
    """Print to standard error if an output is the standard output, so that it stays clean."""
    outputs = (getattr(arguments, name, None) for name in ("output", "events", "plot", "table"))
    is_taken = any(path and is_standard_output(path) for path in outputs)
    stream = sys.stderr if is_taken else sys.stdout
    printable: Any = stream and _Printable(stream)
    return redirect_stdout(printable)


def _check_printed() -> None:
    if isinstance(sys.stdout, _Droppable):
        sys.stdout.flush()
        if error := sys.stdout.error:
            raise OSError(error.errno, error.strerror, "standard output")


@droppable_output()
def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    arguments = build_parser().parse_args(argv)
    reporter = Reporter(arguments.debug)
    try:
        with _terminate_like_ctrl_c(), reporter.showing_warnings(), _printing(arguments):
            status = arguments.run(arguments, reporter) or 0
        _check_printed()
        return status
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    except FAILURES as error:
        reporter.show_error(error)
        return 1
