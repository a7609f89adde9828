"""Parquet files, through pandas and pyarrow."""

from pathlib import Path

import pandas as pd

from ..dialect import Dialect
from ..errors import need, parsing
from ..signals import Signal
from .base import TableFormat
from .columns import frame_signals, with_index
from .layout import TableText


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
