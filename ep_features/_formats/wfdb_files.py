"""PhysioNet's WFDB records, through wfdb: a ``.hea`` header with files of samples beside it."""

import os
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from . import lazy
from .annotations.wfdb import WFDB_MARKS
from .base import Format
from .dialect import Dialect
from .errors import need, parsing
from .marks import MarkRequest, Marks
from .signals import Signal

_MOST_PER_BYTE = 100  # Samples, even where they are packed as FLAC.
_GAP = np.array([np.nan])


def _named_by(header: Path) -> list[str]:
    """Return the first word of each line after the record's own: its files, or its segments."""
    lines = header.read_bytes()[: 2**20].decode("latin-1").splitlines()
    words = [line.split()[0] for line in lines if line.strip() and line.split()[0][0] != "#"]
    return [word for word in dict.fromkeys(words[1:]) if "/" not in word]


def _signals(record: Any, segments: list[tuple[int, Any]]) -> list[Signal]:
    """Join the channels of segments, given the frame at which each starts, by their names."""
    pieces: dict[tuple[str, int], list[tuple[int, Any, int]]] = {}
    for frame, segment in segments:
        names = [each or str(i) for i, each in enumerate(segment.sig_name or [])]
        for i, name in enumerate(names):
            pieces.setdefault((name, names[:i].count(name)), []).append((frame, segment, i))
    signals = []
    base = record.base_datetime
    for (name, _), own in pieces.items():
        _, first, i = own[0]
        if len({(x.units[j], x.samps_per_frame[j]) for _, x, j in own}) > 1:
            raise ValueError(f"its segments differ in the unit or the rate of {name!r}.")
        # A gap at either end has one sample, so that every channel spans the whole record.
        times = [frame for frame, *_ in own]
        rows = [x.e_p_signal[j] for _, x, j in own]
        per_frame = first.samps_per_frame[i]
        if times[0]:
            times, rows = [0, *times], [_GAP, *rows]
        if times[-1] + len(rows[-1]) // per_frame < (record.sig_len or 0):
            times = [*times, record.sig_len - 1 / per_frame]
            rows = [*rows, _GAP]
        places = np.cumsum([len(row) for row in rows[:-1]]).tolist()
        signal = Signal(
            name,
            np.concatenate(rows) if places else rows[0],
            float(record.fs * per_frame),
            first.units[i] or "",
            base,
            resumes=tuple(zip(places, (frame / record.fs for frame in times[1:]), strict=True)),
            time_of_day=None if base else record.base_time,
        )
        signals.append(signal)
    return signals


def _lazy_signals(name: str, record: Any) -> list[Signal]:
    """Describe the channels of a record with one segment by its first frame."""

    @lru_cache(maxsize=1)
    def frames(start: int, stop: int) -> Any:
        with parsing("WFDB"):
            return need("wfdb", "wfdb").rdrecord(name, start, stop, smooth_frames=False)

    def read(i: int, start: int, stop: int) -> np.ndarray:
        per_frame = record.samps_per_frame[i] or 1
        first, skipped = divmod(start, per_frame)
        return frames(first, -(-stop // per_frame)).e_p_signal[i][skipped:][: stop - start]

    head = frames(0, 1)
    rows: list[Any] = [
        lazy.LazyRow(partial(read, i), record.sig_len * per_frame)
        for i, per_frame in enumerate(head.samps_per_frame)
    ]
    return [
        x._replace(values=row) for x, row in zip(_signals(head, [(0, head)]), rows, strict=True)
    ]


class _Wfdb(Format):
    holds_marks = True

    def recognises(self, path: Path, head: bytes) -> bool:
        header = path.with_suffix(".hea")
        is_data = path.suffix == ".dat" and header.is_file() and path.name in _named_by(header)
        return path.suffix == ".hea" or is_data

    def companions(self, path: Path) -> list[Path]:
        """List the files of samples, of segments and of the reference annotations."""
        if path.suffix != ".hea":
            return []
        names = [*_named_by(path), f"{path.stem}.atr"]
        for segment in [f"{name}.hea" for name in names if "." not in name]:
            if os.path.isfile(path.parent / segment):
                names += [segment, *_named_by(path.parent / segment)]
        found = (path.parent / name for name in names if name != path.name)
        return list(filter(os.path.isfile, found))

    def read_marks(self, path: Path, request: MarkRequest) -> Marks:
        """Read the reference annotations, if the record has them."""
        if (own := path.with_suffix(".atr")).exists():
            return WFDB_MARKS.read_marks(own, request)
        return Marks.in_seconds("", [], [], [])

    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        return self._read(path, lazily=False)

    def open_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        return self._read(path, lazily=True)

    def _read(self, path: Path, lazily: bool) -> list[Signal]:
        wfdb = need("wfdb", "wfdb")
        name = str(path.absolute().with_suffix(""))
        size = sum(each.stat().st_size for each in self.companions(path.with_suffix(".hea")))
        with parsing(self.name):
            record = wfdb.rdheader(name)
            if not 0 < record.fs < np.inf:
                raise ValueError(f"its sampling frequency is {record.fs}.")
            held = [(0, name, record.sig_len or 0)]
            if isinstance(record, wfdb.MultiRecord):  # "~" is a gap, and a layout has no length.
                firsts = np.cumsum([0, *record.seg_len[:-1]]).tolist()
                held = [
                    (first, str(path.absolute().with_name(segment)), length)
                    for first, segment, length in zip(
                        firsts, record.seg_name, record.seg_len, strict=True
                    )
                    if segment != "~" and length
                ]
            if (claimed := sum(length for *_, length in held)) > _MOST_PER_BYTE * size:
                raise ValueError(f"its number of samples is {claimed:,}, more than its files hold.")
            is_long = claimed * (record.n_sig or 0) > lazy.FEW_VALUES
            # Format 8 holds differences, so it can only be read from its start.
            if lazily and is_long and isinstance(record, wfdb.Record) and "8" not in record.fmt:
                return _lazy_signals(name, record)
            segments = [(at, wfdb.rdrecord(each, smooth_frames=False)) for at, each, _ in held]
            return _signals(record, segments)


WFDB = _Wfdb("WFDB")
