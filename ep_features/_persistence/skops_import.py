"""Import skops without torch."""

import importlib
import sys
from typing import Any

# As it loads, skops lists scikit-learn's estimators by importing every package under sklearn. These
# hold none, and would import torch, Dask and CuPy. The walk passes over one that fails to import.
_SKIPPED = [f"sklearn.externals.array_api_compat.{name}" for name in ("torch", "dask", "cupy")]


def skops_io() -> Any:
    """Return ``skops.io``, which takes a while to load even so."""
    is_first = "skops.io" not in sys.modules
    barred: dict[str, Any] = {
        name: None for name in _SKIPPED if is_first and name not in sys.modules
    }
    sys.modules.update(barred)
    try:
        return importlib.import_module("skops.io")
    finally:
        for name in barred:
            sys.modules.pop(name, None)
