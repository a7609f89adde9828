"""Store an estimator's parameters, so that only its public signature has to list them."""

import inspect
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any


class Parameters:
    """A base for estimators of scikit-learn or sktime. It goes before that library's own."""

    def _store(self, arguments: Mapping[str, Any]) -> None:
        """Keep each argument of a constructor, given as its ``locals()``, as an attribute."""
        vars(self).update({k: v for k, v in arguments.items() if k not in ("self", "__class__")})

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give the parameters that were added after a pickle was written their defaults."""
        for cls in type(self).__mro__:
            if issubclass(cls, Parameters) and cls.__module__.startswith("ep_features"):
                parameters = inspect.signature(cls).parameters.values()
                state = {p.name: p.default for p in parameters if p.default is not p.empty} | state
                break
        getattr(super(), "__setstate__", vars(self).update)(state)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...
