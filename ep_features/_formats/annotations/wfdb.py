"""PhysioNet's annotation files. wfdb's own reader never returns from some, and drops notes."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..base import Format
from ..errors import need, parsing
from ..marks import MarkRequest, Marks

_NOTE, _RHYTHM, _SKIP, _TEXT = 22, 28, 59, 63  # Codes. Those above the skip modify a mark.


class _Mark(NamedTuple):
    sample: int
    code: int
    text: str = ""


def _decode(data: bytes) -> list[_Mark]:
    """Read words of 16 bits, each with a code above the samples since the last mark."""
    marks: list[_Mark] = []
    sample = 0
    at = 0
    while at < len(data) - 2:
        code, value = divmod(struct.unpack_from("<H", data, at)[0], 1024)
        at += 2
        if code == _SKIP:
            high, low = struct.unpack_from("<hH", data, at)
            sample = sample + high * 65_536 + low
            at = at + 4
        elif code == _TEXT:
            text = data[at : at + value % 256].decode("latin-1").partition("\0")[0]
            marks[-1] = marks[-1]._replace(text=text.strip())
            at += (value % 256 + 1) // 2 * 2
        elif code < _SKIP:
            sample += value
            marks.append(_Mark(sample, code))
    return [mark for mark in marks if mark.code]


def _without_settings(marks: list[_Mark], symbols: dict[int, str]) -> Iterator[_Mark]:
    """Leave out the notes that describe the file, and add the symbols that they define."""
    defining = False
    for mark in marks:
        if mark.sample or mark.code != _NOTE:
            yield mark
        elif mark.text.startswith("## "):
            defining = mark.text == "## annotation type definitions"
        elif defining:
            code, symbol, *_ = mark.text.split()
            symbols[int(code)] = symbol
        else:
            yield mark


class _WfdbMarks(Format):
    """Annotations have no signature, and any suffix. They end in two zeros."""

    def recognises(self, path: Path, head: bytes) -> bool:
        return path.suffix == ".atr"

    def guesses(self, path: Path) -> bool:
        has_header = path.with_suffix(".hea").is_file() or path.suffix in (".qrs", ".ann")
        return has_header and path.read_bytes().endswith(b"\0\0")

    def is_only_marks(self, path: Path, request: MarkRequest) -> bool:
        return True

    def read_marks(self, path: Path, request: MarkRequest) -> Marks:
        """Read beats as points. A note is labelled by its text, and so is a rhythm, which lasts."""
        wfdb = need("wfdb", "wfdb")
        header = path.with_suffix(".hea")
        data = path.read_bytes()
        table = wfdb.io.annotation.ann_label_table
        symbols = dict(zip(table["label_store"], table["symbol"], strict=True))
        rate = None
        seconds = 0.0
        with parsing(self.name):
            if not data.endswith(b"\0\0"):
                raise ValueError("its end is missing.")
            marks = list(_without_settings(_decode(data), symbols))
            if header.is_file():
                record = wfdb.rdheader(str(header.absolute().with_suffix("")))
                rate = record.fs
                seconds = (record.sig_len or 0) / record.fs
            if own := re.search(rb"## time resolution: (\d+\.?\d*)", data):
                rate = float(own[1])
        if not rate:
            raise ValueError(
                f"its times count samples, and the rate is in {header.name}, which is absent."
            )
        starts = [mark.sample / rate for mark in marks]
        ends = list(starts)
        following = max([seconds, *starts])
        for i in reversed(range(len(marks))):
            if marks[i].code == _RHYTHM and marks[i].text:
                ends[i] = following
                following = starts[i]
        labels = [
            (x.code in (_NOTE, _RHYTHM) and x.text) or symbols.get(x.code, str(x.code))
            for x in marks
        ]
        return Marks.in_seconds(header.name, labels, starts, ends)


WFDB_MARKS = _WfdbMarks("WFDB annotations")
