"""The task of flagging what is unlike the normal recordings of training."""

from collections.abc import Iterable

import numpy as np
from sklearn.model_selection import KFold

from .._labelled.dataset import Dataset
from .._model.splits import Splits
from .._recordings.file_names import some
from .._scanning.predictors import NORMAL, NOVEL
from .task import Estimate, Evaluation, Study, Task


class Novelty(Task):
    """With nothing novel to test on, the only score is how often a normal window is flagged."""

    name = "outlier_detector"
    picture = "draw_novelty"

    def targets(self, data: Dataset) -> np.ndarray:
        return np.full(len(data), NORMAL)

    def doubts(self, study: Study) -> Iterable[str]:
        labels = [] if study.data.y is None else np.unique(study.data.y).tolist()
        if len(labels) > 1:
            yield f"The data has the labels {some(labels)}, and all are taken as normal."

    def split(self, study: Study, n_folds: int, seed: int) -> Splits:
        if len(set(study.groups)) == len(study.y):  # They may be one recording's windows, in order.
            return list(KFold(n_folds).split(study.y))
        return super().split(study, n_folds, seed)

    def evaluate(self, study: Study, estimate: Estimate) -> Evaluation:
        share = float(np.mean(estimate.predictions["label"] == NOVEL))
        lines = [
            *self.describe(study),
            "How many faults it finds cannot be told from normal data. Scan some that you know.",
        ]
        headline = f"False alarms in {share:.1%} of the normal windows"
        return Evaluation(dict(false_alarms=share), False, headline, lines, study.record)
