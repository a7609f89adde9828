"""Errors that name the file and the cause, whichever library met them."""

import importlib
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Start the message of an error with the file's name."""
    try:
        with _not_swallowing_signals():
            yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    except MemoryError as error:
        raise MemoryError(f"{path}: memory ran out. {error}") from None


def need(module: str, extra: str) -> Any:
    """Import an optional library, or say whether it is absent or broken."""
    try:
        return importlib.import_module(module)
    except Exception as error:  # Such as an OSError for a C library that is absent.
        if isinstance(error, ModuleNotFoundError) and error.name == module:
            raise ImportError(
                f"This needs {module}. Install it with: pip install 'ep-features[{extra}]'"
            ) from error
        raise ImportError(
            f"This needs {module}, which is installed but fails to import: {error}"
        ) from error


@contextmanager
def _not_swallowing_signals() -> Iterator[None]:
    """Raise again what Ctrl-C or SIGTERM raised in the block, if a library has caught it.

    C libraries cannot pass an exception on from their callbacks, and some readers catch everything.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)
    handlers: dict[int, Any] = {x: signal.getsignal(x) for x in numbers}
    handlers = {number: handler for number, handler in handlers.items() if callable(handler)}
    raised: list[BaseException] = []

    def handle(number: int, frame: Any) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as error:
            raised.append(error)
            raise

    try:
        for number in handlers:
            signal.signal(number, handle)
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if raised:
            raise raised[0] from None


@contextmanager
def parsing(name: str) -> Iterator[None]:
    """Report whatever a library's parser raises as damage."""
    with _not_swallowing_signals():
        try:
            yield
        except (ImportError, MemoryError):
            raise
        except Exception as error:  # Parsers raise anything at all on a bad file.
            raise ValueError(f"it is damaged, or no {name} file: {error}") from error
