"""How ``result.plot()`` reaches the pictures, which sit in a layer above the results.

Results know only that some backend draws them. The package's root, which is above both, names it.
"""

from collections.abc import Callable
from types import ModuleType

backend: Callable[[], ModuleType]
"""Returns the module that draws. It is a function so that matplotlib loads on the first plot."""
