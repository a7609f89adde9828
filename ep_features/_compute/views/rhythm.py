"""The rhythm of a whitened series: how its impacts repeat, whatever they make ring."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from scipy import fft, ndimage

from ..._solvers import crossing
from ..._solvers.whitening import whiten
from ..grid import widening_starts
from .base import Place, View, bands_between, z_scores

_ORDER = 16
_POINTS_PER_ORDER = 8
_IMAGE_BANDS, _LINE_BANDS, _LAG_BANDS = 64, 128, 64
_NEIGHBOURS = 41  # Ordinates whose geometric mean is the background of a line.
_FLOOR = 1e-6  # Of the power of a process of unit variance.


@dataclass(frozen=True)
class Rhythm(View):
    """The log-band EP of the whitened series; the lines and the autocorrelation of its envelope."""

    padded: bool = False  # Whether its FFTs are the quick ones, in single precision.

    name = "rhythm"

    @cached_property
    def _starts(self) -> list[np.ndarray]:
        """Where the bands of the image, the lines and the lags start, counted from 0."""
        sizes = _IMAGE_BANDS, _LINE_BANDS, _LAG_BANDS
        return [widening_starts(1, self.length // 2, size)[:-1] - 1 for size in sizes]

    def names(self, level_labels: list[str]) -> list[str]:
        image, lines, lags = (range(len(starts)) for starts in self._starts)
        names = [f"ep{level}_b{band}" for level in level_labels for band in image]
        names += [f"line_b{band}" for band in lines]
        names += [f"lag_b{band}_{how}" for how in ("mean", "max") for band in lags]
        return [f"rhythm_{name}" for name in names]

    def places(self) -> list[Place]:
        image, lines, lags = (np.append(starts, self.length // 2) for starts in self._starts)
        bands = bands_between(image, self.length)
        places = [Place(level, *band) for level in self.kind.levels.tolist() for band in bands]
        places += [Place(low=low, high=high) for low, high in bands_between(lines, self.length)]
        rates = np.minimum(1 / (lags + 0.5), 0.5).tolist()  # At which a burst comes again.
        return places + 2 * [Place(low=low, high=high) for high, low in pairwise(rates)]

    @property
    def size(self) -> int:
        image, lines, lags = map(len, self._starts)
        return len(self.kind.levels) * image + lines + 2 * lags

    def seconds(self, n: int) -> float:
        return 2e-8 * n * (len(self.kind.levels) + 8)

    def __call__(self, unit: np.ndarray) -> np.ndarray:
        n = unit.shape[1]
        levels = self.kind.levels
        white = z_scores(whiten(unit, min(_ORDER, self.length // _POINTS_PER_ORDER)))
        process = crossing.expectile_crossings(white, levels)[0]
        process = z_scores(process.reshape(-1, n)).reshape(process.shape)
        process[np.isnan(process)] = 0.0
        # A burst lifts the upper levels' processes and lowers the lower ones'.
        signs = np.sign(levels - 0.5)
        signs[0] = -signs.sum()
        envelope = z_scores(np.einsum("l,slt->st", signs, process))

        dtype, width = (np.float32, fft.next_fast_len(n, real=True)) if self.padded else (float, n)
        image, lines = (starts * (width // 2) // (self.length // 2) for starts in self._starts[:2])
        power = _band_means(_power(process.astype(dtype, copy=False), width), image)
        peaks = _power((envelope * _taper(n)).astype(dtype), width)
        logs = ndimage.uniform_filter1d(np.log(peaks), _NEIGHBOURS, mode="mirror")
        peaks /= np.exp(logs + np.euler_gamma)
        size = fft.next_fast_len(n + self.length // 2 + 1, real=True)  # No lag wraps around.
        energy = _squares(fft.rfft(envelope.astype(dtype), size))
        lags = fft.irfft(energy, size)[:, 1 : self.length // 2 + 1] / n
        blocks = (
            np.log(power / power.sum(axis=-1, keepdims=True)).reshape(len(unit), -1),
            np.log1p(np.maximum.reduceat(peaks, lines, axis=1) / 3),
            _band_means(lags, self._starts[2]),
            np.maximum.reduceat(lags, self._starts[2], axis=1),
        )
        return np.concatenate(blocks, axis=1)


@lru_cache(maxsize=1)
def _taper(n: int) -> np.ndarray:
    """Fade the first and last eighth in and out, so that a strong line leaks little."""
    edge = np.minimum(np.arange(n) + 0.5, np.arange(n)[::-1] + 0.5) / (n / 8)
    return np.sin(np.pi / 2 * np.minimum(edge, 1)) ** 2


def _squares(spectrum: np.ndarray) -> np.ndarray:
    parts = np.square(spectrum.view(spectrum.real.dtype))
    return parts[..., ::2] + parts[..., 1::2]


def _power(Y: np.ndarray, width: int) -> np.ndarray:
    return _squares(fft.rfft(Y, width))[..., 1:] / Y.shape[-1] + _FLOOR


def _band_means(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Average from each start to the next. A band that starts with the next takes that value."""
    counts = np.maximum(np.append(starts[1:], values.shape[-1]) - starts, 1)
    return np.add.reduceat(values, starts, axis=-1) / counts
