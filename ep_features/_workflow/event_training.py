"""Training for events: each fold scans the recordings that it has not seen.

The drawn windows hold far more events than a recording does, so they cannot set the threshold or
count false alarms. Whole scans can.
"""

import math
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit
from sklearn.pipeline import Pipeline

from .._compute.progress import with_progress
from .._estimators.splits import Splits
from .._recordings import leaks
from .._recordings.centres import BACKGROUND
from .._recordings.from_annotations import Annotated
from .classification import Classification
from .detection import STEPS_IN_WINDOW, search
from .event_peaks import LEAST_SCORE, usual_lengths
from .event_scores import are_right, tabulate
from .intervals import mean_share_interval
from .scanning import Scanner
from .tasks import UNTESTABLE, Verdict

_UNTESTED_THRESHOLD = 0.6
_THRESHOLDS = expit(np.arange(-3, 7.1, 0.125))  # From 0.05 to 0.999, evenly in the log of odds.
_NEARLY_BEST = 0.02  # Of F1.
_SHIFTS = 39
_KEYS = ["scan", "label"]


def led_by_trees(model: Pipeline) -> Pipeline:
    """Suit ``make_ep_classifier`` to events.

    A window counts only if it has the right shape *and* has it at its centre. Trees learn such a
    rule better than a ridge does, and there are thousands of windows to grow them on. A cap on the
    features keeps those windows under a gigabyte with any number of channels.
    """
    options = dict(weights=(3, 1), calibrate=False, trees__n_estimators=150)
    model["classifier"].set_params(**options)
    return model.set_params(features__max_features=32_768)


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


class Events(Classification):
    """The windows are classified, and the score is the F1 of the events in whole scans."""

    picture = "draw_thresholds"

    def __init__(
        self, annotated: Annotated, tolerance: float | None, n_jobs: int | None, verbose: bool
    ) -> None:
        self.annotated, self.n_jobs, self.verbose = annotated, n_jobs, verbose
        self.tolerance = annotated.window / STEPS_IN_WINDOW if tolerance is None else tolerance
        self.lengths, self.threshold = usual_lengths(annotated.events), _UNTESTED_THRESHOLD
        if not self.tolerance and (points := [x for x, n in self.lengths.items() if not n]):
            raise ValueError(f"The events {points[0]!r} are points, so they need a tolerance.")

    def doubts(self, y: np.ndarray, lengths: np.ndarray) -> Iterable[str]:
        return leaks.similar_labels(y)

    def most_folds(self, y: np.ndarray, groups: np.ndarray, unit: str) -> int:
        if (count := len(set(groups[y != BACKGROUND]))) < 2:
            raise ValueError(f"The events all lie in one stretch of time, {UNTESTABLE}")
        return count

    def describe(self, y: np.ndarray, groups: np.ndarray) -> list[str]:
        counts = self.annotated.events["label"].value_counts().sort_index()
        return [
            *(f"  {label!r}: {count} events" for label, count in counts.items()),
            f"Threshold {self.threshold:.4g}, a guess: only the estimate can choose one",
        ]

    def notes(self) -> dict[str, Any]:
        return dict(
            threshold_=self.threshold, _event_lengths=self.lengths, _tolerance=self.tolerance
        )

    def examine(self, models: Iterable[Any], splits: Splits, groups: np.ndarray) -> None:
        parts, events = self.annotated.parts, self.annotated.events
        scanners = [Scanner(model, self.n_jobs, False) for model in models]
        unseen = [set(groups[test]) - set(groups[train]) for train, test in splits]
        scans: list[tuple[Any, ...]] = [
            (fold, i, part.group, *part.spans[[0, -1], [0, 1]], np.ptp(part.spans, axis=1).sum())
            for fold, names in enumerate(unseen)
            for i, part in enumerate(parts)
            if part.group in names
        ]
        if not scans:
            raise ValueError("For events, cv must keep whole groups out of each fold's training.")
        found = []
        for fold, i, *_ in with_progress(scans, "Scanning", self.verbose):
            lengths = usual_lengths(
                events[[parts[j].group not in unseen[fold] for j in events.part]]
            )
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                found.append(
                    search(scanners[fold], *self.annotated.open(i), lengths, LEAST_SCORE)[0]
                )
        columns = ["fold", "part", "group", "first", "last", "seconds"]
        self.scans = pd.DataFrame(scans, columns=columns).rename_axis("scan").reset_index()
        numbered = pd.concat(found, keys=range(len(found)), names=["scan"]).reset_index("scan")
        self.found, self.true = numbered.merge(self.scans), events.merge(self.scans)

    def _by_chance(self, found: pd.DataFrame) -> np.ndarray:
        """Return the F1 of the found events, with those of each scan turned round it at random."""
        rng, span, scores = np.random.default_rng(0), found["last"] - found["first"], []
        centres = (found["start"] + found["end"]) / 2 - found["first"]
        for turns in rng.random((_SHIFTS, len(self.scans))):
            moved = found["first"] + (centres + turns[found["scan"]] * span) % span
            right = are_right(
                self.true, found.assign(start=moved, end=moved), self.tolerance, _KEYS
            )
            scores.append(2 * right.sum() / max(len(found) + len(self.true), 1))
        return np.array(scores)

    def _interval(self, found: pd.DataFrame, right: np.ndarray) -> tuple[float, float]:
        counts = pd.concat([found["group"], self.true["group"]]).value_counts()
        hits = 2 * found["group"][right].value_counts().reindex(counts.index, fill_value=0)
        if self.true["group"].nunique() < 8:
            return math.nan, math.nan
        return mean_share_interval(*(x.to_numpy(float)[:, None] for x in (hits, counts)))

    def judge(
        self, predictions: pd.DataFrame, y: np.ndarray, groups: np.ndarray, splits: Splits
    ) -> Verdict:
        curve = _curve(self.found, self.true, self.tolerance)
        self.threshold, folds = _choose(curve), curve.index.get_level_values("fold")
        # Each fold is scored at the threshold that the others would choose.
        own = np.array([_choose(curve[folds != fold]) for fold in range(len(splits))])
        found = self.found[self.found["score"] >= own[self.found["fold"]]]
        right = are_right(self.true, found, self.tolerance, _KEYS)
        table = tabulate(self.true["label"], found["label"], right)
        hours, by_chance = self.scans["seconds"].sum() / 3600, self._by_chance(found)
        scores = table.iloc[-1][["precision", "recall", "f1"]].to_dict()
        scores |= dict(
            false_per_hour=float(np.sum(~right) / hours), baseline=float(by_chance.mean())
        )
        scores["low"], scores["high"] = self._interval(found, right)
        scores["threshold"] = self.threshold
        beats_chance = bool(scores["f1"] > by_chance.max())
        lines = _describe(table, scores, hours, self.tolerance, beats_chance)
        drawn = curve.groupby("threshold").sum()
        return Verdict(scores, beats_chance, f"F1 {scores['f1']:.3f}", lines, drawn)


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
