"""What a task is: all that differs between classes, numbers, novelty and events."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._labelled.dataset import Dataset
from .._model.record import ModelRecord, estimator_type
from .._model.splits import Splits

UNTESTABLE = (
    "so it cannot be both trained on and tested. Add more, or skip the estimate with `cv=False`."
)


class Study(NamedTuple):
    """One training, as it stands before any model is fitted."""

    data: Dataset
    y: np.ndarray  # As the model takes it.
    groups: np.ndarray
    lengths: np.ndarray  # Of each series.
    record: ModelRecord
    n_jobs: int | None
    verbose: bool


class Estimate(NamedTuple):
    """What the folds of a training gave."""

    splits: Splits
    predictions: pd.DataFrame
    models: list[Any]  # Empty, unless the task ``judges_models``.


class Verdict(NamedTuple):
    """The scores on unseen groups, with the report's words for them."""

    scores: dict[str, float]
    beats_chance: bool
    headline: str
    lines: list[str]
    record: ModelRecord  # That of the study, with whatever the estimate has chosen.
    drawn: pd.DataFrame | None = None  # What the picture shows, if not the predictions.


class Task(ABC):
    """A kind of model. Training and scans call these methods, and never ask which task it is.

    A task has no state, so its methods may be called in any order, and from any thread.
    """

    name: ClassVar[str]  # In a model's record. Where scikit-learn has a word for it, that word.
    picture: ClassVar[str]  # The function of ``plotting._training`` that draws its predictions.
    scan_picture: ClassVar[str]  # How ``plotting._scans`` draws its answers.
    judges_models: ClassVar[bool] = False  # Whether the folds' predictions are not enough.
    finds_events: ClassVar[bool] = False  # Whether ``detect_events`` is for it.

    # Training.

    def suits(self, model: Any, data: Dataset) -> bool:
        """Whether training this model on this data is this task."""
        return estimator_type(model) == self.name

    def adapt(self, recipe: Pipeline) -> Pipeline:
        """Suit ``make_ep_classifier`` to this task."""
        return recipe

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

    # Evaluation.

    def describe(self, study: Study) -> list[str]:
        """Say what the model was trained on, where there is no estimate."""
        return [f"  {len(study.y)} windows in {len(np.unique(study.groups))} group(s)"]

    def prediction_columns(self, study: Study, answers: pd.DataFrame) -> list[str]:
        """Return the columns of all the folds' answers, given those of one."""
        return list(answers.columns)

    @abstractmethod
    def judge(self, study: Study, estimate: Estimate) -> Verdict:
        """Score the folds."""

    # Answers.

    def check_fitted(self, model: Any) -> None:
        """Refuse a model that cannot answer."""
        check_is_fitted(model)

    @abstractmethod
    def columns(self, model: Any) -> list[str]:
        """Return the columns of a model's answers."""

    @abstractmethod
    def _answer(self, last: Any, X: Any, columns: list[str]) -> pd.DataFrame:
        """Ask the last step of a model about the features that the others gave."""

    def answer(self, model: Any, X: Any) -> pd.DataFrame:
        """Return a row for each series: the model's own prediction, and any scores behind it.

        The features are computed once for both.
        """
        columns = self.columns(model)
        while isinstance(model, Pipeline):
            for _, step in model.steps[:-1]:
                X = X if step in (None, "passthrough") else step.transform(X)
            model = model[-1]
        return self._answer(model, X, columns)

    def with_faults(self, answers: pd.DataFrame, faults: np.ndarray) -> pd.DataFrame:
        """Add a row for each window that has a fault, which is its label."""
        table = answers.astype({"label": object}).reindex(range(len(faults)))
        return table.assign(label=table["label"].where(faults == "", faults))

    def warn_of_faults(self, count: int) -> None:
        """Warn of the windows that could not be judged, unless their rows say so."""
        return None

    @abstractmethod
    def event_labels(self, model: Any) -> list[str]:
        """Return the labels that count as events. With none, windows cannot be joined."""

    def threshold(self, model: Any) -> float | None:
        """Return the score at which a window's label changes, if there is one."""
        return None

    def tally(self, answers: pd.DataFrame) -> dict[str, float]:
        """Return a few figures on some windows or events."""
        return dict(Counter(answers["label"].map(str)))

    def add_tallies(self, one: dict[str, float], other: dict[str, float]) -> dict[str, float]:
        """Return the figures on both."""
        return dict(Counter(one) + Counter(other))

    def summarise(self, tally: dict[str, float]) -> str:
        """Say in a few words what those were found to be."""
        commonest = sorted(tally, key=lambda label: -tally[label])
        return ", ".join(f"{tally[label]} {label!r}" for label in commonest)
