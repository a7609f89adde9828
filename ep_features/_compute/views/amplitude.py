"""The size and the offset of each channel, which every other view ignores."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..panel import Panel, standardize
from .base import Place
from .joint import JointView, whole_series

GROUPS = "amplitude_level", "amplitude_spread"
_PARTS = [(count, i) for count in (1, 2, 4) for i in range(count)]
_MEASURES = "mean", "min", "max", "spread"
_FARTHEST = 1e12  # In a channel's usual spread. Squares of it fit in float32.


def usual_sizes(panel: Panel) -> np.ndarray:
    """Return a centre and a unit for each channel, so that any units fit in single precision."""
    centres, spans = [], []
    for _, Y in whole_series(panel):
        unit, centre, exponent = standardize(Y.reshape(-1, Y.shape[2]))
        centres.append(centre.reshape(Y.shape[:2]))
        spans.append(np.ldexp(np.nanmax(abs(unit), axis=1), exponent).reshape(Y.shape[:2]))
    middles, ranges = np.concatenate(centres), np.concatenate(spans)
    centre = np.median(middles, axis=0)
    reach = ranges + abs(middles - centre)
    unit = np.median(reach, axis=0)
    unit = np.where(unit > 0, unit, reach.max(axis=0))
    return np.array([centre, np.where(unit > 0, unit, 1.0)])


def _span(n: int, count: int, i: int) -> slice:
    width = max(n // count, 1)
    start = round(i * (n - width) / max(count - 1, 1))
    return slice(start, start + width)


def _measures(Y: np.ndarray) -> np.ndarray:
    """Return the mean, the extremes and the spread along the last axis. All gaps give NaN."""
    seen = ~np.isnan(Y)
    counts = np.where(seen.any(axis=-1), seen.sum(axis=-1), np.nan)
    mean = Y.sum(axis=-1, where=seen) / counts
    spread = np.sqrt(((Y - mean[..., None]) ** 2).sum(axis=-1, where=seen) / counts)
    return np.array([mean, np.fmin.reduce(Y, axis=-1), np.fmax.reduce(Y, axis=-1), spread])


@dataclass(frozen=True)
class Amplitude(JointView):
    """The mean, extremes and log spread of each channel and its differences, whole and in parts."""

    sizes: np.ndarray  # From ``usual_sizes``.

    @property
    def _full_size(self) -> int:
        return 2 * len(_PARTS) * len(_MEASURES) * self.n_channels

    def _describe_all(self) -> Iterator[tuple[str, str]]:
        for order, (count, i), measure, channel in product(
            (0, 1), _PARTS, _MEASURES, range(self.n_channels)
        ):
            name = f"amplitude_d{order}_w{count}_i{i}_{measure}"
            if self.n_channels > 1:
                name += f"_ch{channel}"
            yield name, "amplitude_spread" if measure == "spread" else "amplitude_level"

    def _place_all(self, length: int) -> Iterator[Place]:
        for order, part, _, channel in product((0, 1), _PARTS, _MEASURES, range(self.n_channels)):
            span = _span(length - order, *part)
            yield Place(start=span.start, end=span.stop + order, channel=channel)

    def _compute_all(self, Y: np.ndarray) -> np.ndarray:
        centre, unit = self.sizes[..., None]
        with np.errstate(over="ignore"):
            Y = np.clip((Y - centre) / unit, -_FARTHEST, _FARTHEST)
            blocks = []
        for series in Y, np.diff(Y):
            whole = np.nan_to_num(_measures(series))
            n = series.shape[2]
            for count, i in _PARTS:
                part = _measures(series[..., _span(n, count, i)])
                part = np.where(np.isnan(part), whole, part)
                part[3] = np.log(part[3] + 1e-3 * whole[3] + 1 / _FARTHEST)
                blocks.append(part.swapaxes(0, 1).reshape(len(Y), -1))
        return np.concatenate(blocks, axis=1)
