"""The task of flagging what is unlike the normal recordings of training."""

from collections.abc import Iterable

import numpy as np
from sklearn.model_selection import KFold

from .._labelled.dataset import Dataset, in_blocks
from .._model.splits import Splits
from .._recordings.file_names import some
from .._scanning.predictors import NORMAL, NOVEL
from .placing import PHASES, are_in_step
from .task import Estimate, Evaluation, Study, Task

_BLOCKS = 10  # Enough for the model of each fold to set its threshold on whole ones.
_LEAST_LENGTHS = 3  # Of a window, in a block. There must be room for windows at every phase.
_FEW_WINDOWS = 24


class Novelty(Task):
    """With nothing novel to test on, the only score is how often a normal window is flagged."""

    name = "outlier_detector"
    picture = "draw_novelty"

    def grouped(self, data: Dataset, n_folds: int) -> Dataset:
        """Part the windows of one recording into blocks of time."""
        if data.files is None or data.starts is None or len(data) < 2:
            return data
        steps = np.diff(data.starts) * (data.sampling_rate or 1)
        n_groups = 1 if data.groups is None else len(set(data.groups))
        if n_groups > 1 or len(set(data.files)) > 1 or steps.min() <= 0:
            return data
        lengths = len(data) * np.median(steps) / np.shape(data.X[0])[-1]
        count = min(int(lengths / _LEAST_LENGTHS + 1e-6), _BLOCKS)
        if len(data) < _FEW_WINDOWS and lengths > len(data) - 1 and not are_in_step(data):
            count = min(len(data), _BLOCKS)  # No window will be added, so none needs room.
        return in_blocks(data, max(count, n_folds, 2))

    def tests_own_windows(self, data: Dataset) -> bool:
        return False

    def n_phases(self, data: Dataset) -> int | None:
        """It notices the faintest cycle. But few windows would be vouched for by shifts."""
        return PHASES if len(data) >= _FEW_WINDOWS else None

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
