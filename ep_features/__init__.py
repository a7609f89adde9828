"""Exact, fast expectile periodograms for scikit-learn and sktime.

Names load on first use, so importing the package loads none of torch, sktime or matplotlib.
"""

import pkgutil as _pkgutil

import lazy_loader as _lazy_loader

from ._persistence import old_names as _old_names

__version__ = "0.4.0"

__getattr__, __dir__, _names = _lazy_loader.attach_stub(__name__, __file__)

# A star import must not load the subpackages, nor hide a caller's own sktime behind ours.
__all__ = sorted(set(_names) - {module.name for module in _pkgutil.iter_modules(__path__)})

_old_names.add_aliases()
