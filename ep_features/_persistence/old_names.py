"""Keep pickles and model files loading when the code that they name has moved.

They name a class or a function by the module that defined it when they were written.
"""

import importlib
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from types import SimpleNamespace
from typing import Any

# A module that stored files name, the module that took over from it, and the names in question.
# Public names need no row, since the package itself knows where they are.
_TABLE = """
_analysis.inference          _analysis.inference        ConfidenceBand
_compute.smoothing           _compute.smoothing         Smoother
_estimators.cnn              _cnn.classifier
_estimators.composition      _cnn.composition           Unflattened
_estimators.covariates       _transformers.covariates   Covariate
_estimators.embedding        _recipes.embedding         ViewEmbedding
_estimators.exported         _cnn.networks              ScaledNetwork
_estimators.generators       _cnn.generators            Dropout
_estimators.levels           _transformers.levels
_estimators.model_record     _model.record              ModelRecord
_estimators.multiscale       _transformers.multiscale
_estimators.networks         _cnn.networks              CompactNetwork DualNetwork PaperNetwork
_estimators.novelty          _recipes.novelty           ViewNovelty
_estimators.pipelines        _recipes.pipelines         Recipe ViewPipeline
_estimators.recipes          _recipes.make
_estimators.regressor        _recipes.regressor         ViewRegressor
_estimators.ridge            _recipes.ridge             ViewRidge
_estimators.ridge_voter      _recipes.ridge_voter       RidgeVoter
_estimators.training         _cnn.training              Batches PriorLoss probabilities
_estimators.transformers     _transformers.periodograms
_estimators.varying          _recipes.pipelines         Varying
_estimators.vote             _recipes.vote              Vote
_recordings.annotations      _labelled.annotations      read_annotations write_annotations
_recordings.clips            _labelled.clips            ClipReader
_recordings.dataset          _labelled.dataset          DataRequest Dataset Source
_recordings.from_annotations _labelled.from_annotations Annotated Part
_recordings.groups           _labelled.groups           Grouping
_recordings.reading          _labelled.reading          read_dataset
_workflow.detection          _scanning.scan
_workflow.event_peaks        _scanning.event_peaks      EventFinder
_workflow.event_scores       _scanning.event_scores
_workflow.gate               _scanning.gate             Gate
_workflow.model_files        _persistence.model_files   load_model save_model
_workflow.monitor            _scanning.monitor          Live
_workflow.result             _training.result
_workflow.scanning           _scanning.scan             scan
_workflow.stored_frames      _persistence.stored_frames StoredFrame
_workflow.training           _training.train
_workflow.watch              _scanning.stream           Plan
"""
_MOVES = [line.split() for line in _TABLE.strip().splitlines()]
_HOMES = {name: new for _, new, *names in _MOVES for name in names}

# Modules with no one heir: those of formats 1 and 2, and those whose stored classes are retired.
_GONE = """_estimators _expectile_analysis _inference _multiscale _networks _periodograms _pickles
    _recipe _smoothing _workflow _workflow.classification _workflow.events _workflow.judging
    _workflow.novelty _workflow.regression _workflow.scanner"""

# A monitor of 0.3.0 holds these. They load as namespaces, from which it takes what it needs.
_RETIRED = {"Classification", "Events", "Judge", "Novelty", "Regression", "Scanner", "Watch"}


def _find(module: str, name: str) -> Any:
    """Return today's class or function of a name. Any other must import nothing: skops asks."""
    package = sys.modules["ep_features"]
    if name in _HOMES:
        return getattr(importlib.import_module(f"ep_features.{_HOMES[name]}"), name)
    if name in _RETIRED:
        return SimpleNamespace
    if name in package.__all__:
        return getattr(package, name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def answering_for(module: str) -> Callable[[str], Any]:
    """Return the ``__getattr__`` of a module that stored files name."""
    return partial(_find, module)


def add_aliases() -> None:
    """Stand in for the modules that are gone. An alias imports nothing until it is used."""
    for name in *_GONE.split(), *(old for old, new, *_ in _MOVES if old != new):
        alias = module_from_spec(ModuleSpec(f"ep_features.{name}", None))
        vars(alias)["__getattr__"] = answering_for(alias.__name__)
        sys.modules[alias.__name__] = alias


def former_homes(module: str) -> Iterator[str]:
    """Yield the full names of the modules by which model files have named this one's classes."""
    yield from ("ep_features", "ep_features._pickles")
    yield from (f"ep_features.{old}" for old, new, *_ in _MOVES if new == module)


def renew(estimator: Any) -> None:
    """Give a loaded sktime estimator the state that the installed sktime keeps."""
    kind = type(estimator)
    state = vars(estimator)
    state.update(vars(kind(**estimator.get_params(deep=False))) | state)
    for name in list(state):  # What was an attribute may be a property now, as ``_is_fitted`` is.
        if getattr(getattr(kind, name, None), "fset", None):
            setattr(estimator, name, state.pop(name))
