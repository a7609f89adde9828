"""What our estimators share: new parameters in old pickles, and the bookkeeping of inputs."""

import inspect
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._compute.panel import Panel, as_panel
from .._utils.frames import as_pandas
from .._utils.notes import warn
from .._utils.rates import same_to_a_model


class NewParameters:
    """A base for estimators of scikit-learn or sktime. It goes before that library's own."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give the parameters that were added after a pickle was written their defaults."""
        for cls in type(self).__mro__:
            if issubclass(cls, NewParameters) and cls.__module__.startswith("ep_features"):
                parameters = inspect.signature(cls).parameters.values()
                state = {p.name: p.default for p in parameters if p.default is not p.empty} | state
                break
        getattr(super(), "__setstate__", vars(self).update)(state)


class SeriesEstimator(NewParameters, BaseEstimator):
    """An estimator that takes raw series, and remembers their channels and their length."""

    nan_policy: str
    n_jobs: int | None
    verbose: bool
    n_timepoints_: int
    _channels: tuple[int, ...]  # The shape of the channel axis: () for none.
    _equal_length: bool
    _from_list = False  # In models that were stored before fit set it.
    _own_rate: float | None = None  # That which the data in fit stated, as with the next.
    _own_names: list[Any] | None = None

    def _read_panel(self, X: Any, *, reset: bool) -> Panel:
        """Wrap the input, and record or check its channels and column names."""
        X = as_pandas(X, keep_index=True)
        validate_data(self, X, reset=reset, skip_check_array=True, ensure_2d=False)
        shape: tuple[int, ...] = getattr(X, "shape", ())
        if not reset and len(shape) == 2 and shape[1] < 2 and self._channels == ():
            raise ValueError(self._length_message(shape[1]))
        panel = as_panel(X)
        if len(panel.shape) not in (1, 2):
            raise ValueError(
                "Expected (n_series, n_timepoints) or (n_series, n_channels, n_timepoints); got "
                f"{len(panel.shape) + 1}-D input. Reshape your data: one series is "
                "X.reshape(1, -1)."
            )
        if reset:
            self._channels = panel.shape[1:]
            self._equal_length = panel.equal_length
            self.n_timepoints_ = panel.median_length
            self._from_list = panel.is_list
            self._own_rate = panel.metadata.rate
            self._own_names = panel.metadata.names if self._channels else None
            panel.check_codes()
            self.__dict__.pop("n_features_in_", None)
            if self._channels or panel.equal_length:
                self.n_features_in_ = (*self._channels, self.n_timepoints_)[0]
        elif panel.shape[1:] != self._channels:
            got, fitted = (
                f"{shape[0]} channel(s)" if shape else "no channel axis"
                for shape in (panel.shape[1:], self._channels)
            )
            raise ValueError(f"X has {got}, but {type(self).__name__} was fitted with {fitted}.")
        return panel if reset else self._as_in_fit(panel)

    def _as_in_fit(self, panel: Panel) -> Panel:
        """Match the channels by name, and warn of another rate or other channels."""
        panel = panel.in_order(self._own_names)
        rate, names, *_ = panel.metadata
        fitted = f"{type(self).__name__} was fitted"
        if rate and self._own_rate and not same_to_a_model(rate, self._own_rate):
            warn(f"X is sampled at {rate:g} Hz, but {fitted} at {self._own_rate:g}. Resample it.")
        if names and self._own_names and len(names) > 1 and names != self._own_names:
            warn(
                f"X has the channels {names}, but {fitted} on {self._own_names}. They are taken "
                "by position."
            )
        return panel

    def _length_message(self, length: int) -> str:
        """Report a wrong length in the words that scikit-learn's checks look for."""
        return (
            f"X has {length} features, but {type(self).__name__} is expecting "
            f"{self.n_timepoints_} features as input: the number of time points seen in fit."
        )

    def _check_length(self, panel: Panel, advice: str, lists: bool) -> None:
        """After a fit on one length, refuse any other, unless the series are listed and ``lists``.

        A fold of a list of unequal series may by chance train on one length, and test on more.
        """
        others = panel.lengths[panel.lengths != self.n_timepoints_]
        if not (others.size and self._equal_length):
            return
        if not (lists and panel.is_list):
            raise ValueError(f"{self._length_message(others[0])} {advice}")
        if len(others) == len(panel.lengths):
            warn(
                f"{type(self).__name__} was fitted on series of {self.n_timepoints_} points, "
                f"and none of these has as many: the first has {others[0]}."
            )

    def _accept_any_length(self) -> None:
        """Go on as after a fit on series of unequal length."""
        self._equal_length = False

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        return tags


def channel_prefixes(estimator: BaseEstimator) -> list[str]:
    """Return what the feature names of each channel start with."""
    return [f"ch{i}_" for i in range(estimator._channels[0])] if estimator._channels else [""]


def check_input_features(estimator: BaseEstimator, input_features: ArrayLike | None) -> None:
    """Refuse names, as passed to ``get_feature_names_out``, that differ from those in ``fit``."""
    check_is_fitted(estimator)
    if input_features is None:
        return
    names = np.asarray(input_features, dtype=object)
    if not np.array_equal(names, getattr(estimator, "feature_names_in_", names)):
        raise ValueError("input_features is not equal to feature_names_in_.")
    # One column, whose cells are series.
    is_column = len(names) == 1 and getattr(estimator, "_channels", None) == ()
    if len(names) != getattr(estimator, "n_features_in_", len(names)) and not is_column:
        raise ValueError(
            "input_features should have length equal to number of features "
            f"({estimator.n_features_in_}); got {len(names)}."
        )


class FlatOrImages(TransformerMixin):
    """A transformer that gives images, or with ``flatten`` a table."""

    flatten: bool

    def set_output(self, *, transform: str | None = None) -> Self:
        """Choose the container of flat features. Images stay arrays.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, default=None
            As in scikit-learn. None changes nothing.

        Returns
        -------
        self
            The transformer.
        """
        # scikit-learn offers this only with feature names, but a Pipeline asks it of every step.
        flatten = self.flatten
        self.flatten = True
        try:
            return super().set_output(transform=transform)
        finally:
            self.flatten = flatten


def distinct_labels(values: np.ndarray) -> list[str]:
    """Write numbers with the fewest digits, from 6, that tell them apart; number any repeats."""
    for digits in range(6, 18):
        labels = [f"{value:.{digits}g}" for value in values]
        if len(set(labels)) == len(set(values)):
            break
    if len(set(labels)) < len(labels):
        labels = [
            f"{label}#{i}" if label in labels[:i] else label for i, label in enumerate(labels)
        ]
    return labels
