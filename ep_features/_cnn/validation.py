"""Choose the series that a network is validated on. Unlike skorch's, it copes with tiny classes."""

import math
from typing import Any

import numpy as np
from skorch.callbacks import Callback

from .._utils.notes import warn


def _series_of_each_class(
    codes: np.ndarray, fraction: float, random: np.random.RandomState
) -> np.ndarray:
    held_out = np.zeros(len(codes), bool)
    for code in np.unique(codes):
        rows = random.permutation(np.flatnonzero(codes == code))
        held_out[rows[: min(math.ceil(fraction * len(rows)), len(rows) - 1)]] = True
    return held_out


def _whole_groups(
    codes: np.ndarray, groups: np.ndarray, fraction: float, random: np.random.RandomState
) -> np.ndarray:
    """Take groups in a random order, while each adds to a class that lacks its share.

    None is taken that would leave a class with nothing to train on.
    """
    counts = np.zeros((groups.max() + 1, codes.max() + 1), int)
    np.add.at(counts, (groups, codes), 1)
    totals, held, chosen = counts.sum(axis=0), np.zeros(counts.shape[1], int), []
    order = random.permutation(len(counts))
    is_large = (counts > totals / 2).any(axis=1)  # Those come last, if at all.
    for group in order[np.argsort(is_large[order], kind="stable")]:
        own = counts[group] > 0
        is_needed = held[own] == 0 if is_large[group] else held[own] < fraction * totals[own]
        if is_needed.any() and (held + counts[group] < totals)[own].all():
            held += counts[group]
            chosen.append(group)
    return np.isin(groups, chosen)


def hold_out(
    codes: np.ndarray, groups: np.ndarray | None, fraction: float, random: np.random.RandomState
) -> np.ndarray:
    """Mark about a fraction of each class: whole groups, if they allow it."""
    if groups is not None:
        if (held_out := _whole_groups(codes, groups, fraction, random)).any():
            return held_out
        warn(
            "No group can be held out and leave every class to train on, so single series are. "
            "The validation loss is then too good for new groups."
        )
    if not (held_out := _series_of_each_class(codes, fraction, random)).any():
        raise ValueError("early_stopping needs a class with at least two samples.")
    return held_out


def unnamed(callbacks: Any) -> list[Callback]:
    """Return a user's callbacks, less any names."""
    if callbacks is None:
        return []
    if isinstance(callbacks, list | tuple):
        found = [each[-1] if isinstance(each, list | tuple) else each for each in callbacks]
        if all(isinstance(each, Callback) for each in found):
            return found
    raise ValueError(f"callbacks must be a list of skorch's Callback objects; got {callbacks!r}.")


def needs_validation(callback: Callback) -> bool:
    """Whether a callback scores held-out data, or watches a score of it."""
    watched = str(getattr(callback, "monitor", ""))
    return watched.startswith("valid") or not getattr(callback, "on_train", True)
