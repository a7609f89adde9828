"""Read one long series, of one channel or several, from any container."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._compute.clock import dates_of
from ..._compute.panel import as_channels
from ..._compute.units import FrequencyUnit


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
