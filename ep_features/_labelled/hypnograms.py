"""Annotations with no times, which give one state for each epoch, as a hypnogram does."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from .._formats.annotations.columns import headings_for
from .._formats.annotations.tables import recording_named
from .._formats.marks import MarkRequest, Marks, Reading
from .._formats.registry import recognise
from .._formats.table_files import TableFormat
from .._formats.tables.cells import is_missing, is_number
from .._formats.tables.headed import LABEL_HEADINGS, name_columns, plain
from .._formats.tables.layout import TableText, split_rows
from .._utils.notes import note

_STAGES = "(sleep)?(stages?|states?)|hypno(gram)?|scor(e|ing)", *LABEL_HEADINGS
_EPOCHS = "(epoch|page)s?(no|nr|number|index)?"
_MOST_STATES = 50
_MOST_TITLE = 20  # Lines.


def _split(source: TableText, request: MarkRequest) -> Iterator[pd.DataFrame]:
    """Yield the table under a heading of stages. Failing that, it may have none."""
    text, given, *_ = source.unwrapped()
    label = request.columns.get("label")
    ours = {"label": (re.escape(plain(label)),) if label else _STAGES, "epoch": (_EPOCHS,)}
    headings = ours | {x: y for x, y in headings_for(request).items() if x != "label"}
    bare = []
    for delimiter in given or "\t;, ":
        rows = [x for x in split_rows(text, delimiter, strict=False) if x[1][0][:1] != "#"]
        table = pd.DataFrame([cells for _, cells in rows], [line for line, _ in rows]).fillna("")
        for place, (_, header) in enumerate(rows[:_MOST_TITLE]):
            if "label" in (names := name_columns(header, headings)):
                yield table.iloc[place + 1 :, : len(names)].set_axis(names, axis=1)
        bare.append(table.loc[:, (table != "").any()])
    for table in bare:
        if table.shape[1] == 2 and table.iloc[:, 0].str.isdecimal().all():
            yield table.set_axis(["epoch", "label"], axis=1)
    if all(table.shape[1] == 1 for table in bare[:3]):
        table = bare[0].set_axis(["label"], axis=1)
        are_numbers = table["label"].map(is_number)
        yield table[1:] if are_numbers[1:].all() and not are_numbers.iloc[0] else table


def stages_in(source: Path | pd.DataFrame, request: MarkRequest) -> pd.DataFrame | None:
    """Return the ``label`` and any ``epoch`` of each line, if a table has those and no times."""
    if isinstance(source, pd.DataFrame):
        is_named = any(source.index.names)
        sheets = [TableText(source.to_csv(sep="\t", index=is_named, lineterminator="\n"), "\t")]
    elif isinstance(form := recognise(source).format, TableFormat):
        sheets = form.read_sheets(source, request.dialect)
    else:
        return None
    table = next((each for sheet in sheets for each in _split(sheet, request)), None)
    if table is None or "start" in table or table.columns.has_duplicates:
        return None
    if not 0 < table["label"].nunique() <= _MOST_STATES:
        return None
    # Other numbers that vary are the samples of a recording.
    others = table.drop(columns=["label", "epoch", "", "duration"], errors="ignore")
    if any(x.nunique() > _MOST_STATES and is_number(x.iloc[0]) for _, x in others.items()):
        return None
    return table


def may_be_stages(path: Path, request: MarkRequest, surely: bool) -> bool:
    """Whether a file is a hypnogram. One bare column of numbers may be a recording too."""
    with suppress(ValueError):
        if request.epoch and (table := stages_in(path, request)) is not None:
            return not surely or table.index[0] > 1 or not is_number(table["label"].iloc[0])
    return False


def _places(table: pd.DataFrame) -> np.ndarray:
    """Return how many epochs come before each row."""
    if "epoch" not in table:
        if (jumps := np.flatnonzero(np.diff(table.index) > 1)).size and "file" not in table:
            raise ValueError(
                f"line {table.index[jumps[0]] + 1} has no stage, so it may be an epoch or none. "
                "Remove it, or write NaN."
            )
        return table.groupby(table.get("file", [""] * len(table))).cumcount().to_numpy()
    if not (are_whole := table["epoch"].str.fullmatch(r"\d{1,9}(\.0*)?")).all():
        line = are_whole.idxmin()
        raise ValueError(f"line {line}: {table['epoch'][line]!r} is not the number of an epoch.")
    numbers = table["epoch"].astype(float).to_numpy()
    first = min(numbers.min(), 1)
    note(f"Epoch {first:.0f} of the annotations is taken to start with the recording.")
    return numbers - first


def as_marks(table: pd.DataFrame, own_name: str, request: MarkRequest) -> Marks:
    """Give each stage its epoch. One that is missing is no mark."""
    if not request.epoch:
        raise ValueError(
            "it has a state for each epoch, and no times. Give the length of an epoch, as in "
            '`epoch="30s"`.'
        )
    starts = _places(table) * request.epoch
    marks = Marks(
        list(table.get("file", [recording_named(own_name)] * len(table))),
        [" ".join(cell.split()) for cell in table["label"]],
        [Reading("seconds", starts, starts + request.epoch)],
        [f"line {line}" for line in table.index],
        "file" in table,
    )
    return marks.take(np.flatnonzero(~table["label"].map(is_missing)))
