"""Turn the answers for many windows into one for each file, patient or machine."""

from typing import Any

import numpy as np
import pandas as pd

from .._model.record import for_arrays, record_of
from .._recordings.file_names import some
from .._recordings.windows import FLAT, GAP
from .._utils.frames import as_codes, as_pandas
from .._utils.notes import warn
from .predictors import Predictor, predictor_for


def _commonest(labels: pd.Series) -> Any:
    return labels.value_counts().index[0]


def pooled(predictor: Predictor, answers: pd.DataFrame, codes: np.ndarray) -> pd.DataFrame:
    """Return one answer for each code. Windows that could not be judged do not count."""
    columns = predictor.columns()
    answers = answers[columns].set_axis(codes)
    numbers = answers.drop(columns="label", errors="ignore").astype(float)
    is_judged = numbers.notna().all(axis=1)
    if "label" in columns:
        is_judged &= ~answers["label"].isin([FLAT, GAP])
    table = numbers[is_judged].groupby(level=0).mean()
    if len(table):
        table = predictor.with_labels(table)
    if "label" in columns and "label" not in table:
        table["label"] = answers["label"][is_judged].groupby(level=0).agg(_commonest)
    counts = is_judged.groupby(level=0).sum()
    if "label" in columns and not counts.all():
        faults = answers["label"].groupby(level=0).agg(_commonest)[counts == 0]
        table = pd.concat([table.astype({"label": object}), faults.to_frame()])
    return table.reindex(counts.index, columns=columns).assign(n_windows=counts)


def pool_answers(model: Any, answers: pd.DataFrame, by: Any) -> pd.DataFrame:
    """Give one answer for each file, patient or machine, from the answers for its windows.

    Probabilities, values and scores are averaged. The label then follows the threshold that
    :func:`train_model` chose, or is the likeliest class. A model with no probabilities, such as a
    novelty detector, gives its commonest label.

    Parameters
    ----------
    model : estimator
        The model that gave the answers.
    answers : pandas.DataFrame
        From :func:`~ep_features.io.scan`.
    by : str or array-like of shape (len(answers),)
        The name of a column, such as "file", or the patient or machine of each row.

    Returns
    -------
    pandas.DataFrame
        A row for each value of ``by``, in the order of the answers: that value, under the column's
        name or as ``group``; the model's columns, as from a scan; and ``n_windows``, the number
        that could be judged. With none, the label is "(flat)" or "(gap)", and a warning says so.

    Examples
    --------
    >>> from ep_features import make_ep_classifier, pool_answers
    >>> from ep_features.datasets import make_variance_cycles
    >>> from ep_features.io import Recording, scan
    >>> X, y = make_variance_cycles(40, random_state=0)
    >>> model = make_ep_classifier(0).fit(X, y)
    >>> answers = scan(model, [Recording(X[y == x].ravel(), None) for x in ("slow", "fast")])
    >>> pool_answers(model, answers, "file")["label"].tolist()
    ['slow', 'fast']
    """
    record = record_of(model)
    predictor = predictor_for(record, for_arrays(model))
    predictor.check_fitted()
    answers = as_pandas(answers)
    if not isinstance(answers, pd.DataFrame):
        raise TypeError(f"answers must be a DataFrame from scan; got {type(answers).__name__}.")
    name = by if isinstance(by, str) else "group"
    needed = [*predictor.columns(), *([by] if isinstance(by, str) else [])]
    if absent := [column for column in needed if column not in answers]:
        raise ValueError(f"answers lacks the column {absent[0]!r}; it has {list(answers)}.")
    if name in predictor.columns():
        raise ValueError(f"by cannot be {name!r}, which is one of the model's answers.")
    if isinstance(by, pd.Series) and answers.index.is_unique and not by.index.equals(answers.index):
        by = by.reindex(answers.index) if set(by.index) == set(answers.index) else by
    values = answers[by] if isinstance(by, str) else by
    codes, units = as_codes("by", values, len(answers), sort=False)
    if record.has_decision and record.per == "group" and name == "file":
        warn("The model's threshold was chosen for whole groups, so it may not suit single files.")
    table = pooled(predictor, answers, codes)
    if (empty := units[table["n_windows"] == 0]).size:
        warn(f"No window of {some(empty)} could be judged: they are flat or mostly a gap.")
    table.insert(0, name, pd.Series(units).infer_objects())
    return table.reset_index(drop=True)
