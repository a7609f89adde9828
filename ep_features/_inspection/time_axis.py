"""The one rule for a signal's time axis.

The rate is the file's unless the caller gives one, and a unit of time converts it. A band is in the
units of that rate, or names its own.
"""

import re
from typing import NamedTuple

from .._utils.arguments import check_number
from .._utils.notes import warn
from .._utils.rates import contradicts_rate
from .._utils.time_units import seconds_in

_FREQUENCY = re.compile(r"(.*?[\d.])\s*(?:(k|m)?(hz)|(?:/|per )\s*(\S.*)|(rpm|bpm))", re.IGNORECASE)
_NATURAL_UNITS = "year", "day", "hour"


class Frequency(NamedTuple):
    """Cycles per ``unit``. With no unit, that of the sampling rate is meant."""

    value: float
    unit: str | None = None

    @classmethod
    def parse(cls, text: str) -> "Frequency":
        """Read 0.1, 0.1Hz, 2kHz, 1800rpm or 2/year."""
        if not (match := _FREQUENCY.fullmatch(text.strip())):
            return cls(float(text))
        factor = {"k": 1e3, "K": 1e3, "m": 1e-3, "M": 1e6, None: 1}[match[2]]
        return cls(float(match[1]) * factor, "second" if match[3] else match[4] or "minute")

    def per(self, unit: str, rate: float) -> float:
        """Return the cycles in a unit that holds ``rate`` samples."""
        if self.unit is None or self.unit == unit:
            return self.value
        if _is_sample(self.unit):
            return self.value * rate
        if (wanted := seconds_in(unit)) and (own := seconds_in(self.unit)):
            return self.value * wanted / own
        raise ValueError(
            f"A frequency per {self.unit} cannot be converted to one per {unit}. Give the sampling "
            "rate in a unit of time, or the band as bare numbers."
        )


def _is_sample(unit: str) -> bool:
    return unit.casefold() in ("sample", "samples")


def natural_unit(seconds: float) -> str:
    """Return the longest unit that a stretch of time holds five of."""
    return next((x for x in _NATURAL_UNITS if seconds >= 5 * (seconds_in(x) or 0)), "second")


class TimeAxis(NamedTuple):
    """Samples per ``unit``."""

    rate: float
    unit: str

    @classmethod
    def settle(cls, own: float | None, given: float | None, unit: str | None) -> "TimeAxis":
        """Combine a file's rate in Hz with a caller's rate and unit."""
        seconds = seconds_in(unit or "second")
        converted = float(f"{own * seconds:.10g}") if own and seconds else None
        if given is not None:
            axis = cls(check_number("`sampling_rate`", given), unit or "second")
            if contradicts_rate(given, converted):
                warn(
                    f"The file has {converted:.6g} samples per {axis.unit}, not {given:g} as given."
                )
            return axis
        if not own or (unit and _is_sample(unit)):
            return cls(1.0, unit or "sample")
        if not converted:
            raise ValueError(
                f"The file's rate, {own:g} Hz, cannot be converted to the unit {unit!r}. Give "
                f"`sampling_rate` too, as the samples in one {unit}."
            )
        return cls(converted, unit or "second")
