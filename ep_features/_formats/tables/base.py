"""What a format of tables is. It gives cells of text, and the rest is shared."""

from pathlib import Path

from ..base import Format
from ..dialect import Dialect
from ..marks import MarkRequest, Marks
from ..panels import LabelledPanel, PanelRequest
from ..signals import Signal
from .columns import text_signals
from .layout import TableText
from .marks import are_bare_spans, are_marks, read_marks
from .rows import read_rows


class TableFormat(Format):
    """A table holds a recording down its columns, or a panel with a series in each row."""

    def read_text(self, path: Path, dialect: Dialect) -> TableText:
        """Return the table as delimited text."""
        raise NotImplementedError

    def read_sheets(self, path: Path, dialect: Dialect) -> list[TableText]:
        """Return every table of the file."""
        return [self.read_text(path, dialect)]

    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        return text_signals(self.read_text(path, dialect), dialect)

    def read_marks(self, path: Path, request: MarkRequest) -> Marks:
        return read_marks(self.read_sheets(path, request.dialect), path.name, request)

    def is_only_marks(self, path: Path, request: MarkRequest) -> bool:
        return any(are_marks(x, request) for x in self.read_sheets(path, request.dialect))

    def may_be_marks(self, path: Path, request: MarkRequest) -> bool:
        return all(map(are_bare_spans, self.read_sheets(path, request.dialect)))

    def read_panel(self, path: Path, request: PanelRequest) -> LabelledPanel:
        is_ucr = path.name.lower().endswith((".tsv", ".tsv.gz"))
        return read_rows(self.read_text(path, request.dialect), request, is_ucr)
