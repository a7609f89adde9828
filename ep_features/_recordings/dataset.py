"""Labelled series, and what a user may ask of their reading."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._formats.dialect import Dialect
from .channels import Choice
from .durations import Length
from .groups import Grouping
from .labels import TableOrPath


@dataclass(frozen=True, eq=False)
class Dataset:
    """Labelled windows, as :func:`read_dataset` returns them, for :func:`~ep_features.train_model`.

    To train on arrays of your own, build one as ``Dataset(X, y, groups, sampling_rate)``.

    Attributes
    ----------
    X : ndarray of shape (n_windows, n_channels, n_timepoints), or list of arrays
        A list if whole files differ in length. Gaps are NaN. A file of series keeps its own shape.
    y : ndarray
        The label of each window. Those of a folder are text. A novelty detector needs none.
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
    """

    X: np.ndarray | list[np.ndarray]
    y: np.ndarray
    groups: np.ndarray | None = None
    sampling_rate: float | None = None
    channel_names: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    files: np.ndarray | None = None
    starts: np.ndarray | None = None
    # A default must be a plain value, which older pickles then find on the class.
    _folds: Any = field(default=None, kw_only=True, repr=False)
    _notes: tuple[str, ...] = field(default=(), kw_only=True, repr=False)  # How it was read.
    _doubts: tuple[str, ...] = field(default=(), kw_only=True, repr=False)  # For the report.
    _annotated: Any = field(default=None, kw_only=True, repr=False)  # To scan the recordings.
    _blanked: Any = field(default=None, kw_only=True, repr=False)  # Windows, with dropouts as gaps.
    _chose_channels: bool = field(default=False, kw_only=True, repr=False)
    _rate_is_stored: bool = field(default=False, kw_only=True, repr=False)  # In a file of series.
    _copies_are_grouped: bool = field(default=False, kw_only=True, repr=False)


@dataclass(frozen=True)
class DataRequest:
    """The arguments of ``read_dataset``, with the command's options for tables."""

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
    label: str | None = None  # A column, as are the next two.
    folds: str | None = None
    samples: str | None = None
    unequal_lengths: bool = False
