"""The tasks of several labels or targets. One model learns them all, and each is judged alone.

The interval of a mean over labels is the mean of their intervals, which is cautious.
"""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._labelled.dataset import Dataset, by_label, checked_column
from .._labelled.labels import as_yes_or_no
from .._model.labels import has_several
from .._model.record import ModelRecord
from .._model.splits import Splits
from .._recordings.file_names import some
from .._scanning.predictors import joined_labels
from .classification import ON_OTHER_FOLDS, Classification, with_bounds
from .regression import Regression
from .task import Estimate, Evaluation, Study, Task


@contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"For the label {name!r}: {error}") from None


class Several(Task):
    """It asks the task of one label about each."""

    one: ClassVar[Task]

    def suits(self, model: Any, data: Dataset) -> bool:
        return super().suits(model, data) and has_several(data.y)

    def _target(self, data: Dataset) -> np.ndarray:
        return self.one.targets(data)

    def targets(self, data: Dataset) -> np.ndarray:
        columns = []
        for name, alone in by_label(data).items():
            with _about(name):
                columns.append(self._target(alone))
        return np.column_stack(columns)

    def studies(self, study: Study) -> dict[str, Study]:
        studies = {}
        for y, (name, data) in zip(study.y.T, by_label(study.data).items(), strict=True):
            record = replace(study.record, label_names=None)
            alone = study._replace(data=data, y=y, record=record)
            studies[name] = alone._replace(record=self._record_of_one(alone))
        return studies

    def _record_of_one(self, study: Study) -> ModelRecord:
        return study.record

    def decide(self, study: Study, model: Any) -> ModelRecord:
        studies = self.studies(study)
        record = self.one.decide(next(iter(studies.values())), model)
        return replace(record, positive=None, label_names=list(studies))

    def truth(self, study: Study) -> dict[str, Any]:
        names = study.record.label_names or ()
        return {f"true_{name}": y for name, y in zip(names, study.y.T, strict=True)}

    def doubts(self, study: Study) -> Iterable[str]:
        for name, alone in self.studies(study).items():
            yield from (f"For the label {name!r}: {doubt}" for doubt in self.one.doubts(alone))

    def most_folds(self, study: Study, unit: str) -> int:
        counts = []
        for name, alone in self.studies(study).items():
            with _about(name):
                counts.append(self.one.most_folds(alone, unit))
        return min(counts)

    @abstractmethod
    def _columns(self, name: str) -> dict[str, str]:
        """Return the columns of a label, and what they would be called if it were alone."""

    def _each(self, study: Study, estimate: Estimate) -> dict[str, Evaluation]:
        known = estimate.predictions.filter(["name", "file", "start", "group", "fold"])
        evaluations = {}
        for name, alone in self.studies(study).items():
            columns = self._columns(name)
            own = estimate.predictions.filter(list(columns)).rename(columns=columns)
            table = pd.concat([known, own], axis=1)
            evaluation = self.one.evaluate(alone, estimate._replace(predictions=table))
            if evaluation.predictions is None:
                evaluation = evaluation._replace(predictions=table)
            evaluations[name] = evaluation
        return evaluations


