"""Compute a model's features once, for all the folds of a training."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.utils.metaestimators import available_if

from .._transformers.multiscale import MultiscaleExpectileTransformer
from .._transformers.periodograms import TRANSFORMERS

OUR_TRANSFORMERS = MultiscaleExpectileTransformer, *TRANSFORMERS.values()


def _learns_nothing(step: Any) -> bool:
    """Whether a step's output for a series owes nothing to the others, but their usual length."""
    if isinstance(step, FeatureUnion):
        return all(_learns_nothing(part) for _, part in step.transformer_list)
    return type(step) in OUR_TRANSFORMERS


class _Computed(BaseEstimator):
    """Stand in for a fitted transformer, in a model that is given its features."""

    def __init__(self, transformer: Any) -> None:
        self.transformer = transformer

    def __sklearn_clone__(self) -> "_Computed":
        # The transformer is shared, but not the step: a Pipeline writes on its steps as it fits.
        return _Computed(self.transformer)

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def fit(self, X: Any, y: Any = None) -> Self:
        return self

    def transform(self, X: Any) -> Any:
        return X

    @available_if(lambda self: hasattr(self.transformer, "get_feature_names_out"))
    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        return self.transformer.get_feature_names_out()


class SharedFeatures:
    """An unfitted ``model`` and its input ``X``: the features, if it starts with ours."""

    def __init__(self, model: Any, X: Any, verbose: bool) -> None:
        self.model, self.X = clone(model), X
        self._replaced: dict[str, Any] = {}
        if isinstance(model, Pipeline) and len(model) > 1 and _learns_nothing(model[0]):
            name, first = self.model.steps[0]
            was_verbose = first.verbose
            self.X = first.set_params(verbose=verbose or was_verbose).fit_transform(X)
            self._replaced = {name: first.set_params(verbose=was_verbose), "memory": model.memory}
            self.model.set_params(**{name: _Computed(first), "memory": None})

    @property
    def n_bytes(self) -> int:
        """The size of the input."""
        held = self.X if isinstance(self.X, list) else [np.asarray(self.X)]
        return sum(array.nbytes for array in held)

    def for_series(self, fitted: Any) -> Any:
        """Turn a fitted copy of the model into one that takes raw series."""
        return fitted.set_params(**self._replaced) if self._replaced else fitted
