"""Set the states that a model found beside the true ones."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._labelled.states import time_in_states, until_next
from .._recordings.file_names import some
from .._utils.docs import shared_docs
from .._utils.notes import warn
from .event_scores import paired_by_file
from .runs import runs_in_recordings

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def shares_as_text(table: pd.DataFrame) -> str:
    """Write a row for each state, with its ``time`` and some shares."""
    table = table.rename(columns=lambda name: name.replace("_", " "))
    formats = {name: "{:.1%}".format for name in table.columns.drop("time")}
    table = table.rename_axis("state").reset_index()
    return table.to_string(index=False, formatters=formats | {"time": "{:.6g}".format}, na_rep="-")


@dataclass(frozen=True, eq=False, repr=False)
class StatesResult:
    """The outcome of :func:`score_states`. Printing it gives a short report.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each state: its true ``time``, the ``true_share`` and the ``found_share`` of all
        the scored time, its ``recall`` and its ``precision``. A share of no time is NaN.
    agreement : float
        The share of that time in which the found state is the true one.
    baseline : float
        The agreement of always answering the commonest state.
    kappa : float
        Cohen's kappa: 0 for agreement by chance, and 1 for a match. NaN if there is only one state.
    confusion : pandas.DataFrame
        The time in each true state, by row, that was given each state, by column.
    """

    table: pd.DataFrame
    agreement: float
    baseline: float
    kappa: float
    confusion: pd.DataFrame

    @shared_docs
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each state's true and found shares of the time.

        Parameters
        ----------
        %(ax)s

        Returns
        -------
        matplotlib.axes.Axes
            The axes.
        """
        from ..plotting._scans import draw_shares

        return draw_shares(self.table, self.agreement, ax)

    def __repr__(self) -> str:
        kappa = "" if math.isnan(self.kappa) else f" Cohen's kappa is {self.kappa:.3f}."
        return (
            f"Where the true state is known:\n{shares_as_text(self.table)}\n"
            f"Agreement {self.agreement:.1%} of that time; always answering the commonest state "
            f"gives {self.baseline:.1%}.{kappa}"
        )


class NothingToScoreError(ValueError):
    """No time has both a true state and a found one."""


def _confusion(true: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Return the time in each true state, by row, that each found state covers."""
    blocks = []
    rows = true.groupby("file").indices
    for file, own in runs.groupby("file"):
        spans = true.iloc[rows.pop(file, [])]
        if len(spans) and (spans["end"] == spans["start"]).all():
            spans = until_next(spans, max(own["end"].max(), spans["end"].max()))
        blocks.append(
            time_in_states(spans, own[["start", "end"]].to_numpy()).set_axis(own["label"])
        )
    if rows:
        warn(f"The true states of {some(list(rows), 3)} are not scored, since none were found.")
    both = pd.concat(blocks or [pd.DataFrame()]).groupby(level=0).sum().T
    names = both.index.union(both.columns)
    both = both.reindex(index=names, columns=names, fill_value=0.0)
    return both.rename_axis(index="true", columns="found")


def score_states(true: pd.DataFrame, found: pd.DataFrame) -> StatesResult:
    """Measure how well the found states, such as stages of sleep, agree with the true ones.

    Only the time that has both a true state and an answer is scored, and all of it counts alike.

    Parameters
    ----------
    true : pandas.DataFrame
        With ``start`` and ``end`` in seconds, and ``label``, as from
        :func:`~ep_features.io.read_annotations`. Marks that are all points last until the next.
    found : pandas.DataFrame
        The windows of :func:`~ep_features.io.scan`, or the runs of :func:`join_runs`. For several
        recordings both tables need ``file``, in which ``true`` may give just the end of a path.

    Returns
    -------
    StatesResult
        With the ``table`` of shares, the ``agreement`` and Cohen's ``kappa``.

    Examples
    --------
    >>> import pandas as pd
    >>> from ep_features import score_states
    >>> true = pd.DataFrame({"start": [0, 50], "end": [50, 100], "label": ["wake", "sleep"]})
    >>> found = pd.DataFrame({"start": [0, 75], "end": [75, 100], "label": ["wake", "sleep"]})
    >>> result = score_states(true, found)
    >>> result.agreement, result.kappa
    (0.75, 0.5)
    """
    true, found = paired_by_file(true, found)
    both = _confusion(true, runs_in_recordings(found[["file", "start", "end", "label"]]))
    time = both.sum(axis=1)
    given = both.sum(axis=0)
    right = np.diag(both)
    if not (total := time.sum()) > 0:
        raise NothingToScoreError("No time has both a true state and a found one.")
    table = pd.DataFrame({"time": time, "true_share": time / total, "found_share": given / total})
    table = table.assign(recall=right / time, precision=right / given).rename_axis("state")
    agreement = float(right.sum() / total)
    chance = float(time @ given / total**2)
    kappa = (agreement - chance) / (1 - chance) if chance < 1 - 1e-9 else math.nan
    return StatesResult(table[time + given > 0], agreement, float(time.max() / total), kappa, both)
