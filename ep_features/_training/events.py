"""The task of finding events. Each fold scans the recordings that it has not seen.

The drawn windows hold far more events than a recording does, so they cannot set the threshold or
count false alarms. Whole scans can.
"""

import math
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit
from sklearn.pipeline import Pipeline

from .._compute.progress import with_progress
from .._labelled import leaks
from .._labelled.centres import BACKGROUND
from .._labelled.dataset import Dataset
from .._labelled.from_annotations import Annotated
from .._model.intervals import mean_share_interval
from .._model.record import ModelRecord, estimator_type, record_of
from .._model.splits import Splits
from .._recipes.pipelines import ViewPipeline
from .._scanning.event_peaks import LEAST_SCORE, usual_lengths
from .._scanning.event_scores import are_right, check_tolerance, tabulate
from .._scanning.gate import train_gates
from .._scanning.scanner import STEPS_IN_WINDOW, EventScanner, ScanOptions
from .._scanning.stream import joined
from .classification import Classification
from .task import UNTESTABLE, Estimate, Evaluation, Study

_UNTESTED_THRESHOLD = 0.6
_THRESHOLDS = expit(np.arange(-3, 7.1, 0.125))  # From 0.05 to 0.999, evenly in the log of odds.
_NEARLY_BEST = 0.02  # Of F1.
_SHIFTS = 39
_KEYS = ["scan", "label"]


