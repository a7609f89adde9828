"""The task of telling classes apart."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd
from sklearn.utils.multiclass import check_classification_targets

from .._labelled import leaks
from .._labelled.dataset import Dataset, checked_column
from .._model.splits import Splits, check_classes, make_splits
from .intervals import balanced_interval
from .task import UNTESTABLE, Estimate, Evaluation, Study, Task


def _scores(predictions: pd.DataFrame) -> dict[str, float]:
    """Return the scores that ``TrainingResult`` describes."""
    right = predictions["true"] == predictions["label"]
    # A window that was tested several times still counts once.
    by_window = predictions.assign(right=right).groupby(level=0)
    windows = by_window.agg({"group": "first", "true": "first", "right": "mean"})
    cells = windows.groupby(["group", "true"])["right"]
    hits, counts = (x.unstack(fill_value=0).to_numpy(float) for x in (cells.sum(), cells.size()))
    low, high = balanced_interval(hits, counts)
    return dict(
        accuracy=float(hits.sum() / counts.sum()),
        baseline=float(counts.sum(axis=0).max() / counts.sum()),
        balanced_accuracy=float(np.mean(hits.sum(axis=0) / counts.sum(axis=0))),
        low=low,
        high=high,
    )


def _list_classes(y: np.ndarray, groups: np.ndarray, predictions: pd.DataFrame) -> list[str]:
    """Give each class a line, with its recall if it was tested."""
    lines = []
    for label in np.unique(y).tolist():
        given = predictions.loc[predictions["true"] == label, "label"]
        size = f"{np.sum(y == label)} windows in {len(np.unique(groups[y == label]))} group(s)"
        recall = f"recall of {label!r}: {np.mean(given == label):.3f} of" if len(given) else ""
        lines.append(f"  {recall or f'class {label!r}:'} {size}")
    return lines


def _describe_scores(scores: dict[str, float], guessing: float) -> list[str]:
    """Set the scores beside what takes no skill."""
    lines = [
        f"Baseline {scores['baseline']:.3f}, the accuracy of always answering the commonest class",
        f"Balanced accuracy {scores['balanced_accuracy']:.3f}, the mean of those recalls",
    ]
    if math.isnan(scores["low"]):
        return [
            *lines,
            "There are too few groups for an interval, so this may be chance. It takes three in "
            "each class, and eight over the classes.",
        ]
    finding = "beats" if scores["low"] > guessing else "does not clearly beat"
    interval = f"Its 95% interval is {scores['low']:.3f} to {scores['high']:.3f}"
    return [*lines, f"{interval}, so the model {finding} chance ({guessing:.3f})"]


class Classification(Task):
    """The folds are stratified, and the score is the balanced accuracy."""

    name = "classifier"
    picture = "draw_confusion"

    def targets(self, data: Dataset) -> np.ndarray:
        y = checked_column(data, "y")
        check_classification_targets(y)
        if len(np.unique(y)) < 2:
            raise ValueError(
                f"The data has only one class, {y.tolist()[0]!r}. To find what is unlike it, train "
                "a novelty detector."
            )
        check_classes(y)
        return y

    def doubts(self, study: Study) -> Iterable[str]:
        yield from leaks.similar_labels(study.y)
        yield from leaks.giveaways("length", "samples", study.lengths, study.y)

    def most_folds(self, study: Study, unit: str) -> int:
        y = study.y
        groups = study.groups
        count, label = min((len(set(groups[y == c])), c) for c in np.unique(y).tolist())
        if count < 2:
            raise ValueError(f"The class {label!r} has one {unit}, {UNTESTABLE}")
        return count

    def split(self, study: Study, n_folds: int, seed: int) -> Splits:
        has_groups = len(set(study.groups)) < len(study.y)
        return make_splits(n_folds, study.y, study.groups if has_groups else None, seed)

    def describe(self, study: Study) -> list[str]:
        return _list_classes(study.y, study.groups, pd.DataFrame(columns=["true", "label"]))

    def prediction_columns(self, study: Study, answers: pd.DataFrame) -> list[str]:
        if answers.shape[1] == 1:
            return ["label"]
        return ["label", *(f"p_{label}" for label in np.unique(study.y))]

    def evaluate(self, study: Study, estimate: Estimate) -> Evaluation:
        predictions = estimate.predictions
        scores = _scores(predictions)
        guessing = 1 / predictions["true"].nunique()
        lines = _list_classes(study.y, study.groups, predictions)
        lines += _describe_scores(scores, guessing)
        headline = f"Accuracy {scores['accuracy']:.3f}"
        return Evaluation(scores, scores["low"] > guessing, headline, lines, study.record)
