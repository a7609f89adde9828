"""Read one long series, of one channel or several, and make it ready to be searched."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._compute.clock import dates_of
from ..._compute.panel import as_channels, standardize
from ..._compute.units import FrequencyUnit
from ..._utils.notes import warn

_DITHER_SEED = 7_340_033  # One that a user's own noise is unlikely to share.


class Channels(NamedTuple):
    """Samples shaped ``(n_channels, n)``, with NaN for gaps, and what is known of their times."""

    samples: np.ndarray
    names: list[Any]
    rate: float | None
    stamps: Any  # A pandas index, or None.
    clock: Callable[[np.ndarray], Any] | None  # It gives the dates of some samples.

    def times(self, positions: np.ndarray) -> Any:
        """Return the times of some samples: by the rate, or else by the index."""
        if self.rate is None and self.stamps is not None:
            return self.stamps[positions]
        return positions / (self.rate or 1.0)


def read_channels(y: Any, sampling_rate: float | None) -> Channels:
    """Copy the samples of a recording. Only a table has time down its rows."""
    panel = as_channels(y)
    own, names, start, stamps = panel.metadata
    is_known = own or sampling_rate is not None
    rate = FrequencyUnit.of(panel, sampling_rate).rate if is_known else None
    samples = panel.take(np.arange(len(panel.lengths)))
    names = names or list(range(len(samples)))
    if (infinite := np.argwhere(np.isinf(samples))).size:
        channel, position = infinite[0]
        raise ValueError(f"Channel {names[channel]!r} contains infinity at position {position}.")
    clock = partial(dates_of, start, rate) if start and rate else None
    if hasattr(y, "start_time") and clock and rate == own:  # A Recording knows its own calendar.
        clock = y.times
    return Channels(samples, names, rate, stamps, clock)


def varying(given: Channels) -> np.ndarray:
    """Return the numbers of the channels that are not constant, and warn of empty ones."""
    Y = given.samples
    empty = [name for name, y in zip(given.names, Y, strict=True) if np.isnan(y).all()]
    if len(empty) == len(Y):
        raise ValueError("y has no observed point: every value is NaN or masked.")
    if empty:
        warn(f"These channels have no observed point, and are left out: {empty}.")
    return np.flatnonzero(np.fmin.reduce(Y, axis=1) < np.fmax.reduce(Y, axis=1))


def usual_move(y: np.ndarray) -> float:
    """Return the median size of the steps from one value to another."""
    moves = abs(np.diff(y))
    return float(np.median(moves[moves > 0])) if moves.any() else 1.0


def dithered(Y: np.ndarray) -> np.ndarray:
    """Bring channels to about unit range, and add faint noise, so that no two windows tie."""
    rng = np.random.default_rng(_DITHER_SEED)
    out = np.empty(Y.shape)
    for row, y in zip(out, Y, strict=True):
        unit = standardize(y[None])[0][0]
        row[:] = unit + 1e-3 * usual_move(unit) * rng.standard_normal(len(y))
    return out


def window_starts(times: np.ndarray, width: int, count: int) -> np.ndarray:
    """Lay out windows that overlap by half, or by more if that gives under ``count`` of them.

    Those that span a gap are left out, unless nearly all do.
    """
    starts = np.arange(0, len(times) - width + 1, min(-(-len(times) // count), width // 2))
    is_whole = times[starts + width - 1] - times[starts] < width
    return starts[is_whole] if is_whole.mean() > 0.25 else starts
