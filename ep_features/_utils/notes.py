"""Tell the user of each guess: in a note that travels with the data, or in a warning as well."""

import inspect
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_BETWEEN = ("ep_features", "sklearn", "sktime", "joblib", "contextlib")
_TAKEN: ContextVar[list[str] | None] = ContextVar("notes", default=None)
_SUBJECT: ContextVar[str] = ContextVar("subject", default="")
_lock = threading.RLock()


def _renew_lock() -> None:
    """Forget the thread that held the lock, which a fork has left behind."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def taking_notes() -> Iterator[list[str]]:
    """Gather the notes and the warnings that are given inside the block, each once."""
    notes: list[str] = []
    token = _TAKEN.set(notes)
    try:
        yield notes
    finally:
        _TAKEN.reset(token)


@contextmanager
def about(name: str) -> Iterator[None]:
    """Start each warning of the block with a name, if there is one."""
    token = _SUBJECT.set(name and f"{name}: ")
    try:
        yield
    finally:
        _SUBJECT.reset(token)


def note(message: str) -> None:
    """Say what was decided or left out, with the option that changes it."""
    notes = _TAKEN.get()
    if notes is not None and message not in notes:
        notes.append(message)


def warn(message: str) -> None:
    """Note a doubt, and warn at the user's own line, so that each call is warned of once."""
    note(message)
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _BETWEEN:
        frame = frame.f_back
        level = level + 1
    with _lock:  # Else it could be caught by another thread.
        warnings.warn(_SUBJECT.get() + message, stacklevel=level)


@contextmanager
def catching_warnings(**options: Any) -> Iterator[Any]:
    """Do as ``warnings.catch_warnings`` does, for a short block, and one thread at a time.

    It swaps the state of the whole process, so threads that overlap would leave the wrong one.
    """
    with _lock, warnings.catch_warnings(**options) as caught:
        yield caught


@contextmanager
def restoring_warnings() -> Iterator[None]:
    """Put back the filters of warnings after a long block, which holds up no other thread."""
    state = warnings.catch_warnings()
    with _lock:
        state.__enter__()
    try:
        yield
    finally:
        with _lock:
            state.__exit__(None, None, None)


@contextmanager
def in_silence() -> Iterator[None]:
    """Drop the notes and the warnings of a look at a file that is read in earnest elsewhere."""
    with taking_notes(), catching_warnings(action="ignore"):
        yield
