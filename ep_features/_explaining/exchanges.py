"""Exchange one part of some series for that of others, which are called their donors."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

_BANDS, _STRETCHES = 12, 10
_LEAST_STRENGTH = 0.2  # Of the mean envelope. A series is never divided by less.
_ALIKE = 0.5  # The share of the stronger pulses that the weaker must match.
_FADE = 0.1  # Of a stretch, on each side of its edges. A sudden join would be a click.
_ENOUGH_ORDINATES = 16  # For a band's power to count in full towards a series' gain.


class Part(NamedTuple):
    """What is exchanged. Its limits are in cycles per sample or, for a stretch, in samples."""

    aspect: str
    low: float = math.nan
    high: float = math.nan
    channel: int | None = None


def bands_for(length: int) -> list[tuple[float, float]]:
    """Cut the spectrum into bands of at most an octave, each with a Fourier frequency in it."""
    count = max(_BANDS, math.ceil(math.log2(length / 3)))
    edges = [0.75, *np.geomspace(min(1.5, length / 2), length / 2, count + 1).tolist()]
    return [(a / length, b / length) for a, b in pairwise(edges) if int(b) > int(a)]


def parts_for(lengths: np.ndarray, n_channels: int) -> list[Part]:
    """List all that is exchanged in series of these lengths."""
    bands = bands_for(int(np.median(lengths)))
    longest = int(lengths.max())
    cuts = np.unique(np.linspace(0, longest, _STRETCHES + 1).round()).tolist()
    parts = [Part(aspect, *band) for aspect in ("spectrum", "rhythm") for band in bands]
    parts += [Part("time", *stretch) for stretch in pairwise(cuts)]
    return parts + [Part("channel", channel=i) for i in range(n_channels) if n_channels > 1]


def _filled(Y: np.ndarray) -> np.ndarray:
    """Bridge each gap by a line."""
    Y, times = Y.copy(), np.arange(Y.shape[-1])
    for index in zip(*np.nonzero(np.isnan(Y).any(axis=-1)), strict=True):
        seen = ~np.isnan(Y[index])
        Y[index] = np.interp(times, times[seen], Y[index][seen]) if seen.any() else 0.0
    return Y


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Divide, and give 1 where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.ones_like(top), where=bottom > 0)


class _Side:
    """Series shaped ``(n_series, n_channels, n)``, as their means and the waves around those."""

    def __init__(self, Y: np.ndarray) -> None:
        self.gaps = np.isnan(Y)
        filled = _filled(Y)
        self.mean = filled.mean(axis=-1, keepdims=True)
        self.waves = filled - self.mean
        self.n = Y.shape[-1]
        self.spectrum = fft.rfft(self.waves)

    def ordinates(self, low: float, high: float) -> slice:
        return slice(int(low * self.n + 1e-9) + 1, int(high * self.n + 1e-9) + 1)

    def strength(self, band: slice) -> np.ndarray:
        return np.linalg.norm(self.spectrum[..., band], axis=-1, keepdims=True)

    def outline(self, band: slice) -> np.ndarray:
        """Return the sizes in a band, each smoothed with its neighbours. A line stays a line."""
        power = abs(self.spectrum[..., band]) ** 2
        return np.sqrt(ndimage.convolve1d(power, np.ones(3), mode="nearest"))

    @cached_property
    def _pulses(self) -> np.ndarray:
        """The spectrum of the envelope over its mean. Differences keep slow noise out of it."""
        changes = np.diff(self.waves, prepend=self.waves[..., :1])
        envelope = np.hypot(changes, fft.irfft(-1j * fft.rfft(changes), self.n))
        return fft.rfft(_ratio(envelope, envelope.mean(axis=-1, keepdims=True)))

    def pulses(self, band: slice) -> np.ndarray:
        """Return the spectrum of how the strength pulses, with nothing outside a band."""
        kept = np.zeros_like(self._pulses)
        kept[..., band] = self._pulses[..., band]
        return kept


def _swell(pulses: np.ndarray, n: int) -> np.ndarray:
    """Return the factor by which the strength pulses."""
    return np.maximum(1 + fft.irfft(pulses, n), _LEAST_STRENGTH)


def _in_step(pulses: np.ndarray, others: np.ndarray, n: int) -> np.ndarray:
    """Delay pulses that are like the others. Out of step, the two would make a new rhythm."""
    match = fft.irfft((others * pulses.conj()).sum(axis=1, keepdims=True), n)
    energies = [(fft.irfft(x, n) ** 2).sum(axis=(1, 2), keepdims=True) for x in (pulses, others)]
    are_alike = match.max(axis=-1, keepdims=True) > _ALIKE * np.maximum(*energies)
    delays = np.where(are_alike, match.argmax(axis=-1, keepdims=True), 0)
    return pulses * np.exp(-2j * np.pi * delays * fft.rfftfreq(n))


@dataclass(frozen=True)
class Exchange:
    """Series of one length, each with its donor."""

    own: _Side
    donors: _Side
    gain: np.ndarray | float  # Of the donors, and next their mean, as they go into the series.
    mean: np.ndarray
    exponents: np.ndarray  # Both sides are divided by these powers of 2, so no square overflows.

    @classmethod
    def of(cls, Y: np.ndarray, donors: list[np.ndarray], *, match: bool) -> "Exchange":
        """Cut or mirror the donors to the series' length.

        With ``match``, they also get each channel's offset and size. That is for a model that
        ignores those, to which a louder piece would look like an event that neither series has.
        """
        n = Y.shape[-1]
        padded = [
            np.pad(x[:, :n], [(0, 0), (0, max(n - x.shape[1], 0))], "reflect") for x in donors
        ]
        sizes = np.fmax.reduce(abs(np.concatenate([Y, padded], axis=-1)), axis=-1, keepdims=True)
        exponents = np.frexp(sizes)[1]
        own = _Side(np.ldexp(Y, -exponents))
        other = _Side(np.ldexp(padded, -exponents))
        if not match:
            return cls(own, other, 1.0, other.mean, exponents)
        bands = [own.ordinates(*band) for band in bands_for(n)]
        ratios = [_ratio(own.strength(band), other.strength(band)) for band in bands]
        weights = [min(band.stop - band.start, _ENOUGH_ORDINATES) for band in bands]
        gain = np.quantile(ratios, 0.5, axis=0, weights=weights, method="inverted_cdf")
        return cls(own, other, gain, own.mean, exponents)

    def _spectrum(self, part: Part) -> np.ndarray:
        band = self.own.ordinates(part.low, part.high)
        spectrum = self.own.spectrum.copy()
        spectrum[..., band] *= _ratio(self.gain * self.donors.outline(band), self.own.outline(band))
        return self.own.mean + fft.irfft(spectrum, self.own.n)

    def _rhythm(self, part: Part) -> np.ndarray:
        """Change the pulses of the faster waves. Slow ones would be smeared over the spectrum."""
        band = self.own.ordinates(part.low, part.high)
        own = self.own
        fast = own.waves - fft.irfft(own.spectrum[..., : band.start], own.n)
        pulses = own.pulses(band)
        theirs = _in_step(self.donors.pulses(band), pulses, own.n)
        return own.mean + own.waves + fast * (_swell(theirs, own.n) / _swell(pulses, own.n) - 1)

    def _mixed(self, shares: np.ndarray) -> np.ndarray:
        """Blend in the donors, wherever they have no gap."""
        own = self.own.mean + self.own.waves
        theirs = self.mean + self.gain * self.donors.waves
        return own + np.where(self.donors.gaps, 0, shares) * (theirs - own)

    def _time(self, part: Part) -> np.ndarray:
        times = np.arange(self.own.n) + 0.5
        inside = np.minimum(times - part.low, part.high - times) / (part.high - part.low)
        return self._mixed(np.clip(0.5 + inside / (2 * _FADE), 0, 1))

    def _channel(self, part: Part) -> np.ndarray:
        return self._mixed(np.eye(self.own.mean.shape[1])[part.channel, :, None])

    def __call__(self, part: Part) -> np.ndarray:
        """Return the series with that part exchanged. They keep their own gaps."""
        ways = dict(
            spectrum=self._spectrum, rhythm=self._rhythm, time=self._time, channel=self._channel
        )
        return np.where(self.own.gaps, np.nan, np.ldexp(ways[part.aspect](part), self.exponents))
