"""The files or groups that each get one answer."""

from typing import Any

import numpy as np
import pandas as pd

from .._labelled.dataset import Dataset, checked_column, own_groups
from .._recordings.file_names import some
from .._scanning.pooling import pooled
from .._scanning.predictors import predictor_for
from .task import Study, Task


def units_of(data: Dataset, per: str | None) -> np.ndarray | None:
    """Return the file or the group of each window."""
    if per is None:
        return None
    if getattr(data, f"{per}s") is None:
        raise ValueError(f'`per="{per}"` needs the {per}s of the windows, and the data has none.')
    return checked_column(data, "files") if per == "file" else own_groups(data)


def check_one_label(task: Task, study: Study) -> None:
    """Refuse a unit whose windows differ in a label, since it can have only one answer."""
    if study.units is None:
        return
    per = study.decision.per
    for name, alone in task.studies(study).items():
        counts = pd.Series(alone.y).groupby(study.units).nunique()
        if mixed := counts.index[counts > 1].tolist():
            values = pd.unique(alone.y[study.units == mixed[0]])
            what = f"values of the label {name!r}" if name else "labels"
            more = f" So do {len(mixed) - 1} more." if len(mixed) > 1 else ""
            other = ', or pass `per="file"`' if per == "group" else ", or leave out `per`"
            raise ValueError(
                f"The {per} {mixed[0]!r} has {len(values)} {what}, {some(values, 5)}, so it cannot "
                f"get one answer.{more} Correct the labels{other}."
            )


def by_unit(task: Task, study: Study, model: Any, windows: pd.DataFrame) -> pd.DataFrame:
    """Pool the predictions of each unit, within each fold. The index numbers the units."""
    per: Any = study.decision.per
    units = np.asarray(study.units)
    places = pd.factorize(units)[0][windows.index]
    keys = places * (windows["fold"].max() + 1) + windows["fold"].to_numpy()
    _, firsts, codes = np.unique(keys, return_index=True, return_inverse=True)
    names = [*(["file"] if per == "file" else []), "group", "fold", *task.truth(study)]
    known = windows[names].iloc[firsts].reset_index(drop=True)
    if per == "group":  # That of the folds may have joined two that share a copy.
        known.insert(0, "name", units[windows.index[firsts]])
    answers = pooled(predictor_for(study.record, model), windows, codes)
    return pd.concat([known, answers], axis=1).set_axis(places[firsts])


def as_named(predictions: pd.DataFrame) -> pd.DataFrame:
    """Call each group what the user does, now that the scores no longer need those of the folds."""
    if "name" not in predictions:
        return predictions
    return predictions.assign(group=predictions["name"]).drop(columns="name")
