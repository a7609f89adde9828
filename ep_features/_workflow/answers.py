"""Ask a fitted model about some series, computing their features once."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_outlier_detector, is_regressor
from sklearn.pipeline import Pipeline

from .._estimators.novelty import ViewNovelty
from .._estimators.vote import Vote

NORMAL, NOVEL = "normal", "novel"


def kind_of(model: Any) -> str:
    """Say whether a model is a "regressor", a "detector" of novelty or a "classifier"."""
    model = getattr(model, "pipeline_", model)
    if not isinstance(model, BaseEstimator):
        return "classifier"
    return (
        "regressor"
        if is_regressor(model)
        else "detector"
        if is_outlier_detector(model)
        else "classifier"
    )


def answer_columns(model: Any) -> list[str]:
    """Return the columns that ``answers`` gives."""
    if (kind := kind_of(model)) == "regressor":
        return ["value"]
    if kind == "detector":
        return ["label", "score"] if hasattr(model, "score_samples") else ["label"]
    return ["label", *(f"p_{x}" for x in model.classes_ if hasattr(model, "predict_proba"))]


def answers(model: Any, X: Any) -> pd.DataFrame:
    """Return a row for each series: the model's own prediction, and any scores behind it."""
    columns, kind = answer_columns(model), kind_of(model)
    while isinstance(model, Pipeline):
        for _, step in model.steps[:-1]:
            X = X if step in (None, "passthrough") else step.transform(X)
        model = model[-1]
    table = pd.DataFrame(index=range(len(X)))
    if len(columns) > 1:
        scores = model.score_samples(X)[:, None] if kind == "detector" else model.predict_proba(X)
        table = pd.DataFrame(scores, columns=columns[1:], dtype=float)
    # Ours are known to answer by those scores. Another model may have a rule of its own.
    if isinstance(model, Vote) and len(columns) > 1:
        first = model.classes_[scores.argmax(axis=1)]
    elif isinstance(model, ViewNovelty):
        first = np.where(table["score"] < model.offset_, -1, 1)
    else:
        first = np.ravel(model.predict(X))
    table.insert(0, columns[0], np.where(first < 0, NOVEL, NORMAL) if kind == "detector" else first)
    return table
