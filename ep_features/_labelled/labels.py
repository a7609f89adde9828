"""A table that gives files their labels, and the files that its rows mean."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.registry import recognise
from .._formats.table_files import TableFormat
from .._formats.tables.cells import find_decimal_mark, is_missing, to_number
from .._formats.tables.headed import (
    FILE_HEADINGS,
    LABEL_HEADINGS,
    Headings,
    headed_frame,
    plain,
    read_headed,
)
from .._recordings.file_names import FileFinder, some
from .._utils.notes import warn

TableOrPath: TypeAlias = pd.DataFrame | str | PathLike[str]

_NO_LABEL = "", "nan", "#n/a"
_ANSWERS = {"0": 0, "no": 0, "n": 0, "false": 0, "1": 1, "yes": 1, "y": 1, "true": 1}
_JOINT = " | "
FIRST_FILE = "(first file of the row)"  # A column that is added, to name each row by.


def read_labels(
    labels: TableOrPath,
    columns: Sequence[str] | None,
    encoding: str | None,
    file_columns: str | None = None,
) -> pd.DataFrame:
    """Return the table as text, with the columns ``file`` and ``label`` among its others.

    ``columns`` hold the labels, which are joined in ``label``. None looks for a usual heading.
    With ``file_columns``, a row is repeated for each of its files.
    """
    if columns is not None and "file" in columns:
        raise ValueError("The column 'file' names the files, so it cannot hold their labels.")
    headings: dict[str, Sequence[str]] = {} if file_columns else {"file": (*FILE_HEADINGS, "name")}
    if columns is None:
        headings["label"] = LABEL_HEADINGS
    table = _read(labels, headings | {x: (plain(x),) for x in columns or ()}, encoding)
    if file_columns:
        table = _row_for_each_file(table, file_columns, columns or ())
    if columns is None or list(columns) == ["label"]:
        return table
    if len(columns) > 1:
        table = _whole_rows(table, columns)
    joined = [_JOINT.join(row) for row in table[list(columns)].to_numpy()]
    # Another column of that name stays, so that grouping by the name is refused as doubtful.
    return table.rename(columns={"label": "Label"}).assign(label=joined)


def _row_for_each_file(table: pd.DataFrame, pattern: str, labels: Sequence[str]) -> pd.DataFrame:
    """Gather the columns that match any of some patterns, with commas between, in ``file``."""
    patterns = [x.strip().casefold() for x in (pattern, *pattern.split(","))]
    is_file = np.array(
        [x not in labels and any(fnmatchcase(x.casefold(), p) for p in patterns) for x in table]
    )
    if not is_file.any():
        raise ValueError(
            f"`file_columns` {pattern!r} matches no column of the table, which has "
            f"{some(list(table.columns), 30)}."
        )
    names = [
        [x for x in row if x.casefold() not in _NO_LABEL] for row in table.loc[:, is_file].values
    ]
    others = table.loc[:, ~is_file].rename(columns={"file": "File"})
    firsts = [row[0] if row else "" for row in names]
    return others.assign(file=names, **{FIRST_FILE: firsts}).explode("file").fillna({"file": ""})


def _whole_rows(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Leave out the rows that lack one of several labels, and name them."""
    for column in columns:
        is_blank = table[column].map(is_missing)
        if is_blank.all():
            raise ValueError(f"No row of the table has a value of the label {column!r}.")
        if is_blank.any():
            warn(
                f"The label {column!r} is missing in {table.index.name} "
                f"{', '.join(map(str, table.index[is_blank].unique()[:10]))} of the table, so "
                f"{is_blank.sum()} file(s) are left out. If it is absent there, write 0."
            )
        table = table[~is_blank]
    return table


def as_yes_or_no(values: Any) -> np.ndarray | None:
    """Return 1 for each yes and 0 for each no, in any usual spelling, or None if one is neither."""
    codes, words = pd.factorize(np.asarray(values))
    known = [_ANSWERS.get(re.sub(r"[.,]0+$", "", str(x).strip().casefold())) for x in words]
    return None if None in known or (codes < 0).any() else np.array(known, np.int64)[codes]


def as_numbers(values: np.ndarray) -> np.ndarray:
    """Read labels that are numbers, with either decimal mark."""
    if values.dtype.kind in "biuf":
        return values
    cells = [str(cell).strip() for cell in values]
    point = find_decimal_mark(cells, ",")
    return np.array([to_number(cell, point) for cell in cells])


def as_table_of_labels(columns: Mapping[str, np.ndarray]) -> np.ndarray:
    """Put several labels side by side, as numbers."""
    numbers = []
    for name, values in columns.items():
        answers = as_yes_or_no(values)
        try:
            numbers.append(as_numbers(values) if answers is None else answers)
        except ValueError as error:
            raise ValueError(
                f"Each of several labels must be 0 and 1, no and yes, or numbers. In {name!r}, "
                f"{error}"
            ) from None
    return np.column_stack(numbers)


def split_labels(joined: Sequence[str], names: Sequence[str]) -> np.ndarray:
    """Turn the joined labels of ``read_labels`` into a table of numbers."""
    cells = np.array([row.split(_JOINT, len(names) - 1) for row in joined])
    return as_table_of_labels(dict(zip(names, cells.T, strict=True)))


def _read(labels: TableOrPath, headings: Headings, encoding: str | None) -> pd.DataFrame:
    if isinstance(labels, pd.DataFrame):
        return headed_frame(labels, headings, list(headings))
    if not isinstance(labels, str | PathLike):
        raise TypeError(f"labels must be a DataFrame or a path; got {type(labels).__name__}.")
    path = Path(labels)
    with naming(path):
        kind = recognise(path).format
        if not isinstance(kind, TableFormat):
            raise ValueError(f"it is a {kind.name} file, not a table of labels.")
        return read_headed(kind.read_sheets(path, Dialect(encoding)), headings, list(headings))


def label_files(table: pd.DataFrame, files: Sequence[Path]) -> tuple[pd.DataFrame, list[str]]:
    """Return each labelled file's row, indexed by file, and a sentence on the rows with no file."""
    finder = FileFinder(files)
    unit = table.index.name
    table = table.assign(label=[" ".join(label.split()) for label in table["label"]])
    lines = table.index
    table = table.reset_index(drop=True)  # A line may name several files.
    places: dict[Path, int] = {}
    absent = []
    for place, name, label in zip(table.index, table["file"], table["label"], strict=True):
        if (file := finder.find(name)) is None:
            absent.append(name or f"({unit} {lines[place]})")
        elif label.casefold() not in _NO_LABEL:
            first = places.setdefault(file, place)
            if table["label"][first] != label:
                raise ValueError(
                    f"The table labels {file.as_posix()!r} {table['label'][first]!r} in {unit} "
                    f"{lines[first]}, and {label!r} in {unit} {lines[place]}."
                )
    if not places:
        raise ValueError(
            f"The table labels none of the folder's files. It names {some(list(table['file']), 3)}"
            f", and the folder has {some(files, 3)}."
        )
    rows = table.loc[list(places.values())].set_axis(list(places))
    return rows, [f"No file was found for {len(absent)} row(s): {some(absent)}."] if absent else []
