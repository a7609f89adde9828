"""The regressors: cos + i sin of a frequency, given in cycles per n points, at a time."""

from typing import TypeAlias

import numpy as np

from .jit import inline
from .lanes import WIDTH, Lanes, load, store

# What makes the waves of a block: those of 0, 1, 2 … cycles, the nth roots of unity, the points'
# ``fixed_phases``, the block's first number of cycles, and the range of points that are ready.
Maker: TypeAlias = tuple[np.ndarray, np.ndarray, np.ndarray, int, np.ndarray]

_HALF, _ROUND_UP = np.uint64(32), np.uint64(2**31)


def waves(cycles: np.ndarray | float, times: np.ndarray, n: int) -> np.ndarray:
    """Return the waves shaped ``times.shape + cycles.shape``."""
    return np.exp(2j * np.pi / n * (np.multiply.outer(times, cycles) % n))


def fixed_phases(times: np.ndarray, n: int) -> np.ndarray:
    """Return ``times / n`` in units of 2⁻⁶⁴, so that a product wraps around with no division.

    They are rounded up, so that a whole number of turns never falls just short of wrapping.
    """
    whole, rest = map(np.uint64, divmod(2**64, n))
    steps = times.astype(np.uint64)
    return steps * whole + steps * rest // np.uint64(n) + np.uint64(1)


@inline
def wave_at(circle: np.ndarray, cycles: float, time: int) -> complex:
    """Return one wave. At Fourier frequencies it comes from ``circle``, the nth roots of unity."""
    n, whole = len(circle), int(cycles)
    if whole == cycles:
        return circle[np.uintp(whole * time) % np.uintp(n)]
    angle = 2 * np.pi / n * (cycles * time % n)
    return complex(np.cos(angle), np.sin(angle))


@inline
def read_wave(waves: np.ndarray, i: int) -> tuple[Lanes, Lanes]:
    """Return a point's cosines and sines from a table shaped ``(n, 2, WIDTH)``."""
    return load(waves, 2 * WIDTH * i), load(waves, 2 * WIDTH * i + WIDTH)


@inline
def rotate(source: np.ndarray, i: int, by: complex, waves: np.ndarray) -> tuple[Lanes, Lanes]:
    """Multiply a point's waves in one table by a root of unity, into another or the same."""
    c, s = read_wave(source, i)
    c, s = c * by.real - s * by.imag, s * by.real + c * by.imag
    store(waves, 2 * WIDTH * i, c)
    store(waves, 2 * WIDTH * i + WIDTH, s)
    return c, s


@inline
def _make_wave(waves: np.ndarray, maker: Maker, i: int) -> None:
    fan, circle, phases, cycles, _ = maker
    phase = phases[np.uintp(i)] * np.uint64(cycles) >> _HALF  # Whole turns overflow.
    rotate(fan, i, circle[(phase * np.uint64(len(circle)) + _ROUND_UP) >> _HALF], waves)


@inline
def joins_below(y: np.ndarray, start: int, bottom: float) -> bool:
    """Whether a scan down to ``bottom``, in fours, may take the point before ``start``."""
    return y[np.uintp(min(start + 2, len(y) - 1))] >= bottom


@inline
def joins_above(y: np.ndarray, stop: int, top: float) -> bool:
    """Whether a scan up to ``top``, in fours, may take the point ``stop``."""
    return y[np.uintp(max(stop - 3, 0))] <= top


@inline
def make_waves(
    y: np.ndarray, waves: np.ndarray, maker: Maker | None, bottom: float, top: float
) -> None:
    """Widen the range of points whose waves are ready to some sorted values. None means all are."""
    if maker is None:
        return
    ready = maker[4]
    start, stop = ready[0], ready[1]
    while start > 0 and joins_below(y, start, bottom):
        start -= 1
        _make_wave(waves, maker, start)
    while stop < len(y) and joins_above(y, stop, top):
        _make_wave(waves, maker, stop)
        stop += 1
    ready[0], ready[1] = start, stop
