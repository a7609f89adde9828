"""Ask a fitted model about series, and give its answers as a table."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._labelled.centres import BACKGROUND
from .._model.parts import parts
from .._recipes.novelty import ViewNovelty
from .._recipes.vote import Vote

NORMAL, NOVEL = "normal", "novel"


class Predictor(ABC):
    """All that differs between the answers of classifiers, regressors and novelty detectors."""

    picture: ClassVar[str]  # How ``plotting._scans`` draws the answers.

    def __init__(self, model: Any) -> None:
        self.model = model

    def check_fitted(self) -> None:
        """Refuse a model that cannot answer."""
        check_is_fitted(self.model)

    @abstractmethod
    def columns(self) -> list[str]:
        """Return the columns of the answers."""

    @abstractmethod
    def _ask(self, last: Any, X: Any) -> pd.DataFrame:
        """Ask the last step of the model about the features that the others gave."""

    def predict(self, X: Any) -> pd.DataFrame:
        """Return a row for each series: the model's own prediction, and any scores behind it.

        The features are computed once for both.
        """
        model = self.model
        while isinstance(model, Pipeline):
            for _, step in model.steps[:-1]:
                X = X if step in (None, "passthrough") else step.transform(X)
            model = model[-1]
        return self._ask(model, X)

    def event_labels(self) -> list[str]:
        """Return the labels that count as events. With none, windows cannot be joined."""
        return []

    def threshold(self) -> float | None:
        """Return the score at which a window's label changes, if there is one."""
        return None


class _Labels(Predictor):
    picture = "probabilities"

    def check_fitted(self) -> None:
        if not hasattr(self.model, "classes_"):
            raise ValueError(
                "model must be a fitted classifier, regressor or novelty detector; got "
                f"{type(self.model).__name__}."
            )

    def columns(self) -> list[str]:
        if not hasattr(self.model, "predict_proba"):
            return ["label"]
        return ["label", *(f"p_{label}" for label in self.model.classes_)]

    def _ask(self, last: Any, X: Any) -> pd.DataFrame:
        columns = self.columns()
        if columns == ["label"]:
            return pd.DataFrame({"label": np.ravel(last.predict(X))})
        shares = last.predict_proba(X)
        # Ours is known to answer by those. Another model may have a rule of its own.
        if isinstance(last, Vote):
            labels = last.classes_[shares.argmax(axis=1)]
        else:
            labels = np.ravel(last.predict(X))
        table = pd.DataFrame(shares, columns=columns[1:], dtype=float)
        table.insert(0, "label", labels)
        return table

    def event_labels(self) -> list[str]:
        return [str(label) for label in self.model.classes_ if label != BACKGROUND]


class _Evidence(_Labels):
    picture = "evidence"


class _Values(Predictor):
    picture = "values"

    def columns(self) -> list[str]:
        return ["value"]

    def _ask(self, last: Any, X: Any) -> pd.DataFrame:
        return pd.DataFrame({"value": np.ravel(last.predict(X))})


class _Novelty(Predictor):
    picture = "scores"

    def columns(self) -> list[str]:
        return ["label", "score"] if hasattr(self.model, "score_samples") else ["label"]

    def _ask(self, last: Any, X: Any) -> pd.DataFrame:
        scores = {"score": last.score_samples(X).astype(float)} if "score" in self.columns() else {}
        # Ours is known to answer by its score. Another model may have a rule of its own.
        if isinstance(last, ViewNovelty):
            is_novel = scores["score"] < last.offset_
        else:
            is_novel = np.ravel(last.predict(X)) < 0
        return pd.DataFrame({"label": np.where(is_novel, NOVEL, NORMAL), **scores})

    def event_labels(self) -> list[str]:
        return [NOVEL]

    def threshold(self) -> float | None:
        offsets = (vars(part).get("offset_") for part in parts(self.model))
        return next((float(np.ravel(x)[0]) for x in offsets if x is not None), None)


_BY_TASK = {"events": _Evidence, "regressor": _Values, "outlier_detector": _Novelty}


def predictor_for(task: str, model: Any) -> Predictor:
    """Wrap a model, given the name of its task. One of no known task is taken to classify."""
    return _BY_TASK.get(task, _Labels)(model)  # type: ignore[abstract]
