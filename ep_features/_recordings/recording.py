"""Read a recording of any format, and choose its channels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from .._arguments import check_number
from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.registry import recognise
from .._formats.signals import Signal
from .._path.memory import allocate
from .._pickles import public_in_io

Channels: TypeAlias = str | int | Sequence[str | int] | None


@public_in_io
@dataclass(frozen=True, eq=False)
class Recording:
    """Channels that were sampled together, as :func:`read_recording` returns them.

    Attributes
    ----------
    data : ndarray of shape (n_channels, n_timepoints)
        Floats in the file's physical units. Gaps are NaN.
    sampling_rate : float or None
        In Hz. None if the file has no rate and none was given.
    channel_names : list of str
        A file without names has "0", "1" and so on.
    start_time : datetime.datetime or None
        Of the first sample. It has a time zone only if the format has.
    units : list of str
        Of each channel; "" where the file does not say.
    """

    data: np.ndarray
    sampling_rate: float | None
    channel_names: list[str]
    start_time: datetime | None
    units: list[str]


def _listing(signals: list[Signal]) -> str:
    def describe(signal: Signal) -> str:
        rate = f" at {signal.rate:g} Hz" if signal.rate else ""
        return f"{signal.name!r} ({len(signal.values)} points{rate})"

    more = f" and {len(signals) - 40} more" if len(signals) > 40 else ""
    return ", ".join(map(describe, signals[:40])) + more


def _find(signals: list[Signal], channel: str | int) -> list[Signal]:
    """Find a channel by its place, its name or a seismic code; or all those of a named array."""
    if isinstance(channel, Integral) and 0 <= channel < len(signals):
        return [signals[channel]]
    if isinstance(channel, str):
        if channel and (found := [s for s in signals if s.source == channel]):
            return found
        wanted = channel.casefold()
        found = (
            [s for s in signals if s.name == channel]
            or [s for s in signals if s.name.casefold() == wanted]
            or [s for s in signals if s.name.casefold().endswith(f".{wanted}")]
        )
        if len(found) > 1:
            raise ValueError(f"several channels answer to {channel!r}: {_listing(found)}.")
        if found:
            return found
    raise ValueError(f"it has no channel {channel!r}. It has {_listing(signals)}.")


def choose(signals: list[Signal], channels: Channels) -> list[Signal]:
    """Return the wanted channels, or all of them if they belong together."""
    if not signals:
        raise ValueError("it holds no signal.")
    if channels is not None:
        wanted = [channels] if isinstance(channels, str | int | np.integer) else list(channels)
        if not wanted:
            raise ValueError("channels is empty.")
        signals = [signal for channel in wanted for signal in _find(signals, channel)]
    elif len({signal.source for signal in signals}) > 1:
        raise ValueError(f"it holds several signals, so choose channels: {_listing(signals)}.")
    if len({signal.rate for signal in signals}) > 1:
        raise ValueError(f"its rates differ, so choose channels of one rate: {_listing(signals)}.")
    return signals


def assemble(signals: list[Signal], sampling_rate: float | None) -> Recording:
    """Put channels of one rate on one clock. Where one starts late or ends early, it has a gap."""
    rate, starts = signals[0].rate, [signal.start for signal in signals if signal.start]
    if sampling_rate is not None:
        given = check_number("sampling_rate", sampling_rate)
        if rate and not math.isclose(rate, given, rel_tol=1e-4):
            raise ValueError(f"it was sampled at {rate:g} Hz, but the rate given is {given:g}.")
        rate = rate or given
    if not starts and len({len(signal.values) for signal in signals}) > 1:
        raise ValueError(f"its signals differ in length, so choose channels: {_listing(signals)}.")
    first = min(starts, default=None)
    places = [
        round((s.start - first).total_seconds() * rate) if s.start and first and rate else 0
        for s in signals
    ]
    length = max(place + len(s.values) for place, s in zip(places, signals, strict=True))
    if not length:
        raise ValueError("it has no samples.")
    data = allocate((len(signals), length))
    for row, place, signal in zip(data, places, signals, strict=True):
        row[:], row[place : place + len(signal.values)] = np.nan, signal.values
    return Recording(data, rate, [s.name for s in signals], first, [s.unit for s in signals])


def are_names(names: list[str]) -> bool:
    """Whether these say what the channels are, and not just where they stood in a file."""
    return not all(name.isdecimal() or not name for name in names)


def match_channels(recording: Recording, names: list[str], *, by_place: bool) -> Any:
    """Return the rows that answer to ``names``. One name takes any one channel.

    With ``by_place``, as many channels of other names are taken in their order.
    """
    own = recording.channel_names
    if own == names:
        return recording.data
    keys: list[Any] = [str, str.casefold, lambda name: name.rpartition(".")[2].casefold()]
    for key in keys if are_names(names) else []:
        have, wanted = [key(name) for name in own], [key(name) for name in names]
        if len(set(wanted)) == len(wanted) and all(have.count(name) == 1 for name in wanted):
            return Rows(recording.data, [have.index(name) for name in wanted])
    if len(own) == len(names) and (by_place or len(own) == 1):
        return recording.data
    needed = f"the channels {names}" if any(names) else f"{len(names)} channel(s)"
    raise ValueError(f"it has the channels {own}, where {needed} must be. Choose channels.")


@dataclass(frozen=True)
class Rows:
    """Some channels of a recording, copied only a stretch at a time."""

    data: np.ndarray
    rows: list[int]

    @property
    def shape(self) -> tuple[int, int]:
        """As for an array."""
        return len(self.rows), self.data.shape[1]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: tuple[slice, slice]) -> np.ndarray:
        return self.data[self.rows[index[0]], index[1]]


@public_in_io
def read_recording(
    path: str | PathLike[str], *, channels: Channels = None, sampling_rate: float | None = None
) -> Recording:
    """Read one recording, with the rate, units, channel names and start time that its file has.

    The format is recognised by content: miniSEED, SAC, EDF, BDF, WAV, FLAC, MAT, NumPy, or a table
    in Parquet, Excel or text with a column for each channel. Most need an extra, and the error says
    which. Time is the longer axis of a stored array.

    Parameters
    ----------
    path : str or path-like
        The file.
    channels : str, int or sequence of them, default=None
        Names, or places counted from 0. A seismic channel also answers to its code, such as "BHZ".
        None is all of them, which is an error that lists them if they differ in rate, or are
        separate arrays of a MAT or NumPy file.
    sampling_rate : float, default=None
        In Hz, for a file that has no rate. It is an error if the file has another. A table whose
        times are uneven is then taken as evenly spaced, with a warning.

    Returns
    -------
    Recording
        With ``data`` of shape ``(n_channels, n_timepoints)``.
    """
    with naming(path := Path(path)):
        if sampling_rate is not None:
            sampling_rate = check_number("sampling_rate", sampling_rate)
        signals = recognise(path).read_signals(Dialect(sampling_rate=sampling_rate))
        return assemble(choose(signals, channels), sampling_rate)
