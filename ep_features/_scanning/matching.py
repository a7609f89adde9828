"""Take from a recording the channels that a model needs."""

from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from .._formats.dialect import Dialect
from .._formats.signals import Signal
from .._model.record import ModelRecord
from .._recordings.channels import Choice, are_names, set_aside
from .._recordings.recording import Recording, open_recording
from .._recordings.timeline import Timeline
from .._utils.arguments import check_flag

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


def open_for(
    record: ModelRecord, recording: Any, choice: Choice, dialect: Dialect, join_components: bool
) -> Timeline:
    """Return the model's channels of a ``Recording``, with no copy, or read them from its files."""
    if isinstance(recording, Recording):
        return open_recording(
            recording, dialect, partial(model_channels, record, choice=choice)
        ).line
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
    choose = partial(model_channels, record, choice=choice)
    line, _, signals = open_recording(paths, dialect, choose, lazily=True, any_rate=True)
    place = state_place(record, signals)
    return line, None if place is None else signals[place]
