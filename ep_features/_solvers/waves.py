"""The regressors: cos + i sin of a frequency, given in cycles per n points, at a time."""

import numpy as np

from .jit import inline


def waves(cycles: np.ndarray | float, times: np.ndarray, n: int) -> np.ndarray:
    """Return the waves shaped ``times.shape + cycles.shape``."""
    return np.exp(2j * np.pi / n * (np.multiply.outer(times, cycles) % n))


@inline
def wave_at(circle: np.ndarray, cycles: float, time: int) -> complex:
    """Return one wave. At Fourier frequencies it comes from ``circle``, the nth roots of unity."""
    n, whole = len(circle), int(cycles)
    if whole == cycles:
        return circle[np.uintp(whole * time) % np.uintp(n)]
    angle = 2 * np.pi / n * (cycles * time % n)
    return complex(np.cos(angle), np.sin(angle))
