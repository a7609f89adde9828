"""Recordings in tables: a column for each channel, and perhaps one of times."""

import math

import numpy as np
import pandas as pd

from ..dialect import Dialect
from ..signals import Signal
from .columns import read_columns
from .layout import TableText
from .rows import ID_NAME
from .times import Times, is_time_name, read_times, time_candidates, time_heading


def text_signals(source: TableText, dialect: Dialect) -> list[Signal]:
    """Read the columns of numbers. Times give the rate, and absent rows become gaps."""
    table = read_columns(source, dialect)
    names = table.names or list(map(str, range(table.width)))
    columns = [
        pd.Series(table.numbers([j], dialect.decimal)[:, 0], name=name)
        for j, name in enumerate(names)
        if table.is_numeric(j) and not time_heading(table, j)
    ]
    times = read_times(time_candidates(table, dialect), len(table.rows), dialect, table.lines)
    return _signals(columns, times, dialect)


def frame_signals(frame: pd.DataFrame, dialect: Dialect) -> list[Signal]:
    """Do as ``text_signals`` does, for a table whose columns have types."""
    columns = [column for _, column in frame.items()]
    channels = [c for c in columns if c.dtype.kind in "iuf" and not is_time_name(c.name)]
    return _signals(channels, read_times(columns, len(frame), dialect), dialect)


def _rate(times: Times, given: float | None) -> float | None:
    """Return the stamps' rate, or the user's if rounding or jitter explains the difference."""
    step = times.clock.step if times.is_counted else times.seconds  # Bare times are seconds.
    if not step:
        return None
    slack = 1 / times.clock.places.max()
    return (
        given
        if given and math.isclose(given * step, 1, rel_tol=slack)
        else float(f"{1 / step:.9g}")
    )


def _signals(columns: list[pd.Series], times: Times, dialect: Dialect) -> list[Signal]:
    columns = [c for c in columns if not ID_NAME.fullmatch(c.name.casefold())] or columns
    rate, spread = _rate(times, dialect.sampling_rate), times.clock.spread
    return [
        Signal(c.name, spread(c.to_numpy(float, na_value=np.nan)), rate, start=times.start)
        for c in columns
    ]
