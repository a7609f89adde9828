"""The task of flagging what is unlike the normal recordings of training."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import KFold

from .._labelled.dataset import Dataset
from .._model.parts import parts
from .._model.splits import Splits
from .._recipes.novelty import ViewNovelty
from .._recordings.file_names import some
from .task import Estimate, Study, Task, Verdict

NORMAL, NOVEL = "normal", "novel"


class Novelty(Task):
    """With nothing novel to test on, the only score is how often a normal window is flagged."""

    name = "outlier_detector"
    picture = "draw_novelty"
    scan_picture = "scores"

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

    def judge(self, study: Study, estimate: Estimate) -> Verdict:
        share = float(np.mean(estimate.predictions["label"] == NOVEL))
        lines = [
            *self.describe(study),
            "How many faults it finds cannot be told from normal data. Scan some that you know.",
        ]
        headline = f"False alarms in {share:.1%} of the normal windows"
        return Verdict(dict(false_alarms=share), False, headline, lines, study.record)

    def columns(self, model: Any) -> list[str]:
        return ["label", "score"] if hasattr(model, "score_samples") else ["label"]

    def _answer(self, last: Any, X: Any, columns: list[str]) -> pd.DataFrame:
        scores = {"score": last.score_samples(X).astype(float)} if "score" in columns else {}
        # Ours is known to answer by its score. Another model may have a rule of its own.
        if isinstance(last, ViewNovelty):
            is_novel = scores["score"] < last.offset_
        else:
            is_novel = np.ravel(last.predict(X)) < 0
        return pd.DataFrame({"label": np.where(is_novel, NOVEL, NORMAL), **scores})

    def event_labels(self, model: Any) -> list[str]:
        return [NOVEL]

    def threshold(self, model: Any) -> float | None:
        offsets = (vars(part).get("offset_") for part in parts(model))
        return next((float(np.ravel(x)[0]) for x in offsets if x is not None), None)
