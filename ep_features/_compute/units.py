"""The unit of a call's frequencies: by its sampling rate, the data's own, or astropy's units."""

from typing import Any, NamedTuple

from .._utils.notes import warn
from .._utils.rates import settle_rate
from .grid import Band
from .panel import Panel


def is_quantity(value: Any) -> bool:
    """Whether a value has a unit of astropy's."""
    return getattr(value, "unit", None) is not None and hasattr(value, "value")


def in_unit(name: str, quantity: Any, unit: str) -> Any:
    """Return the plain numbers of a quantity, in some unit."""
    try:
        return quantity.unit.to(unit, quantity.value)
    except ValueError:
        raise ValueError(
            f"{name} has the unit '{quantity.unit}', which cannot be converted to {unit}."
        ) from None


class FrequencyUnit(NamedTuple):
    """The sampling rate to compute with, and the size of 1 Hz among frequencies in its unit."""

    rate: float
    hertz: float | None  # None, if nothing says how long a sample lasts.

    @classmethod
    def of(cls, panel: Panel, given: Any) -> "FrequencyUnit":
        """Settle the unit of evenly spaced series."""
        own = panel.metadata.rate
        if is_quantity(given):
            rate = settle_rate(own, float(in_unit("sampling_rate", given, "Hz"))) or 1.0
            return cls(rate, 1.0)
        rate = settle_rate(own, given) or 1.0
        return cls(rate, rate / own if own else None)

    @classmethod
    def of_times(cls, seconds: float | None, given: Any) -> "FrequencyUnit":
        """Settle the unit of series with times, given the seconds in a unit of those."""
        rate = settle_rate(None, given) or 1.0
        return cls(rate, seconds and rate * seconds)

    def number(self, name: str, frequency: Any) -> Any:
        """Convert frequencies that have a unit. Any others are in this unit already."""
        if not is_quantity(frequency):
            return frequency
        if self.hertz:
            return in_unit(name, frequency, "Hz") * self.hertz
        warn(
            f"The unit of {name}, '{frequency.unit}', is not converted, since the samples have no "
            "unit of time. Give one to `sampling_rate` or to the times."
        )
        return frequency.value

    def limits(self, low: Any, high: Any) -> tuple[float, Any, Any]:
        """Return the rate and the ends of a band, as plain numbers."""
        return self.rate, self.number("min_frequency", low), self.number("max_frequency", high)

    def band(self, low: Any, high: Any, *division: Any) -> Band:
        """Build the band of evenly spaced series."""
        return Band.checked(*self.limits(low, high), *division)
