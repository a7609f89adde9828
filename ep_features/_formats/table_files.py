"""The formats of tables: delimited text, Excel and Parquet."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

from .._utils.notes import warn
from .annotations.tables import are_bare_spans, are_marks, read_marks
from .base import Format, zip_members
from .dialect import Dialect
from .errors import need, parsing
from .marks import MarkRequest, Marks
from .panels import LabelledPanel, PanelRequest
from .signals import Signal
from .tables.cells import decode, is_number, is_text, read_unpacked
from .tables.columns import frame_signals, text_signals, with_index
from .tables.layout import TableText
from .tables.rows import read_rows

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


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


class _Delimited(TableFormat):
    def recognises(self, path: Path, head: bytes) -> bool:
        if head.startswith(b"\x1f\x8b"):
            head = read_unpacked(path, 8192)
        return is_text(head)

    def read_text(self, path: Path, dialect: Dialect) -> TableText:
        text, guessed = decode(read_unpacked(path), dialect.encoding)
        return TableText(text, dialect.delimiter, guessed)


TEXT = _Delimited("text")


def _has_numbers(sheet: pd.DataFrame) -> bool:
    """Tell data from a sheet of notes, which may have a number or two."""
    return sum(is_number(str(cell)) for cell in sheet[-50:].to_numpy().ravel()) > 3


def _as_text(sheet: pd.DataFrame) -> TableText:
    """Write a sheet as text, so that its header is found as in a CSV."""
    return TableText(sheet.to_csv(sep="\t", header=False, index=False, lineterminator="\n"), "\t")


def _formulas_with_no_value(path: Path) -> Iterator[str]:
    """Yield the cells that a program wrote, and that no spreadsheet has worked out since."""
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and _FORMULA.search(xml := archive.read(name)):
                for cell in ElementTree.fromstring(xml).iterfind(".//{*}c[{*}f]"):
                    if not cell.findtext("{*}v") and cell.get("t") != "str":
                        yield cell.get("r", "a cell")


class _Excel(TableFormat):
    def recognises(self, path: Path, head: bytes) -> bool:
        return "xl/workbook.xml" in zip_members(path, head)

    def _read_frames(self, path: Path) -> dict[str, pd.DataFrame]:
        need("openpyxl", "tables")
        with path.open("rb") as file, parsing(self.name):
            sheets = pd.read_excel(file, None, header=None, dtype=object, keep_default_na=False)
            if cells := [*_formulas_with_no_value(path)]:
                warn(
                    f"{path.name} has {len(cells)} formula(s) with no stored value, as in "
                    f"{cells[0]}, which are read as empty. Open it in a spreadsheet, and save it."
                )
        return sheets

    def read_sheets(self, path: Path, dialect: Dialect) -> list[TableText]:
        return [_as_text(sheet) for sheet in self._read_frames(path).values()]

    def read_text(self, path: Path, dialect: Dialect) -> TableText:
        sheets = {name: x for name, x in self._read_frames(path).items() if _has_numbers(x)}
        if len(sheets) != 1:
            raise ValueError(f"it must have one sheet of numbers; it has {list(sheets) or 'none'}.")
        return _as_text(sheets.popitem()[1])


EXCEL = _Excel("Excel", suffixes=(".xlsx",))


class _Parquet(TableFormat):
    def _read_frame(self, path: Path) -> pd.DataFrame:
        need("pyarrow", "tables")
        with path.open("rb") as file, parsing(self.name):
            return pd.read_parquet(file)

    def read_text(self, path: Path, dialect: Dialect) -> TableText:
        frame = with_index(self._read_frame(path))
        text = frame.to_csv(sep="\t", index=False, na_rep="NaN", lineterminator="\n")
        return TableText(text, "\t", has_one_header=True)

    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        return frame_signals(self._read_frame(path), dialect)


PARQUET = _Parquet("Parquet", rb"PAR1", (".parquet",))
