"""PhysioNet's WFDB records, through wfdb: a ``.hea`` header with files of samples beside it."""

from pathlib import Path

import numpy as np

from .base import Format
from .dialect import Dialect
from .errors import need, parsing
from .marks import Marks
from .signals import Signal

_MOST_PER_BYTE = 100  # Samples, even where they are packed as FLAC.


def _named_by(header: Path) -> set[str]:
    """Return the first word of each line: the record, then its files or its segments."""
    lines = header.read_bytes()[: 2**20].decode("latin-1").splitlines()
    return {line.split()[0] for line in lines if line.strip()} | {header.stem}


class _Wfdb(Format):
    def recognises(self, path: Path, head: bytes) -> bool:
        header = path.with_suffix(".hea")
        is_data = path.suffix == ".dat" and header.is_file() and path.name in _named_by(header)
        return path.suffix == ".hea" or is_data

    def companions(self, path: Path) -> list[Path]:
        """List the files of samples, of segments and of annotations."""
        if path.suffix != ".hea":
            return []
        names = _named_by(path)
        beside = (each for each in path.parent.iterdir() if each != path)
        return [each for each in beside if each.name in names or each.stem in names]

    holds_marks = True

    def read_marks(self, path: Path, dialect: Dialect) -> Marks:
        """Read the reference annotations, if the record has them."""
        own = path.with_suffix(".atr")
        return (
            WFDB_MARKS.read_marks(own, dialect)
            if own.exists()
            else Marks.in_seconds("", [], [], [])
        )

    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        wfdb, name = need("wfdb", "wfdb"), str(path.absolute().with_suffix(""))
        size = sum(each.stat().st_size for each in self.companions(path.with_suffix(".hea")))
        with parsing(self.name):
            if (claimed := wfdb.rdheader(name).sig_len or 0) > _MOST_PER_BYTE * size:
                raise ValueError(f"its number of samples is {claimed:,}, more than its files hold.")
            record = wfdb.rdrecord(name, smooth_frames=False)
            if not 0 < record.fs < np.inf:
                raise ValueError(f"its sampling frequency is {record.fs}.")
            names = [each or str(i) for i, each in enumerate(record.sig_name or [])]
            return [
                Signal(
                    each,
                    record.e_p_signal[i],
                    float(record.fs * record.samps_per_frame[i]),
                    record.units[i] or "",
                    record.base_datetime,
                )
                for i, each in enumerate(names)
            ]


class _WfdbMarks(Format):
    """Annotations have no signature, and any suffix. They end in two zeros."""

    def recognises(self, path: Path, head: bytes) -> bool:
        return path.suffix == ".atr"

    def guesses(self, path: Path) -> bool:
        has_header = path.with_suffix(".hea").is_file() or path.suffix in (".qrs", ".ann")
        return has_header and path.read_bytes().endswith(b"\0\0")

    def is_only_marks(self, path: Path) -> bool:
        return True

    def read_marks(self, path: Path, dialect: Dialect) -> Marks:
        wfdb, header = need("wfdb", "wfdb"), path.with_suffix(".hea")
        with parsing(self.name):
            if not path.read_bytes().endswith(b"\0\0"):
                raise ValueError("its end is missing.")
            found = wfdb.rdann(str(path.absolute().with_suffix("")), path.suffix[1:])
        if not found.fs:
            raise ValueError(
                f"its times count samples, and the rate is in {header.name}, which is absent."
            )
        times = found.sample / found.fs
        return Marks.in_seconds(header.name, list(map(str, found.symbol)), times, times)


WFDB = _Wfdb("WFDB")
WFDB_MARKS = _WfdbMarks("WFDB annotations")
