"""What a format is."""

import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from .dialect import Dialect
from .marks import MarkRequest, Marks
from .panels import LabelledPanel, PanelRequest
from .signals import Signal


@dataclass(frozen=True)
class Format:
    """A kind of file. A subclass overrides the readers of what such a file can hold.

    ``signature`` is a regular expression for the first bytes. A signature beats a guess, so
    ``suffixes`` count only for a binary file that no format recognises.
    """

    name: str
    signature: bytes | None = None
    suffixes: tuple[str, ...] = ()
    holds_recordings: ClassVar[bool] = True  # Else it is only for many series.
    swaps_warnings: ClassVar[bool] = True  # As pandas does. Threads must then take turns.

    def recognises(self, path: Path, head: bytes) -> bool:
        """Whether a file that starts with ``head`` has this format."""
        return bool(self.signature and re.match(self.signature, head, re.DOTALL))

    def guesses(self, path: Path) -> bool:
        """Whether a binary file with no known signature seems to have this format."""
        return path.suffix.lower() in self.suffixes

    def companions(self, path: Path) -> list[Path]:
        """List the files beside this one that are parts of the same recording."""
        return []

    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        """Read every channel of a recording."""
        raise ValueError(f"it is a file of {self.name}, which holds no recording.")

    def open_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        """Do as ``read_signals`` does, but leave many samples in the file, as lazy rows."""
        return self.read_signals(path, dialect)

    def read_panel(self, path: Path, request: PanelRequest) -> LabelledPanel:
        """Read many series, with any labels."""
        raise ValueError(f"it is a file of {self.name}, which holds no panel of series.")

    def read_marks(self, path: Path, request: MarkRequest) -> Marks:
        """Read annotations."""
        raise ValueError(f"it is a file of {self.name}, which holds no annotations.")

    def is_only_marks(self, path: Path, request: MarkRequest) -> bool:
        """Whether a file holds annotations, and no recording."""
        return False

    def may_be_marks(self, path: Path, request: MarkRequest) -> bool:
        """Whether a file that could be a recording reads as annotations too."""
        return False

    @property
    def holds_marks(self) -> bool:
        """Whether a recording of this format may come with annotations of its own."""
        return False

    @property
    def holds_panels(self) -> bool:
        """Whether such a file may hold many series, and not just one recording."""
        return type(self).read_panel is not Format.read_panel


def zip_members(path: Path, head: bytes) -> list[str]:
    """List the members of a zip archive, or none for any other file."""
    if head.startswith(b"PK"):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            return archive.namelist()
    return []
