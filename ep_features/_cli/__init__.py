"""The command ``ep-features``."""

import importlib
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .options import build_parser, say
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


@droppable_output()
def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    arguments = build_parser().parse_args(argv)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        with _terminate_like_ctrl_c(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            importlib.import_module(f"{__name__}.{arguments.command}").run(arguments)
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    except OSError as error:
        say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        return 1
    except (ImportError, MemoryError, RuntimeError, TypeError, ValueError) as error:
        say(f"error: {error}")
        return 1
    return 0
