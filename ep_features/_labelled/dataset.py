"""Labelled series, and what a user may ask of their reading."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import column_or_1d

from .._compute.clock import clock_times
from .._compute.containers import Layout, unpack
from .._formats.dialect import Dialect
from .._formats.marks import MarkRequest
from .._model.labels import as_labels
from .._recordings.channels import Choice
from .._recordings.durations import Length
from .._utils.frames import as_pandas
from .._utils.rates import settle_rate
from .groups import Grouping
from .labels import TableOrPath

_BY_ROW = "X", "y", "groups", "files", "starts", "folds"


def digest(window: ArrayLike) -> bytes:
    """Name a window by its samples."""
    return hashlib.blake2b(np.asarray(window, float).tobytes(), digest_size=16).digest()


@dataclass(frozen=True)
class Source:
    """What reading has learnt of a data set. None of it depends on the order of the rows."""

    doubts: tuple[str, ...] = ()  # The notes that a training's report repeats.
    annotated: Any = None  # The recordings to scan, for events.
    # Windows with their dropouts as gaps, under the digest of each as it was recorded.
    blanked: Mapping[bytes, np.ndarray] = field(default_factory=dict)
    chose_channels: bool = False
    rate_is_stored: bool = False  # In a file of series.
    copies_are_grouped: bool = False
    state_column: str | None = None  # If the labels are states. It is empty for marks.
    states: Mapping[str, pd.DataFrame] | None = None  # The spans of those, in each file.
    clocks: Mapping[str, datetime] | None = None  # The start of each file that has one.
    grouped_by: str | None = None  # The user's word for a group.
    # A file's group before copies were merged, under the file and its group after that.
    own_groups: Mapping[tuple[str, str], str] | None = None

    def with_gaps(self, X: Any) -> Any:
        """Return the windows with their dropouts as gaps, as a scan will take them."""
        if not self.blanked:
            return X
        windows = [self.blanked.get(digest(x), x).reshape(x.shape) for x in X]
        return windows if isinstance(X, list) else np.array(windows, X.dtype)


@dataclass(frozen=True, eq=False)
class Dataset:
    """Labelled windows, as :func:`read_dataset` returns them, for :func:`~ep_features.train_model`.

    To train on arrays of your own, build one as ``Dataset(X, y, groups, sampling_rate)``.
    ``len(data)`` counts the windows. ``data[rows]`` picks some by numbers, a slice or a mask, and
    keeps with each window all that belongs to it.

    Attributes
    ----------
    X : ndarray of shape (n_windows, n_channels, n_timepoints), or list of arrays
        A list if whole files differ in length. Gaps are NaN. A file of series keeps its own shape.
    y : ndarray
        The label of each window. Those of a folder are text. A novelty detector needs none.
        Several labels or targets are numbers, in a column each.
    groups : ndarray or None
        The group of each window: by default, its file. Pass these to a splitter, because a model
        that has seen part of a group is tested unfairly on the rest.
    sampling_rate : float or None
        In Hz.
    channel_names : list of str
        Those of the first file.
    skipped : list of str
        The files that were left out.
    files : ndarray of str or None
        The file that each window came from.
    starts : ndarray or None
        Where in it the window starts: in seconds, or in samples if there is no rate.
    folds : ndarray or None
        The fold in which each window is tested, if the folds are fixed. -1 is never tested.
    notes : tuple of str
        What was decided, doubted or left out in reading.
    label_names : tuple of str
        The columns that the labels came from, if you named any. A DataFrame ``y`` gives its own.
    """

    X: np.ndarray | list[np.ndarray]
    y: np.ndarray
    groups: np.ndarray | None = None
    sampling_rate: float | None = None
    channel_names: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    files: np.ndarray | None = None
    starts: np.ndarray | None = None
    folds: np.ndarray | None = field(default=None, kw_only=True, repr=False)
    notes: tuple[str, ...] = field(default=(), kw_only=True, repr=False)
    label_names: tuple[str, ...] = field(default=(), kw_only=True, repr=False)
    _source: Source = field(default_factory=Source, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        X, own, _ = unpack(self.X, "X", Layout.PANEL)
        if hasattr(X, "iloc") or X is self.X:
            return
        # The class is frozen, so this is the only way to complete it.
        object.__setattr__(self, "X", X)
        object.__setattr__(self, "sampling_rate", settle_rate(own.rate, self.sampling_rate))
        if not np.size(self.channel_names):
            object.__setattr__(self, "channel_names", [str(name) for name in own.names or ()])

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: Any) -> "Dataset":
        if not isinstance(rows, slice):
            rows = np.atleast_1d(rows) if np.size(rows) else slice(0)
        places = np.arange(len(self))[rows]
        if places.ndim != 1:
            raise IndexError(f"A Dataset takes one index of rows; got the shape {places.shape}.")
        taken = {name: _take(self, name, places) for name in _BY_ROW}
        source = self._source
        if source.annotated is not None and self.groups is not None:
            gone = set(self.groups) - set(taken["groups"])
            source = replace(source, annotated=source.annotated.without(gone))
        return replace(self, **taken, _source=source)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Take the eight private fields that releases up to 0.2.0 had."""
        if "_source" not in state:
            old = {name[1:]: state.pop(name) for name in list(state) if name.startswith("_")}
            state["folds"] = old.pop("folds", None)
            state["notes"] = (*old.pop("notes", ()), *old.get("doubts", ()))
            blanked = old.pop("blanked", None) or {}
            state["_source"] = Source(
                blanked={digest(state["X"][i]): x for i, x in blanked.items()}, **old
            )
        self.__dict__.update(state)


