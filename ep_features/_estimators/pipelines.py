"""The pipelines that the recipes are."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.pipeline import Pipeline
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import has_fit_parameter

from .model_record import HasRecord


def _views_after(steps: list[tuple[str, Any]]) -> np.ndarray | None:
    """Return the view of each column that fitted steps give, as far as they keep its name."""
    names, views = None, {}
    for step in (step for _, step in steps if step not in (None, "passthrough")):
        if hasattr(step, "_describe_features"):
            names, groups = step._describe_features().T
            views = dict(zip(names, groups, strict=True))
        elif views and hasattr(step, "get_feature_names_out"):
            names = step.get_feature_names_out(names)
        else:
            views = {}
    return (
        np.array([views.get(name, "other") for name in names])
        if views and names is not None
        else None
    )


class ViewPipeline(HasRecord, Pipeline):
    """A pipeline that tells its last step the view of each column, if its ``fit`` has ``views``."""

    steps: list[tuple[str, Any]]

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        """Fit every step."""
        self.steps = self.steps if isinstance(self.steps, list) else list(self.steps)
        name, last = self.steps[-1]
        if not has_fit_parameter(last, "views"):
            return super().fit(X, y, **params)
        prefix = "" if get_config()["enable_metadata_routing"] else f"{name}__"
        own = {key[len(prefix) :]: params.pop(key) for key in [*params] if key.startswith(prefix)}
        front = Pipeline(
            [*self.steps[:-1], (name, "passthrough")], memory=self.memory, verbose=self.verbose
        )
        table = front.fit_transform(X, y, **params)
        self.steps[:-1] = front.steps[:-1]  # With a cache, clones were fitted.
        last.fit(table, y, **{"views": _views_after(self.steps[:-1])} | own)
        return self

    @available_if(lambda self: hasattr(self.steps[-1][1], "fit_predict"))
    def fit_predict(self, X: Any, y: Any = None, **params: Any) -> np.ndarray:
        """Fit every step, and predict the same series."""
        return self.fit(X, y, **params).predict(X)

    @property
    def offset_(self) -> float:
        """The last step's, which outlier detectors must have."""
        return self.steps[-1][1].offset_


class Recipe(ViewPipeline):
    """A pipeline whose ``fit`` also takes ``sample_weight``, for its last step."""

    def fit(
        self, X: Any, y: Any = None, sample_weight: ArrayLike | None = None, **params: Any
    ) -> Self:
        """Fit every step."""
        if sample_weight is not None:
            routed = get_config()["enable_metadata_routing"]
            params["sample_weight" if routed else f"{self.steps[-1][0]}__sample_weight"] = (
                sample_weight
            )
        return super().fit(X, y, **params)
