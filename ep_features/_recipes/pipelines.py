"""The pipelines that the recipes are, and their step that drops constant features."""

import math
from functools import partial, wraps
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import issparse
from sklearn import get_config
from sklearn.feature_selection import VarianceThreshold
from sklearn.pipeline import Pipeline
from sklearn.utils import gen_batches
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import has_fit_parameter, validate_data

from .._compute.panel import as_panel, counting_series_from
from .._compute.workers import count_workers
from .._model.parts import parts
from .._model.record import HasRecord, is_ours
from .._utils.notes import in_silence, warn
from .checks import checked_features

_VALUES_AT_ONCE = 2_000_000
_POINTS_AT_ONCE, _SERIES_AT_ONCE = 2_000_000, 256  # The second is for each thread.
_LEAST_SERIES = 8


class Varying(VarianceThreshold):
    """A ``VarianceThreshold`` that works in parts. The original makes two copies in float64."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the variance of every column."""
        if not sparse.issparse(X) and isinstance(self.threshold, float) and self.threshold > 0:
            types = [np.float64, np.float32]
            table = validate_data(self, X, dtype=types, ensure_all_finite="allow-nan")
            parts = gen_batches(table.shape[1], max(_VALUES_AT_ONCE // len(table), 1))
            variances = [np.nanvar(table[:, part].astype(float), axis=0) for part in parts]
            self.variances_ = np.concatenate(variances)
            if (self.variances_ > self.threshold).any():
                return self
        return super().fit(X, y)  # It has the special cases, and the errors.

    def transform(self, X: Any) -> Any:
        """Drop the constant columns. If there are none, a plain array is not copied."""
        if type(X) is not np.ndarray or X.dtype.kind != "f":
            return super().transform(X)
        X = checked_features(self, X, ensure_all_finite="allow-nan")
        kept = self.variances_ > self.threshold
        if kept.all():
            return X
        runs = np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2)
        if len(runs) > len(X):
            return X.compress(kept, axis=1)
        return np.concatenate([X[:, start:stop] for start, stop in runs.tolist()], axis=1)


def _views_after(steps: list[tuple[str, Any]]) -> np.ndarray:
    """Return the view of each column that fitted steps give, or one for all if its name is lost."""
    names = None
    views = {}
    is_lost = False
    for step in (step for _, step in steps if step not in (None, "passthrough")):
        ours = [x for x in parts(step) if is_ours(x) and hasattr(x, "_describe_features")]
        if ours:
            views = {name: view for part in ours for name, view in part._describe_features()}
        try:
            if ours == [step]:  # Its names may be many, and are known already.
                names = list(views)
            elif views:
                names = step.get_feature_names_out(None if ours else names)
        except AttributeError:
            views = {}
            is_lost = True
    if is_lost and not views:
        warn(
            "A step gives no names of features, so the model cannot weigh each view of them, and "
            "may be less accurate. Give that step a get_feature_names_out."
        )
    if not views or names is None:
        return np.array("all")
    # A union puts the name of each of its parts in front.
    return np.array([views.get(name.rpartition("__")[2], "other") for name in names])


class _Views:
    """An array of the views, which is made when the last step reads it: after the others' fits."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return _views_after(self._pipeline.steps[:-1])


def _offers(pipeline: "ViewPipeline", name: str) -> bool:
    """Whether a plain pipeline of these steps would have a method."""
    return hasattr(super(ViewPipeline, pipeline), name)


def _warn_of_length(first: Any, X: Any) -> None:
    """Images in bands take series of any length, but those of another length look different."""
    if not (is_ours(first) and hasattr(first, "frequencies_") and first.times is None):
        return
    if type(X) is np.ndarray and X.dtype != object and X.ndim > 1:
        length = X.shape[-1]
    else:
        with in_silence():
            length = as_panel(X).median_length
    most = 1.25 if first._equal_length else 4
    if not 1 / most <= length / first.n_timepoints_ <= most:
        warn(
            f"The model was fitted on series of {first.n_timepoints_} points, and these have the "
            f"length {length}, so its answers may be poor."
        )


def _answer(name: str, pipeline: Pipeline, X: Any, **params: Any) -> Any:
    """Call a method as a ``Pipeline`` does, but leave it to the steps to check for a fit.

    The pipeline's own check gathers the tags of all its parts, which is slow beside one series.
    """
    if params or name == "transform":
        return getattr(Pipeline, name)(pipeline, X, **params)
    for _, step in pipeline.steps[:-1]:
        if step not in (None, "passthrough"):
            X = step.transform(X)
    return getattr(pipeline.steps[-1][1], name)(X)


def _in_batches(name: str) -> Any:
    """Make a method of a pipeline that holds the features of a few series at a time."""

    @available_if(lambda self: _offers(self, name))
    @wraps(getattr(Pipeline, name))
    def method(self: Pipeline, X: Any, **params: Any) -> Any:
        whole = partial(_answer, name)
        _warn_of_length(self.steps[0][1], X)
        shape: tuple[int, ...] = getattr(X, "shape", ())
        if params or len(shape) < 2 or not isinstance(shape[0], int) or issparse(X):
            return whole(self, X, **params)
        if shape[0] <= _LEAST_SERIES:
            return whole(self, X)
        # The memory of a small batch is used again, where a large one's must be mapped anew.
        most = _SERIES_AT_ONCE * count_workers(getattr(self.steps[0][1], "n_jobs", None))
        size = int(np.clip(_POINTS_AT_ONCE // max(math.prod(shape[1:]), 1), _LEAST_SERIES, most))
        if shape[0] <= size:
            return whole(self, X)
        blocks = []
        for start in range(0, shape[0], size):
            with counting_series_from(start):
                blocks.append(whole(self, getattr(X, "iloc", X)[start : start + size]))
            if not isinstance(blocks[0], np.ndarray):  # set_output asks for a table, with an index.
                return whole(self, X)
        return np.concatenate(blocks)

    return method


class ViewPipeline(HasRecord, Pipeline):
    """A pipeline that tells its last step the view of each column, if its ``fit`` has ``views``."""

    steps: list[tuple[str, Any]]

    def _for_last_step(self, name: str, value: Any) -> dict[str, Any]:
        """Spell an argument of the last step's ``fit`` as a pipeline takes it."""
        if value is None:
            return {}
        is_routed = get_config()["enable_metadata_routing"]
        return {name if is_routed else f"{self.steps[-1][0]}__{name}": value}

    def fit(self, X: Any, y: Any = None, groups: ArrayLike | None = None, **params: Any) -> Self:
        """Fit every step.

        ``groups`` names the subject, station or machine of each series. The last step then judges
        itself on groups that it has not seen.
        """
        params |= self._for_last_step("groups", groups)
        if self._record:
            self._record = self._record.after_fit(y)
        steps = self.steps
        super().fit(X, y, **(self._views() | params))
        if isinstance(steps, list):  # A fit may not replace a parameter, which a Pipeline's does.
            steps[:] = self.steps
            self.steps = steps
        return self

    def _views(self) -> dict[str, Any]:
        takes_views = has_fit_parameter(self.steps[-1][1], "views")
        return self._for_last_step("views", _Views(self) if takes_views else None)

    @available_if(lambda self: _offers(self, "fit_transform"))
    def fit_transform(self, X: Any, y: Any = None, **params: Any) -> Any:
        """Fit every step, and transform the same series."""
        return super().fit_transform(X, y, **(self._views() | params))

    @available_if(lambda self: hasattr(self.steps[-1][1], "fit_predict"))
    def fit_predict(self, X: Any, y: Any = None, **params: Any) -> np.ndarray:
        """Fit every step, and predict the same series."""
        return self.fit(X, y, **params).predict(X)

    @available_if(lambda self: _offers(self, "predict"))
    def predict(self, X: Any, **params: Any) -> Any:
        """Predict as the last step does, or by the threshold that training has chosen."""
        if self._record and self._record.has_decision:
            return self._record.decide(self.classes_, self.predict_proba(X, **params))
        return self._predict(X, **params)

    _predict = _in_batches("predict")
    predict_proba = _in_batches("predict_proba")
    decision_function = _in_batches("decision_function")
    score_samples = _in_batches("score_samples")
    transform = _in_batches("transform")

    @property
    def offset_(self) -> float:
        """The last step's, which outlier detectors must have."""
        return self.steps[-1][1].offset_


class Recipe(ViewPipeline):
    """A pipeline whose ``fit`` also takes ``sample_weight``, for its last step."""

    def fit(  # type: ignore[override]
        self,
        X: Any,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        **params: Any,
    ) -> Self:
        """Fit every step, given the weight of each series, and its subject or other group."""
        return super().fit(
            X, y, groups, **params, **self._for_last_step("sample_weight", sample_weight)
        )
