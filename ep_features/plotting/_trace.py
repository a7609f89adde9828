"""One series with its names and its axis of time."""

from datetime import datetime
from typing import NamedTuple

import numpy as np
from matplotlib import dates

_DAY = 86_400
_YEAR = 365.25 * _DAY
# Each unit of a period, with its seconds and the fewest of it that are used.
_UNITS = {
    "year": (_YEAR, 0.95),
    "month": (_YEAR / 12, 2),
    "day": (_DAY, 0.95),
    "hour": (3600, 0.95),
    "minute": (60, 2),
    "second": (1, 0.1),
    "millisecond": (1e-3, 0),
}


def rounded(value: float, digits: int) -> str:
    """Write a number to so many significant digits, with no exponent."""
    return np.format_float_positional(value, digits, fractional=False, trim="-")


class Trace(NamedTuple):
    """A series with its names, and its rate in ticks per ``unit``. An even sample takes a tick."""

    values: np.ndarray
    ticks: np.ndarray
    title: str
    quantity: str
    rate: float
    unit: str
    dates: tuple[datetime, float] | None = None  # That of tick 0, and the seconds in a tick.
    is_even: bool = True
    seconds: float | None = None  # In the unit, if periods may be given in another.

    @property
    def frequency_unit(self) -> str:
        return "Hz" if self.unit in ("s", "sec", "second", "seconds") else f"cycles per {self.unit}"

    @property
    def units(self) -> str:
        return self.unit if self.unit.endswith("s") or len(self.unit) == 1 else f"{self.unit}s"

    def name_frequency(self, frequency: float) -> str:
        return f"{rounded(frequency, 4)} {self.frequency_unit.removeprefix('cycles ')}"

    def name_period(self, frequency: float) -> str:
        """Write a period in the unit that suits it. Uneven times may fix it to many digits."""
        digits = 3 if self.is_even else 6
        if not self.seconds:
            length = rounded(1 / frequency, digits)
            return f"{length} {self.unit if length == '1' else self.units}"
        seconds = self.seconds / frequency
        name, size = next(
            (k, size) for k, (size, least) in _UNITS.items() if seconds >= least * size
        )
        weeks = seconds / (7 * _DAY)
        if name == "day" and weeks > 0.5 and abs(weeks - round(weeks)) < 0.01:
            name = "week"
            size = 7 * _DAY
        length = rounded(seconds / size, digits)
        return f"{length} {name}" if length == "1" else f"{length} {name}s"

    def times(self, ticks: np.ndarray) -> np.ndarray:
        """Return where some ticks lie on the axis of time."""
        if self.dates is None:
            return ticks / self.rate
        return dates.date2num(self.dates[0]) + ticks * self.dates[1] / _DAY
