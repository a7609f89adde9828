"""Parquet files, through pandas and pyarrow."""

from pathlib import Path

import pandas as pd

from ..dialect import Dialect
from ..errors import need, parsing
from ..signals import Signal
from .base import TableFormat
from .columns import frame_signals
from .layout import TableText


class _Parquet(TableFormat):
    def _read_frame(self, path: Path) -> pd.DataFrame:
        """Read a table, with an index of dates, or one that has a name, as its first column."""
        need("pyarrow", "tables")
        with path.open("rb") as file, parsing(self.name):
            frame = pd.read_parquet(file)
        kept = frame.index.dtype.kind in "mM" or any(frame.index.names)
        return frame.reset_index(drop=not kept).rename(columns=str)

    def read_text(self, path: Path, dialect: Dialect) -> TableText:
        frame = self._read_frame(path)
        text = frame.to_csv(sep="\t", index=False, na_rep="NaN", lineterminator="\n")
        return TableText(text, "\t", has_one_header=True)

    def read_signals(self, path: Path, dialect: Dialect) -> list[Signal]:
        return frame_signals(self._read_frame(path), dialect)


PARQUET = _Parquet("Parquet", rb"PAR1", (".parquet",))
