"""What a task is: all that differs between classes, numbers, novelty and events."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import Pipeline

from .._labelled.dataset import Dataset
from .._model.record import ModelRecord, estimator_type
from .._model.splits import Splits

UNTESTABLE = (
    "so it cannot be both trained on and tested. Add more, or skip the estimate with `cv=False`."
)


class Decision(NamedTuple):
    """What the user has asked of the answers. None is not asked."""

    per: str | None = None
    positive: Any = None
    sensitivity: float | str | None = None

    def allow_only(self, *names: str, reason: str) -> None:
        """Refuse all that was asked for beyond some fields."""
        for name, value in self._asdict().items():
            if value is not None and name not in names:
                raise ValueError(f"`{name}` is not for {reason}.")

    @property
    def is_asked(self) -> bool:
        """Whether the user said anything."""
        return any(value is not None for value in self)


class Study(NamedTuple):
    """One training, as it stands before any model is fitted."""

    data: Dataset
    y: np.ndarray  # As the model takes it.
    groups: np.ndarray
    lengths: np.ndarray  # Of each series.
    record: ModelRecord
    n_jobs: int | None
    verbose: bool
    decision: Decision = Decision()
    units: np.ndarray | None = None  # The file or group of each window, if each gets one answer.

    def by_unit(self, rows: Any = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        """Return the label and the group of each thing that gets an answer, among some windows."""
        rows = np.arange(len(self.y))[rows]
        if self.units is not None:
            rows = rows[np.unique(self.units[rows], return_index=True)[1]]
        return self.y[rows], self.groups[rows]


class Estimate(NamedTuple):
    """What the folds of a training gave."""

    splits: Splits
    predictions: pd.DataFrame
    models: list[Any]  # Empty, unless the task ``needs_models``.


class Evaluation(NamedTuple):
    """The scores on unseen groups, with the report's words for them."""

    scores: dict[str, float]
    beats_chance: bool
    headline: str
    lines: list[str]
    record: ModelRecord  # That of the study, with whatever the estimate has chosen.
    drawn: pd.DataFrame | None = None  # What the picture shows, if not the predictions.
    predictions: pd.DataFrame | None = None  # If a threshold has changed their labels.
    by_label: "dict[str, Evaluation] | None" = None


class Task(ABC):
    """A kind of model. Training calls these methods, and never asks which task it is.

    A task has no state, so its methods may be called in any order, and from any thread.
    """

    name: ClassVar[str]  # In a model's record. Where scikit-learn has a word for it, that word.
    picture: ClassVar[str]  # The function of ``plotting._training`` that draws its predictions.
    needs_models: ClassVar[bool] = False  # Whether the folds' predictions are not enough.

    def suits(self, model: Any, data: Dataset) -> bool:
        """Whether training this model on this data is this task."""
        return estimator_type(model) == self.name

    def adapt(self, recipe: Pipeline) -> Pipeline:
        """Suit ``make_ep_classifier`` to this task."""
        return recipe

    def grouped(self, data: Dataset, n_folds: int) -> Dataset:
        """Return the data with the groups that the folds are to keep whole."""
        return data

    def tests_own_windows(self, data: Dataset) -> bool:
        """Whether the estimate is on the data's own windows, and not on any that are added."""
        return data._source.state_column is None

    def n_phases(self, data: Dataset) -> int | None:
        """Return how many windows to add to each, besides a scan's. None adds not even those."""
        return None if data._source.state_column is None else 0

    def plan(self, record: ModelRecord, model: Any, data: Dataset, tolerance: Any) -> ModelRecord:
        """Add to a record what this task knows before training, or refuse the arguments."""
        if tolerance is not None:
            raise ValueError(
                "`tolerance` is for events, and the data was read with no annotations."
            )
        return record

    @abstractmethod
    def targets(self, data: Dataset) -> np.ndarray:
        """Return the labels as the model takes them, or refuse them."""

    def decide(self, study: Study, model: Any) -> ModelRecord:
        """Add the study's decision to its record, or refuse it."""
        study.decision.allow_only(reason="a novelty detector")
        return study.record

    def studies(self, study: Study) -> dict[str, Study]:
        """Return a study for each label, by name."""
        return {"".join(study.data.label_names): study}

    def truth(self, study: Study) -> dict[str, Any]:
        """Return the columns that set the labels beside the answers."""
        return {"true": study.y}

    def doubts(self, study: Study) -> Iterable[str]:
        """Name whatever in the labels looks like a slip."""
        return ()

    def most_folds(self, study: Study, unit: str) -> int:
        """Return how many folds the groups allow, or refuse if that is under two."""
        if (count := len(np.unique(study.groups))) < 2:
            raise ValueError(f"The data has one {unit}, {UNTESTABLE}")
        return count

    def split(self, study: Study, n_folds: int, seed: int) -> Splits:
        """Return folds that keep each group whole."""
        folds = GroupKFold(n_folds, shuffle=True, random_state=seed)
        return list(folds.split(study.y, study.y, study.groups))

    def records(self, study: Study, model: Any, splits: Splits) -> list[ModelRecord]:
        """Return the record of the model of all the data, and then those of the folds' models."""
        return [study.record] * (1 + len(splits))

    def describe(self, study: Study) -> list[str]:
        """Say what the model was trained on, where there is no estimate."""
        return [f"  {len(study.y)} windows in {len(np.unique(study.groups))} group(s)"]

    def prediction_columns(self, study: Study, answers: pd.DataFrame) -> list[str]:
        """Return the columns of all the folds' answers, given those of one."""
        return list(answers.columns)

    @abstractmethod
    def evaluate(self, study: Study, estimate: Estimate) -> Evaluation:
        """Score the folds."""