def scores_by_label(evaluations: dict[str, Evaluation]) -> pd.DataFrame:
    """Return a row of scores for each label."""
    rows = {name: evaluation.scores for name, evaluation in evaluations.items()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("label")


def _means(table: pd.DataFrame) -> dict[str, float]:
    return table.drop(columns="threshold", errors="ignore").mean(skipna=False).to_dict()


class SeveralLabels(Several):
    """Each label is present or absent, whatever the others are."""

    name = "classifier"
    picture = "draw_roc"
    one = Classification()

    def _target(self, data: Dataset) -> np.ndarray:
        values = checked_column(data, "y")
        if (y := as_yes_or_no(values)) is None:
            raise ValueError(
                f"Each of several labels must be 0 or 1, and it has {some(pd.unique(values), 5)}. "
                "Train on it alone, or train a regressor."
            )
        if y.all() or not y.any():
            how_often = "always" if y.any() else "never"
            raise ValueError(f"It {how_often} occurs, so it cannot be learnt. Leave it out.")
        return y

    def _record_of_one(self, study: Study) -> ModelRecord:
        return replace(study.record, positive=1)

    def decide(self, study: Study, model: Any) -> ModelRecord:
        if str(study.decision.positive) != "1":
            reason = "several labels, since each is positive where it is 1"
            study.decision.allow_only("per", "sensitivity", reason=reason)
        return super().decide(study, model)

    def truth(self, study: Study) -> dict[str, Any]:
        joined = joined_labels(study.y, study.record.label_names or ())
        return {"true": joined, **super().truth(study)}

    def split(self, study: Study, n_folds: int, seed: int) -> Splits:
        """Deal out the groups, rare labels first, each to the fold that has least of its like."""
        codes = np.unique(study.groups, return_inverse=True)[1]
        shares = np.zeros((codes.max() + 1, 2 * study.y.shape[1]))
        np.add.at(shares, codes, np.c_[study.y, 1 - study.y])
        shares /= shares.sum(axis=0)
        order = np.random.default_rng(seed).permutation(len(shares))
        order = order[np.argsort(-shares.max(axis=1)[order], kind="stable")]
        dealt = np.zeros((n_folds, shares.shape[1]))
        folds = np.empty(len(shares), int)
        for group in order:
            folds[group] = np.lexsort([dealt.sum(axis=1), dealt @ shares[group] ** 2])[0]
            dealt[folds[group]] += shares[group]
        tests = (folds[codes] == fold for fold in range(n_folds))
        return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in tests]

    def _columns(self, name: str) -> dict[str, str]:
        return {f"true_{name}": "true", f"label_{name}": "label", f"p_{name}": "p_1"}

    def evaluate(self, study: Study, estimate: Estimate) -> Evaluation:
        each = self._each(study, estimate)
        table = scores_by_label(each)
        scores = _means(table)
        tables: dict[str, Any] = {name: x.predictions for name, x in each.items()}
        given = {f"label_{name}": x["label"].to_numpy() for name, x in tables.items()}
        joined = joined_labels(np.column_stack(list(given.values())), list(each))
        predictions = estimate.predictions.assign(label=joined, **given)
        record = study.record
        lines = _table_of_labels(table, study)
        if record.sensitivity is not None:
            record = replace(record, threshold={x: y.record.threshold for x, y in each.items()})
            lines.append(ON_OTHER_FOLDS)
        headline = f"Mean balanced accuracy {scores['balanced_accuracy']:.3f}"
        if "auc" in scores:
            headline += f" and AUC {scores['auc']:.3f}"
        return Evaluation(
            scores, scores["low"] > 0.5, headline, lines, record, None, predictions, each
        )


def _table_of_labels(table: pd.DataFrame, study: Study) -> list[str]:
    y = study.by_unit()[0]
    shown = {f"{study.record.per or 'window'}s": [f"{x} of {len(y)}" for x in y.sum(axis=0)]}
    for name in table.filter(
        ["auc", "sensitivity", "specificity", "balanced_accuracy", "threshold"]
    ):
        heading = "AUC" if name == "auc" else name.replace("_", " ")
        shown[heading] = [with_bounds(row.to_dict(), name, 2) for _, row in table.iterrows()]
    text = pd.DataFrame(shown, list(table.index)).to_string()
    meaning = "In brackets are 95% intervals. Guessing has an AUC and a balanced accuracy of 0.5"
    return [*(f"  {line}" for line in text.splitlines()), meaning]


class SeveralTargets(Several):
    """Each target is a number in its own unit."""

    name = "regressor"
    picture = "draw_errors"
    one = Regression()

    def _columns(self, name: str) -> dict[str, str]:
        return {f"true_{name}": "true", f"value_{name}": "value"}

    def evaluate(self, study: Study, estimate: Estimate) -> Evaluation:
        each = self._each(study, estimate)
        table = scores_by_label(each)
        lines = self.describe(study)
        for name, own in each.items():
            error, baseline = own.scores["rmse"], own.scores["baseline"]
            lines.append(
                f"  {name!r}: {error:.4g}, and for the mean {baseline:.4g}. {own.lines[-1]}"
            )
        scores = _means(table)
        headline = f"Root mean square error {scores['rmse']:.4g} on average"
        beats_chance = all(own.beats_chance for own in each.values())
        return Evaluation(scores, beats_chance, headline, lines, study.record, table, None, each)
