"""Take series out of the container that a model likes, and put changed ones back in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._compute.containers import Layout, unpack
from .._compute.panel import Panel, as_panel
from .._model.record import covariates_of, is_sktimes, record_of
from .._transformers.covariates import split_table
from .._utils.rates import same_to_a_model


def _as_trained(panel: Panel, model: Any) -> Panel:
    """Put the channels in the model's order, and refuse another rate."""
    record = record_of(model)
    rate, trained = panel.metadata.rate, record.sampling_rate
    if rate and trained and not same_to_a_model(rate, trained):
        raise ValueError(
            f"The data is at {rate:g} Hz, and the model was trained at {trained:g} Hz. "
            "Resample it first."
        )
    return panel.in_order(record.channel_names)


@dataclass(frozen=True)
class Series:
    """The series that a user gave, and what it takes to hand a model others like them."""

    panel: Panel
    n_channels: int
    has_channels: bool  # Whether the model takes an axis for them.
    columns: pd.Index | None  # Of a table of samples.
    covariates: pd.DataFrame | None
    for_sktime: bool

    @classmethod
    def of(cls, X: Any, model: Any, name: str, n_channels: int | None = None) -> "Series":
        """Read a panel, a ``Dataset`` or one series."""
        X, metadata, _ = unpack(X, name, Layout.PANEL)
        X, known = split_table(X, covariates_of(model))
        if is_sktimes(model) and isinstance(X[0] if isinstance(X, list) else X, pd.DataFrame):
            from sktime.datatypes import convert_to

            X = [frame.to_numpy().T for frame in convert_to(X, "df-list", as_scitype="Panel")]
        panel = as_panel(X, name)
        shape = record_of(model).channel_shape
        n_channels = shape[0] if shape else n_channels or 1
        if not panel.shape or (n_channels > 1 and panel.shape == (n_channels,)):
            panel = as_panel([np.asanyarray(X)], name)
        panel = _as_trained(replace(panel, metadata=metadata), model)
        if len(panel.shape) > 2:
            raise ValueError(f"{name} has too many axes: its series are laid out in {panel.shape}.")
        panel.check_values("omit")
        n_channels = (*panel.shape, 1)[1]
        if np.ptp(panel.lengths.reshape(-1, n_channels), axis=1).any():
            raise ValueError(f"The channels of each series of {name} must have one length.")
        has_channels = len(panel.shape) > 1 if shape is None else bool(shape) or n_channels > 1
        columns = X.columns if isinstance(X, pd.DataFrame) else None
        return cls(panel, n_channels, has_channels, columns, known, is_sktimes(model))

    def __len__(self) -> int:
        return self.panel.shape[0]

    @property
    def lengths(self) -> np.ndarray:
        """The number of points in each series."""
        return self.panel.lengths[:: self.n_channels]

    def take(self, rows: Sequence[int] | np.ndarray) -> list[np.ndarray]:
        """Copy some series, each shaped ``(n_channels, n_timepoints)``."""
        channels = np.arange(self.n_channels)
        return [self.panel.take(row * self.n_channels + channels) for row in rows]

    def for_model(self, series: list[np.ndarray], rows: np.ndarray) -> Any:
        """Put series in the user's container, with the covariates of those rows."""
        series = [x.astype(self.panel.dtype, copy=False) for x in series]
        if self.for_sktime:
            is_even = len({x.shape for x in series}) == 1
            return np.array(series) if is_even else [pd.DataFrame(x.T) for x in series]
        if self.columns is None:
            series = series if self.has_channels else [x[0] for x in series]
            return series if self.panel.is_list else np.array(series)
        cells = [list(x) for x in series] if self.panel.is_list else np.concatenate(series)
        table = pd.DataFrame(cells, columns=self.columns)
        if self.covariates is None:
            return table
        return pd.concat([table, self.covariates.iloc[rows].reset_index(drop=True)], axis=1)
