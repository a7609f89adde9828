"""From files to decisions: recordings, folders of them, and model files that are safe to share."""

from importlib import import_module as _import_module
from typing import Any as _Any

from .._utils.collector import not_collecting as _not_collecting

# Names load on first use, so that loading a model does not wait for the readers of recordings.
_HOMES = {
    "Dataset": "_labelled.dataset",
    "Monitor": "_scanning.monitor",
    "Recording": "_recordings.recording",
    "load_model": "_persistence.model_files",
    "read_annotations": "_labelled.annotations",
    "read_dataset": "_labelled.reading",
    "read_recording": "_recordings.recording",
    "save_model": "_persistence.model_files",
    "scan": "_scanning.scan",
    "write_annotations": "_labelled.annotations",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> _Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with _not_collecting():
        # skops looks for each of SciPy's ufuncs in the loaded modules, in order. So put them first.
        _import_module("scipy.special")
        return getattr(_import_module(f"..{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
