"""Four quick descriptions of windows, whose distances keep their meaning for a rare window.

The projection of ``Points`` would not do here. It keeps what varies often, and clips the rest.
"""

import numpy as np
from scipy import fft

from ..._compute.grid import widening_starts
from ..._solvers.crossing import expectile_crossings, sample_expectiles

_LEVELS = np.array([0.5, 0.05, 0.95])
_BANDS = 12
_MOST_WEIGHT = 8  # A band counts by its number of ordinates, up to this.
_WAVE_POINTS = 32


def spectrum(windows: np.ndarray, floor: float) -> np.ndarray:
    """Return the logs of a tapered EP on widening bands. Amplitudes under ``floor`` are alike."""
    width = windows.shape[1]
    process = expectile_crossings(windows, _LEVELS)[0].astype(np.float32)
    process *= np.hanning(width + 2)[1:-1].astype(np.float32) / np.float32(floor * width**0.5)
    ordinates = abs(fft.rfft(process)[..., 1:]) ** 2
    edges = widening_starts(1, width // 2, _BANDS) - 1
    sizes = np.diff(edges)
    bands = np.add.reduceat(ordinates, edges[:-1], axis=-1) / sizes
    return (np.log1p(bands) * np.sqrt(sizes.clip(max=_MOST_WEIGHT))).reshape(len(windows), -1)


def describe(windows: np.ndarray, floor: float) -> dict[str, np.ndarray]:
    """Return a table for each view.

    "level" is three expectiles, and "tails" how far the outer two reach for the window's spread.
    "wave" is the standardised window in a few points.
    """
    expectiles = sample_expectiles(windows, _LEVELS)
    means = expectiles[:, :1]
    spreads = windows.std(axis=1, keepdims=True) + floor
    coarse = windows.reshape(len(windows), min(windows.shape[1], _WAVE_POINTS), -1).mean(axis=2)
    views = dict(
        spectrum=spectrum(windows, floor),
        wave=(coarse - means) / spreads,
        tails=np.log((abs(expectiles[:, 1:] - means) + floor) / spreads),
        level=expectiles,
    )
    return {name: table.astype(np.float32) for name, table in views.items()}
