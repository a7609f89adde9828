"""The one place where sampling rates are compared. Each question has its own tolerance."""

import math

_CLOCKS = 1e-4  # How far the clocks of two instruments differ.
_FEATURES = 0.005  # No band of the features is as narrow.
_ROUNDING = 0.01  # As when a user types 174 for 173.61.


class DefaultRate(float):
    """A sampling rate that the user did not give, so that a recording's own may replace it."""


def same_rate(one: float | None, other: float | None, tolerance: float = _CLOCKS) -> bool:
    """Whether two rates are one. Two that are not known are the same."""
    return abs(one / other - 1) <= tolerance if one and other else one == other


def same_to_a_model(one: float | None, other: float | None) -> bool:
    """Whether a model cannot tell two rates apart."""
    return same_rate(one, other, _FEATURES)


def contradicts_rate(given: float | None, own: float | None) -> bool:
    """Whether a user's rate is further from the data's own than rounding would put it."""
    return bool(given and own and not math.isclose(given, own, rel_tol=_ROUNDING))


def settle_rate(own: float | None, given: float | None) -> float | None:
    """Return a file's rate, or the given one if it has none. The two must not disagree."""
    if own and given and not same_rate(own, given):
        raise ValueError(f"it was sampled at {own:g} Hz, but the rate given is {given:g}.")
    return own or given
