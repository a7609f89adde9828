"""Name the channels that look like labels or a clock. A model would learn the answer from them."""

import re
from collections.abc import Sequence

import numpy as np

from .._formats.signals import Signal
from .._formats.tables.headed import plain
from .._formats.tables.headings import is_ramp
from .._utils.notes import warn

_LABEL = re.compile(
    r"labels?|class(label|name|id)?|category|target|annotations?|stage|activity(id)?"
)
_MOST_CODES, _LEAST_RUN = 30, 20
_LEAST_POINTS, _HEAD, _MOST_POINTS = 9, 4096, 2**18


def _looks(signal: Signal) -> str:
    if _LABEL.fullmatch(plain(signal.name)):
        return "is named like labels"
    head = np.asarray(signal.values[:_HEAD], float)
    if len(head := head[np.isfinite(head)]) < _LEAST_POINTS:
        return ""
    in_table = signal.column is not None
    if not (head % 1).any():
        values = signal.values[:_MOST_POINTS]
        values = values[np.isfinite(values)]
        codes = values[np.r_[True, values[1:] != values[:-1]]]  # One for each run.
        if len(codes) == 1:
            return "is one whole number" if in_table else ""
        if len(codes) * _LEAST_RUN <= len(values) and len(np.unique(codes)) <= _MOST_CODES:
            return "has a few whole numbers in long runs"
    if in_table and signal.rate is None and is_ramp(head, jitter=0.1):
        return "rises evenly"
    return ""


def warn_of_odd_channels(channels: Sequence[tuple[str, Signal]]) -> None:
    """Warn of those among several named channels that may be no measurements. They stay."""
    found = [(name, looks) for name, x in channels if len(channels) > 1 and (looks := _looks(x))]
    if not found:
        return
    listed = ", ".join(f"{name} {looks}" for name, looks in found)
    message = (
        f"Some channels may be labels or a clock: {listed}. To leave them out, name the others in "
        "`channels`."
    )
    if any(looks == "rises evenly" for _, looks in found):
        message += " Times need a heading with their unit, such as 'time (ms)'."
    warn(message)
