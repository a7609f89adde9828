"""Checks of scalar and short-list arguments. Every error quotes the value and what is allowed."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def check_option(name: str, value: Any, options: Sequence[Any]) -> Any:
    """Return ``value`` if it is one of ``options``, which are strings or None."""
    if (value is None or isinstance(value, str)) and value in options:
        return value
    raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.")


def check_flag(name: str, value: Any) -> bool:
    """Return ``value`` if it is a boolean."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def check_integer(name: str, value: Any, low: int) -> int:
    """Return ``value`` if it is a whole number of at least ``low``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < low:
        raise ValueError(f"{name} must be an integer of at least {low}; got {value!r}.")
    return int(value)


def check_number(
    name: str, value: Any, low: float = 0.0, high: float = math.inf, *, closed: bool = False
) -> float:
    """Return ``value`` if it is finite and between the bounds, which ``closed`` includes."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and (low <= number <= high if closed else low < number < high):
            return number
    left = "[" if closed else "("
    right = "]" if closed and high < math.inf else ")"
    raise ValueError(f"{name} must be a number in {left}{low:g}, {high:g}{right}; got {value!r}.")


def check_numbers(name: str, values: ArrayLike, allowed: str) -> np.ndarray:
    """Return one number or a flat, non-empty list of them as a new float64 vector."""
    try:
        array = np.atleast_1d(values)
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind not in "iuf" or array.ndim != 1 or not array.size:
        raise ValueError(f"{name} must be one or more numbers in {allowed}; got {values!r}.")
    return array.astype(float)


def check_names(name: str, values: Any, count: int) -> list[Any]:
    """Return that many names. None numbers them from 0."""
    names = list(range(count)) if values is None else np.atleast_1d(values).tolist()
    if len(names) != count:
        raise ValueError(f"{name} must be {count} name(s); got {values!r}.")
    return names


def check_levels(name: str, levels: ArrayLike | None) -> np.ndarray:
    """Return the levels as a vector; None gives the paper's 0.05, 0.07 … 0.95."""
    if levels is None:
        return np.arange(5, 96, 2) / 100
    array = check_numbers(name, levels, "(0, 1)")
    bad = array[~((array > 0) & (array < 1))]
    if bad.size:
        raise ValueError(f"{name} must lie strictly between 0 and 1, in (0, 1); got {bad[0]:g}.")
    return array


def check_orders(name: str, value: Any) -> int | tuple[int, ...]:
    """Return a whole number from 0, or a tuple of distinct ones if several are listed."""
    if not isinstance(value, list | tuple | range) and not np.ndim(value):
        return check_integer(name, value, 0)
    orders = tuple(check_integer(name, order, 0) for order in value)
    if not orders or len(set(orders)) < len(orders):
        raise ValueError(f"{name} must list distinct orders, as in (0, 16); got {value!r}.")
    return orders
