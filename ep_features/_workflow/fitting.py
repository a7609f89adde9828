"""Fit one model to many subsets of a panel, with its features computed once."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.metaestimators import available_if
from threadpoolctl import threadpool_limits

from .._compute.progress import progress_bar
from .._estimators.multiscale import MultiscaleExpectileTransformer
from .._estimators.side_by_side import run_models
from .._estimators.transformers import TRANSFORMERS

OUR_TRANSFORMERS = MultiscaleExpectileTransformer, *TRANSFORMERS.values()

# A fit copies its rows a few times. Past this size, fits take turns and use their own threads.
_MOST_BYTES_SIDE_BY_SIDE = 200_000_000


def _learns_nothing(step: Any) -> bool:
    """Whether a step's output for a series owes nothing to the others, but their usual length."""
    if isinstance(step, FeatureUnion):
        return all(_learns_nothing(part) for _, part in step.transformer_list)
    return type(step) in OUR_TRANSFORMERS


def _name_for_groups(model: Any) -> str | None:
    """Return the argument of ``fit`` that reaches a search whose own folds need the groups."""
    if isinstance(model, Pipeline):
        name, last = model.steps[-1]
        inner = _name_for_groups(last)
        return (
            f"{name}__{inner}" if inner and not get_config()["enable_metadata_routing"] else inner
        )
    if not isinstance(model, GridSearchCV | RandomizedSearchCV):
        return None
    return "groups" if get_routing_for_object(model.cv).consumes("split", ["groups"]) else None


def _take(X: Any, rows: np.ndarray) -> Any:
    if np.array_equal(rows, np.arange(len(X))):
        return X
    return [X[i] for i in rows] if isinstance(X, list) else X.take(rows, axis=0)


class _Lookup(BaseEstimator):
    """Stand in for a fitted transformer: given the numbers of series, return their features."""

    def __init__(self, features: Any, transformer: Any) -> None:
        self.features, self.transformer = features, transformer

    def __sklearn_clone__(self) -> "_Lookup":
        # The features are shared, but not the step: a Pipeline writes on its steps as it fits.
        return _Lookup(self.features, self.transformer)

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def fit(self, rows: np.ndarray, y: Any = None) -> Self:
        return self

    def transform(self, rows: np.ndarray) -> Any:
        return _take(self.features, rows)

    @available_if(lambda self: hasattr(self.transformer, "_describe_features"))
    def _describe_features(self) -> np.ndarray:
        return self.transformer._describe_features()

    @available_if(lambda self: hasattr(self.transformer, "get_feature_names_out"))
    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        return self.transformer.get_feature_names_out()


class Fitter:
    """An unfitted model with its data. The models that it fits take ``inputs(rows)``."""

    def __init__(
        self, model: Any, X: Any, y: np.ndarray, groups: np.ndarray, verbose: bool
    ) -> None:
        self.model, self.X, self.y, self._lookup = clone(model), X, y, None
        self._groups = {name: groups} if (name := _name_for_groups(model)) else {}
        if isinstance(model, Pipeline) and len(model) > 1 and _learns_nothing(model[0]):
            name, first = self.model.steps[0]
            was_verbose, self._memory = first.verbose, model.memory
            features = first.set_params(verbose=verbose or was_verbose).fit_transform(X)
            self._lookup = _Lookup(features, first.set_params(verbose=was_verbose))
            self.model.steps[0], self.model.memory = (name, self._lookup), None

    def inputs(self, rows: np.ndarray) -> Any:
        """Return what stands for some series."""
        return _take(self.X, rows) if self._lookup is None else rows

    def fit(self, rows: np.ndarray) -> Any:
        """Fit a clone to some series."""
        groups = {name: each[rows] for name, each in self._groups.items()}
        return clone(self.model).fit(self.inputs(rows), self.y[rows], **groups)

    def for_series(self, fitted: Any) -> Any:
        """Turn a model from ``fit`` into one that takes raw series."""
        if self._lookup is not None:
            fitted.steps[0] = fitted.steps[0][0], self._lookup.transformer
            fitted.memory = self._memory
        return fitted

    def run(self, jobs: Sequence[partial], n_jobs: int | None, verbose: bool) -> list[Any]:
        """Run jobs that each fit a model: side by side, if their copies of the data are small."""
        held = self.X if self._lookup is None else self._lookup.features
        size = sum(x.nbytes for x in held) if isinstance(held, list) else np.asarray(held).nbytes
        together = len(jobs) > 1 and size <= _MOST_BYTES_SIDE_BY_SIDE
        with (
            # BLAS's threads would fight the folds'. One for any n_jobs keeps the rounding alike.
            threadpool_limits(1 if together else None, "blas"),
            progress_bar(len(jobs), "Fitting", "models", verbose) as bar,
        ):
            return run_models(jobs, n_jobs if together else 1, lambda _: bar.update())
