"""A confidence interval for scores whose independent units are groups, not windows.

It is a Bayesian bootstrap over the groups, with two changes. One imaginary group is added, all
wrong for the lower end and all right for the upper, since a few groups that agree do not show that
the next one will (Gaffke, 2005). And each group counts as half an observation, since folds share
training data: near chance, that doubles the variance of a cross-validated score.
"""

import math

import numpy as np

_LEAST_IN_CLASS, _LEAST_IN_ALL = 3, 8
_DRAWS = 4000
_SHARE = 0.5


def mean_share_interval(hits: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """Bound the mean over the classes of the share that is right, with 95% confidence.

    Both tables have a row for each group and a column for each class.
    """
    rng = np.random.default_rng(0)
    n_classes = counts.shape[1]
    rows, repeats = np.unique(np.c_[hits, counts], axis=0, return_counts=True)
    weights = rng.gamma(_SHARE * repeats, size=(_DRAWS, len(rows)))  # Like groups are drawn as one.
    right, seen = np.split(weights @ rows, 2, axis=1)
    usual_size = (counts**2).sum(axis=0) / counts.sum(axis=0)
    unseen = rng.gamma(_SHARE / n_classes, size=(_DRAWS, n_classes)) * usual_size
    low, high = (np.mean((right + gain) / (seen + unseen), axis=1) for gain in (0, unseen))
    return float(np.quantile(low, 0.025)), float(np.quantile(high, 0.975))


def balanced_interval(hits: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """Bound the balanced accuracy, or give NaN if the groups are too few to say anything.

    Of two classes with three groups each, one labelling in ten is learnt without a fault by chance.
    """
    sizes = np.count_nonzero(counts, axis=0)
    if sizes.min() < _LEAST_IN_CLASS or sizes.sum() < _LEAST_IN_ALL:
        return math.nan, math.nan
    return mean_share_interval(hits, counts)


def ratio_interval(ours: np.ndarray, theirs: np.ndarray) -> tuple[float, float]:
    """Bound the ratio of two sums of errors, given by group, or give NaN if groups are too few.

    The imaginary group is a usual one on which the two are level.
    """
    if len(ours) < _LEAST_IN_ALL or not theirs.any():
        return math.nan, math.nan
    sums = np.c_[np.r_[ours, theirs.mean()], np.r_[theirs, theirs.mean()]]
    rng = np.random.default_rng(0)
    draws = np.array([rng.gamma(_SHARE, size=len(sums)) @ sums for _ in range(_DRAWS)])
    low, high = np.quantile(draws[:, 0] / draws[:, 1], [0.025, 0.975])
    return float(low), float(high)
