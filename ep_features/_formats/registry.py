"""The table of formats. A file is recognised once, and then read by its format."""

from contextlib import nullcontext
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from .._utils.notes import catching_warnings
from .annotations.wfdb import WFDB_MARKS
from .base import Format
from .dialect import Dialect
from .edf import BDF, EDF
from .errors import naming
from .hdf5 import HDF5
from .matlab import MAT
from .numpy_files import NPY, NPZ
from .panels import LabelledPanel, PanelRequest
from .seismic import MSEED, OTHER_SEISMIC, SAC
from .signals import Signal, in_zone
from .sktime_ts import TS
from .sound import AIFF, FLAC, MP3, OGG, OTHER_SOUND, WAV
from .table_files import EXCEL, PARQUET, TEXT
from .wfdb_files import WFDB

# The first to recognise a file reads it, so the weaker signatures come last.
FORMATS: tuple[Format, ...] = (
    NPY,
    NPZ,
    EXCEL,
    PARQUET,
    MAT,
    HDF5,
    WAV,
    FLAC,
    OGG,
    AIFF,
    EDF,
    BDF,
    WFDB,
    WFDB_MARKS,
    MSEED,
    OTHER_SOUND,
    SAC,
    MP3,
    TS,
    OTHER_SEISMIC,
    TEXT,
)


@dataclass(frozen=True)
class File:
    """A file whose format is known."""

    path: Path
    format: Format

    def read_signals(self, dialect: Dialect, *, lazily: bool = False) -> list[Signal]:
        """Read every channel. A clock that names no zone is in the caller's."""
        read = self.format.open_signals if lazily else self.format.read_signals
        with catching_warnings() if self.format.swaps_warnings else nullcontext():
            signals = read(self.path, dialect)
        return in_zone(signals, dialect.timezone)

    def read_panel(self, request: PanelRequest) -> LabelledPanel:
        """Read a panel, with one label, group and fold per series where they are asked for."""
        with naming(self.path):
            return self.format.read_panel(self.path, request).checked()


def recognise(path: Path) -> File:
    """Find a file's format by its signature, or failing that by a guess."""
    if path.exists() and not path.is_file() and not path.is_dir():
        raise ValueError("it is a pipe or a device. Save what it gives as a file.")
    with path.open("rb") as file:
        head = file.read(8192)
    recognised = (each for each in FORMATS if each.recognises(path, head))
    if found := next(chain(recognised, (each for each in FORMATS if each.guesses(path))), None):
        return File(path, found)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an Office file of the old kind. Save it as .xlsx or as CSV.")
    packed = " Unpack it first." if head.startswith((b"PK", b"\x1f\x8b", b"BZh")) else ""
    names = "; ".join(sorted((each.name for each in FORMATS), key=str.casefold))
    raise ValueError(
        f"it is not a text file, and not a format that can be read.{packed} "
        f"The formats are: {names}."
    )


def companions(path: Path) -> list[Path]:
    """List the files that are read through this one, such as the samples of a WFDB header."""
    return [part for each in FORMATS for part in each.companions(path)]
