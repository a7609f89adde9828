"""Training for classes."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.multiclass import check_classification_targets

from .._estimators.splits import Splits, check_classes, make_splits
from .._recordings import leaks
from .intervals import balanced_interval
from .tasks import UNTESTABLE, Task, Verdict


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
    verdict = "beats" if scores["low"] > guessing else "does not clearly beat"
    interval = f"Its 95% interval is {scores['low']:.3f} to {scores['high']:.3f}"
    return [*lines, f"{interval}, so the model {verdict} chance ({guessing:.3f})"]


class Classification(Task):
    """The folds are stratified, and the score is the balanced accuracy."""

    picture = "draw_confusion"

    def targets(self, y: np.ndarray, n_series: int) -> np.ndarray:
        check_classification_targets(y)
        if len(np.unique(y)) < 2:
            raise ValueError(
                f"The data has only one class, {y.tolist()[0]!r}. To find what is unlike it, train "
                "a novelty detector."
            )
        check_classes(y)
        return y

    def doubts(self, y: np.ndarray, lengths: np.ndarray) -> Iterable[str]:
        return [*leaks.similar_labels(y), *leaks.giveaways("length", "samples", lengths, y)]

    def most_folds(self, y: np.ndarray, groups: np.ndarray, unit: str) -> int:
        count, label = min((len(set(groups[y == c])), c) for c in np.unique(y).tolist())
        if count < 2:
            raise ValueError(f"The class {label!r} has one {unit}, {UNTESTABLE}")
        return count

    def split(self, n_folds: int, y: np.ndarray, groups: np.ndarray, seed: int) -> Splits:
        return make_splits(n_folds, y, None if len(set(groups)) == len(y) else groups, seed)

    def describe(self, y: np.ndarray, groups: np.ndarray) -> list[str]:
        return _list_classes(y, groups, pd.DataFrame(columns=["true", "label"]))

    def judge(
        self, predictions: pd.DataFrame, y: np.ndarray, groups: np.ndarray, splits: Splits
    ) -> Verdict:
        scores, guessing = _scores(predictions), 1 / predictions["true"].nunique()
        lines = _list_classes(y, groups, predictions) + _describe_scores(scores, guessing)
        return Verdict(
            scores, scores["low"] > guessing, f"Accuracy {scores['accuracy']:.3f}", lines
        )

    def columns(self, y: np.ndarray, answers: pd.DataFrame) -> Any:
        return ["label", *(f"p_{label}" for label in np.unique(y) if answers.shape[1] > 1)]
