"""Ask a fitted model about series, and give its answers as a table."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import compress
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._labelled.centres import BACKGROUND
from .._model.parts import parts
from .._model.record import ModelRecord
from .._recipes.novelty import ViewNovelty
from .._recipes.vote import Vote

NORMAL, NOVEL = "normal", "novel"
NO_LABEL = "(none)"


class Predictor(ABC):
    """All that differs between the answers of classifiers, regressors and novelty detectors."""

    picture: ClassVar[str]  # How ``plotting._scans`` draws the answers.

    record = ModelRecord()  # For older pickles.

    def __init__(self, model: Any, record: ModelRecord) -> None:
        self.model = model
        self.record = record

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

    def with_labels(self, means: pd.DataFrame) -> pd.DataFrame:
        """Give the means of some answers the label that their numbers imply, if they imply one."""
        return means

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
        if isinstance(last, Vote) or self.record.has_decision:
            labels = self.record.decide(np.asarray(last.classes_), shares)
        else:
            labels = np.ravel(last.predict(X))
        table = pd.DataFrame(shares, columns=columns[1:], dtype=float)
        table.insert(0, "label", labels)
        return table

    def with_labels(self, means: pd.DataFrame) -> pd.DataFrame:
        if not (columns := self.columns()[1:]):
            return means
        classes = np.asarray(self.model.classes_)
        return means.assign(label=self.record.decide(classes, means[columns].to_numpy()))

    def event_labels(self) -> list[str]:
        return [str(label) for label in self.model.classes_ if label != BACKGROUND]


def joined_labels(given: np.ndarray, names: Sequence[str]) -> list[str]:
    """Name the labels of each row of 0 and 1, as in "AS+MR"."""
    return ["+".join(compress(names, row)) or NO_LABEL for row in given]


class _SeveralLabels(_Labels):
    """Each label has a column of 0 and 1, and ``label`` names all that are given."""

    def _named(self, prefix: str) -> list[str]:
        return [f"{prefix}_{name}" for name in self.event_labels()]

    def columns(self) -> list[str]:
        shares = self._named("p") if hasattr(self.model, "predict_proba") else []
        return ["label", *self._named("label"), *shares]

    def _table(self, given: np.ndarray) -> pd.DataFrame:
        table = pd.DataFrame(np.asarray(given, np.int64), columns=self._named("label"))
        table.insert(0, "label", joined_labels(given, self.event_labels()))
        return table

    def _ask(self, last: Any, X: Any) -> pd.DataFrame:
        if not hasattr(self.model, "predict_proba"):
            return self._table(last.predict(X))
        shares = last.predict_proba(X)
        if isinstance(shares, list):  # As from a forest, where a label may have only one value.
            pairs = zip(shares, last.classes_, strict=True)
            shares = np.column_stack([x[:, values == 1].sum(axis=1) for x, values in pairs])
        return self.with_labels(pd.DataFrame(shares, columns=self._named("p"), dtype=float))

    def with_labels(self, means: pd.DataFrame) -> pd.DataFrame:
        shares = means.filter(self._named("p"))
        evidence = shares if shares.shape[1] else means[self._named("label")]
        given = self.record.decide(np.arange(2), evidence.to_numpy())
        return self._table(given).set_axis(means.index).join(shares)

    def event_labels(self) -> list[str]:
        return list(self.record.label_names or ())


class _Evidence(_Labels):
    picture = "evidence"


class _Values(Predictor):
    picture = "values"

    def columns(self) -> list[str]:
        return [f"value_{name}" for name in self.record.label_names or ()] or ["value"]

    def _ask(self, last: Any, X: Any) -> pd.DataFrame:
        columns = self.columns()
        values = np.asarray(last.predict(X))
        if values.size != len(values) * len(columns):
            raise ValueError("The model gives several numbers. Name them in its label_names_.")
        return pd.DataFrame(values.reshape(len(values), -1), columns=columns)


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


def predictor_for(record: ModelRecord, model: Any) -> Predictor:
    """Wrap a model. One of no known task is taken to classify."""
    kind = _BY_TASK.get(record.task, _SeveralLabels if record.label_names else _Labels)
    return kind(model, record)  # type: ignore[abstract]
