"""Ask a model about batches of windows. Each batch is a task that any joblib backend can run."""

import copy
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from .._labelled.centres import BACKGROUND
from .._model.parts import members, parts
from .._model.record import ModelRecord, covariates_of, for_arrays, is_ours
from .._recordings.windows import Cutter
from .gate import Gate, guarding
from .predictors import predictor_for

_GATED_BATCHES = 4  # In one task, since few of their windows get to the model.


def _holds_ours(model: Any) -> bool:
    return any(map(is_ours, parts(model)))


def _takes_gaps(model: Any) -> bool:
    """Whether a transformer of ours is the first to see the series. sktime checks them itself."""
    if is_ours(model) or hasattr(type(model), "get_tag"):
        return is_ours(model)
    inner = [member.estimator for member in members(model)]
    if not isinstance(model, Pipeline):
        inner = list(filter(_holds_ours, inner))
    return bool(inner) and _takes_gaps(inner[0])


def _for_windows(model: Any) -> Any:
    """Return a model whose transformers are serial and quiet, and take gaps and any length.

    It shares its other parts with the original.
    """
    shared = {id(part): part for part in parts(model) if not _holds_ours(part)}
    shared |= {id(x._record): x._record for x in parts(model) if hasattr(x, "_record")}
    model = copy.deepcopy(model, shared)
    for part in filter(is_ours, parts(model)):
        part.set_params(nan_policy="omit", n_jobs=1, verbose=False)
        part._accept_any_length()
    return model


class Batch(NamedTuple):
    """Windows with their times. Those for a gate are among them, but have no row of their own."""

    X: np.ndarray  # (n_windows, n_channels, size)
    faults: np.ndarray
    dead: np.ndarray
    rows: np.ndarray  # Of the windows to answer for.
    times: np.ndarray
    guards: np.ndarray  # For each of those, the window that the gate looks at.


class WindowModel:
    """A model that is ready for the windows of recordings."""

    def __init__(self, model: Any, record: ModelRecord) -> None:
        model = for_arrays(model)
        predictor_for(record, model).check_fitted()
        if (names := covariates_of(model)) is not None:
            raise ValueError(
                f"The model needs the covariates {names}, which a recording does not have. Cut its "
                "windows with read_dataset, and give the model a table of those and the covariates."
            )
        self.predictor = predictor_for(record, _for_windows(model))
        self._takes_gaps = _takes_gaps(model)
        self._has_channels = bool(record.channel_shape)

    def predict(self, X: np.ndarray) -> pd.DataFrame:
        """Ask about windows with an axis of channels, which is dropped if the model has none."""
        is_plain = X.shape[1] == 1 and not self._has_channels
        return self.predictor.predict(X[:, 0] if is_plain else X)

    def jobs(
        self, cutter: Cutter, all_starts: np.ndarray, rate: float | None, gate: Gate | None
    ) -> Iterator[partial]:
        """Cut windows, and yield a call of ``predict_windows`` for each batch of them."""
        for starts in cutter.batches(all_starts, _GATED_BATCHES if gate else 1):
            guards = guarding(starts, cutter.size) if gate else starts
            every = np.union1d(starts, guards)
            screened = cutter.screened(every, gaps_allowed=self._takes_gaps)
            times = cutter.seconds(np.c_[starts, starts + cutter.size], rate)
            rows, guards = np.searchsorted(every, [starts, guards])
            yield partial(self.predict_windows, Batch(*screened, rows, times, guards), gate)

    def predict_windows(self, batch: Batch, gate: Gate | None) -> tuple[pd.DataFrame, np.ndarray]:
        """Return a row for each window, and in how many of them each channel was dead.

        What the gate stops is background for certain. A window's fault is its label.
        """
        faults = batch.faults[batch.rows]
        is_sound = faults == ""
        quiet = np.zeros(len(faults), bool)
        if gate:
            shown = np.unique(batch.guards[batch.faults[batch.guards] == ""])
            quiet = np.isin(batch.guards, shown[~gate.passes(batch.X[shown])]) & is_sound
        asked = np.flatnonzero(is_sound & ~quiet)
        tables = [self.predict(batch.X[batch.rows[asked]]).set_axis(asked)] if asked.size else []
        columns = self.predictor.columns()
        if quiet.any():
            sure = dict.fromkeys(columns, 0.0) | {"label": BACKGROUND, f"p_{BACKGROUND}": 1.0}
            tables.append(pd.DataFrame(sure, np.flatnonzero(quiet))[columns])
        table = pd.concat(tables or [pd.DataFrame(columns=columns, dtype=float)]).sort_index()
        if "label" in table and not is_sound.all():
            table = table.astype({"label": object}).reindex(range(len(faults)))
            table["label"] = table["label"].where(is_sound, faults)
        table = pd.DataFrame(batch.times, columns=["start", "end"]).join(table)
        return table, batch.dead[batch.rows[is_sound]].sum(axis=0)
