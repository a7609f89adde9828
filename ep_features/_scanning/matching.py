"""Take from a recording the channels that a model needs."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.registry import recognise
from .._formats.signals import Signal
from .._model.record import ModelRecord, record_of
from .._recordings.channels import Choice, are_names, set_aside
from .._recordings.recording import RecordingSource, open_recording
from .._recordings.timeline import Timeline
from .._utils.notes import in_silence, warn
from .._utils.rates import contradicts_rate


def state_place(record: ModelRecord, signals: list[Signal]) -> int | None:
    """Find the column that held the states in training, if a recording has it too."""
    wanted = record.state_column
    channels = record.channel_names or ()
    if not wanted:
        return None
    # A column that is known only by its number may be a channel, in a table with no states.
    if not are_names([wanted]) and sum(not x.aside for x in signals) <= len(channels):
        return None
    names = [signal.name for signal in signals]
    if wanted in names:
        return names.index(wanted)
    alike = [i for i, name in enumerate(names) if name.casefold() == wanted.casefold()]
    return next((i for i in alike if names[i] not in channels), None)


def model_channels(record: ModelRecord, signals: list[Signal], choice: Choice) -> list[int]:
    """Return the places of the signals that a model takes, in its order."""
    if (place := state_place(record, signals)) is not None:
        signals = set_aside(signals, place)
    if names := record.channel_names:
        is_picked = record.chose_channels or names != [str(i) for i in range(len(names))]
        places = choice.match(signals, names, by_number=is_picked)
    elif record.channel_shape is None:
        places = choice.choose(signals)
    else:
        places = choice.match(signals, [""] * (*record.channel_shape, 1)[0])
    return places


def open_for(
    record: ModelRecord, source: RecordingSource, choice: Choice, dialect: Dialect
) -> tuple[Timeline, Signal | None]:
    """Return the model's channels of a recording, with no copy, and any column of its states."""
    choose = partial(model_channels, record, choice=choice)
    is_stored = isinstance(source, list)
    line, _, signals = open_recording(source, dialect, choose, lazily=True, as_fallback=is_stored)
    warn_of_unused_rate(line.rate, dialect)
    place = state_place(record, signals)
    return line, None if place is None else signals[place]


def warn_of_unused_rate(own: float | None, dialect: Dialect) -> None:
    """Among the files of a scan, the caller's rate is for those that state none."""
    given = dialect.sampling_rate
    if contradicts_rate(given, own) and not dialect.resample:
        warn(
            f"The file is sampled at {own:g} Hz, which is used: in a scan, "
            f"`sampling_rate={given:g}` is for files that state no rate."
        )


def check_clock(line: Timeline) -> None:
    """Refuse a recording that cannot give clock times."""
    if not line.start_time:
        raise ValueError("The recording has no start time, so its windows have no clock times.")


def _holds_series_for(record: ModelRecord, path: Path, read_panel: Callable[[], Any]) -> bool:
    """Whether a file is a panel. For a model of recordings, its series must be about as long."""
    with naming(path):
        if path.is_dir() or not recognise(path).format.holds_panels:
            return False
    if not (record.channel_names and record.window):
        return True
    with in_silence(), suppress(ValueError):
        lengths = [np.shape(series)[-1] for series in read_panel().X]
        return (
            record.window / 2
            <= np.median(lengths)
            <= 2 * max(record.clip_lengths or [record.window])
        )
    return False


def as_model_reads(
    model: Any, path: Path, read_panel: Callable[[], Any] | None
) -> tuple[int | None, list[str] | None]:
    """Return the window and the channels in which a model takes the data at a path.

    ``read_panel`` tries it as a file of series. None says that it is not one.
    """
    record = record_of(model)
    if read_panel and _holds_series_for(record, path, read_panel):
        return None, None
    channels = record.channel_names if record.chose_channels or record.state_column else None
    return None if record.clip_lengths else record.window, channels
