"""EDF and BDF, through edfio."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, time, timedelta
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._utils.notes import catching_warnings, warn
from . import lazy
from .base import Format
from .dialect import Dialect
from .errors import need, parsing
from .marks import MarkRequest, Marks
from .signals import Signal

_TRIGGER = re.compile(r"status|trig(ger)?s? ?\d*|markers?|events?|.*annotations?", re.IGNORECASE)
_NOTES = re.compile(rb"([-+][\d.]+)(?:\x15([\d.]*))?\x14(.*?)\x14?", re.DOTALL)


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


class _Note(NamedTuple):
    onset: float  # From the whole second in the header.
    duration: float
    texts: list[str]


def _notes_by_record(path: Path, n_records: int, width: int) -> Iterator[list[_Note]]:
    """Yield the annotations in each data record. The first gives the time of the record.

    edfio drops those that have a line break, and fails on text that is not UTF-8.
    """
    data = np.memmap(path, np.uint8, "r")
    n_signals = int(data[252:256].tobytes())
    fields = data[256 : 256 * (n_signals + 1)].tobytes()
    own = [i for i in range(n_signals) if fields[16 * i + 1 :].startswith(b"DF Annotations")]
    counts = np.frombuffer(fields, "S8", n_signals, 216 * n_signals).astype(int)
    edges = width * np.r_[0, np.cumsum(counts)]
    for at in 256 * (n_signals + 1) + edges[-1] * np.arange(n_records if own else 0):
        raw = b"\0".join(data[at + edges[i] : at + edges[i + 1]].tobytes() for i in own)
        lists = [_NOTES.fullmatch(each) for each in raw.split(b"\0") if each]
        if not all(lists):
            raise ValueError(f"its annotations at byte {at} cannot be read.")
        yield [
            _Note(float(x[1]), float(x[2] or 0), _text(x[3].decode("latin-1")).split("\x14"))
            for x in lists
            if x
        ]


def _start(edf: Any, path: Path, offset: float) -> datetime | time | None:
    """Return the start, or just its time of day if the date is withheld."""
    with path.open("rb") as file:
        fields = file.read(184)[168:].replace(b"yy", b"85")
    try:
        day, month, year, hour, minute, second = (
            int(fields[i : i + 2]) for i in (0, 3, 6, 8, 11, 14)
        )
        start = datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    except ValueError:
        return None
    if edf.local_recording_identification.startswith("Startdate X"):
        return (start + timedelta(seconds=offset)).time() if start.time() != time() else None
    with suppress(ValueError):  # Only EDF+ has the whole year.
        start = datetime.combine(edf.recording.startdate, start.time())
    return start + timedelta(seconds=offset)


def _opened_for(path: Path, start: int) -> Any:
    """Open a file anew for each piece, since what has been read of a memory map stays in memory."""
    with catching_warnings(action="ignore"):  # They have been told.
        return need("edfio", "eeg").read_edf(path, header_encoding="latin-1")


def _lazy_row(edf: Any, place: int, opened: Callable[[int], Any]) -> Any:
    def read(start: int, stop: int) -> np.ndarray:
        with parsing("EDF"):
            signal = opened(start).signals[place]
            rate = signal.sampling_frequency
            return signal.get_data_slice(start / rate, stop / rate)

    return lazy.LazyRow(read, edf.num_data_records * edf.signals[place].samples_per_data_record)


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
        with parsing(self.name), catching_warnings(record=True, action="always") as caught:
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

    def _records(self, path: Path, edf: Any) -> Iterator[list[_Note]]:
        return _notes_by_record(path, edf.num_data_records, 3 if self is BDF else 2)

    def is_only_marks(self, path: Path, request: MarkRequest) -> bool:
        with path.open("rb") as file:
            return bool(re.fullmatch(rb" *1 *[EB]DF Annotations ", file.read(272)[252:]))

    def read_marks(self, path: Path, request: MarkRequest) -> Marks:
        edf = self.open(path)
        with parsing(self.name):
            records = list(filter(None, self._records(path, edf)))
        offset = records[0][0].onset if records else 0.0
        found = sorted(
            (round(each.onset - offset, 12), each.duration, text)
            for record in records
            for i, each in enumerate(record)
            for text in each.texts[1 if i == 0 and not each.texts[0] else 0 :]
        )
        starts = [x[0] for x in found]
        ends = [x[0] + x[1] for x in found]
        marks = Marks.in_seconds(path.name, [x[2] for x in found], starts, ends)
        if not self.is_only_marks(path, request):
            return marks
        return marks._replace(files=[path.stem] * len(found), origin=_start(edf, path, offset))

    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        return self._signals(path, lazily=False)

    def open_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        # edfio has no way to read part of a BDF file.
        return self._signals(path, self is EDF and path.stat().st_size > 2 * lazy.FEW_VALUES)

    def _signals(self, path: Path, lazily: bool) -> list[Signal]:
        edf, onsets = self.open(path), np.zeros(1)
        if not (duration := edf.data_record_duration):
            raise ValueError("the duration of its data records is 0, so it holds no signal.")
        with parsing(self.name):
            records = self._records(path, edf)
            if edf.reserved.startswith(f"{self.name}+D") and edf.num_data_records:
                onsets = np.array([record[0].onset for record in records])
            else:
                with suppress(IndexError, StopIteration, ValueError):  # The samples need none.
                    onsets[0] = next(records)[0].onset
            start = _start(edf, path, onsets[0])
            breaks = (np.flatnonzero(~np.isclose(np.diff(onsets), duration)) + 1).tolist()
            opened = lru_cache(maxsize=1)(partial(_opened_for, path))
            return [
                Signal(
                    _text(signal.label),
                    _lazy_row(edf, i, opened) if lazily and not breaks else signal.data,
                    signal.sampling_frequency,
                    _text(signal.physical_dimension),
                    start if isinstance(start, datetime) else None,
                    time_of_day=start if isinstance(start, time) else None,
                    resumes=tuple(
                        (j * signal.samples_per_data_record, onsets[j] - onsets[0]) for j in breaks
                    ),
                    aside="triggers" if _TRIGGER.fullmatch(signal.label) else "",
                )
                for i, signal in enumerate(edf.signals)
            ]


EDF = _Edf("EDF", rb"0 {7}.{160}[ \d]\d.[ \d]\d.[\dy]{2}[ \d]\d.[ \d]\d.[ \d]\d[ \d]{8}", (".edf",))
BDF = _Edf("BDF", rb"\xffBIOSEMI", (".bdf",))
