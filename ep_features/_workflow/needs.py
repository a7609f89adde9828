"""What a model needs of a recording."""

import copy
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.signals import Signal
from .._recordings.channels import Choice
from .._recordings.components import read_joined
from .._recordings.recording import Recording
from .._recordings.timeline import Stretch, Timeline, lay_out
from .answers import kind_of

# Where composites keep what they have fitted.
_INNER = (
    "best_estimator_",
    "pipeline_",
    "calibrated_classifiers_",
    "estimators_",
    "estimator_",
    "estimator",
)


def _members(model: Any) -> list[Any]:
    state = getattr(model, "__dict__", {})
    if steps := state.get("steps") or state.get("transformer_list"):
        return [step for _, step in steps if not isinstance(step, str | None)]
    # An ensemble keeps its unfitted template too, so its fitted members come first.
    inner: Any = next((state[name] for name in _INNER if state.get(name) is not None), [])
    return inner if isinstance(inner, list) else [inner]


def _parts(model: Any) -> Iterator[Any]:
    """Yield a fitted model and those inside it, in the order in which they see the data."""
    yield model
    for member in _members(model):
        yield from _parts(member)


def _is_ours(part: Any) -> bool:
    return "n_timepoints_" in getattr(part, "__dict__", {})


class Needs(NamedTuple):
    """What a model takes. ``train_model`` notes it on the model, as attributes."""

    window: int | None
    sampling_rate: float | None
    channel_names: list[str] | None
    channels: tuple[int, ...] | None  # The shape of the channel axis, if known: () for none.
    clip_lengths: tuple[int, int] | None  # Those that it takes whole, if it was trained on such.
    chose_channels: bool  # Whether its channels were picked from among more.
    assumes_rate: bool  # Whether a recording with no rate is taken to have the model's.

    @classmethod
    def of(cls, model: Any) -> "Needs":
        """Ask a model, or what it wraps, or else its first transformer of ours."""
        if kind_of(model) != "classifier":
            check_is_fitted(getattr(model, "pipeline_", model))
        elif not hasattr(model, "classes_"):
            raise ValueError(
                "model must be a fitted classifier, regressor or novelty detector; got "
                f"{type(model).__name__}."
            )
        parts = list(_parts(model))
        ours = next(filter(_is_ours, parts), None)

        def noted(name: str, default: Any = None) -> Any:
            return next(
                (vars(x)[name] for x in parts if name in getattr(x, "__dict__", {})), default
            )

        rate = getattr(ours, "sampling_rate", 1.0)  # At 1, the default, frequencies are per sample.
        window, lengths = noted("window_", noted("n_timepoints_")), noted("_clip_lengths")
        if window and (lengths or not noted("_equal_length", True)):
            shortest, longest = lengths or (window, window)
            lengths = min(shortest, window // 2), max(longest, 3 * window // 2)
        names = noted("channel_names_")
        is_picked = bool(names) and names != [str(i) for i in range(len(names))]
        return cls(
            window,
            noted("sampling_rate_", None if rate == 1 else rate),
            names and list(names),
            getattr(ours, "_channels", None),
            lengths,
            noted("_chose_channels", False) or is_picked,
            noted("_assumes_rate", False),
        )

    def _pick(self, signals: list[Signal], choice: Choice) -> list[int]:
        if self.channel_names:
            return choice.match(signals, self.channel_names, by_number=self.chose_channels)
        if self.channels is None:
            return choice.choose(signals)
        return choice.match(signals, [""] * (*self.channels, 1)[0])

    def read(self, paths: list[Path], choice: Choice, dialect: Dialect) -> Timeline:
        """Read the channels that stand for the model's, from the files of one recording."""
        signals = read_joined(paths, dialect)
        with naming(paths[0]):
            return lay_out([signals[i] for i in self._pick(signals, choice)], dialect.sampling_rate)

    def select(self, recording: Any) -> Timeline:
        """Do the same for a ``Recording``, with no copy, or for the path of a file."""
        if isinstance(recording, str | PathLike):
            return self.read([Path(recording)], Choice(), Dialect())
        if not isinstance(recording, Recording):
            raise TypeError(
                f"recording must be a Recording or a path; got {type(recording).__name__}."
            )
        rate, rows = recording.sampling_rate, np.asarray(recording.data)
        if rows.ndim != 2 or len(rows) != len(recording.channel_names) or not rows.size:
            raise ValueError(
                f"The recording's data has shape {rows.shape}, not a row for each channel."
            )
        signals = [Signal(*pair, rate) for pair in zip(recording.channel_names, rows, strict=True)]
        signals = [signals[i] for i in self._pick(signals, Choice())]
        stretch = Stretch(0, [signal.values for signal in signals])
        return Timeline([stretch], rate, recording.start_time, [x.name for x in signals])


def for_windows(model: Any) -> tuple[Any, bool]:
    """Return a serial, quiet copy that takes gaps if it can, and whether it can."""
    versions = getattr(model, "_saved_under", None)
    model = copy.deepcopy(getattr(model, "pipeline_", model))
    model._saved_under = versions
    parts = list(_parts(model))
    for part in filter(_is_ours, parts):
        part.set_params(nan_policy="omit", n_jobs=1, verbose=False)
    return model, _is_ours(next(part for part in parts if not _members(part)))
