"""The table of formats. A file is recognised once, and then read by its format."""

import re
from dataclasses import dataclass
from pathlib import Path

from .base import Format
from .delimited import TEXT
from .dialect import Dialect
from .edf import BDF, EDF
from .errors import naming
from .excel import EXCEL
from .matlab import MAT
from .numpy_files import NPY, NPZ
from .panels import LabelledPanel, PanelRequest
from .parquet import PARQUET
from .seismic import MSEED, SAC
from .signals import Signal
from .sktime_ts import TS
from .sound import FLAC, WAV

# The first to recognise a file reads it.
FORMATS: tuple[Format, ...] = (
    NPY,
    PARQUET,
    WAV,
    FLAC,
    MAT,
    EDF,
    BDF,
    MSEED,
    SAC,
    EXCEL,
    NPZ,
    TS,
)


@dataclass(frozen=True)
class File:
    """A file whose format is known."""

    path: Path
    format: Format

    def read_signals(self, dialect: Dialect) -> list[Signal]:
        """Read every channel."""
        return self.format.read_signals(self.path, dialect)

    def read_panel(self, request: PanelRequest) -> LabelledPanel:
        """Read a panel, with one label, group and fold per series where they are asked for."""
        with naming(self.path):
            return self.format.read_panel(self.path, request).checked()


def recognise(path: Path) -> File:
    """Find a file's format. Its suffix counts only if it is neither text nor known."""
    with path.open("rb") as file:
        head = file.read(640)
    for candidate in FORMATS:
        if candidate.recognises(path, head):
            return File(path, candidate)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an Office file of the old kind. Save it as .xlsx or as CSV.")
    is_text = head and not re.search(rb"[\0-\x08]", head) and head.isascii()
    named = (each for each in FORMATS if path.suffix.lower() in each.suffixes)
    return File(path, TEXT if is_text else next(named, TEXT))
