"""The regressors: cos + i sin of a frequency, given in cycles per n points, at a time."""

from typing import TypeAlias

import numpy as np

from .jit import inline
from .lanes import WIDTH, Lanes, load

# A shift by a whole number of cycles: the nth roots of unity, each point's ``phases``, that number.
Turn: TypeAlias = tuple[np.ndarray, np.ndarray, int]

_HALF, _ROUND_UP = np.uint64(32), np.uint64(2**31)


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


@inline
def read_wave(waves: np.ndarray, turn: Turn | None, i: int) -> tuple[Lanes, Lanes]:
    """Return a point's cosines and sines from a table shaped ``(n, 2, WIDTH)``, after any turn."""
    c, s = load(waves, 2 * WIDTH * i), load(waves, 2 * WIDTH * i + WIDTH)
    if turn is None:
        return c, s
    circle, phases, cycles = turn
    phase = phases[np.uintp(i)] * np.uint64(cycles) >> _HALF  # Whole turns overflow and drop out.
    root = circle[(phase * np.uint64(len(circle)) + _ROUND_UP) >> _HALF]
    return c * root.real - s * root.imag, s * root.real + c * root.imag
