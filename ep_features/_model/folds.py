"""The one engine for folds: fit a model to some rows, and try it on others, side by side."""

import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn import config_context
from sklearn.base import clone
from sklearn.utils.metadata_routing import get_routing_for_object
from threadpoolctl import threadpool_limits

from .._compute.progress import progress_bar
from .side_by_side import follow_models


class Fold(NamedTuple):
    """One fit of an unfitted model. Folds with one ``X`` share it, and copy only their rows."""

    model: Any
    X: Any
    y: np.ndarray
    groups: np.ndarray | None
    train: Any  # Whatever indexes rows, as does the next.
    test: Any = None
    examine: Callable[[Any, Any, np.ndarray], Any] | None = None  # The fit, and the test's X and y.
    keeps_model: bool = False
    context: Callable[[], AbstractContextManager[Any]] = nullcontext  # Around the fit and the test.


class Outcome(NamedTuple):
    """What a fold gave."""

    model: Any  # None, unless it was to be kept.
    seconds: float  # Of the fit.
    found: Any  # By its ``examine``.


def _fit(model: Any, X: Any, y: np.ndarray, groups: np.ndarray | None) -> Any:
    """Fit a model. scikit-learn's routing takes the groups to every part that asks for them."""
    if groups is not None:
        with config_context(enable_metadata_routing=True):
            if _asks_for_groups(model):
                return model.fit(X, y, groups=groups)
    return model.fit(X, y)


def _asks_for_groups(model: Any) -> bool:
    try:
        return bool(get_routing_for_object(model).consumes("fit", ["groups"]))
    except NotImplementedError:  # A few of scikit-learn's ensembles route nothing.
        return False


def _take(X: Any, index: Any) -> Any:
    rows = np.arange(len(X))[index]
    if np.array_equal(rows, np.arange(len(X))):
        return X
    return [X[i] for i in rows] if isinstance(X, list) else X.take(rows, axis=0)


def _run(*fields: Any) -> Outcome:
    """Run a fold. It comes as separate arguments, so that joblib can send its arrays only once."""
    fold = Fold(*fields)
    found = None
    groups = None if fold.groups is None else fold.groups[fold.train]
    with fold.context():
        start = time.perf_counter()
        model = _fit(clone(fold.model), _take(fold.X, fold.train), fold.y[fold.train], groups)
        seconds = time.perf_counter() - start
        if fold.examine is not None:
            found = fold.examine(model, _take(fold.X, fold.test), fold.y[fold.test])
    return Outcome(model if fold.keeps_model else None, seconds, found)


def run_folds(
    folds: Sequence[Fold], title: str, n_jobs: int | None, verbose: bool, *, in_turn: bool = False
) -> list[Outcome]:
    """Run folds side by side or, if ``in_turn``, one at a time with all of BLAS's threads."""
    with (
        # BLAS's threads would fight the folds'. One for any n_jobs keeps the rounding alike.
        threadpool_limits(None if in_turn else 1, "blas"),
        progress_bar(len(folds), title, "folds", verbose) as bar,
    ):
        jobs = [partial(_run, *fold) for fold in folds]
        outcomes = []
        for outcome in follow_models(jobs, 1 if in_turn else n_jobs, share=True):
            outcomes.append(outcome)
            bar.update()
        return outcomes
