"""What the plugin's transformers and classifiers share."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

from sktime.transformations.base import BaseTransformer

from .._model.inputs import NewParameters
from .._model.record import HasRecord
from .._persistence.old_names import renew
from ._containers import PANEL_TYPES

CREDITS = {"authors": "ep_features developers", "maintainers": "ep_features developers"}
SHARED_TAGS = {
    **CREDITS,
    "capability:multivariate": True,
    "capability:unequal_length": True,
    "capability:categorical_in_X": False,
}


class Plugin(HasRecord, NewParameters):
    """A scikit-learn estimator of ours, behind sktime's interface. It goes before sktime's base."""

    nan_policy: str
    set_tags: Callable[..., Any]

    def __init__(self) -> None:
        super().__init__()
        self.set_tags(**self._own_tags())

    def _own_tags(self) -> dict[str, bool]:
        """Return the tags that depend on the arguments."""
        return {"capability:missing_values": self.nan_policy == "omit"}

    def _for_arrays(self) -> Any:
        return getattr(self, "pipeline_", self)

    def _accept_any_length(self) -> None:
        """Keep the promise of ``capability:unequal_length`` after a fit on one length too."""
        if hasattr(self, "pipeline_"):
            self.pipeline_[0]._accept_any_length()
        elif hasattr(self, "transformer_"):
            self.transformer_._accept_any_length()

    def set_params(self, **params: Any) -> Self:
        """Set parameters, which resets the estimator.

        Parameters
        ----------
        **params : dict
            As in sktime.

        Returns
        -------
        self
            The estimator.
        """
        super().set_params(**params)  # type: ignore[misc]
        return self.set_tags(**self._own_tags())  # sktime sets nested parameters after the reset.

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        renew(self)
        self.set_tags(**self._own_tags())
        self._accept_any_length()


class _Transformer(Plugin, BaseTransformer):
    """A transformer that gives a row of numbers for each instance."""

    _tags: ClassVar[dict[str, Any]] = {
        **SHARED_TAGS,
        "scitype:transform-input": "Series",
        "scitype:transform-output": "Primitives",
        "X_inner_mtype": [*PANEL_TYPES, "pd_multiindex_hier"],
        "fit_is_empty": False,
        "capability:unequal_length:removes": True,
    }

    def _own_tags(self) -> dict[str, bool]:
        return super()._own_tags() | {
            "capability:missing_values:removes": self.nan_policy == "omit"
        }
