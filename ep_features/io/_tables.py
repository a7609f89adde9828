"""Recordings in tables: a column for each channel, and perhaps one of times."""

import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from .._files.column import read_columns
from .._files.frames import read_parquet
from .._files.rows import ID_NAME
from .._files.table import Dialect
from ._signals import Signal

_SECONDS = re.compile(r"(t|time|timestamp)([ _]*[(\[]?(s|sec|seconds)[)\]]?)?|seconds", re.I)
_OTHER_TIMES = re.compile(r"(t|time)[ _(\[]+(ms|us|µs|ns|min|h)[)\]]?", re.I)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}(?![\d,.])(?<!\.\d{3})|\d\d? [A-Za-z]{3,} \d{4}")
_DATE_NAMES = {"date", "datetime"}
_JITTER = 0.25  # Of a step.
_MOST_ABSENT = 100  # Rows, for each one present.


def _dates(cells: list[str], name: str) -> pd.DatetimeIndex:
    """Read ISO dates. To pass over any others would hide the order of the rows, and their gaps."""
    zoned = bool(re.search(r":\d\d[.\d]*(Z|[-+][\d:]+)$", cells[0]))
    dates = pd.to_datetime(cells, format="ISO8601", utc=zoned, errors="coerce")
    if (bad := np.flatnonzero(dates.isna() | [cell.isdecimal() for cell in cells])).size:
        raise ValueError(
            f"its column {name!r} has {cells[bad[0]]!r} at row {bad[0] + 1}. Write dates as "
            "2024-03-31 or 2024-03-31 12:00:00."
        )
    return dates


def _frame(path: Path, dialect: Dialect) -> pd.DataFrame:
    table, columns = read_columns(path, dialect), []
    for j in range(table.width):
        name, cells = table.names[j] if table.names else str(j), table.column(j)
        if _DATE.match(cells[len(cells) // 2]) or name.casefold() in _DATE_NAMES:
            columns.append(pd.Series(_dates(cells, name), name=name))
        elif table.is_numeric(j):
            columns.append(pd.Series(table.numbers([j], dialect.decimal)[:, 0], name=name))
    return pd.concat(columns, axis=1) if columns else pd.DataFrame()


def _places(seconds: np.ndarray, name: str) -> tuple[np.ndarray, float]:
    """Put rising times on an even clock. Return each one's place there, and the rate."""
    steps = np.diff(seconds)
    if (bad := np.flatnonzero(~np.isfinite(seconds))).size:
        raise ValueError(f"its column {name!r} lacks {bad.size} time(s).")
    if (bad := np.flatnonzero(~(steps > 0))).size:
        raise ValueError(f"its column {name!r} does not run one way, at row {bad[0] + 2}.")
    usual = np.quantile(steps, 0.25, method="lower")
    counts = np.rint(steps / steps[steps < 1.5 * usual].mean())
    places = np.r_[0, np.cumsum(counts)]
    step = (seconds[-1] - seconds[0]) / places[-1]
    uneven = (counts < 1) | (abs(steps / step - counts) > _JITTER)
    if uneven.any() or places[-1] > _MOST_ABSENT * len(places):
        row = uneven.argmax() if uneven.any() else counts.argmax()
        raise ValueError(
            f"its column {name!r} is not evenly spaced, at row {row + 2}. Resample the table, or "
            "remove that column to take the rows as evenly spaced."
        )
    return places.astype(np.intp), float(f"{1 / step:.9g}")


def read_table(path: Path, kind: str, dialect: Dialect) -> list[Signal]:
    """Read the columns of numbers. Times give the rate, and absent rows become gaps."""
    frame = read_parquet(path) if kind == "Parquet" else _frame(path, dialect)
    times: list[pd.Series] = []
    columns: list[pd.Series] = []
    for _, column in frame.items():
        if column.dtype.kind in "mM":
            times.insert(0, column)
        elif column.dtype.kind in "iuf" and not _OTHER_TIMES.fullmatch(column.name):
            (times if _SECONDS.fullmatch(column.name) else columns).append(column)
    columns = [c for c in columns if not ID_NAME.fullmatch(c.name.casefold())] or columns
    places, rate = np.arange(len(frame)), None
    start: datetime | None = None
    if times and len(frame) > 1:
        stamps = times[0]
        since = stamps - stamps.min()
        seconds = since.dt.total_seconds() if stamps.dtype.kind in "mM" else since
        order = -1 if seconds.iloc[0] > seconds.iloc[-1] else 1
        places, rate = _places(seconds.to_numpy(float, na_value=np.nan)[::order], stamps.name)
        places = places[::order]
        start = stamps.min().to_pydatetime() if stamps.dtype.kind == "M" else None
    signals = []
    for column in columns:
        values = np.full(places.max(initial=-1) + 1, np.nan)
        values[places] = column.to_numpy(float, na_value=np.nan)
        signals.append(Signal(column.name, values, rate, start=start))
    return signals
