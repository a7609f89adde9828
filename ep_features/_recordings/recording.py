"""Read a recording of any format, and choose its channels."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._compute.clock import dates_of
from .._compute.containers import Layout, Metadata, is_container, unpack
from .._compute.doubts import check_codes
from .._compute.panel import as_channels
from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.lazy import LazyRow
from .._formats.registry import recognise
from .._formats.signals import Signal
from .._formats.tables.columns import frame_signals
from .._utils.docs import shared_docs
from .._utils.frames import as_pandas
from .._utils.notes import taking_notes
from .._utils.rates import same_rate, settle_rate
from .channels import Channels, Choice
from .components import COMPONENT_IN_NAME
from .durations import Length
from .regridding import regridded
from .timeline import Timeline, lay_out

_MOST_SEARCHED = 2**20  # Samples, for codes that stand for no value.


@dataclass(frozen=True, eq=False)
class Recording:
    """Channels that were sampled together, as :func:`read_recording` returns them.

    For samples of your own, ``Recording(y, 100)`` is enough. One channel may be a vector.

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
    notes : tuple of str
        What was decided or left out in reading, each with the option that changes it.
    """

    data: np.ndarray
    sampling_rate: float | None
    channel_names: list[str] = field(default_factory=list)
    start_time: datetime | None = None
    units: list[str] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    _stamps: Any = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        data = self.data
        own = Metadata()
        if is_container(data):
            panel = as_channels(data, "data")
            data = panel.take(np.arange(len(panel.lengths)))
            own = panel.metadata
        if np.ndim(data) == 1 or isinstance(data, list | tuple):
            data = np.atleast_2d(data)
        if np.ma.isMaskedArray(data):
            data = np.ma.filled(data.astype(float), np.nan)
        names = [self.channel_names] if isinstance(self.channel_names, str) else self.channel_names
        if not len(names):
            names = [str(name) for name in own.names or range(len(data))]
        # The class is frozen, so this is the only way to complete it.
        object.__setattr__(self, "sampling_rate", settle_rate(own.rate, self.sampling_rate))
        object.__setattr__(self, "start_time", self.start_time or own.start)
        object.__setattr__(self, "data", data)
        object.__setattr__(self, "channel_names", names)
        if not len(self.units):
            object.__setattr__(self, "units", [""] * len(names))

    def times(self, positions: ArrayLike) -> pd.Index:
        """Return when some samples were taken.

        Parameters
        ----------
        positions : array-like of int
            Their places, from 0.

        Returns
        -------
        pandas.Index
            Dates, or a table's own years or Julian days. With no clock they are seconds, and with
            no rate either, the positions.
        """
        places = np.atleast_1d(np.asarray(positions, np.intp))
        if self._stamps is not None and len(self._stamps) == np.shape(self.data)[1]:
            return self._stamps[places]
        if self.start_time and self.sampling_rate:
            return dates_of(self.start_time, self.sampling_rate, places)
        return pd.Index(places / (self.sampling_rate or 1))


# One recording: in memory, as a table with time down its rows, or in one or more files.
RecordingSource: TypeAlias = Recording | pd.DataFrame | Sequence[Path]


def in_memory(given: Any) -> Recording | pd.DataFrame | None:
    """Return a recording that says what its channels or its times are. None is anything else."""
    given = as_pandas(given, keep_index=True)
    if isinstance(given, pd.Series | pd.DataFrame):
        return pd.DataFrame(given)
    if isinstance(given, Recording) or not is_container(given):
        return given if isinstance(given, Recording) else None
    values, (_, names, _, stamps), _ = unpack(given, "recording", Layout.RECORDING)
    if stamps is None or np.ndim(values) > 2:
        return Recording(given, None)
    return pd.DataFrame(np.transpose(values), stamps, names)


def read_signals(paths: Sequence[Path], dialect: Dialect, *, lazily: bool = False) -> list[Signal]:
    """Read the channels of one file, or of the files of one recording, in the order of names."""
    signals: dict[str, Signal] = {}
    for path in paths:
        with naming(path):
            if not (own := recognise(path).read_signals(dialect, lazily=lazily)):
                raise ValueError("it holds no signal.")
            if len(paths) == 1:
                return own
            if not own[0].station and (match := COMPONENT_IN_NAME.fullmatch(path.name)):
                if len(own := [signal for signal in own if not signal.aside]) != 1:
                    raise ValueError(f"it is named as one component, but has {len(own)} channels.")
                own = [own[0]._replace(name=match[2].upper(), source="")]
            for signal in own:
                if signals.setdefault(signal.name, signal) is not signal:
                    raise ValueError(
                        f"it has the component {signal.name!r}, which another file of the same "
                        f"recording has too: {', '.join(each.name for each in paths)}."
                    )
    return [signals[name] for name in sorted(signals)]


def _signals_of(recording: Recording) -> list[Signal]:
    rows = np.asarray(recording.data)
    if rows.ndim != 2 or len(rows) != len(recording.channel_names) or not rows.size:
        raise ValueError(
            f"The recording's data has shape {rows.shape}, not a row for each channel."
        )
    pairs = zip(recording.channel_names, rows, strict=True)
    return [
        Signal(name, row, recording.sampling_rate, start=recording.start_time)
        for name, row in pairs
    ]


def _check_codes(signals: list[Signal]) -> None:
    for signal in signals:
        # Of a channel that stays in its file, only the start is read.
        most = _MOST_SEARCHED // len(signals) if isinstance(signal.values, LazyRow) else None
        if check_codes(signal.values[:most], f"The channel {signal.name!r}"):
            return


class Opened(NamedTuple):
    """A recording whose channels have been chosen."""

    line: Timeline
    chosen: list[Signal]
    signals: list[Signal]  # All that it holds.


def open_recording(
    source: RecordingSource,
    dialect: Dialect,
    choose: Callable[[list[Signal]], list[int]],
    *,
    lazily: bool = False,
    as_fallback: bool = False,
) -> Opened:
    """Read a recording, choose among its signals, and put those on one clock.

    Every reader of recordings comes here. ``choose`` returns their places. The dialect's rate
    replaces the recording's own, with a warning, unless it is to serve only ``as_fallback``.
    """
    path = None
    if isinstance(source, Recording):
        signals = _signals_of(source)
    elif isinstance(source, pd.DataFrame):
        signals = frame_signals(source, dialect)
    else:
        signals = read_signals(source, dialect, lazily=lazily)
        path = source[0]
    with naming(path) if path else nullcontext():
        signals = regridded(signals, dialect)
        chosen = [signals[i] for i in choose(signals)]
        line = lay_out(chosen, dialect.sampling_rate)
        _check_codes(chosen)
    if not (as_fallback or dialect.resample or same_rate(line.rate, dialect.sampling_rate)):
        line = replace(line, rate=settle_rate(line.rate, dialect.sampling_rate))
    return Opened(line, chosen, signals)


def read_whole(path: Path, choice: Choice, dialect: Dialect) -> Recording:
    """Read some channels of a file into one array."""
    line, chosen, _ = open_recording([path], dialect, choice.choose)
    with naming(path):
        data = line.whole()
    units = [signal.unit for signal in chosen]
    return Recording(data, line.rate, line.names, line.start_time, units, _stamps=chosen[0].stamps)


@shared_docs
def read_recording(
    path: str | PathLike[str],
    *,
    channels: Channels = None,
    sampling_rate: float | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    date_format: str | None = None,
    evenly_spaced: bool = False,
    timezone: str | None = None,
    resample: Length | float | None = None,
) -> Recording:
    """Read one recording, with the rate, units, channel names and start time that its file has.

    The format is recognised by content: miniSEED, SAC and ObsPy's other waveforms, EDF, BDF, WFDB,
    sound, MAT, HDF5, NumPy, or a table in Parquet, Excel or text with a column for each channel.
    Most need an extra, and the error says which. Time is the longer axis of a stored array. A
    warning names whatever is left out, such as a trigger channel or a column of ids.

    Parameters
    ----------
    path : str or path-like
        The file.
    channels : str, int or sequence of them, default=None
        Names, or places counted from 0. A word of a name will do if only one channel has it, as
        "Pz" for "EEG Pz" or "BHZ" for "IU.ANMO.00.BHZ". None is all of them, which is an error that
        lists them if they differ in rate, or are separate arrays of a MAT, HDF5 or NumPy file.
        "!name" leaves one out.
    sampling_rate : float, default=None
        In Hz, for a file that has no rate. It replaces any other, with a warning. A table whose
        times are uneven is then taken as evenly spaced, with a warning too.
    %(text)s

    Returns
    -------
    Recording
        With ``data`` of shape ``(n_channels, n_timepoints)``.
    """
    with naming(Path(path)):
        choice = Choice.of(channels)
        dialect = Dialect.checked(
            encoding,
            delimiter,
            decimal,
            header,
            date_format,
            evenly_spaced,
            sampling_rate,
            timezone,
            resample,
        )
    with taking_notes() as notes:
        recording = read_whole(Path(path), choice, dialect)
    return replace(recording, notes=tuple(notes))
