"""Tell the user of each guess: in a note that travels with the data, or in a warning as well."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_BETWEEN = ("ep_features", "sklearn", "sktime", "joblib", "contextlib")
_TAKEN: ContextVar[list[str] | None] = ContextVar("notes", default=None)
_SUBJECT: ContextVar[str] = ContextVar("subject", default="")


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
    warnings.warn(_SUBJECT.get() + message, stacklevel=level)


@contextmanager
def in_silence() -> Iterator[None]:
    """Drop the notes and the warnings of a look at a file that is read in earnest elsewhere."""
    with taking_notes(), warnings.catch_warnings(action="ignore"):
        yield
