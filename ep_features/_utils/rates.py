"""The one place where sampling rates are compared and settled. Each question has its tolerance."""

import math
from typing import Any

from .arguments import check_number
from .notes import warn

_CLOCKS = 1e-4  # How far the clocks of two instruments differ.
_FEATURES = 0.005  # No band of the features is as narrow.
_ROUNDING = 0.01  # As when a user types 174 for 173.61.


class DefaultRate(float):
    """A sampling rate that the user did not give, so that a recording's own may replace it."""


PER_SAMPLE = DefaultRate(1)


def same_rate(one: float | None, other: float | None, tolerance: float = _CLOCKS) -> bool:
    """Whether two rates are one. Two that are not known are the same."""
    return abs(one / other - 1) <= tolerance if one and other else one == other


def same_to_a_model(one: float | None, other: float | None) -> bool:
    """Whether a model cannot tell two rates apart."""
    return same_rate(one, other, _FEATURES)


def contradicts_rate(given: float | None, own: float | None) -> bool:
    """Whether a user's rate is further from the data's own than rounding would put it."""
    return bool(given and own and not math.isclose(given, own, rel_tol=_ROUNDING))


def settle_rate(own: float | None, given: Any) -> float | None:
    """Return the caller's rate, or else the data's own. If they disagree, there is a warning."""
    if given is None or isinstance(given, DefaultRate):
        return own
    given = check_number("sampling_rate", given)
    if contradicts_rate(given, own):
        warn(f"The data is sampled at {own:g} Hz, but sampling_rate={given:g} is used.")
    return given
