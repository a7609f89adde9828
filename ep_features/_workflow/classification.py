"""Score a classifier's predictions on unseen groups, and put the scores into words."""

import math

import numpy as np
import pandas as pd

from .intervals import balanced_interval


def score_classes(predictions: pd.DataFrame) -> dict[str, float]:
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


def chance(predictions: pd.DataFrame) -> float:
    """Return the balanced accuracy of guessing."""
    return 1 / predictions["true"].nunique()


def list_classes(y: np.ndarray, groups: np.ndarray, predictions: pd.DataFrame) -> list[str]:
    """Give each class a line, with its recall if it was tested."""
    lines = []
    for label in np.unique(y).tolist():
        given = predictions.loc[predictions["true"] == label, "label"]
        size = f"{np.sum(y == label)} windows in {len(np.unique(groups[y == label]))} group(s)"
        recall = f"recall of {label!r}: {np.mean(given == label):.3f} of" if len(given) else ""
        lines.append(f"  {recall or f'class {label!r}:'} {size}")
    return lines


def describe_scores(scores: dict[str, float], guessing: float) -> list[str]:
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
