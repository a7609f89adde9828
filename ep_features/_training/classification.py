"""The task of telling classes apart."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.multiclass import check_classification_targets

from .._labelled import leaks
from .._labelled.dataset import Dataset, checked_column
from .._labelled.labels import as_yes_or_no
from .._model.intervals import auc_with_interval, balanced_interval, by_group, share_with_interval
from .._model.record import ModelRecord
from .._model.splits import Splits, check_classes, make_splits
from .._recordings.file_names import some
from .task import UNTESTABLE, Estimate, Evaluation, Study, Task
from .thresholds import choose_threshold, effective_count, groups_needed, thresholds_of_others

ON_OTHER_FOLDS = "Each fold was scored at the threshold that the other folds chose"


def _scores(predictions: pd.DataFrame) -> dict[str, float]:
    """Return the scores that ``TrainingResult`` describes for any classes."""
    hits, counts = by_group(predictions, predictions["true"] == predictions["label"])
    low, high = balanced_interval(hits, counts)
    return dict(
        accuracy=float(hits.sum() / counts.sum()),
        baseline=float(counts.sum(axis=0).max() / counts.sum()),
        balanced_accuracy=float(np.mean(hits.sum(axis=0) / counts.sum(axis=0))),
        low=low,
        high=high,
    )


def _scores_of_two(
    predictions: pd.DataFrame, positive: Any, thresholds: list[float]
) -> dict[str, float]:
    """Return the further scores of two classes, each with its bounds.

    Few positive groups fix a threshold poorly, so the bounds also hold at the other ``thresholds``.
    """
    is_positive = (predictions["true"] == positive).to_numpy()
    is_right = (predictions["true"] == predictions["label"]).to_numpy()
    found = {}
    if (column := f"p_{positive}") in predictions:
        found["auc"] = auc_with_interval(predictions, predictions[column].to_numpy(), is_positive)
    for name, rows in ("sensitivity", is_positive), ("specificity", ~is_positive):
        share, low, high = share_with_interval(predictions[rows], is_right[rows])
        for threshold in thresholds:
            would_be_right = (predictions[column].to_numpy() >= threshold) == is_positive
            _, lower, higher = share_with_interval(predictions[rows], would_be_right[rows])
            low, high = min(low, lower), max(high, higher)
        found[name] = share, low, high
    return {
        name + end: value
        for name, values in found.items()
        for end, value in zip(("", "_low", "_high"), values, strict=True)
    }


def class_names(study: Study) -> dict[Any, Any]:
    """Return what to call each class. The 1 and 0 of a column AS are "AS" and "no AS"."""
    classes = np.unique(study.y).tolist()
    answers = as_yes_or_no(classes)
    if answers is None or sorted(answers) != [0, 1] or len(study.data.label_names) != 1:
        return dict(zip(classes, classes, strict=True))
    (name,) = study.data.label_names
    return {x: name if is_yes else f"no {name}" for x, is_yes in zip(classes, answers, strict=True)}


def _list_classes(study: Study, predictions: pd.DataFrame) -> list[str]:
    """Give each class a line, with its recall if it was tested."""
    y, groups = study.by_unit()
    lines = []
    for label, name in class_names(study).items():
        name = name if study.decision.is_asked else label
        given = predictions.loc[predictions["true"] == label, "label"]
        size = f"{np.sum(y == label)} {study.record.per or 'window'}s"
        if study.record.per != "group":
            size += f" in {len(np.unique(groups[y == label]))} group(s)"
        recall = f"recall of {name!r}: {np.mean(given == label):.3f} of" if len(given) else ""
        lines.append(f"  {recall or f'class {name!r}:'} {size}")
    return lines


def with_bounds(scores: Mapping[str, float], name: str, digits: int = 3) -> str:
    """Write a score, and its interval if it has one."""
    prefix = "" if name in ("balanced_accuracy", "f1") else f"{name}_"
    low, high = (scores.get(prefix + end, math.nan) for end in ("low", "high"))
    bounds = "" if math.isnan(low) else f" ({low:.{digits}f} to {high:.{digits}f})"
    return f"{scores[name]:.{digits}f}{bounds}"


def _describe_decision(scores: dict[str, float], name: Any, sensitivity: Any) -> Iterator[str]:
    if "auc" in scores:
        yield f"AUC {with_bounds(scores, 'auc')}, where guessing has 0.5"
    yield (
        f"For {name!r}, the sensitivity is {with_bounds(scores, 'sensitivity')} and the "
        f"specificity {with_bounds(scores, 'specificity')}"
    )
    if sensitivity is not None:
        yield f"Threshold {scores['threshold']:.4g}. {ON_OTHER_FOLDS}"


def _positive_class(classes: list[Any], wanted: Any) -> Any:
    """Return the class that the user named, or else the yes of a yes and a no, or the last."""
    if wanted is None:
        answers = as_yes_or_no(classes)
        return classes[0] if answers is not None and answers[0] > answers[1] else classes[1]
    numbers = pd.to_numeric(pd.Series([*map(str, classes), str(wanted)]), errors="coerce")
    for label, number in zip(classes, numbers, strict=False):
        if str(label) == str(wanted) or label == wanted or number == numbers.iloc[-1]:
            return label
    raise ValueError(f"`positive` is {wanted!r}, which is no class. They are {some(classes)}.")


def _describe_scores(scores: dict[str, float], guessing: float) -> list[str]:
    """Set the scores beside what takes no skill."""
    lines = [
        f"Baseline {scores['baseline']:.3f}, the accuracy of always answering the commonest class",
        f"Balanced accuracy {scores['balanced_accuracy']:.3f}, the mean of those recalls",
    ]
    if math.isnan(scores["low"]):
        return [
            *lines,
            "There are too few groups for an interval, so this may be chance. It takes three in "
            "each class, and eight over the classes.",
        ]
    finding = "beats" if scores["low"] > guessing else "does not clearly beat"
    interval = f"Its 95% interval is {scores['low']:.3f} to {scores['high']:.3f}"
    return [*lines, f"{interval}, so the model {finding} chance ({guessing:.3f})"]


def _thresholded(
    predictions: pd.DataFrame, study: Study
) -> tuple[pd.DataFrame, ModelRecord, list[float]]:
    """Label each fold by the others' threshold, and give the record the threshold of all.

    Also return the lowest and the highest of those.
    """
    positive = study.record.positive
    sensitivity: Any = study.record.sensitivity
    (negative,) = set(np.unique(study.y).tolist()) - {positive}
    shares = predictions[f"p_{positive}"].to_numpy()
    is_positive = (predictions["true"] == positive).to_numpy()
    if is_positive.all() or not is_positive.any():
        raise ValueError("`sensitivity` needs both classes among the groups that the folds test.")
    own = thresholds_of_others(shares, is_positive, predictions, sensitivity)
    labels = np.where(shares >= own, positive, negative)
    threshold = choose_threshold(shares, is_positive, predictions["group"].to_numpy(), sensitivity)
    extremes = [min(threshold, own.min()), max(threshold, own.max())]
    return predictions.assign(label=labels), replace(study.record, threshold=threshold), extremes


class Classification(Task):
    """The folds are stratified, and the score is the balanced accuracy."""

    name = "classifier"
    picture = "draw_confusion"

    def targets(self, data: Dataset) -> np.ndarray:
        y = checked_column(data, "y")
        check_classification_targets(y)
        if len(np.unique(y)) < 2:
            raise ValueError(
                f"The data has only one class, {y.tolist()[0]!r}. To find what is unlike it, train "
                "a novelty detector."
            )
        check_classes(y)
        return y

    def decide(self, study: Study, model: Any) -> ModelRecord:
        per, positive, sensitivity = study.decision
        classes = np.unique(study.y).tolist()
        if len(classes) > 2:
            study.decision.allow_only("per", reason=f"{len(classes)} classes, but for two")
            return replace(study.record, per=per)
        if sensitivity is not None and not hasattr(model, "predict_proba"):
            raise ValueError("`sensitivity` needs a model that has predict_proba.")
        if isinstance(positive, str) and study.data.label_names == (positive,):
            positive = next((x for x, y in class_names(study).items() if y == positive), positive)
        positive = _positive_class(classes, positive)
        return replace(study.record, per=per, positive=positive, sensitivity=sensitivity)

    def _doubts_of_threshold(self, study: Study) -> Iterator[str]:
        _, asked, sensitivity = study.decision
        if sensitivity is None:
            return
        name = class_names(study)[study.record.positive]
        if asked is None and as_yes_or_no(study.y) is None:
            yield f"The sensitivity is that of {name!r}. If that is wrong, give `positive`."
        if isinstance(sensitivity, str):
            return
        y, groups = study.by_unit()
        groups = groups[y == study.record.positive]
        count = effective_count(groups)
        if count + 1e-9 < (needed := groups_needed(sensitivity)):
            size = len(np.unique(groups))
            unequal = f", whose unequal sizes make them worth {count:.1f}" if size >= needed else ""
            yield (
                f"There are too few groups with {name!r} to promise a sensitivity of "
                f"{sensitivity:g}. It takes {needed}, and there are {size}{unequal}. The threshold "
                f"lies under them all, which promises only {count / (count + 1):.2f}."
            )

    def doubts(self, study: Study) -> Iterable[str]:
        yield from self._doubts_of_threshold(study)
        yield from leaks.similar_labels(study.y)
        yield from leaks.giveaways("length", "samples", study.lengths, study.y)

    def most_folds(self, study: Study, unit: str) -> int:
        y = study.y
        groups = study.groups
        count, label = min((len(set(groups[y == c])), c) for c in np.unique(y).tolist())
        if count < 2:
            raise ValueError(f"The class {label!r} has one {unit}, {UNTESTABLE}")
        return count

    def split(self, study: Study, n_folds: int, seed: int) -> Splits:
        has_groups = len(set(study.groups)) < len(study.y)
        return make_splits(n_folds, study.y, study.groups if has_groups else None, seed)

    def describe(self, study: Study) -> list[str]:
        return _list_classes(study, pd.DataFrame(columns=["true", "label"]))

    def prediction_columns(self, study: Study, answers: pd.DataFrame) -> list[str]:
        if answers.shape[1] == 1:
            return ["label"]
        return ["label", *(f"p_{label}" for label in np.unique(study.y))]

    def evaluate(self, study: Study, estimate: Estimate) -> Evaluation:
        predictions = estimate.predictions
        record = study.record
        extremes: list[float] = []
        if record.sensitivity is not None:
            predictions, record, extremes = _thresholded(predictions, study)
        scores = _scores(predictions)
        n_classes = predictions["true"].nunique()
        lines = _list_classes(study, predictions) + _describe_scores(scores, 1 / n_classes)
        names = class_names(study)
        if record.positive is not None and n_classes == 2:
            scores |= _scores_of_two(predictions, record.positive, extremes)
            if "auc" in scores:
                scores["threshold"] = 0.5 if record.threshold is None else record.threshold
            if study.decision.is_asked:
                lines += _describe_decision(scores, names[record.positive], record.sensitivity)
        named = predictions.assign(**{x: predictions[x].map(names) for x in ("true", "label")})
        return Evaluation(
            scores,
            scores["low"] > 1 / n_classes,
            f"Accuracy {scores['accuracy']:.3f}",
            lines,
            record,
            named if study.decision.is_asked else None,
            predictions,
        )
