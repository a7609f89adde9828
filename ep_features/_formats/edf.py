"""EDF and BDF, through edfio."""

import re
import warnings
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from .._notes import warn
from .base import Format
from .dialect import Dialect
from .errors import need, parsing
from .marks import Marks
from .signals import Signal

_TRIGGER = re.compile(r"status|trig(ger)?s? ?\d*|markers?|events?|.*annotations?", re.IGNORECASE)


def _number(head: bytes, place: slice, field: str, least: float) -> float:
    with suppress(ValueError):
        if least <= (value := float(head[place])) < np.inf:
            return value
    raise ValueError(f"it is damaged: its {field} is {head[place].decode('latin-1').strip()!r}.")


def _text(latin: str) -> str:
    """The standard asks for ASCII, but recorders write a unit such as µV in Latin-1 or UTF-8."""
    with suppress(UnicodeError):
        return latin.encode("latin-1").decode()
    return latin


def _record_onsets(path: Path, n_signals: int, n_records: int, width: int) -> np.ndarray:
    """Return the time of each data record. edfio says only whether they follow each other."""
    data = np.memmap(path, np.uint8, "r")
    fields = data[256 : 256 * (n_signals + 1)].tobytes()
    first = next(i for i in range(n_signals) if fields[16 * i + 1 :].startswith(b"DF Annotations"))
    counts = np.frombuffer(fields, "S8", n_signals, 216 * n_signals).astype(int)
    edges = width * np.r_[0, np.cumsum(counts)]
    records = data[256 * (n_signals + 1) :][: n_records * edges[-1]].reshape(n_records, -1)
    stamps = records[:, edges[first] : edges[first + 1]]
    return np.array([float(stamp.tobytes().partition(b"\x14")[0]) for stamp in stamps])


class _Edf(Format):
    def open(self, path: Path) -> Any:
        """Return edfio's object for a file whose header is sound, and that is whole."""
        edfio = need("edfio", "eeg")
        with path.open("rb") as file:
            head = file.read(256)
        claimed = _number(head, slice(236, 244), "number of data records", -1)
        _number(head, slice(244, 252), "duration of a data record", 0)
        _number(head, slice(252, 256), "number of signals", 1)
        read = edfio.read_bdf if self is BDF else edfio.read_edf
        with parsing(self.name), warnings.catch_warnings(record=True, action="always") as caught:
            edf = read(path, header_encoding="latin-1")
        if edf.num_data_records < claimed:
            raise ValueError(
                f"it is damaged: its number of data records is {claimed:.0f}, but it holds "
                f"{edf.num_data_records}."
            )
        # A recorder writes -1 until it has finished.
        if 0 <= claimed < edf.num_data_records:
            warn(f"{path.name} has more data records than its header says. All were read.")
        if any("Incomplete" in str(each.message) for each in caught):
            warn(f"{path.name} ends in part of a data record, which was left out.")
        return edf

    holds_marks = True

    def is_only_marks(self, path: Path) -> bool:
        with path.open("rb") as file:
            return bool(re.fullmatch(rb" *1 *[EB]DF Annotations ", file.read(272)[252:]))

    def read_marks(self, path: Path, dialect: Dialect) -> Marks:
        edf = self.open(path)
        with parsing(self.name):
            found = edf.annotations
        starts, ends = [x.onset for x in found], [x.onset + (x.duration or 0) for x in found]
        name = path.stem if self.is_only_marks(path) else path.name
        return Marks.in_seconds(name, [x.text for x in found], starts, ends)

    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        edf, start, onsets = self.open(path), None, np.zeros(1)
        if not (duration := edf.data_record_duration):
            raise ValueError("the duration of its data records is 0, so it holds no signal.")
        with parsing(self.name):
            with suppress(ValueError):  # The date is anonymised.
                start = datetime.combine(edf.startdate, edf.starttime)
            if edf.reserved.startswith(f"{self.name}+D") and edf.num_data_records:
                n_signals, width = edf.bytes_in_header_record // 256 - 1, 3 if self is BDF else 2
                onsets = _record_onsets(path, n_signals, edf.num_data_records, width)
            breaks = (np.flatnonzero(~np.isclose(np.diff(onsets), duration)) + 1).tolist()
            return [
                Signal(
                    _text(signal.label),
                    signal.data,
                    signal.sampling_frequency,
                    _text(signal.physical_dimension),
                    start,
                    resumes=tuple(
                        (i * signal.samples_per_data_record, onsets[i] - onsets[0]) for i in breaks
                    ),
                    aside="triggers" if _TRIGGER.fullmatch(signal.label) else "",
                )
                for signal in edf.signals
            ]


EDF = _Edf("EDF", rb"0 {7}.{160}[ \d]\d.[ \d]\d.[\dy]{2}[ \d]\d.[ \d]\d.[ \d]\d[ \d]{8}", (".edf",))
BDF = _Edf("BDF", rb"\xffBIOSEMI", (".bdf",))
