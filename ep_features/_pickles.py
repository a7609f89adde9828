"""Keep pickles loading when the code that they name moves.

A pickle finds a class or a function by its ``__module__``. So a public one claims the module that
users import it from, and a private one claims this module, which knows where it is defined.
"""

import importlib
import sys
from functools import partial
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from itertools import takewhile
from typing import Any, TypeVar

_Named = TypeVar("_Named")

# The private classes that pickles hold, and where each is defined today.
_PRIVATE = {
    "Batches": "_estimators.training",
    "Dropout": "_estimators.generators",
    "CompactNetwork": "_estimators.networks",
    "ConfidenceBand": "_analysis.inference",
    "DualNetwork": "_estimators.networks",
    "PaperNetwork": "_estimators.networks",
    "PriorLoss": "_estimators.training",
    "Recipe": "_estimators.pipelines",
    "RidgeVoter": "_estimators.ridge_voter",
    "Smoother": "_compute.smoothing",
    "Unflattened": "_estimators.composition",
    "Varying": "_estimators.varying",
    "ViewNovelty": "_estimators.novelty",
    "ViewPipeline": "_estimators.pipelines",
    "ViewRegressor": "_estimators.regressor",
    "ViewRidge": "_estimators.ridge",
    "Vote": "_estimators.vote",
}

# The modules that format 1 names, and that are gone.
_FORMAT_1_MODULES = (
    "_cnn",
    "_expectile_analysis",
    "_inference",
    "_multiscale",
    "_networks",
    "_periodograms",
    "_recipe",
    "_smoothing",
    "_training",
    "_transformers",
)


def public(item: _Named) -> _Named:
    """Pickle a class or a function under its public name."""
    parts = item.__module__.split(".")
    item.__module__ = ".".join(takewhile(lambda part: not part.startswith("_"), parts))
    return item


def public_in_io(item: _Named) -> _Named:
    """Pickle a class or a function that users import from ``ep_features.io`` under that name."""
    item.__module__ = "ep_features.io"
    return item


def stored(item: _Named) -> _Named:
    """Pickle a private class under this module's name. It needs a row in ``_PRIVATE``."""
    item.__module__ = __name__
    return item


def find(name: str, module: str = __name__) -> Any:
    """Return today's class or function of the name that a pickle looks up in ``module``."""
    package = sys.modules["ep_features"]
    if name in _PRIVATE:
        return getattr(importlib.import_module(f"ep_features.{_PRIVATE[name]}"), name)
    if name in package.__all__:
        return getattr(package, name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


__getattr__ = find


def renew(estimator: Any) -> None:
    """Give a loaded sktime estimator the state that the installed sktime keeps."""
    kind, state = type(estimator), vars(estimator)
    state.update(vars(kind(**estimator.get_params(deep=False))) | state)
    for name in list(state):  # What was an attribute may be a property now, as ``_is_fitted`` is.
        if getattr(getattr(kind, name, None), "fset", None):
            setattr(estimator, name, state.pop(name))


def add_aliases() -> None:
    """Stand in for the modules that are gone. An alias imports nothing until it is used."""
    for name in _FORMAT_1_MODULES:
        alias = module_from_spec(ModuleSpec(f"ep_features.{name}", None))
        vars(alias)["__getattr__"] = partial(find, module=alias.__name__)
        sys.modules[alias.__name__] = alias
