"""The one walk through composite estimators, fitted or not."""

from collections.abc import Iterator
from typing import Any, NamedTuple

_METHODS = "fit", "predict", "predict_proba"


class Member(NamedTuple):
    """An estimator that another one holds."""

    attribute: str  # Of the holder.
    name: str  # Its own in a list of named steps, or else that of the attribute.
    estimator: Any


def _held(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list | tuple):
        is_named = len(value) > 1 and isinstance(value[0], str)
        for item in value:
            yield from _held(value[0] if is_named else name, item)
    elif isinstance(value, dict):
        for item in value.values():
            yield from _held(name, item)
    elif any(hasattr(type(value), method) for method in _METHODS):
        yield name, value


def members(model: Any) -> list[Member]:
    """List the estimators in a model's attributes, whatever those are called.

    A wrapper keeps its unfitted template too, so what it has fitted comes first.
    """
    found = [
        Member(attribute, name, estimator)
        for attribute, value in getattr(model, "__dict__", {}).items()
        for name, estimator in _held(attribute, value)
    ]
    return sorted(found, key=lambda member: not member.attribute.endswith("_"))


def parts(model: Any) -> list[Any]:
    """List a model and all the estimators inside it, each before its own members."""
    found: dict[int, Any] = {}
    waiting = [model]
    while waiting:
        part = waiting.pop()
        if id(part) not in found:
            found[id(part)] = part
            waiting += [member.estimator for member in reversed(members(part))]
    return list(found.values())
