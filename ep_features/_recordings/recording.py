"""Read a recording of any format, and choose its channels."""

from dataclasses import dataclass, field
from datetime import datetime
from os import PathLike
from pathlib import Path

import numpy as np

from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.registry import recognise
from .._utils.arguments import check_number
from .._utils.docs import shared_docs
from .._utils.notes import taking_notes
from .._utils.rates import settle_rate
from .channels import Channels, Choice
from .timeline import lay_out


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

    def __post_init__(self) -> None:
        if self.sampling_rate is not None:
            check_number("sampling_rate", self.sampling_rate)
        data = self.data
        if np.ndim(data) == 1 or isinstance(data, list | tuple):
            data = np.atleast_2d(data)
        if np.ma.isMaskedArray(data):
            data = np.ma.filled(data.astype(float), np.nan)
        names = [self.channel_names] if isinstance(self.channel_names, str) else self.channel_names
        if not len(names):
            names = [str(i) for i in range(len(data))]
        # The class is frozen, so this is the only way to complete it.
        object.__setattr__(self, "data", data)
        object.__setattr__(self, "channel_names", names)
        if not len(self.units):
            object.__setattr__(self, "units", [""] * len(names))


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
    sampling_rate : float, default=None
        In Hz, for a file that has no rate. It is an error if the file has another. A table whose
        times are uneven is then taken as evenly spaced, with a warning.
    %(text)s

    Returns
    -------
    Recording
        With ``data`` of shape ``(n_channels, n_timepoints)``.
    """
    path = Path(path)
    with naming(path), taking_notes() as notes:
        dialect = Dialect.checked(
            encoding,
            delimiter,
            decimal,
            header,
            date_format,
            evenly_spaced,
            sampling_rate,
            timezone,
        )
        signals = recognise(path).read_signals(dialect)
        signals = [signals[i] for i in Choice.of(channels).choose(signals)]
        line = lay_out(signals, settle_rate(signals[0].rate, dialect.sampling_rate))
        data, units = line.whole(), [signal.unit for signal in signals]
    return Recording(data, line.rate, line.names, line.start_time, units, tuple(notes))
