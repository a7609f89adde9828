"""What differs between training for classes, numbers, novelty and events."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from sklearn.model_selection import GroupKFold

from .._estimators.splits import Splits


class Verdict(NamedTuple):
    """The scores of predictions on unseen groups, with the report's words for them."""

    scores: dict[str, float]
    beats_chance: bool
    headline: str
    lines: list[str]
    drawn: pd.DataFrame | None = None  # What the picture shows, if not the predictions.


class Task(ABC):
    """A kind of model. ``train_model`` calls these methods, and never asks which kind it has."""

    picture: ClassVar[str]  # The function of ``plotting._training`` that draws its predictions.

    @abstractmethod
    def targets(self, y: np.ndarray, n_series: int) -> np.ndarray:
        """Return the labels as the model takes them, or refuse them."""

    def doubts(self, y: np.ndarray, lengths: np.ndarray) -> Iterable[str]:
        """Name whatever in the labels looks like a slip."""
        return ()

    def most_folds(self, y: np.ndarray, groups: np.ndarray, unit: str) -> int:
        """Return how many folds the groups allow, or refuse if that is under two."""
        if (count := len(np.unique(groups))) < 2:
            raise ValueError(f"The data has one {unit}, {UNTESTABLE}")
        return count

    def split(self, n_folds: int, y: np.ndarray, groups: np.ndarray, seed: int) -> Splits:
        """Return folds that keep each group whole."""
        return list(GroupKFold(n_folds, shuffle=True, random_state=seed).split(y, y, groups))

    def describe(self, y: np.ndarray, groups: np.ndarray) -> list[str]:
        """Say what the model was trained on, where there is no estimate."""
        return [f"  {len(y)} windows in {len(np.unique(groups))} group(s)"]

    def examine(self, models: Iterable[Any], splits: Splits, groups: np.ndarray) -> None:
        """Try the folds' models, if their predictions are not enough to judge them by."""
        return None

    def notes(self) -> dict[str, Any]:
        """Return the attributes that the model needs for this task."""
        return {}

    @abstractmethod
    def judge(
        self, predictions: pd.DataFrame, y: np.ndarray, groups: np.ndarray, splits: Splits
    ) -> Verdict:
        """Score the predictions of the folds."""

    def columns(self, y: np.ndarray, answers: pd.DataFrame) -> Any:
        """Return the columns of the folds' answers, in their order."""
        return answers.columns


UNTESTABLE = (
    "so it cannot be both trained on and tested. Add more, or skip the estimate with --no-cv (from "
    "Python, cv=False)."
)
