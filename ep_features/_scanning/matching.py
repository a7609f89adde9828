"""Take from a recording the channels that a model needs."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.signals import Signal
from .._labelled.states import set_aside
from .._model.record import ModelRecord
from .._recordings.channels import Choice, are_names
from .._recordings.components import read_joined
from .._recordings.recording import Recording
from .._recordings.timeline import Stretch, Timeline, lay_out
from .._utils.arguments import check_flag
from .._utils.rates import settle_rate

RecordingOrPaths: TypeAlias = Recording | str | PathLike[str] | Sequence[str | PathLike[str]]


def state_place(record: ModelRecord, signals: list[Signal]) -> int | None:
    """Find the column that held the states in training, if a recording has it too."""
    wanted, channels = record.state_column, record.channel_names or ()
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


def _pick(record: ModelRecord, signals: list[Signal], choice: Choice) -> list[Signal]:
    return [signals[i] for i in model_channels(record, signals, choice)]


def _from_memory(
    record: ModelRecord, recording: Recording, choice: Choice, given_rate: float | None
) -> Timeline:
    rate = settle_rate(recording.sampling_rate, given_rate)
    rows = np.asarray(recording.data)
    if rows.ndim != 2 or len(rows) != len(recording.channel_names) or not rows.size:
        raise ValueError(
            f"The recording's data has shape {rows.shape}, not a row for each channel."
        )
    signals = [Signal(*pair, rate) for pair in zip(recording.channel_names, rows, strict=True)]
    signals = _pick(record, signals, choice)
    stretch = Stretch(0, [signal.values for signal in signals])
    return Timeline([stretch], rate, recording.start_time, [x.name for x in signals])


def open_for(
    record: ModelRecord, recording: Any, choice: Choice, dialect: Dialect, join_components: bool
) -> Timeline:
    """Return the model's channels of a ``Recording``, with no copy, or read them from its files."""
    if isinstance(recording, Recording):
        return _from_memory(record, recording, choice, dialect.sampling_rate)
    names = [recording]
    if check_flag("join_components", join_components) and isinstance(recording, list | tuple):
        names = list(recording)
    if not (names and all(isinstance(name, str | PathLike) for name in names)):
        raise TypeError(
            f"recording must be a Recording or a path; got {type(recording).__name__}. For samples "
            "of your own, pass Recording(y, sampling_rate)."
        )
    return open_files(record, [Path(name) for name in names], choice, dialect)[0]


def open_files(
    record: ModelRecord, paths: list[Path], choice: Choice, dialect: Dialect
) -> tuple[Timeline, Signal | None]:
    """Return the model's channels of the files of one recording, and any column of its states."""
    signals = read_joined(paths, dialect, lazily=True)
    place = state_place(record, signals)
    with naming(paths[0]):
        line = lay_out(_pick(record, signals, choice), dialect.sampling_rate)
    return line, None if place is None else signals[place]
