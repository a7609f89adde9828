"""Excel workbooks, through pandas and openpyxl."""

from pathlib import Path

import pandas as pd

from .base import zip_members
from .dialect import Dialect
from .errors import need, parsing
from .tables.base import TableFormat
from .tables.cells import is_number
from .tables.layout import TableText


def _has_numbers(sheet: pd.DataFrame) -> bool:
    """Tell data from a sheet of notes, which may have a number or two."""
    return sum(is_number(str(cell)) for cell in sheet[-50:].to_numpy().ravel()) > 3


def _as_text(sheet: pd.DataFrame) -> TableText:
    """Write a sheet as text, so that its header is found as in a CSV."""
    return TableText(sheet.to_csv(sep="\t", header=False, index=False, lineterminator="\n"), "\t")


class _Excel(TableFormat):
    def recognises(self, path: Path, head: bytes) -> bool:
        return "xl/workbook.xml" in zip_members(path, head)

    def _read_frames(self, path: Path) -> dict[str, pd.DataFrame]:
        need("openpyxl", "tables")
        with path.open("rb") as file, parsing(self.name):
            return pd.read_excel(file, None, header=None, dtype=object, keep_default_na=False)

    def read_sheets(self, path: Path, dialect: Dialect) -> list[TableText]:
        return [_as_text(sheet) for sheet in self._read_frames(path).values()]

    def read_text(self, path: Path, dialect: Dialect) -> TableText:
        sheets = {name: x for name, x in self._read_frames(path).items() if _has_numbers(x)}
        if len(sheets) != 1:
            raise ValueError(f"it must have one sheet of numbers; it has {list(sheets) or 'none'}.")
        return _as_text(sheets.popitem()[1])


EXCEL = _Excel("Excel", suffixes=(".xlsx",))
