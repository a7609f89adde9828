"""Read one long series, of one channel or several, from any container."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ..._compute.doubts import check_indexes
from ..._compute.panel import as_series
from ..._utils.arguments import check_number
from ..._utils.frames import as_pandas
from ..._utils.notes import in_silence, warn
from ..._utils.rates import contradicts_rate


class Channels(NamedTuple):
    """Samples shaped ``(n_channels, n)``, with NaN for gaps, and what is known of their times."""

    samples: np.ndarray
    names: list[Any]
    rate: float | None
    stamps: Any  # A pandas index, or None.
    start: datetime | None

    def times(self, positions: np.ndarray) -> Any:
        """Return the times of some samples: by the rate, or else by the index."""
        if self.rate is None and self.stamps is not None:
            return self.stamps[positions]
        return positions / (self.rate or 1.0)


def read_channels(y: Any, sampling_rate: float | None) -> Channels:
    """Take a vector, an array with time last, a pandas object with time first, or a Recording."""
    rate = None if sampling_rate is None else check_number("sampling_rate", sampling_rate)
    y = as_pandas(y)
    names = None
    stamps = None
    start = None
    if hasattr(y, "channel_names") and hasattr(y, "sampling_rate"):
        if contradicts_rate(rate, y.sampling_rate):
            warn(f"The recording is sampled at {y.sampling_rate:g} Hz, but {rate:g} is used.")
        y, names, rate, start = y.data, y.channel_names, rate or y.sampling_rate, y.start_time
    elif hasattr(y, "iloc"):
        table = y.to_frame(y.name or 0) if y.ndim == 1 else y
        for name, dtype in table.dtypes.items():
            if dtype.kind not in "biuf":
                raise ValueError(
                    f"The column {name!r} of y holds {dtype}, where a channel holds numbers. Drop "
                    "it, or make it the index if it holds the times."
                )
        check_indexes([("y", table.index)])
        y = table.to_numpy(float, na_value=np.nan).T
        names = list(table)
        stamps = table.index
    with in_silence():  # Its doubt about the axes is an error here.
        panel = as_series(y)
    n = panel.only_length("y")
    if len(panel.shape) > 1 or (names is None and len(panel.lengths) > n):
        raise ValueError(
            f"y must be one series, shaped (n_timepoints,) or (n_channels, n_timepoints); got "
            f"{(*panel.shape, n)}. If time runs down the rows, pass y.T."
        )
    samples = panel.take(np.arange(len(panel.lengths)))
    names = names or list(range(len(samples)))
    if (infinite := np.argwhere(np.isinf(samples))).size:
        channel, position = infinite[0]
        raise ValueError(f"Channel {names[channel]!r} contains infinity at position {position}.")
    return Channels(samples, names, rate, stamps, start)
