"""What a user may say about how a file is written."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    """What the user said about a text file. None is to be detected."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    date_format: str | None = None
    evenly_spaced: bool = False
    sampling_rate: float | None = None
    forgives_bare_times: bool = False  # As plot does, if they are uneven and have no unit.
