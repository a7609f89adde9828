"""Parquet files and Excel workbooks, through pandas."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..registry import need, parsing
from .cells import is_number

if TYPE_CHECKING:
    import pandas as pd


def read_parquet(path: Path) -> "pd.DataFrame":
    """Read a table, with an index of dates, or one that has a name, as its first column."""
    import pandas as pd

    need("pyarrow", "tables")
    with path.open("rb") as file, parsing("Parquet"):
        frame = pd.read_parquet(file)
    kept = frame.index.dtype.kind in "mM" or any(frame.index.names)
    return frame.reset_index(drop=not kept).rename(columns=str)


def _has_numbers(sheet: "pd.DataFrame") -> bool:
    """Tell data from a sheet of notes, which may have a number or two."""
    return sum(is_number(str(cell)) for cell in sheet[-50:].to_numpy().ravel()) > 3


def excel_as_csv(path: Path) -> str:
    """Return a workbook's sheet of numbers as text, so that its header is found as in a CSV."""
    import pandas as pd

    need("openpyxl", "tables")
    with path.open("rb") as file, parsing("Excel"):
        sheets = pd.read_excel(file, None, header=None, dtype=object, keep_default_na=False)
    sheets = {name: sheet for name, sheet in sheets.items() if _has_numbers(sheet)}
    if len(sheets) != 1:
        raise ValueError(f"it must have one sheet of numbers; it has {list(sheets) or 'none'}.")
    return sheets.popitem()[1].to_csv(sep="\t", header=False, index=False, lineterminator="\n")
