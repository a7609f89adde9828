"""Groups of series, such as one patient's, which a model leaves out together to judge itself."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._utils.frames import as_codes

Blocks: TypeAlias = list[np.ndarray]  # The rows of each group.

LEAST_GROUPS = 8  # With fewer, a model without one of them is too unlike the whole.


def group_codes(groups: Any, n_rows: int) -> np.ndarray | None:
    """Number the groups in the order of their first rows. None is a group for each row."""
    if groups is None:
        return None
    codes, names = as_codes("groups", groups, n_rows, sort=False)
    return codes if len(names) < n_rows else None


def weighty_blocks(
    groups: Any, weights: np.ndarray, classes: np.ndarray | None = None
) -> Blocks | None:
    """Return each group's places among the rows that have a weight, if there are enough groups.

    Each class must be in two of them, since it cannot be judged when its only one is left out.
    """
    if (codes := group_codes(groups, len(weights))) is None:
        return None
    kept = pd.Series(codes[weights > 0])
    if not LEAST_GROUPS <= kept.nunique() < len(kept):
        return None
    if classes is not None and kept.groupby(classes[weights > 0]).nunique().min() < 2:
        return None
    return list(kept.groupby(kept).indices.values())


def in_folds(blocks: Blocks, n_folds: int) -> Blocks:
    """Deal the groups into at most that many folds of about equal size."""
    folds: list[list[int]] = [[] for _ in range(min(n_folds, len(blocks)))]
    for rows in sorted(blocks, key=len, reverse=True):
        min(folds, key=len).extend(rows)
    return [np.sort(fold) for fold in folds]
