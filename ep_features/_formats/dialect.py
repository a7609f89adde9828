"""What a user may say about how a file is written."""

import re
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from .._utils.arguments import check_flag, check_number, check_option
from .._utils.time_units import check_interval

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


def check_delimiter(value: object) -> str:
    """Return the one character that a user means."""
    if not isinstance(value, str) or len(_DELIMITERS.get(value, value)) != 1:
        raise ValueError(f"`delimiter` {value!r} is not one character, 'tab' or 'space'.")
    return _DELIMITERS.get(value, value)


def check_date_format(value: object) -> str:
    """Return a format of dates if pandas takes it."""
    import pandas as pd  # It is slow to load, and the command's help needs none.

    fault = "it is no text"
    if isinstance(value, str):
        try:
            pd.to_datetime(["?"], format=value, errors="coerce")
            return value
        except re.error:
            fault = "it gives a field twice. Months are %m, and minutes %M"
        except ValueError as error:
            fault = str(error)
    raise ValueError(f"`date_format` {value!r} is not like %d/%m/%Y: {fault}")


def check_timezone(value: object) -> ZoneInfo:
    """Return the zone that a user names."""
    try:
        return value if isinstance(value, ZoneInfo) else ZoneInfo(str(value))
    except (OSError, ValueError, ZoneInfoNotFoundError):
        raise ValueError(f"`timezone` {value!r} is not a zone such as 'Europe/Paris'.") from None


def check_rate(value: object) -> float:
    """Return a sampling rate at which times can be computed."""
    rate = check_number("sampling_rate", value)
    if not 1e-30 < rate < 1e30:
        raise ValueError(f"`sampling_rate` {value!r} is not between 1e-30 and 1e30.")
    return rate


@dataclass(frozen=True)
class Dialect:
    """What the user said about a file. None is to be detected."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    date_format: str | None = None
    evenly_spaced: bool = False
    sampling_rate: float | None = None
    forgives_bare_times: bool = False  # As plot does, if they are uneven and have no unit.
    timezone: ZoneInfo | None = None
    time_column: str | None = None  # Whose times are taken as they are, even or not.
    advice_on_uneven: str = ""  # How the caller can name that, with {} for the column.
    resample: float | None = None  # The seconds in a cell of the grid to put the samples on.

    def for_annotations(self) -> "Dialect":
        """Keep what holds for the annotations of a recording too. The rest describes its table."""
        return Dialect(self.encoding, timezone=self.timezone)

    @classmethod
    def checked(
        cls,
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
        header: bool | None = None,
        date_format: str | None = None,
        evenly_spaced: bool = False,
        sampling_rate: float | None = None,
        timezone: str | None = None,
        resample: Any = None,
    ) -> "Dialect":
        """Build a dialect from a user's arguments."""
        if not isinstance(encoding, str | None):
            raise ValueError(f"`encoding` must be a name such as 'cp1252'; got {encoding!r}.")
        return cls(
            encoding,
            None if delimiter is None else check_delimiter(delimiter),
            check_option("`decimal`", decimal, (".", ",", None)),
            None if header is None else check_flag("`header`", header),
            None if date_format is None else check_date_format(date_format),
            check_flag("`evenly_spaced`", evenly_spaced),
            None if sampling_rate is None else check_rate(sampling_rate),
            timezone=None if timezone is None else check_timezone(timezone),
            resample=None if resample is None else check_interval("`resample`", resample),
        )
