"""A confidence interval for scores whose independent units are groups, not windows.

It is a Bayesian bootstrap over the groups, with two changes. One imaginary group is added, all
wrong for the lower end and all right for the upper, since a few groups that agree do not show that
the next one will (Gaffke, 2005). And each group counts as half an observation, since folds share
training data: near chance, that doubles the variance of a cross-validated score.
"""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import rankdata

_LEAST_IN_CLASS, _LEAST_IN_ALL = 3, 8
_DRAWS = 4000
_SHARE = 0.5


def mean_share_interval(
    hits: np.ndarray, counts: np.ndarray, n_imaginary: float = 1
) -> tuple[float, float]:
    """Bound the mean over the classes of the share that is right, with 95% confidence.

    Both tables have a row for each group and a column for each class.
    """
    rng = np.random.default_rng(0)
    n_classes = counts.shape[1]
    rows, repeats = np.unique(np.c_[hits, counts], axis=0, return_counts=True)
    weights = rng.gamma(_SHARE * repeats, size=(_DRAWS, len(rows)))  # Like groups are drawn as one.
    right, seen = np.split(weights @ rows, 2, axis=1)
    usual_size = (counts**2).sum(axis=0) / counts.sum(axis=0)
    unseen = rng.gamma(n_imaginary * _SHARE / n_classes, size=(_DRAWS, n_classes)) * usual_size
    low, high = (np.mean((right + gain) / (seen + unseen), axis=1) for gain in (0, unseen))
    return float(np.quantile(low, 0.025)), float(np.quantile(high, 0.975))


def balanced_interval(
    hits: np.ndarray, counts: np.ndarray, n_imaginary: float = 1
) -> tuple[float, float]:
    """Bound the balanced accuracy, or give NaN if the groups are too few to say anything.

    Of two classes with three groups each, one labelling in ten is learnt without a fault by chance.
    """
    sizes = np.count_nonzero(counts, axis=0)
    if sizes.min() < _LEAST_IN_CLASS or sizes.sum() < _LEAST_IN_ALL:
        return math.nan, math.nan
    return mean_share_interval(hits, counts, n_imaginary)


def by_group(rows: pd.DataFrame, values: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Add up values, and count them, for each group and true class of some predictions.

    A window that was tested several times still counts once.
    """
    once = rows.assign(value=np.asarray(values, float)).groupby(level=0)
    windows = once.agg({"group": "first", "true": "first", "value": "mean"})
    cells = windows.groupby(["group", "true"])["value"]
    sums, counts = (x.unstack(fill_value=0).to_numpy(float) for x in (cells.sum(), cells.size()))
    return sums, counts


def share_with_interval(rows: pd.DataFrame, is_right: ArrayLike) -> tuple[float, float, float]:
    """Return the share of one class's rows that is right, and its bounds."""
    hits, counts = by_group(rows, is_right)
    return float(hits.sum() / counts.sum()), *mean_share_interval(hits, counts)


def auc_with_interval(
    rows: pd.DataFrame, scores: np.ndarray, is_positive: np.ndarray
) -> tuple[float, float, float]:
    """Return the area under the ROC curve, and its bounds.

    Each row beats some share of the other class, and the mean of that over either class is the
    area. Its error is the sum of both means' errors (DeLong et al., 1988), which is twice the error
    of their average.
    """
    within = pd.Series(scores).groupby(is_positive).rank().to_numpy()
    below = rankdata(scores) - within
    wins = np.where(is_positive, below / np.sum(~is_positive), 1 - below / np.sum(is_positive))
    auc = float(wins[is_positive].mean())
    hits, counts = by_group(rows, wins)
    hits = hits.round(2)  # Like groups are drawn as one.
    middle = np.mean(hits.sum(axis=0) / counts.sum(axis=0))
    bounds = np.array(balanced_interval(hits, counts, n_imaginary=0.5))  # It is doubled too.
    low, high = np.clip(auc + 2 * (bounds - middle), 0, 1)
    return auc, float(low), float(high)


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


def gain_interval(
    gains: np.ndarray, weights: np.ndarray, groups: np.ndarray
) -> tuple[float, float]:
    """Bound the weighted mean of gains from -1 to 1, such as one model's hits less another's."""
    sums = (
        pd.DataFrame({"hits": weights * (1 + gains) / 2, "counts": weights}).groupby(groups).sum()
    )
    hits, counts = np.hsplit(sums.to_numpy(), 2)
    low, high = mean_share_interval(hits, counts, n_imaginary=0.5)  # It is doubled too.
    return 2 * low - 1, 2 * high - 1
