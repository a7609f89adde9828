"""The one record of what a model needs of a recording, and of what it does with it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags

from .inputs import SeriesEstimator
from .labels import has_several
from .parts import parts

# The fields that users read and set as attributes of a model, with an underscore after them.
_ALWAYS = "window", "sampling_rate", "channel_names"
_PUBLIC = *_ALWAYS, "threshold", "per", "positive", "label_names"

# Releases up to 0.2.0 stored these fields as attributes too, with an underscore before them.
_OLD = "clip_lengths", "chose_channels", "assumes_rate", "event_lengths", "tolerance", "saved_under"


@dataclass(frozen=True)
class ModelRecord:
    """What a model takes and gives. None is not known, or does not apply.

    Stored models hold it, so a new field needs a plain default, which they then find on the class.
    """

    task: str = ""  # The name of a ``Task``.
    window: int | None = None  # In samples.
    sampling_rate: float | None = None
    channel_names: list[str] | None = None
    # The least score of an event, or probability of the positive class, or of each label by name.
    threshold: Any = None
    per: str | None = None  # "file" or "group", if it was judged on one answer for each.
    positive: Any = None  # Of two classes, the one that matters.
    sensitivity: float | str | None = None  # What the threshold of a classifier was chosen for.
    label_names: list[str] | None = None  # Of several labels or targets.
    event_lengths: Mapping[str, float] | None = None  # The usual seconds of each label.
    state_column: str | None = None  # If it was trained on states. It is empty for marks.
    gate: Any = None  # The quick model that skips quiet stretches in a search for events.
    tolerance: float = 0.0  # The seconds by which a found event may miss.
    clip_lengths: tuple[int, int] | None = None  # Of the series in training, if they differed.
    chose_channels: bool = False  # Whether its channels were picked from among more.
    assumes_rate: bool = False  # Whether a recording with no rate is taken to have the model's.
    channel_shape: tuple[int, ...] | None = None  # Of the channel axis: () for none.
    fit_sizes: tuple[int | None, ...] = ()  # What its parts had seen. Another fit changes them.
    saved_under: Mapping[str, str] | None = None  # The versions, where they are not those here.

    @property
    def has_decision(self) -> bool:
        """Whether a classifier's labels follow its threshold, and not the likeliest class."""
        return self.threshold is not None and (self.positive is not None or bool(self.label_names))

    def decide(self, classes: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Return the label of each row of probabilities, or 0 and 1 for each of several."""
        if self.label_names:
            least = 0.5 if self.threshold is None else self.threshold
            if isinstance(least, Mapping):
                least = [least[name] for name in self.label_names]
            return (shares >= least).astype(np.int64)
        if not self.has_decision:
            return classes[shares.argmax(axis=1)]
        place = list(classes).index(self.positive)
        return classes[np.where(shares[:, place] >= self.threshold, place, 1 - place)]

    def after_fit(self, y: Any) -> "ModelRecord":
        """Drop what another fit outdates: a gate, and a threshold that was a promise."""
        record = replace(self, gate=None, sensitivity=None)
        if self.task != "events":
            record = replace(record, threshold=None)
        if self.label_names and not (has_several(y) and np.shape(y)[1] == len(self.label_names)):
            record = replace(record, label_names=None)
        return record


def is_ours(part: Any) -> bool:
    """Whether a part of a model is a fitted transformer of ours."""
    return isinstance(part, SeriesEstimator) and hasattr(part, "n_timepoints_")


def is_sktimes(model: Any) -> bool:
    """Whether a model is built on sktime's base classes."""
    return hasattr(type(model), "get_class_tag")


def covariates_of(model: Any) -> Any:
    """Return the columns that a model takes beside the samples, or None."""
    ours = (part for part in parts(model) if isinstance(part, SeriesEstimator))
    given = (getattr(part, "covariates", None) for part in ours)
    return next((names for names in given if names is not None and np.size(names)), None)


def estimator_type(model: Any) -> str:
    """Return scikit-learn's word for a model, such as "regressor". By default it classifies."""
    if isinstance(model, BaseEstimator):
        return get_tags(model).estimator_type or "classifier"
    if is_sktimes(model):
        return model.get_class_tag("object_type", "classifier")
    return getattr(model, "_estimator_type", "classifier")


def _own_record(part: Any) -> ModelRecord | None:
    """Return the record that an estimator holds, or make it from an old one's attributes."""
    state = getattr(part, "__dict__", {})
    if isinstance(state.get("_record"), ModelRecord):
        return state["_record"]
    if "_chose_channels" not in state:
        return None
    fields = {name: state[f"_{name}"] for name in _OLD if f"_{name}" in state}
    return ModelRecord(task="events" if "event_lengths" in fields else "", **fields)


def _following_the_fit(record: ModelRecord, model: Any) -> ModelRecord:
    """Bring the window and the shape up to date with the last fit. Rate and channels stay."""
    ours = next(filter(is_ours, parts(model)), None)
    length, shape = (ours.n_timepoints_, ours._channels) if ours else (None, None)
    sizes = length, getattr(model, "n_features_in_", None)
    if not any(sizes):
        return record
    if any(record.fit_sizes) and sizes != record.fit_sizes:
        # An earlier step may crop the series, so go by the size that was the window before.
        pairs = zip(record.fit_sizes, sizes, strict=True)
        window = next((new for old, new in pairs if old == record.window), length)
        record = replace(record, window=window, clip_lengths=None, gate=None)
    if record.channel_names and record.channel_shape not in (None, shape) and shape is not None:
        is_as_many = len(record.channel_names) == (shape[0] if shape else 1)
        record = replace(record, channel_names=record.channel_names if is_as_many else None)
    window = record.window or length
    clips = record.clip_lengths
    if ours and window and not clips and not ours._equal_length:
        clips = window, window
    return replace(record, window=window, clip_lengths=clips, channel_shape=shape, fit_sizes=sizes)


def _gathered(model: Any) -> ModelRecord:
    """Return the outermost record in a model, with what the user has set and the fit has seen."""
    told: dict[str, Any] = {}
    for holder in parts(model):
        state = getattr(holder, "__dict__", {})
        told = {name: state[f"{name}_"] for name in _PUBLIC if f"{name}_" in state} | told
        if record := _own_record(holder):
            break
    else:
        ours = [part for part in parts(model) if isinstance(part, SeriesEstimator)]
        first = max(ours, key=is_ours, default=SeriesEstimator)
        rate = getattr(first, "sampling_rate", 1)  # At 1, the default, it is per sample.
        holder = model
        record = ModelRecord(
            sampling_rate=first._own_rate if rate == 1 else rate,
            channel_names=first._own_names and list(map(str, first._own_names)),
        )
    if holder is not model and estimator_type(holder) != estimator_type(model):
        record = replace(record, task="")  # A trained model serves as a step of another kind.
    window = told.pop("window", record.window)
    if told.get("channel_names") is not None:
        told["channel_names"] = list(told["channel_names"])
    current = _following_the_fit(replace(record, **told), holder)
    # Another library's estimator keeps its old ``window_`` through a new fit.
    return current if window in (None, record.window) else replace(current, window=window)


def _count_outputs(model: Any) -> int:
    """Return the number of a model's labels or targets, as far as its last step shows it."""
    model = getattr(model, "best_estimator_", model)
    if isinstance(model, Pipeline):
        return _count_outputs(model[-1])
    classes = getattr(model, "classes_", None)
    if classes is None:
        return getattr(model, "n_outputs_", 1)
    is_several = getattr(model, "multilabel_", False) or any(map(np.ndim, classes))
    return len(classes) if is_several else 1


def record_of(model: Any) -> ModelRecord:
    """Return what any model needs and does, whether it was trained, fitted, wrapped or loaded."""
    record = _gathered(model)
    labels = set(map(str, getattr(model, "classes_", ())))
    needed = [
        *(record.event_lengths or ()),
        *([] if record.positive is None else [record.positive]),
    ]
    if not (record.task and labels.issuperset(map(str, needed))):
        # It was never trained for a task, or it has since been fitted to other labels.
        task = estimator_type(model)
        gone: dict[str, Any] = dict.fromkeys(["threshold", "positive", "event_lengths", "gate"])
        record = replace(record, task=task, **gone)
    if not record.label_names and (count := _count_outputs(model)) > 1:
        record = replace(record, label_names=[str(j) for j in range(count)])
    return record


def attach(model: Any, record: ModelRecord) -> Any:
    """Give a model its record, and return it.

    Another library's estimator can offer no view of the record. If it was trained, it gets copies
    of the public fields.
    """
    model._record = _following_the_fit(record, model)
    if record.task and not isinstance(model, HasRecord):
        for name in _PUBLIC:
            if name in _ALWAYS or getattr(record, name) is not None:
                setattr(model, f"{name}_", getattr(record, name))
    return model


def note_versions(model: Any, versions: Mapping[str, str]) -> None:
    """Record the other versions of its libraries under which a loaded model was saved."""
    attach(model, replace(_gathered(model), saved_under=versions))


def for_arrays(model: Any) -> Any:
    """Return the estimator that takes a model's series as plain arrays."""
    return model._for_arrays() if isinstance(model, HasRecord) else model


def _field(name: str, meaning: str) -> property:
    def get(model: "HasRecord") -> Any:
        value = getattr(_gathered(model), name)
        if model._record is None or (name not in _ALWAYS and value is None):
            raise AttributeError(f"This model has no {name}_, which train_model gives it.")
        return value

    def change(model: "HasRecord", value: Any) -> None:
        model._record = replace(_gathered(model), **{name: value})

    return property(get, change, doc=meaning)


class HasRecord:
    """A model of ours, whose public attributes are views of its record."""

    _record: ModelRecord | None = None

    window_ = _field("window", "The samples in a window of a scan. It follows the last fit.")
    sampling_rate_ = _field("sampling_rate", "The rate of the training data, in Hz.")
    channel_names_ = _field("channel_names", "The channels of the training data.")
    threshold_ = _field("threshold", "The least score of an event, or probability of a label.")
    per_ = _field("per", "What training gave one answer for: 'file' or 'group'.")
    positive_ = _field("positive", "Of two classes, the one that the threshold is for.")
    label_names_ = _field("label_names", "The names of several labels or targets.")

    def _for_arrays(self) -> Any:
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)  # type: ignore[misc]
        old = state.keys() & {*(f"{name}_" for name in _PUBLIC), *(f"_{name}" for name in _OLD)}
        if old:
            self._record = _gathered(self)
            for name in old:
                del self.__dict__[name]
