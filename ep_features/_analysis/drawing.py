"""How ``result.plot()`` reaches the pictures, which sit in a layer above the results."""

import importlib
from types import ModuleType


def backend() -> ModuleType:
    """Return the module that draws. So matplotlib loads only on the first plot."""
    return importlib.import_module("ep_features.plotting")
