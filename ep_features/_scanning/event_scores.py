"""Set found events beside true ones."""

import os
from datetime import timedelta
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._recordings.file_names import FileFinder
from .._utils.arguments import check_number
from .._utils.time_units import as_seconds
from .runs import checked_spans

_ROUNDING = 1e-9  # Seconds.


def check_tolerance(value: Any) -> float:
    """Return the seconds of a number or a duration."""
    if isinstance(value, str) and value.replace(".", "", 1).isdecimal():
        value = float(value)
    if isinstance(value, Real) and not isinstance(value, np.timedelta64):
        return check_number("tolerance", value, closed=True)
    return as_seconds("tolerance", value)


def _match(lows: np.ndarray, highs: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Mark as many centres as can each have a span of its own.

    Giving each span, in the order of their ends, the first free centre in it is known to be best.
    """
    order, by_end = np.argsort(centres, kind="stable"), np.argsort(highs, kind="stable")
    times = centres[order].tolist()
    taken = np.zeros(len(centres), bool)
    onward = list(range(len(times) + 1))  # From each centre, towards the next that is free.
    for i, high in zip(
        np.searchsorted(times, lows[by_end]).tolist(), highs[by_end].tolist(), strict=True
    ):
        while onward[i] != i:
            onward[i] = onward[onward[i]]
            i = onward[i]
        if i < len(times) and times[i] <= high:
            taken[order[i]] = True
            onward[i] = i + 1
    return taken


def are_right(
    true: pd.DataFrame, found: pd.DataFrame, tolerance: float, keys: list[str]
) -> np.ndarray:
    """Mark the found events that match a true one with the same values in ``keys``."""
    reach = tolerance + _ROUNDING
    lows, highs = true["start"].to_numpy(float) - reach, true["end"].to_numpy(float) + reach
    centres = (found["start"] + found["end"]).to_numpy(float) / 2
    right = np.zeros(len(found), bool)
    theirs = true.groupby(keys).indices
    for key, ours in found.groupby(keys).indices.items():
        if key in theirs:
            right[ours] = _match(lows[theirs[key]], highs[theirs[key]], centres[ours])
    return right


def tabulate(true_labels: pd.Series, found_labels: pd.Series, right: np.ndarray) -> pd.DataFrame:
    """Return the table of ``score_events``."""
    counts = dict(true=true_labels, found=found_labels, right=found_labels[right])
    table = (
        pd.DataFrame({name: x.value_counts() for name, x in counts.items()}).sort_index().fillna(0)
    )
    table = pd.concat([table, table.sum().to_frame("all").T]).astype(int).rename_axis("label")
    shares = dict(
        precision=table["right"] / table["found"].clip(lower=1),
        recall=table["right"] / table["true"].clip(lower=1),
        f1=2 * table["right"] / (table["true"] + table["found"]).clip(lower=1),
    )
    return table.assign(**shares)[[*shares, *counts]]


def paired_by_file(true: Any, found: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Check a user's two tables. Give both their labels as text, and one ``file`` for each file."""
    true, found = checked_spans("true", true), checked_spans("found", found)
    true, found = (x.astype(dict.fromkeys(x.filter(["file", "label"]), str)) for x in (true, found))
    if "file" not in true or "file" not in found:
        if any("file" in table and table["file"].nunique() > 1 for table in (true, found)):
            raise ValueError("One table has several files, so the other needs a column 'file' too.")
        return true.assign(file=""), found.assign(file="")
    paths = [Path(name) for name in found["file"].unique()]
    root = os.path.commonpath([os.path.abspath(path.parent) for path in paths] or ["."])
    paired = FileFinder(paths, Path(root)).find_all(true["file"].unique(), None)
    files = {name: str(file or name) for name, file in paired.items()}
    true = true.assign(file=true["file"].map(files))
    return true, found.assign(file=[str(Path(name)) for name in found["file"]])


def score_events(
    true: pd.DataFrame, found: pd.DataFrame, *, tolerance: float | str | timedelta = 0.0
) -> pd.DataFrame:
    """Count how many of the true events were found, and how many of those found are true.

    A found event is right if it has a true one's label, and its centre lies in that one's span,
    widened by the tolerance. Each event is matched once.

    Parameters
    ----------
    true, found : pandas.DataFrame
        With ``start`` and ``end`` in seconds, and ``label``. For several recordings both need
        ``file``, in which ``true`` may give just the end of a path.
    tolerance : float, str or timedelta, default=0.0
        In seconds, or a duration such as "150ms". Events that are points need one.

    Returns
    -------
    pandas.DataFrame
        A row for each label, and then "all". ``precision`` is the share of found events that are
        right, ``recall`` the share of true ones that were found, and ``f1`` their harmonic mean.
        A share of nothing is 0. ``true``, ``found`` and ``right`` are the counts.

    Examples
    --------
    >>> import pandas as pd
    >>> from ep_features import score_events
    >>> true = pd.DataFrame({"start": [1.0, 5.0], "end": [1.0, 6.0], "label": "call"})
    >>> found = pd.DataFrame({"start": [1.2], "end": [1.2], "label": "call"})
    >>> score_events(true, found, tolerance="0.5s").loc["all", ["precision", "recall"]].tolist()
    [1.0, 0.5]
    """
    true, found = paired_by_file(true, found)
    right = are_right(true, found, check_tolerance(tolerance), ["label", "file"])
    return tabulate(true["label"], found["label"], right)