def start_times(data: Dataset) -> list[str] | None:
    """Return each window's start in ISO 8601, or "" for a file with no clock, if any has one."""
    clocks = data._source.clocks
    if not (clocks and data.sampling_rate) or data.files is None or data.starts is None:
        return None
    times = pd.Series("", range(len(data)), object)
    for file, starts in pd.Series(data.starts).groupby(np.asarray(data.files)):
        if file in clocks:
            times[starts.index] = clock_times(starts, clocks[file])
    return times.tolist()


def own_groups(data: Dataset) -> np.ndarray:
    """Return the groups as the user meant them: two patients with one copied file stay two."""
    groups = checked_column(data, "groups")
    before = data._source.own_groups
    if not before or data.files is None:
        return groups
    return np.array([before.get(key, key[1]) for key in zip(data.files, groups, strict=True)])


def by_label(data: Dataset) -> dict[str, Dataset]:
    """Return the data with each of several labels alone, by name."""
    table = pd.DataFrame(as_pandas(data.y))
    names = list(map(str, data.label_names or table.columns))
    if len(set(names)) != table.shape[1] or len(names) != table.shape[1]:
        raise ValueError(f"y has {table.shape[1]} columns, which need a name each; got {names}.")
    return {
        name: replace(data, y=table.iloc[:, j], label_names=(name,)) for j, name in enumerate(names)
    }


def in_blocks(data: Dataset, count: int) -> Dataset:
    """Group the windows by blocks of time, and drop those that span a cut."""
    blocks = np.arange(len(data)) * count // len(data)
    files = np.asarray(data.files)
    starts = np.asarray(data.starts)
    window = np.shape(data.X[0])[-1] / (data.sampling_rate or 1)
    after = np.minimum(np.searchsorted(blocks, blocks, "right"), len(data) - 1)
    spans_cut = (
        (blocks[after] > blocks)
        & (files[after] == files)
        & (starts + window * (1 - 1e-9) > starts[after])
    )
    name = files[0] if data.groups is None else data.groups[0]
    groups = np.array([f"{name}, block {block + 1}" for block in blocks])
    return replace(data, groups=groups)[~spans_cut]


def _check_count(data: Dataset, name: str, count: int) -> None:
    if count != len(data):
        raise ValueError(f"The data has {len(data)} series, but {count} values in {name}.")


def _take(data: Dataset, name: str, rows: np.ndarray) -> Any:
    values = as_pandas(getattr(data, name))
    if values is None or not len(values):  # Data for a novelty detector has no labels.
        return values
    _check_count(data, name, len(values))
    if isinstance(values, list | tuple):
        return [values[i] for i in rows]
    return values.iloc[rows] if hasattr(values, "iloc") else np.asanyarray(values)[rows]


def checked_column(data: Dataset, name: str) -> np.ndarray:
    """Return a field as a vector with a value for every series."""
    values = getattr(data, name)
    values = column_or_1d(as_labels(np.empty(0) if values is None else values), warn=True)
    _check_count(data, name, len(values))
    if (missing := np.flatnonzero(pd.isna(values))).size:
        raise ValueError(f"The data has no value in {name} for series {missing[0]}.")
    return values


@dataclass(frozen=True)
class DataRequest:
    """The arguments of ``read_dataset``."""

    window: Length | None = None
    step: Length | None = None
    channels: Choice = field(default_factory=Choice)
    labels: TableOrPath | None = None
    grouping: Grouping = field(default_factory=Grouping)
    join_components: bool = False
    dialect: Dialect = field(default_factory=Dialect)
    verbose: bool = False
    needs_labels: bool = True
    annotations: Any = None
    keep_labels: str | Sequence[str] | None = None
    label_columns: tuple[str, ...] | None = None
    file_columns: str | None = None
    folds: str | None = None  # A column, as is the next.
    samples: str | None = None
    unequal_lengths: bool = False
    pattern: str | None = None
    annotation_columns: Mapping[str, str | None] | None = None
    state_column: Choice | None = None
    epoch: Length | float | None = None

    def marks(self) -> MarkRequest:
        """Return what concerns the annotations."""
        return MarkRequest.checked(
            self.dialect.for_annotations(),
            self.annotation_columns,
            self.keep_labels,
            epoch=self.epoch,
        )
