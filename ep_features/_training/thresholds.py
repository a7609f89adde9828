"""Choose the probability from which an answer is positive, on answers for unseen groups.

With a chosen threshold, the intervals of the sensitivity and the specificity also span the
thresholds of all the folds, since few ill groups fix it poorly.
"""

import math

import numpy as np
import pandas as pd

_PARTS = 5
_ROUNDING = 1e-9


def effective_count(groups: np.ndarray) -> float:
    """Return how many groups of one size would tell as much as those of these rows."""
    sizes = pd.Series(groups).value_counts().to_numpy()
    return float(sizes.sum() ** 2 / np.sum(sizes**2))


def groups_needed(sensitivity: float) -> int:
    """Return the fewest positive groups that can vouch for a sensitivity."""
    return math.ceil(sensitivity / (1 - sensitivity) - _ROUNDING)


def _balanced(positives: np.ndarray, negatives: np.ndarray) -> float:
    """Return the cut between two scores at which the two kinds of error are most alike in share."""
    scores = np.union1d(positives, negatives)
    cuts = (scores[1:] + scores[:-1]) / 2 if len(scores) > 1 else scores
    missed = np.searchsorted(positives, cuts) / len(positives)
    false = 1 - np.searchsorted(negatives, cuts) / len(negatives)
    return float(cuts[np.lexsort([missed + false, np.maximum(missed, false)])[0]])


def choose_threshold(
    scores: np.ndarray, is_positive: np.ndarray, groups: np.ndarray, sensitivity: float | str
) -> float:
    """Return the threshold for a share of the positives, or the "balanced" one.

    A new positive group is as likely to rank anywhere among n known ones, so it falls under the
    k-th lowest with a chance of k / (n + 1). That sets k, and holds for scores of any distribution.
    Groups of several rows count their share of misses (Angelopoulos et al., 2024, conformal risk
    control). The threshold then moves halfway down to the next negative, which costs nothing here.
    """
    positives = np.sort(scores[is_positive])
    negatives = np.sort(scores[~is_positive])
    if not (len(positives) and len(negatives)):
        return 0.5
    if isinstance(sensitivity, str):
        return _balanced(positives, negatives)
    n = effective_count(groups[is_positive])
    may_miss = ((1 - sensitivity) * (n + 1) - 1) / n
    lowest = positives[max(math.floor(may_miss * len(positives) + _ROUNDING), 0)]
    return float((lowest + negatives[negatives < lowest].max(initial=0)) / 2)


def thresholds_of_others(
    scores: np.ndarray, is_positive: np.ndarray, table: pd.DataFrame, sensitivity: float | str
) -> np.ndarray:
    """Give each row the threshold that the other folds choose. Its own group never has a say."""
    groups = table["group"].to_numpy()
    parts = table["fold"].groupby(groups).transform("first").to_numpy()
    if not np.ptp(parts):
        parts = pd.factorize(groups)[0] % _PARTS
    thresholds = np.empty(len(scores))
    for part in np.unique(parts):
        others = parts != part
        chosen = choose_threshold(scores[others], is_positive[others], groups[others], sensitivity)
        thresholds[~others] = chosen
    return thresholds
