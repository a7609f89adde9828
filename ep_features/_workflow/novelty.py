"""Training on normal recordings alone."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from sklearn.model_selection import KFold

from .._estimators.splits import Splits
from .._recordings.labels import some
from .answers import NORMAL, NOVEL
from .tasks import Task, Verdict


class Novelty(Task):
    """With nothing novel to test on, the only score is how often a normal window is flagged."""

    picture = "draw_novelty"

    def targets(self, y: np.ndarray, n_series: int) -> np.ndarray:
        self._labels = np.unique(y).tolist()
        return np.full(n_series, NORMAL)

    def doubts(self, y: np.ndarray, lengths: np.ndarray) -> Iterable[str]:
        if len(self._labels) > 1:
            yield f"The data has the labels {some(self._labels)}, and all are taken as normal."

    def split(self, n_folds: int, y: np.ndarray, groups: np.ndarray, seed: int) -> Splits:
        if len(set(groups)) == len(y):  # They may be the windows of one recording, in order.
            return list(KFold(n_folds).split(y))
        return super().split(n_folds, y, groups, seed)

    def judge(
        self, predictions: pd.DataFrame, y: np.ndarray, groups: np.ndarray, splits: Splits
    ) -> Verdict:
        share = float(np.mean(predictions["label"] == NOVEL))
        lines = [
            *self.describe(y, groups),
            "How many faults it finds cannot be told from normal data. Scan some that you know.",
        ]
        headline = f"False alarms in {share:.1%} of the normal windows"
        return Verdict(dict(false_alarms=share), False, headline, lines)
