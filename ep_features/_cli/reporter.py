"""Tell the user of warnings, notes and errors, each in one line and in the command's own words."""

import os
import re
import shlex
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._utils.notes import taking_notes

# The library's messages name these options as Python has them, in backquotes: `header=True`.
# A flag has the same name, with hyphens.
OPTIONS = """annotation_columns annotations background channel channels column cv date_format
    decimal delimiter encoding end epoch evenly_spaced file_columns folds groups header
    join_components keep_labels kind label_column labels log_returns max_frequency max_size method
    n_clusters n_jobs nan_policy pattern per positive prewhiten resample samples sampling_rate
    sensitivity significance start states step table threshold time_column time_unit timezone
    tolerance trusted unequal_lengths window""".split()  # noqa: SIM905
_OTHER_FLAGS = {"label_column": "--label", "n_clusters": "--clusters", "trusted": "--trust"}
_PHRASES = {
    "`cv=False`": "--no-cv",
    "`header=True`": "--header yes",
    "`header=False`": "--header no",
}
_OPTION = re.compile(rf"`({'|'.join(OPTIONS)})(?:=([^`]*))?`")
_MOST_NOTES = 12
FAILURES = ImportError, MemoryError, OSError, OverflowError, RuntimeError, TypeError, ValueError


def _spell(match: re.Match[str]) -> str:
    name, value = match.groups()
    if match[0] in _PHRASES:
        return _PHRASES[match[0]]
    flag = _OTHER_FLAGS.get(name, "--" + name.replace("_", "-"))
    if value in (None, "True"):
        return flag
    if value.startswith("{"):
        value = re.sub(r'"(\w+)": "(.*)"', r"\1=\2", value[1:-1])
    return flag + " " + shlex.quote(value.strip("'\""))


def as_flags(message: str) -> str:
    """Respell each option in a message."""
    return _OPTION.sub(_spell, message)


def one_line(message: str) -> str:
    """Spell options as flags, and leave no control character of a user's text."""
    return "".join(x if x.isprintable() else " " for x in " ".join(as_flags(message).split()))


def say(message: str) -> None:
    """Print one line to standard error."""
    print(f"ep-features: {one_line(message)}", file=sys.stderr)


def _print_traceback(error: BaseException) -> None:
    """Also print what an error was raised in place of, which is where it began."""
    if error.__suppress_context__ and error.__context__ and not error.__cause__:
        _print_traceback(error.__context__)
    traceback.print_exception(error)


def printable(name: object) -> str:
    """Spell out the bytes of a file's name that are no text."""
    return os.fsencode(str(name)).decode(errors="backslashreplace")


class Reporter:
    """It says each thing once, since many files may share it."""

    def __init__(self, debug: bool) -> None:
        self._debug = debug
        self._told: set[str] = set()
        self._n_notes = 0

    @contextmanager
    def showing_warnings(self, prefix: str = "warning") -> Iterator[None]:
        """Print the warnings of a block."""
        shown: set[str] = set()

        def show(message: Any, *details: Any, **more: Any) -> None:
            if str(message) not in shown:
                say(f"{prefix}: {message}")
            shown.add(str(message))
            self._told.add(str(message))

        with warnings.catch_warnings():
            warnings.showwarning = show
            yield

    def show_notes(self, notes: Iterable[str], prefix: str = "") -> None:
        """Print the notes that are news. Those of a data set may start with their files."""
        for note in notes:
            if not self._told.isdisjoint([note, note.partition(": ")[2]]):
                continue
            self._told.add(note)
            self._n_notes += 1
            if self._n_notes <= _MOST_NOTES:
                say(prefix + note)
            elif self._n_notes == _MOST_NOTES + 1:
                say("There are more notes. 'ep-features info FILE' shows those on one file.")

    @contextmanager
    def showing_notes(self, prefix: str = "") -> Iterator[None]:
        """Print the notes of a block, once it has ended well."""
        with taking_notes() as notes:
            yield
        self.show_notes(notes, prefix)

    def show_error(self, error: Exception, path: Path | None = None) -> None:
        """Say why something failed, and with which file."""
        if self._debug:
            _print_traceback(error)
        text = str(error)
        if isinstance(error, OSError) and error.filename:
            text = f"{error.filename}: {error.strerror}"
        elif isinstance(error, MemoryError) and "memory" not in text:
            text = f"memory ran out. {text}"
        say(f"error: {text}" if path is None or str(path) in text else f"error: {path}: {text}")
