"""Keep pickles loading when the code that they name has moved.

A pickle names a class or a function by the module that defined it when the pickle was written.
Format 2 named private classes by this module instead, and public ones by their public names.
"""

import importlib
import sys
from functools import partial
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from typing import Any

# The private classes that older pickles hold, and where each is defined today.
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

# The modules that pickles name, and that are gone.
_GONE = (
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
    for name in _GONE:
        alias = module_from_spec(ModuleSpec(f"ep_features.{name}", None))
        vars(alias)["__getattr__"] = partial(find, module=alias.__name__)
        sys.modules[alias.__name__] = alias
