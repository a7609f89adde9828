"""Class and sample weights.

Our models can fit every training series, so weights in a loss would barely move them.
``class_weight`` therefore shifts the CNN's logits in training, the trees' prior, and the ridge's
intercept, which is set on leave-one-out residuals.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._utils.arguments import check_number

ClassWeight: TypeAlias = str | Mapping[Any, float] | None


def check_sample_weights(sample_weight: ArrayLike | None, n_samples: int) -> np.ndarray:
    """Return a weight for each sample."""
    weights = np.asarray(1.0 if sample_weight is None else sample_weight, dtype=float)
    if weights.ndim and weights.shape != (n_samples,):
        raise ValueError(f"sample_weight has shape {weights.shape}, for {n_samples} samples.")
    weights = np.broadcast_to(weights, n_samples)
    if (bad := np.flatnonzero(~np.isfinite(weights) | (weights < 0))).size:
        raise ValueError(
            f"sample_weight must be finite and not negative; got {weights[bad[0]]:g} at {bad[0]}."
        )
    return weights


def check_weights(
    y: np.ndarray, sample_weight: ArrayLike | None, class_weight: Any = None
) -> np.ndarray:
    """Return the product of each sample's own weight and its class's. Two classes must weigh."""
    weights = check_sample_weights(sample_weight, len(y))
    classes, codes = np.unique(y, return_inverse=True)
    if not len(y):
        raise ValueError("y has no samples.")
    if len(classes) < 2:
        raise ValueError(f"y has only one class, {classes.tolist()[0]!r}.")
    factors = _class_factors(class_weight, classes.tolist(), np.bincount(codes, weights))
    weights = weights * factors[codes]
    if (count := np.count_nonzero(np.bincount(codes, weights))) < 2:
        left = "one class" if count else "no class: all weights are zero"
        raise ValueError(f"Two classes need a weight above zero, but the weights leave {left}.")
    return weights


def label_offsets(y: np.ndarray, weights: np.ndarray, class_weight: Any) -> np.ndarray:
    """Return what the weights of the classes 0 and 1 add to the logit of each of several labels."""
    if not weights.any():
        raise ValueError("All weights are zero, so there is nothing to train on.")
    totals = np.c_[weights @ (1 - y), weights @ y]
    factors = np.array([_class_factors(class_weight, [0, 1], each) for each in totals])
    is_learnt = totals.all(axis=1)
    if not factors[is_learnt].all():
        raise ValueError("With several labels, the classes 0 and 1 both need a weight above zero.")
    factors[~is_learnt] = 1
    return np.log(factors[:, 1] / factors[:, 0])


def _class_factors(class_weight: Any, classes: list[Any], totals: np.ndarray) -> np.ndarray:
    if class_weight is None:
        return np.ones(len(classes))
    if isinstance(class_weight, str) and class_weight == "balanced":
        return totals.mean() / np.where(totals > 0, totals, np.inf)
    if not isinstance(class_weight, Mapping):
        raise ValueError(f"class_weight must be None, 'balanced' or a dict; got {class_weight!r}.")
    # A fold may lack a class, so a spare key is a slip only if a class has none.
    if (unknown := class_weight.keys() - classes) and set(classes) - class_weight.keys():
        raise ValueError(f"class_weight names {unknown.pop()!r}, but the classes are {classes}.")
    return np.array(
        [check_number(f"class_weight[{c!r}]", class_weight.get(c, 1), closed=True) for c in classes]
    )


def split_weights(
    codes: np.ndarray, weights: np.ndarray, n_classes: int
) -> tuple[np.ndarray, np.ndarray]:
    """Factor weights into each class's mean and each sample's weight within its class.

    A model that can fit every training sample barely notices weights in its loss. The means belong
    in its prior, where they move the boundary between the classes.
    """
    counts = np.bincount(codes, minlength=n_classes)
    means = np.bincount(codes, weights, n_classes) / np.maximum(counts, 1)
    return means / means.max(), weights / np.where(means > 0, means, 1)[codes]
