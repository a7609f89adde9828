"""Read one series of a file, and keep the part between two times."""

from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.signals import Signal
from .._recordings.channels import Choice
from .._recordings.recording import open_recording
from .._utils.time_units import as_seconds
from ..plotting._trace import Trace


def _choose(signals: list[Signal], reference: str | None) -> list[int]:
    """Choose as for any recording, except that in a table a number counts all the columns."""
    if reference is None:
        return Choice(first=1).choose(signals)
    columns = {x.column + 1: i for i, x in enumerate(signals) if x.column is not None}
    if not columns:
        return Choice.of_words([reference]).choose(signals)
    number = {"first": "1", "last": str(max(columns))}.get(reference, reference)
    if number.isdecimal() and not any(reference in x.headings for x in signals):
        if int(number) not in columns:
            raise ValueError(f"it has no column {number}; numbers run from 1 to {max(columns)}.")
        if fault := signals[columns[int(number)]].fault:
            raise ValueError(fault)
        return [columns[int(number)]]
    return Choice((reference,), 1).choose(signals)


def _column_name(signal: Signal) -> str:
    number = f"column {(signal.column or 0) + 1}"
    return f"{number} ({signal.name!r})" if signal.headings else number


def _choose_one(signals: list[Signal], reference: str | None) -> list[int]:
    places = _choose(signals, reference)
    if len(places) == 1:
        return places
    if signals[places[0]].column is None:
        raise ValueError(f"choose one with `channel`: {Choice(first=1).listing(signals, places)}.")
    names = ", ".join(_column_name(signals[i]) for i in places[:40])
    raise ValueError(f"choose the series with `column`. Columns of numbers: {names}.")


def read_one_series(path: Path, channel: str | None, dialect: Dialect) -> Signal:
    """Return a channel or a column in order of time, with NaN for its gaps."""
    choose = partial(_choose_one, reference=channel)
    line, (signal,), _ = open_recording([path], dialect, choose, as_fallback=True)
    with naming(path):
        if dialect.time_column and signal.column is None:
            raise ValueError("`time_column` is for a table with a column for each series.")
        return signal._replace(values=line.whole()[0], resumes=())


def _tick(option: str, text: str, trace: Trace, signal: Signal) -> float:
    """Read a place on the picture's axis of time, a duration from the beginning, or a date."""
    if trace.dates is None:
        with suppress(ValueError):
            return float(text) * trace.rate
    with suppress(ValueError):
        if per_second := signal.rate or (trace.rate if trace.unit == "second" else None):
            return trace.ticks[0] + as_seconds(option, text) * per_second
    with suppress(ValueError):
        if signal.start and signal.rate and text[:4].isdecimal():
            when = pd.Timestamp(text)
            first = pd.Timestamp(signal.start)
            if when.tz is None:
                when = when.tz_localize(first.tz, ambiguous=True, nonexistent="shift_forward")
            if (when.tz is None) == (first.tz is None):
                return (when - first).total_seconds() * signal.rate
    forms = [] if trace.dates else [f"a number of {trace.units}"]
    if signal.rate:
        forms.append("a duration such as 90s")
    if signal.start:
        forms.append(f"a date such as {signal.start:%Y-%m-%dT%H:%M}")
    raise ValueError(f"{option} must be {' or '.join(forms)}; got {text!r}.")


def within(trace: Trace, signal: Signal, start: str | None, end: str | None) -> Trace:
    """Keep the samples from a start up to an end, at their own times."""
    if start is None and end is None:
        return trace
    low = -np.inf if start is None else _tick("`start`", start, trace, signal)
    high = np.inf if end is None else _tick("`end`", end, trace, signal)
    slack = 1e-6 if trace.is_even else 0
    kept = (trace.ticks >= low - slack) & (trace.ticks < high - slack)
    if kept.sum() < 2:
        first, last = (f"{tick / trace.rate:.10g}" for tick in trace.ticks[[0, -1]])
        since = f", from {signal.start}" if signal.start else ""
        raise ValueError(
            f"`start` and `end` leave {kept.sum()} sample(s). The series runs from {first} to "
            f"{last} {trace.units}{since}."
        )
    return trace._replace(values=trace.values[kept], ticks=trace.ticks[kept])
