"""CSV and other delimited text."""

from pathlib import Path

from .dialect import Dialect
from .tables.base import TableFormat
from .tables.cells import read_text
from .tables.layout import TableText


class _Delimited(TableFormat):
    def read_text(self, path: Path, dialect: Dialect) -> TableText:
        text, guessed = read_text(path, dialect.encoding)
        return TableText(text, dialect.delimiter, guessed)


TEXT = _Delimited("text")
