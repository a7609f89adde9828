"""Ask a fitted model about some series, computing their features once."""

from typing import Any

import pandas as pd
from sklearn.pipeline import Pipeline

from .._estimators.vote import Vote


def answers(model: Any, X: Any) -> pd.DataFrame:
    """Return a row for each series: the model's own ``label``, and any ``p_<class>``."""
    while isinstance(model, Pipeline):
        for _, step in model.steps[:-1]:
            X = X if step in (None, "passthrough") else step.transform(X)
        model = model[-1]
    if not hasattr(model, "predict_proba"):
        return pd.DataFrame({"label": model.predict(X)})
    shares = model.predict_proba(X)
    table = pd.DataFrame(shares, columns=[f"p_{name}" for name in model.classes_], dtype=float)
    # Another model may answer with a class that is not the likeliest.
    labels = model.classes_[shares.argmax(axis=1)] if isinstance(model, Vote) else model.predict(X)
    table.insert(0, "label", labels)
    return table


def no_answers(model: Any) -> pd.DataFrame:
    """Return the columns of ``answers``, with no rows."""
    names = [f"p_{name}" for name in model.classes_] if hasattr(model, "predict_proba") else []
    return pd.DataFrame(columns=["label", *names], dtype=float)
