"""Refuse an output that cannot fit, before any work is done."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike


@cache
def _memory_limit() -> float:
    limits = [math.inf]
    with suppress(AttributeError, OSError, ValueError):  # Windows refuses the allocation itself.
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)


def allocate(shape: tuple[int, ...], dtype: DTypeLike = float) -> np.ndarray:
    """Allocate an output, or refuse at once if it cannot fit in memory."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < _memory_limit():
        with suppress(MemoryError):
            return np.empty(shape, dtype)
    raise MemoryError(
        f"The output of shape {shape} needs {size / 1e9:,.1f} GB, more than this machine's memory. "
        "Shrink it with n_frequencies, max_frequency, fewer expectiles or quantiles, or float32 "
        "input, or transform the series in parts."
    )
