"""What ``predict`` says of states: their shares of the time, and how well they match the truth."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from .._formats.errors import naming
from .._formats.signals import Signal
from .._labelled.pairing import Annotations
from .._labelled.placing import Extent
from .._labelled.states import only, spans_in_column, spans_in_marks, time_in_states
from .._recordings.file_names import some
from .._recordings.timeline import Timeline


def _text(table: pd.DataFrame) -> str:
    formats = {name: "{:.1%}".format for name in table.columns.drop("time")}
    table = table.rename_axis("state").reset_index()
    return table.to_string(index=False, formatters=formats | {"time": "{:.6g}".format}, na_rep="-")


def shares(runs: list[pd.DataFrame]) -> str:
    """Say how long all the recordings were found to be in each state."""
    table = pd.concat(runs)
    time = (table["end"] - table["start"]).groupby(table["label"].map(str)).sum()
    return _text(pd.DataFrame({"time": time, "share": time / time.sum()}))


def _agreement(pairs: list[tuple[pd.DataFrame, pd.DataFrame]]) -> str:
    """Set the runs that were found beside the true spans, over the time that has a true state."""
    blocks = [
        time_in_states(true, found[["start", "end"]].to_numpy()).set_axis(found["label"].map(str))
        for true, found in pairs
    ]
    both = pd.concat(blocks).groupby(level=0).sum()  # A row for each found state.
    names = both.index.union(both.columns)
    both = both.reindex(index=names, columns=names, fill_value=0.0)
    true, found, right = both.sum(axis=0), both.sum(axis=1), np.diag(both)
    if not (total := true.sum()) > 0:
        return "No time has a true state that the model knows, so there is nothing to score."
    table = {"time": true, "true share": true / total, "found share": found / total}
    table |= {"recall": right / true, "precision": right / found}
    agreed, chance = right.sum() / total, true @ found / total**2
    kappa = (
        f" Cohen's kappa is {(agreed - chance) / (1 - chance):.3f}." if chance < 1 - 1e-9 else ""
    )
    return (
        f"Where the true state is known:\n{_text(pd.DataFrame(table)[true + found > 0])}\n"
        f"Agreement {agreed:.1%} of that time; always answering the commonest state gives "
        f"{true.max() / total:.1%}.{kappa}"
    )


class TrueStates:
    """The states that are scored, from marks or else from each recording's own column."""

    def __init__(self, marks: Annotations | None, kept: Collection[str]) -> None:
        self._marks, self._kept = marks, kept
        self._seen = set(marks.labels if marks else ())

    def of(self, path: Path, line: Timeline, column: Signal | None) -> pd.DataFrame | None:
        """Return the true spans of one recording, if they are known."""
        if self._marks:
            return spans_in_marks(self._marks, path, Extent.of(line), self._kept)
        if column is None:
            return None
        with naming(path):
            spans = spans_in_column(column, line)
        self._seen.update(spans["label"])
        return only(spans, self._kept)

    def among(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Return the runs whose labels are states."""
        return runs[runs["label"].map(str).isin(self._kept)]

    def report(self, pairs: list[tuple[pd.DataFrame, pd.DataFrame]]) -> str:
        """Say how far the true spans and the found runs agree, and what was left out."""
        if others := sorted(self._seen.difference(self._kept)):
            return f"{_agreement(pairs)}\nTime in the state(s) {some(others)} is not scored."
        return _agreement(pairs)
