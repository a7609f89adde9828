"""The one engine for folds: fit a model to some rows, and try it on others, side by side."""

import sys
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn import get_config
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import get_routing_for_object
from threadpoolctl import threadpool_limits

from .._compute.progress import progress_bar
from .side_by_side import run_models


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
    one_torch_thread: bool = False  # So that a network rounds alike for any number of workers.


class Outcome(NamedTuple):
    """What a fold gave."""

    model: Any  # None, unless it was to be kept.
    seconds: float  # Of the fit.
    found: Any  # By its ``examine``.


def _name_for_groups(model: Any) -> str | None:
    """Return the argument of ``fit`` that reaches a search whose own folds need the groups."""
    if isinstance(model, Pipeline):
        name, last = model.steps[-1]
        inner = _name_for_groups(last)
        is_routed = get_config()["enable_metadata_routing"]
        return f"{name}__{inner}" if inner and not is_routed else inner
    if not isinstance(model, GridSearchCV | RandomizedSearchCV):
        return None
    return "groups" if get_routing_for_object(model.cv).consumes("split", ["groups"]) else None


def _take(X: Any, index: Any) -> Any:
    rows = np.arange(len(X))[index]
    if np.array_equal(rows, np.arange(len(X))):
        return X
    return [X[i] for i in rows] if isinstance(X, list) else X.take(rows, axis=0)


def one_torch_thread() -> AbstractContextManager[None]:
    """Keep torch to one thread, if it is loaded at all."""
    if "torch" not in sys.modules:
        return nullcontext()
    from .threads import one_thread

    return one_thread(True)


def _run(*fields: Any) -> Outcome:
    """Run a fold. It comes as separate arguments, so that joblib can send its arrays only once."""
    fold, metadata, found = Fold(*fields), {}, None
    if fold.groups is not None and (name := _name_for_groups(fold.model)):
        metadata[name] = fold.groups[fold.train]
    with one_torch_thread() if fold.one_torch_thread else nullcontext():
        start = time.perf_counter()
        model = clone(fold.model).fit(_take(fold.X, fold.train), fold.y[fold.train], **metadata)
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
        return run_models(jobs, 1 if in_turn else n_jobs, lambda _: bar.update(), share=True)
