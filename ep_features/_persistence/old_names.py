"""Keep pickles and model files loading when the code that they name has moved.

They name a class or a function by the module that defined it when they were written.
"""

import importlib
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from typing import Any

# Each module that a stored file may name, and the module that holds its names today.
MOVED = {
    "_estimators.cnn": "_cnn.classifier",
    "_estimators.composition": "_cnn.composition",
    "_estimators.covariates": "_transformers.covariates",
    "_estimators.embedding": "_recipes.embedding",
    "_estimators.exported": "_cnn.exported",
    "_estimators.generators": "_cnn.generators",
    "_estimators.levels": "_transformers.levels",
    "_estimators.model_record": "_model.record",
    "_estimators.multiscale": "_transformers.multiscale",
    "_estimators.networks": "_cnn.networks",
    "_estimators.novelty": "_recipes.novelty",
    "_estimators.pipelines": "_recipes.pipelines",
    "_estimators.recipes": "_recipes.make",
    "_estimators.regressor": "_recipes.regressor",
    "_estimators.ridge": "_recipes.ridge",
    "_estimators.ridge_voter": "_recipes.ridge_voter",
    "_estimators.training": "_cnn.training",
    "_estimators.transformers": "_transformers.periodograms",
    "_estimators.varying": "_recipes.varying",
    "_estimators.vote": "_recipes.vote",
    "_recordings.annotations": "_labelled.annotations",
    "_recordings.clips": "_labelled.clips",
    "_recordings.dataset": "_labelled.dataset",
    "_recordings.from_annotations": "_labelled.from_annotations",
    "_recordings.groups": "_labelled.groups",
    "_recordings.reading": "_labelled.reading",
    "_workflow.classification": "_training.classification",
    "_workflow.detection": "_scanning.detection",
    "_workflow.event_peaks": "_scanning.event_peaks",
    "_workflow.event_scores": "_scanning.event_scores",
    "_workflow.events": "_training.events",
    "_workflow.gate": "_scanning.gate",
    "_workflow.judging": "_scanning.judging",
    "_workflow.model_files": "_persistence.model_files",
    "_workflow.monitor": "_scanning.monitor",
    "_workflow.novelty": "_training.novelty",
    "_workflow.regression": "_training.regression",
    "_workflow.result": "_training.result",
    "_workflow.scanner": "_scanning.scanner",
    "_workflow.scanning": "_scanning.scan",
    "_workflow.stored_frames": "_persistence.stored_frames",
    "_workflow.training": "_training.train",
    "_workflow.watch": "_scanning.watch",
}

# Formats 1 and 2 named modules that have since been split, so there the name alone must tell.
_SPLIT = (
    "_expectile_analysis _inference _multiscale _networks _periodograms _pickles _recipe _smoothing"
)
_PRIVATE = {
    "_analysis.inference": "ConfidenceBand",
    "_cnn.composition": "Unflattened",
    "_cnn.generators": "Dropout",
    "_cnn.networks": "CompactNetwork DualNetwork PaperNetwork",
    "_cnn.training": "Batches PriorLoss",
    "_compute.smoothing": "Smoother",
    "_recipes.novelty": "ViewNovelty",
    "_recipes.pipelines": "Recipe ViewPipeline",
    "_recipes.regressor": "ViewRegressor",
    "_recipes.ridge": "ViewRidge",
    "_recipes.ridge_voter": "RidgeVoter",
    "_recipes.varying": "Varying",
    "_recipes.vote": "Vote",
}


def _find(module: str, name: str) -> Any:
    """Return today's class or function of the name that a stored file looks up in a module."""
    homes = [home for home, names in _PRIVATE.items() if name in names.split()]
    if not name.startswith("_") and (home := MOVED.get(module.removeprefix("ep_features."))):
        homes = [home]
    if homes:
        return getattr(importlib.import_module(f"ep_features.{homes[0]}"), name)
    package = sys.modules["ep_features"]
    if name in package.__all__:
        return getattr(package, name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def answering_for(module: str) -> Callable[[str], Any]:
    """Return the ``__getattr__`` of a module that stored files name."""
    return partial(_find, module)


def add_aliases() -> None:
    """Stand in for the modules that are gone. An alias imports nothing until it is used."""
    for name in "_estimators", "_workflow", *_SPLIT.split(), *MOVED:
        alias = module_from_spec(ModuleSpec(f"ep_features.{name}", None))
        vars(alias)["__getattr__"] = answering_for(alias.__name__)
        sys.modules[alias.__name__] = alias


def former_homes(module: str) -> Iterator[str]:
    """Yield the full names of the modules by which model files have named this one's classes."""
    yield from ("ep_features", "ep_features._pickles")
    yield from (f"ep_features.{old}" for old, new in MOVED.items() if new == module)


def renew(estimator: Any) -> None:
    """Give a loaded sktime estimator the state that the installed sktime keeps."""
    kind = type(estimator)
    state = vars(estimator)
    state.update(vars(kind(**estimator.get_params(deep=False))) | state)
    for name in list(state):  # What was an attribute may be a property now, as ``_is_fitted`` is.
        if getattr(getattr(kind, name, None), "fset", None):
            setattr(estimator, name, state.pop(name))
