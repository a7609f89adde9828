"""The part of a series that ``--start`` and ``--end`` choose."""

from contextlib import suppress

import numpy as np
import pandas as pd

from .._formats.signals import Signal
from .._recordings.durations import as_seconds
from ..plotting._trace import Trace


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
            when, first = pd.Timestamp(text), pd.Timestamp(signal.start)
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
    low = -np.inf if start is None else _tick("--start", start, trace, signal)
    high = np.inf if end is None else _tick("--end", end, trace, signal)
    slack = 1e-6 if trace.is_even else 0
    kept = (trace.ticks >= low - slack) & (trace.ticks < high - slack)
    if kept.sum() < 2:
        first, last = (f"{tick / trace.rate:.10g}" for tick in trace.ticks[[0, -1]])
        since = f", from {signal.start}" if signal.start else ""
        raise ValueError(
            f"--start and --end leave {kept.sum()} sample(s). The series runs from {first} to "
            f"{last} {trace.units}{since}."
        )
    return trace._replace(values=trace.values[kept], ticks=trace.ticks[kept])
