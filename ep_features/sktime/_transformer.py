"""What the plugin's transformers share."""

from typing import Any, ClassVar

from sktime.transformations.base import BaseTransformer

from ._containers import PANEL_TYPES
from ._plugin import SHARED_TAGS, Plugin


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
