"""Show warnings as they come, and then the notes that no warning has told."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from .streams import say

_MOST_NOTES = 12


class Teller:
    """It says each thing once, since many files may share it."""

    def __init__(self) -> None:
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

    def tell(self, notes: Iterable[str], prefix: str = "") -> None:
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
