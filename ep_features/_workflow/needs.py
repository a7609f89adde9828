"""What a model needs of a recording."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from .._arguments import warn
from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._recordings.components import read_joined
from .._recordings.recording import (
    Channels,
    Recording,
    Rows,
    are_names,
    assemble,
    choose,
    match_channels,
)


class Needs(NamedTuple):
    """What a model takes. ``train_model`` stores the first three on it, as attributes."""

    window: int | None
    sampling_rate: float | None
    channel_names: list[str] | None
    channels: tuple[int, ...] | None  # The shape of the channel axis, if known: () for none.


def _parts(model: Any) -> Iterator[Any]:
    """Yield a fitted model and those inside it, in the order in which they see the data."""
    yield model
    steps = getattr(model, "steps", None) or getattr(model, "transformer_list", None) or []
    inner = [getattr(model, name, None) for name in ("best_estimator_", "pipeline_")]
    for part in [*(step for _, step in steps), *inner]:
        if part is not None:
            yield from _parts(part)


def needs_of(model: Any) -> Needs:
    """Ask a model what it takes, or else its first transformer of ours."""
    if not hasattr(model, "classes_"):
        raise ValueError(f"model must be a fitted classifier; got {type(model).__name__}.")
    ours = next((part for part in _parts(model) if hasattr(part, "n_timepoints_")), None)
    rate = getattr(ours, "sampling_rate", 1.0)  # At 1, the default, frequencies are per sample.
    return Needs(
        getattr(model, "window_", getattr(ours, "n_timepoints_", None)),
        getattr(model, "sampling_rate_", None if rate == 1 else rate),
        getattr(model, "channel_names_", None),
        getattr(ours, "_channels", None),
    )


def for_windows(model: Any) -> tuple[Any, bool]:
    """Return a serial, quiet copy that takes gaps if it can, and whether it can."""
    model = copy.deepcopy(getattr(model, "pipeline_", model))
    parts = list(_parts(model))
    ours = [part for part in parts if hasattr(part, "n_timepoints_")]
    for part in ours:
        part.set_params(nan_policy="omit", n_jobs=1, verbose=False)
    first = next(part for part in parts if len(list(_parts(part))) == 1)
    return model, first in ours


def read_for(model: Any, paths: list[Path], channels: Channels, dialect: Dialect) -> Recording:
    """Read the channels that were chosen, or else those that the model names."""
    needs, signals = needs_of(model), read_joined(paths, dialect)
    names, wanted = needs.channel_names or [], channels
    if wanted is None and are_names(names) and set(names) <= {signal.name for signal in signals}:
        wanted = names
    with naming(paths[0]):
        signals = choose(signals, wanted)
        recording = assemble(signals, None if signals[0].rate else dialect.sampling_rate)
        if recording.sampling_rate and needs.sampling_rate is None:
            warn("The model has no sampling rate, so the recording must have that of its training.")
        if not names:
            return recording
        # Chosen channels that do not have the model's names stand for them, in order.
        matched = match_channels(recording, names, by_place=channels is not None)
    if isinstance(matched, Rows):  # Then the trace that is drawn is one that the model saw.
        return assemble([signals[row] for row in matched.rows], recording.sampling_rate)
    return replace(recording, channel_names=names)
