"""Keep pickles working when an estimator gains a parameter."""

import inspect
from typing import Any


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