def _curve(found: pd.DataFrame, true: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """Count the true, the found and the right events of each fold, at each threshold."""
    rows = []
    for threshold in _THRESHOLDS:
        kept = found[found["score"] >= threshold]
        right = are_right(true, kept, tolerance, _KEYS)
        counts = dict(true=true["fold"], found=kept["fold"], right=kept["fold"][right])
        rows.append(pd.DataFrame({name: x.value_counts() for name, x in counts.items()}))
    return pd.concat(rows, keys=_THRESHOLDS, names=["threshold", "fold"]).fillna(0)


def _choose(curve: pd.DataFrame) -> float:
    """Return the middle of the thresholds that are nearly best. The very best is often luck."""
    counts = curve.groupby("threshold").sum()
    if not counts["right"].any():
        return _UNTESTED_THRESHOLD
    f1 = 2 * counts["right"] / (counts["true"] + counts["found"])
    weights = (f1 - f1.max() + _NEARLY_BEST).clip(lower=0)
    return round(float(expit(np.average(logit(counts.index.to_numpy()), weights=weights))), 4)


class _Scans(NamedTuple):
    """The scans of the parts that each fold has not seen, with the events in them."""

    scans: pd.DataFrame
    found: pd.DataFrame
    true: pd.DataFrame


def _annotated(data: Dataset) -> Annotated:
    return data._source.annotated


def _unseen(groups: np.ndarray, splits: Splits) -> list[set[str]]:
    return [set(groups[test]) - set(groups[train]) for train, test in splits]


def _by_chance(scans: _Scans, tolerance: float) -> np.ndarray:
    """Return the F1 of the found events, with those of each scan turned round it at random."""
    found, true = scans.found, scans.true
    rng = np.random.default_rng(0)
    span = found["last"] - found["first"]
    scores = []
    centres = (found["start"] + found["end"]) / 2 - found["first"]
    for turns in rng.random((_SHIFTS, len(scans.scans))):
        moved = found["first"] + (centres + turns[found["scan"]] * span) % span
        right = are_right(true, found.assign(start=moved, end=moved), tolerance, _KEYS)
        scores.append(2 * right.sum() / max(len(found) + len(true), 1))
    return np.array(scores)


def _interval(found: pd.DataFrame, true: pd.DataFrame, right: np.ndarray) -> tuple[float, float]:
    counts = pd.concat([found["group"], true["group"]]).value_counts()
    hits = 2 * found["group"][right].value_counts().reindex(counts.index, fill_value=0)
    if true["group"].nunique() < 8:
        return math.nan, math.nan
    return mean_share_interval(*(x.to_numpy(float)[:, None] for x in (hits, counts)))


class Events(Classification):
    """The windows are classified, and the score is the F1 of the events in whole scans."""

    name = "events"
    picture = "draw_thresholds"
    needs_models = True

    def suits(self, model: Any, data: Dataset) -> bool:
        return _annotated(data) is not None

    def adapt(self, recipe: Pipeline) -> Pipeline:
        """Let the trees decide.

        A window counts only if it has the right shape *and* has it at its centre. Trees learn such
        a rule better than a ridge does, and there are thousands of windows to grow them on. A cap
        on the features keeps those windows under 400 MB with any number of channels. Trees pass
        over constant features, so no copy is made without them.
        """
        recipe["classifier"].set_params(ridge="drop", calibrate=False, trees__n_estimators=150)
        return recipe.set_params(features__max_features=16_384, varying="passthrough")

    def plan(self, record: ModelRecord, model: Any, data: Dataset, tolerance: Any) -> ModelRecord:
        if estimator_type(model) != "classifier":
            raise ValueError(
                "Events are found by a classifier, not a regressor or a novelty detector."
            )
        annotated = _annotated(data)
        lengths = usual_lengths(annotated.events)
        seconds = annotated.window / STEPS_IN_WINDOW
        if tolerance is not None:
            seconds = check_tolerance(tolerance)
        points = [label for label, length in lengths.items() if not length]
        if points and not seconds:
            raise ValueError(f"The events {points[0]!r} are points, so they need a tolerance.")
        return replace(
            record, threshold=_UNTESTED_THRESHOLD, event_lengths=lengths, tolerance=seconds
        )

    def decide(self, study: Study, model: Any) -> ModelRecord:
        study.decision.allow_only(reason="events, which have a threshold of their own")
        return study.record

    def doubts(self, study: Study) -> Iterable[str]:
        return leaks.similar_labels(study.y)

    def most_folds(self, study: Study, unit: str) -> int:
        if (count := len(set(study.groups[study.y != BACKGROUND]))) < 2:
            raise ValueError(f"The events all lie in one stretch of time, {UNTESTABLE}")
        return count

    def records(self, study: Study, model: Any, splits: Splits) -> list[ModelRecord]:
        """Give each fold the lengths of the events that it has seen, and a recipe its gates."""
        annotated = _annotated(study.data)
        unseen = _unseen(study.groups, splits)
        owners = pd.Series([annotated.parts[i].group for i in annotated.events["part"]])
        lengths = [usual_lengths(annotated.events[~owners.isin(x).to_numpy()]) for x in unseen]
        records = [study.record, *(replace(study.record, event_lengths=x) for x in lengths)]
        if not isinstance(model, ViewPipeline):  # Another model may cost less than a gate.
            return records
        gates = train_gates(annotated, set(study.groups), unseen, study.n_jobs)
        return [replace(x, gate=gates[i]) for i, x in enumerate(records)] if gates else records

    def describe(self, study: Study) -> list[str]:
        counts = _annotated(study.data).events["label"].value_counts().sort_index()
        return [
            *(f"  {label!r}: {count} events" for label, count in counts.items()),
            f"Threshold {_UNTESTED_THRESHOLD:.4g}, a guess: only the estimate can choose one",
        ]

    def _scan(self, study: Study, estimate: Estimate) -> _Scans:
        annotated = _annotated(study.data)
        unseen = _unseen(study.groups, estimate.splits)
        parts = annotated.parts
        events = annotated.events
        options = ScanOptions(threshold=LEAST_SCORE, n_jobs=study.n_jobs)
        scanners = [EventScanner(x, record_of(x), options) for x in estimate.models]
        rows: list[tuple[Any, ...]] = [
            (fold, i, part.group, *part.spans[[0, -1], [0, 1]], np.ptp(part.spans, axis=1).sum())
            for fold, names in enumerate(unseen)
            for i, part in enumerate(parts)
            if part.group in names
        ]
        if not rows:
            raise ValueError("For events, cv must keep whole groups out of each fold's training.")
        found = []
        for fold, i, *_ in with_progress(rows, "Scanning", study.verbose):
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                _, line = annotated.open(i)
                found.append(joined([block.events for block in scanners[fold].blocks(line)]))
        columns = ["fold", "part", "group", "first", "last", "seconds"]
        scans = pd.DataFrame(rows, columns=columns).rename_axis("scan").reset_index()
        numbered = pd.concat(found, keys=range(len(found)), names=["scan"]).reset_index("scan")
        return _Scans(scans, numbered.merge(scans), events.merge(scans))

    def evaluate(self, study: Study, estimate: Estimate) -> Evaluation:
        scans = self._scan(study, estimate)
        tolerance = study.record.tolerance
        true = scans.true
        curve = _curve(scans.found, scans.true, tolerance)
        # Each fold is scored at the threshold that the others would choose.
        folds = curve.index.get_level_values("fold")
        own = np.array([_choose(curve[folds != fold]) for fold in range(len(estimate.splits))])
        found = scans.found[scans.found["score"] >= own[scans.found["fold"]]]
        right = are_right(true, found, tolerance, _KEYS)
        table = tabulate(true["label"], found["label"], right)
        hours = scans.scans["seconds"].sum() / 3600
        by_chance = _by_chance(scans._replace(found=found), tolerance)
        scores = table.iloc[-1][["precision", "recall", "f1"]].to_dict()
        scores |= dict(
            false_per_hour=float(np.sum(~right) / hours), baseline=float(by_chance.mean())
        )
        scores["low"], scores["high"] = _interval(found, true, right)
        scores["threshold"] = _choose(curve)
        beats_chance = bool(scores["f1"] > by_chance.max())
        return Evaluation(
            scores,
            beats_chance,
            f"F1 {scores['f1']:.3f}",
            _describe(table, scores, hours, tolerance, beats_chance),
            replace(study.record, threshold=scores["threshold"]),
            curve.groupby("threshold").sum(),
        )


def _describe(
    table: pd.DataFrame, scores: dict[str, float], hours: float, tolerance: float, wins: bool
) -> list[str]:
    lines = [
        f"  {label!r}: found {right} of {true} events, with {found - right} false alarm(s)"
        for label, true, found, right in table[["true", "found", "right"]][:-1].itertuples()
    ]
    scanned = f"{hours:.1f} hours" if hours >= 1 else f"{60 * hours:.1f} minutes"
    interval = f"The 95% interval of F1 is {scores['low']:.3f} to {scores['high']:.3f}"
    if math.isnan(scores["low"]):
        interval = "There is no interval for F1, since that takes eight groups with events"
    return [
        *lines,
        f"Precision {scores['precision']:.3f} and recall {scores['recall']:.3f}, with a tolerance "
        f"of {tolerance:g} s",
        f"False alarms: {scores['false_per_hour']:.1f} an hour, in {scanned} of recordings",
        f"Baseline {scores['baseline']:.3f}, the F1 of the same alarms at random times, so the "
        f"model {'beats' if wins else 'does not clearly beat'} chance",
        interval,
        f"Threshold {scores['threshold']:.4g}, chosen on those scans and kept with the model",
    ]
