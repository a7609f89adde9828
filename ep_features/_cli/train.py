"""``ep-features train``."""

import argparse
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._arguments import check_number
from .._comparison.compare import make_splits
from .._estimators.recipes import make_ep_classifier, make_ep_cnn
from .._formats.outputs import replacing
from .._formats.panels import LabelledPanel
from .._path.panel import as_panel
from .._path.progress import with_progress
from ..io import save_model
from .inputs import read_labelled, splitter
from .options import say

_RECIPES = {"recommended": make_ep_classifier, "cnn": make_ep_cnn}


def _splits(arguments: argparse.Namespace, contents: LabelledPanel) -> list[Any]:
    if arguments.cv == 0:
        return []
    y, groups = contents.columns["label"], contents.columns.get("groups")
    if (cv := splitter(arguments, contents.columns)) is None:
        units = np.arange(len(y)) if groups is None else groups
        count, label = min((len(set(units[y == label])), label) for label in np.unique(y).tolist())
        if count < 2:
            raise ValueError(
                f"The class {label!r} has one {'series' if groups is None else 'file or group'}, "
                "so it cannot be both trained on and tested. Add more, or pass --no-cv."
            )
        cv = min(count, 5)
    return make_splits(cv, y, groups, arguments.seed)


def _estimate(
    head: Any, features: Any, contents: LabelledPanel, splits: list[Any], quiet: bool
) -> str:
    """Cross-validate the steps after the features, which learn nothing from other series."""
    y, rows, right = contents.columns["label"], [], []
    for train, test in with_progress(splits, "Folds", not quiet):
        fitted = clone(head).fit(features.take(train, axis=0), y[train])
        rows.append(y[test])
        right.append(fitted.predict(features.take(test, axis=0)) == y[test])
    true, hits = np.concatenate(rows), np.concatenate(right)
    kept = (
        "each group on one side" if {"groups", "folds"} & contents.columns.keys() else "no groups"
    )
    lines = [f"Accuracy {hits.mean():.3f}, over {len(splits)} folds with {kept}"]
    for label in np.unique(true).tolist():
        lines.append(
            f"  recall of {label!r}: {hits[true == label].mean():.3f} of {sum(true == label)}"
        )
    return "\n".join(lines)


def run(arguments: argparse.Namespace) -> None:
    """Estimate a recipe's accuracy, fit it on everything, and save it."""
    contents = read_labelled(arguments)
    y, panel = contents.columns["label"], as_panel(contents.X)
    rate = contents.sampling_rate or arguments.sampling_rate
    if rate is not None:
        rate = check_number("--sampling-rate", rate)
    splits = _splits(arguments, contents)
    with replacing(arguments.output, source=arguments.file) as (draft,):
        for note in contents.notes:
            say(note)
        if rate is None:
            say("the data has no sampling rate, so predict cannot check one: see --sampling-rate")
        if splits and not {"groups", "folds"} & contents.columns.keys():
            say("if series share a station, patient or machine, the estimate needs --groups")
        model = _RECIPES[arguments.model](
            arguments.seed, arguments.n_jobs, class_weight=arguments.class_weight
        )
        model[0].set_params(nan_policy="omit", verbose=not arguments.quiet)
        if splits:
            features = model[0].fit_transform(contents.X)
            if features.ndim == 2:  # The names tell the later steps the views.
                names = model[0].get_feature_names_out()
                features = pd.DataFrame(features, columns=names, copy=False)
            print(_estimate(model[1:], features, contents, splits, arguments.quiet), flush=True)
            del features
        model.fit(contents.X, y)[0].set_params(verbose=False)
        model.window_, model.sampling_rate_ = panel.median_length, rate
        model.channel_names_ = contents.channel_names
        save_model(model, draft)
    print(f"Saved {arguments.output}, for windows of {model.window_} samples")
