"""Ask any model for numbers that move with its answer, and pair series whose answers differ."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .._model.record import estimator_type, record_of

PROBABILITY = "probability"
_METHODS = {
    "classifier": {"predict_proba": PROBABILITY, "decision_function": "score"},
    "outlier_detector": {"decision_function": "score"},
    "regressor": {"predict": "value"},
}
_LEAST_FOR_A_TEST = 20


@dataclass(frozen=True)
class ModelOutputs:
    """How to read a model. Its numbers have a column for each class, or just one."""

    kind: str
    method: str
    unit: str  # What those numbers are.
    classes: np.ndarray
    column: int | None = None  # Of several labels or targets, the one to look at.

    @classmethod
    def of(cls, model: Any, label: Any = None) -> "ModelOutputs":
        """Choose the finest answer that a model has."""
        kind = estimator_type(model)
        if kind not in _METHODS or not hasattr(model, "predict"):
            raise TypeError(
                "model must be a classifier, a regressor or a novelty detector; got "
                f"{type(model).__name__}."
            )
        known = (pair for pair in _METHODS[kind].items() if hasattr(model, pair[0]))
        method, unit = next(known, ("predict", "answer"))
        names = record_of(model).label_names
        if names and str(label) in names:
            return cls(kind, method, unit, np.arange(2), names.index(str(label)))
        if names:
            raise ValueError(f"The model has several labels, {names}. Choose one with label.")
        if label is not None:
            raise ValueError("label picks one of several, and the model has only one.")
        return cls(kind, method, unit, np.asarray(getattr(model, "classes_", [-1, 1])))

    def __call__(self, model: Any, X: Any) -> np.ndarray:
        """Return a row of numbers for each series."""
        found = getattr(model, self.method)(X)
        if self.column is not None:
            found = found[self.column][:, -1] if isinstance(found, list) else found[:, self.column]
            found = np.c_[1 - found, found] if self.unit == PROBABILITY else found
        found = np.asarray(found)
        if self.unit == "answer":
            return (found.reshape(-1, 1) == self.classes).astype(float)
        found = found.astype(float).reshape(len(found), -1)
        if not np.isfinite(found).all():
            raise ValueError(f"The model's {self.method} gave NaN or infinity.")
        if self.kind != "regressor":
            return np.c_[-found, found] if found.shape[1] == 1 < len(self.classes) else found
        if found.shape[1] > 1:
            raise ValueError("The regressor must give one number for each series.")
        return found

    def others(self, own: np.ndarray, theirs: np.ndarray) -> np.ndarray:
        """Return the rows with another answer. For a number, those are the farther half."""
        if self.kind != "regressor":
            return np.flatnonzero(theirs.argmax(axis=1) != own.argmax())
        gaps = abs(theirs[:, 0] - own[0])
        return np.flatnonzero((gaps >= np.median(gaps)) & (gaps > 1e-9 * abs(own[0])))

    def moved(self, own: np.ndarray, theirs: np.ndarray, new: np.ndarray) -> np.ndarray:
        """Return how far each row has left its own answer; for a number, towards the donor's."""
        if self.kind == "regressor":
            return (np.sign(theirs - own) * (new - own))[:, 0]
        return (own - new)[np.arange(len(own)), own.argmax(axis=1)]

    def guesses(self, own: np.ndarray, y: np.ndarray) -> bool | None:
        """Whether the answers fit the labels no better than chance. None if those cannot tell."""
        if len(y) != len(own) or len(y) < _LEAST_FOR_A_TEST or self.kind == "outlier_detector":
            return None
        if self.kind == "regressor":
            values = pd.to_numeric(y, errors="coerce").astype(float)
            if not (np.ptp(values) > 0 and np.ptp(own) > 0):
                return None
            return bool(stats.spearmanr(values, own[:, 0], alternative="greater").pvalue > 0.05)
        true = y.astype(str)
        said = self.classes.astype(str)[own.argmax(axis=1)]
        if len(set(true) & set(self.classes.astype(str))) < 2:
            return None
        chance = sum(np.mean(true == x) * np.mean(said == x) for x in set(true))
        return bool(stats.binom.sf(np.sum(true == said) - 1, len(y), chance) > 0.05)
