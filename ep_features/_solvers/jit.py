"""The ways in which this package compiles a function."""

import hashlib
import pickle
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from .cpu import WIDTH


def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


_DIGEST = _source_digest()


class _Kernel:
    """A Numba function that compiles in memory once its cache fails."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._compile = partial(numba.njit, function, nogil=True, error_model="numpy")
        try:
            self.dispatcher = self._compile(cache=True)
        except RuntimeError:  # No writable cache folder.
            self.dispatcher = self._compile()

    def __call__(self, *arguments: Any) -> Any:
        # Machine code raises none of these, so the kernel has not run when one is caught.
        for _ in range(2):  # What was compiled but could not be saved is ready the second time.
            try:
                return self.dispatcher(*arguments)
            except (OSError, EOFError, pickle.UnpicklingError):
                continue
        self.dispatcher = self._compile()
        return self.dispatcher(*arguments)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make an entry point: serial, free of the GIL, compiled on first use and cached on disk.

    ``parallel=True`` is avoided on purpose. It dies after a fork, aborts under concurrent
    callers and resets torch's thread count; joblib spreads these kernels instead.
    """
    # Numba names the cache after __qualname__ and checks only the function's own file. The digest
    # keeps an upgrade that changes an inlined helper from loading stale machine code.
    function.__qualname__ += f"_{_DIGEST}_{WIDTH}"
    return _Kernel(function)


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a helper that LLVM inlines into the kernels that call it."""
    return register_jitable(forceinline=True, error_model="numpy")(function)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a helper that LLVM is free to call."""
    return register_jitable(forceinline=False, error_model="numpy")(function)


def summing(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a helper whose sums LLVM may reorder into vectors. Their last bits depend on the CPU."""
    return register_jitable(fastmath={"reassoc", "contract"}, error_model="numpy")(function)


def writable(values: np.ndarray) -> np.ndarray:
    """Return doubles in the one layout that kernels are compiled for. Read-only is another."""
    values = np.ascontiguousarray(values, float)
    return values if values.flags.writeable else values.copy()
