"""Lengths of time as users give them: a count of samples, or a duration such as "250ms"."""

from datetime import timedelta
from typing import Any, TypeAlias

import numpy as np

from .._utils.arguments import check_integer
from .._utils.time_units import as_seconds

Length: TypeAlias = int | str | timedelta | np.timedelta64


def _countable(name: str, value: Any, samples: Any) -> Any:
    if samples > 2**53:
        raise ValueError(f"`{name.strip('`')}` is {value}, which is longer than any recording.")
    return samples


def check_length(name: str, value: Any, least: int) -> int | float | None:
    """Return a count of samples as an int, and a duration as a float of seconds."""
    if value is None:
        return None
    if isinstance(value, str) and value.strip().isdecimal():
        value = int(value)
    if isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64):
        return _countable(name, value, check_integer(name, value, least))
    try:
        return as_seconds(name, value)
    except ValueError:
        raise ValueError(
            f"{name} must be an integer count of samples, or a duration such as 4s, 250ms or "
            f"2min; got {value!r}."
        ) from None


def as_samples(name: str, value: Any, rate: float | None, least: int) -> int | None:
    """Return the samples in a length, to the nearest. None stays None."""
    length = check_length(name, value, least)
    if not isinstance(length, float):
        return length
    if rate is None:
        raise ValueError(
            f"{name} is the duration {value}, but there is no sampling rate. Give one, or count "
            f"the {name} in samples."
        )
    if (count := round(_countable(name, value, length * rate))) < least:
        advice = " If a table's times are not in seconds, give its `sampling_rate`."
        raise ValueError(
            f"{name} is {value}, which is {count} sample(s) at {rate:g} Hz. It needs {least}."
            + (advice if rate < 1 else "")
        )
    return count
