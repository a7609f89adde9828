"""A quick first look, which spares the model the quiet stretches of a search for events.

It is trained with the model, and kept only if it saves much of the work.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.model_selection import GroupKFold

from .._labelled.centres import BACKGROUND, draw_centres, near_events
from .._labelled.from_annotations import Annotated
from .._model.side_by_side import follow_models
from .._recipes.forests import for_growing, quick_proba
from .._transformers.multiscale import MultiscaleExpectileTransformer

_OFF_CENTRE, _CLEAR = 0.25, 0.35  # Of a window: how far an event must be seen, and need not be.
_MISSED = 0.02  # The share of the windows at an event that may be stopped.
_SPARE = 0.03  # The share of quiet windows that pass in any case, since they cost little.
_MOST_PASSED = 1 / 3  # Of all the windows. With more, the saving is not worth the risk.
_MOST_FEATURES = 4800
_FOLDS = 3


def guarding(starts: np.ndarray, size: int) -> np.ndarray:
    """Return for each window the start of the nearest of the gate's, which overlap by half."""
    half = max(size // 2, 1)
    return (starts + half // 2) // half * half


def reach_of_gate(size: int) -> int:
    """Return how far from a window the one that guards it may start."""
    return size // 4 + 1


@dataclass(frozen=True)
class Gate:
    """Trees that say whether an event may lie in the central half of a window."""

    features: Any
    trees: Any
    threshold: float

    def passes(self, X: np.ndarray) -> np.ndarray:
        """Mark the windows, with an axis of channels, whose neighbours the model must see."""
        if not len(X):
            return np.zeros(0, bool)
        return quick_proba(self.trees, self.features.transform(X))[:, 1] > self.threshold


def _are_near(annotated: Annotated, centres: pd.DataFrame, reach: float) -> np.ndarray:
    near = np.zeros(len(centres), bool)
    events = annotated.events
    for part, rows in centres.groupby("part").indices.items():
        times = centres["centre"].to_numpy()[rows]
        own = events[events["part"] == part]
        near[rows] = near_events(times, own, annotated.window, reach)
    return near


def _busy_share(annotated: Annotated, parts: list[int]) -> float:
    """Return the share of the time that is near an event, which no gate can skip."""
    spans = [(i, *span) for i in parts for span in annotated.parts[i].spans]
    owners, starts, ends = np.transpose(spans)
    rng = np.random.default_rng(0)
    rows = rng.choice(len(spans), 2000, p=(ends - starts) / np.sum(ends - starts))
    centres = pd.DataFrame(dict(part=owners[rows], centre=rng.uniform(starts[rows], ends[rows])))
    return float(_are_near(annotated, centres, _OFF_CENTRE).mean())


def _windows(annotated: Annotated, parts: list[int]) -> tuple[np.ndarray, pd.DataFrame]:
    """Cut windows with an event anywhere in their central half, and windows clear of any."""
    spans = [part.spans for part in annotated.parts]
    drawn = draw_centres(annotated.events, spans, annotated.window)
    drawn = drawn[drawn["part"].isin(parts)]
    on, off = (drawn[(drawn["label"] == BACKGROUND) == x] for x in (False, True))
    on = pd.concat([on, on])
    shifts = np.random.default_rng(0).uniform(-_OFF_CENTRE, _OFF_CENTRE, len(on))
    on["centre"] += shifts * annotated.window
    centres = pd.concat([on, off[~_are_near(annotated, off, _CLEAR)]])
    return annotated.cut(centres.sort_values(["part", "centre"]), verbose=False)


def _grow(X: np.ndarray, y: np.ndarray, kept: np.ndarray) -> ExtraTreesClassifier:
    trees = ExtraTreesClassifier(40, criterion="entropy", min_samples_leaf=2, random_state=0)
    return trees.fit(for_growing(trees, X[kept]), y[kept])


def _own_folds(groups: np.ndarray) -> Iterator[set[str]]:
    if (count := len(set(groups))) > 1:
        for _, test in GroupKFold(min(count, _FOLDS)).split(groups, groups=groups):
            yield set(groups[test])


def train_gates(
    annotated: Annotated, names: set[str], unseen: list[set[str]], n_jobs: int | None
) -> list[Gate] | None:
    """Return a gate for the groups with some names, and one without each set of them. Or None.

    The threshold comes from groups that a gate has not seen.
    """
    parts = [i for i, part in enumerate(annotated.parts) if part.group in names]
    if (busy := _busy_share(annotated, parts)) > _MOST_PASSED:
        return None
    windows, rows = _windows(annotated, parts)
    y = (rows["label"] != BACKGROUND).to_numpy()
    groups = np.array([part.group for part in annotated.parts])[rows["part"]]
    tests = [np.isin(groups, list(each)) for each in unseen or _own_folds(groups)]
    if not tests or any(len(set(y[~test])) < 2 or not test.any() for test in tests):
        return None
    features = MultiscaleExpectileTransformer(
        (0.05, 0.95),
        differences=(0, 1),
        views=("intervals",),
        max_features=_MOST_FEATURES,
        dtype="float32",
        nan_policy="omit",
    )
    X = features.fit_transform(windows)
    jobs = (partial(_grow, X, y, ~test) for test in tests)
    forests = list(follow_models(jobs, n_jobs, share=True))
    scores = np.concatenate(
        [f.predict_proba(X[x])[:, 1] for f, x in zip(forests, tests, strict=True)]
    )
    are_events = np.concatenate([y[test] for test in tests])
    if are_events.all() or not are_events.any():
        return None
    at_events = scores[are_events]
    quiet = scores[~are_events]
    threshold = min(np.quantile(at_events, _MISSED) - 1e-9, np.quantile(quiet, 1 - _SPARE))
    if busy + (1 - busy) * np.mean(quiet > threshold) > _MOST_PASSED:
        return None
    whole = _grow(X, y, np.ones(len(y), bool))
    return [Gate(features, trees, float(threshold)) for trees in (whole, *forests[: len(unseen)])]
