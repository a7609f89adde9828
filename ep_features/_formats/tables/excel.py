"""Excel workbooks, through pandas and openpyxl."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

from ..._utils.notes import warn
from ..base import zip_members
from ..dialect import Dialect
from ..errors import need, parsing
from .base import TableFormat
from .cells import is_number
from .layout import TableText

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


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
