"""The folds of a cross-validation."""

from numbers import Integral
from typing import Any

import numpy as np
from sklearn.model_selection import PredefinedSplit, StratifiedGroupKFold, StratifiedKFold, check_cv
from sklearn.utils import check_random_state

from .._utils.arguments import check_integer
from .groups import group_codes

Splits = list[tuple[np.ndarray, np.ndarray]]


def make_splits(cv: Any, y: np.ndarray, groups: Any, seed: int) -> Splits:
    """Return checked folds. A number of them keeps each group whole."""
    group_codes(groups, len(y))
    if cv is None or isinstance(cv, Integral):
        kind = StratifiedKFold if groups is None else StratifiedGroupKFold
        cv = kind(check_integer("cv", 5 if cv is None else cv, 2), shuffle=True, random_state=seed)
    splits = list(check_cv(cv, y, classifier=True).split(np.empty((len(y), 1)), y, groups))
    if not splits:
        raise ValueError(f"cv gave no splits: {cv!r}.")
    for fold, (train, test) in enumerate(splits):
        if len(np.unique(y[train])) < 2 or not len(y[test]):
            raise ValueError(f"Fold {fold} needs two classes to train on and a series to test.")
    return splits


def fixed_folds(folds: np.ndarray) -> PredefinedSplit:
    """Return the splitter of a column that names each series' fold. -1 is always trained on."""
    if folds.dtype.kind == "f" and np.isnan(folds).any():
        raise ValueError(f"`folds` is NaN for series {np.isnan(folds).argmax()}.")
    codes = np.unique(folds, return_inverse=True)[1]
    return PredefinedSplit(np.where(folds == ("-1" if folds.dtype.kind == "U" else -1), -1, codes))


def check_classes(y: np.ndarray) -> None:
    """Refuse labels that mostly occur once."""
    if (count := len(np.unique(y))) > max(len(y) // 2, 2):
        raise ValueError(
            f"{len(y)} series have {count} different labels, which look like ids or samples. "
            "Check which column or array holds the labels."
        )


def as_seed(random_state: Any) -> Any:
    """Return one integer, so that several steps can be seeded alike."""
    if isinstance(random_state, Integral):
        return random_state
    return check_random_state(random_state).randint(2**31 - 1)
