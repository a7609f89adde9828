"""Score a fold of a comparison."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import confusion_matrix, precision_recall_fscore_support, roc_auc_score


def _metrics(true: np.ndarray, predicted: np.ndarray, pos_label: Any) -> dict[str, float]:
    labels = None if pos_label is None else [pos_label]
    precision, recall, f1, _ = precision_recall_fscore_support(
        true, predicted, labels=labels, average="macro", zero_division=0
    )
    return dict(accuracy=np.mean(true == predicted), precision=precision, recall=recall, f1=f1)


def _rare_class_metrics(
    model: Any, images: np.ndarray, true: np.ndarray, predicted: np.ndarray
) -> dict[str, float]:
    """Score every class that the fold tests alike, however few series it has."""
    tested, areas = np.unique(true), []
    balanced = float(np.mean([np.mean(predicted[true == label] == label) for label in tested]))
    rank = getattr(model, "predict_proba", getattr(model, "decision_function", None))
    if rank is None or len(tested) < 2:
        return dict(balanced_accuracy=balanced, auc=np.nan)
    scores = np.asarray(rank(images))
    columns = dict(
        zip(model.classes_, (-scores, scores) if scores.ndim == 1 else scores.T, strict=False)
    )
    for label in tested:  # A class that training never saw is ranked by chance.
        areas.append(roc_auc_score(true == label, columns[label]) if label in columns else 0.5)
    return dict(balanced_accuracy=balanced, auc=float(np.mean(areas)))


def score_fold(
    classes: np.ndarray, pos_label: Any, model: Any, images: np.ndarray, true: np.ndarray
) -> tuple[dict[str, float], pd.DataFrame]:
    """Return a fitted model's scores on unseen images, and its confusion matrix."""
    predicted = model.predict(images)
    scores = _metrics(true, predicted, pos_label)
    scores |= _rare_class_metrics(model, images, true, predicted)
    counts = confusion_matrix(true, predicted, labels=classes)
    return scores, pd.DataFrame(counts, classes, pd.Index(classes, name="predicted"))
