"""CSV and other delimited text."""

from pathlib import Path

from ..dialect import Dialect
from .base import TableFormat
from .cells import decode, is_text, read_unpacked
from .layout import TableText


class _Delimited(TableFormat):
    def recognises(self, path: Path, head: bytes) -> bool:
        if head.startswith(b"\x1f\x8b"):
            head = read_unpacked(path, 8192)
        return is_text(head)

    def read_text(self, path: Path, dialect: Dialect) -> TableText:
        text, guessed = decode(read_unpacked(path), dialect.encoding)
        return TableText(text, dialect.delimiter, guessed)


TEXT = _Delimited("text")
