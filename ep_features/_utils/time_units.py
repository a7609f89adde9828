"""Units of time, and durations as users write them."""

import math
import re
from contextlib import suppress
from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np

HOUR = 3600.0
DAY = 86_400.0
YEAR = 365.25 * DAY
_UNITS = {
    "ns|nsec|nanoseconds?": 1e-9,
    "[uμ]s|[uμ]sec|micros|microseconds?": 1e-6,
    "ms|msec|millis|milliseconds?": 1e-3,
    "s|secs?|seconds?": 1.0,
    "mins?|minutes?": 60.0,
    "h|hrs?|hours?": HOUR,
    "d|days?": DAY,
    "weeks?": 7 * DAY,
    "months?": YEAR / 12,
    "quarters?": YEAR / 4,
    "yrs?|years?": YEAR,
}
_DURATION = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\w+)\s*")


def seconds_in(unit: str) -> float | None:
    """Return the seconds in a unit of time, by any of its usual names. None is an unknown one."""
    found = (size for names, size in _UNITS.items() if re.fullmatch(names, unit.casefold()))
    return next(found, None)


def as_seconds(name: str, value: Any) -> float:
    """Return the seconds of a ``timedelta``, or of a number with a unit of time."""
    seconds = math.nan
    if isinstance(value, timedelta):
        seconds = value / timedelta(seconds=1)
    elif isinstance(value, np.timedelta64):
        seconds = float(value / np.timedelta64(1, "s"))
    elif isinstance(value, str) and (match := _DURATION.fullmatch(value)):
        seconds = float(match[1]) * (seconds_in(match[2]) or math.nan)
    if not 0 <= seconds < math.inf:
        raise ValueError(f"{name} must be a duration such as 4s, 250ms or 2min; got {value!r}.")
    return seconds


def check_interval(name: str, value: Any) -> float:
    """Return the seconds of a duration that is not 0. A bare number counts seconds."""
    seconds = math.nan
    with suppress(TypeError, ValueError):
        seconds = as_seconds(name, value)
    if isinstance(value, str | Real) and not isinstance(value, bool | np.timedelta64):
        with suppress(ValueError):
            seconds = float(value)
    if not 1e-30 < seconds < 1e30:
        raise ValueError(
            f"{name} must be a duration such as 30s or 5min, or a number of seconds; got {value!r}."
        )
    return seconds
