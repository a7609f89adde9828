"""A table that gives files their labels, and the files that its rows mean."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.registry import recognise
from .._formats.table_files import TableFormat
from .._formats.tables.headed import (
    FILE_HEADINGS,
    LABEL_HEADINGS,
    Headings,
    headed_frame,
    plain,
    read_headed,
)
from .._recordings.file_names import FileFinder, some

TableOrPath: TypeAlias = pd.DataFrame | str | PathLike[str]

_NO_LABEL = "", "nan", "#n/a"


def read_labels(labels: TableOrPath, column: str | None, encoding: str | None) -> pd.DataFrame:
    """Return the table as text, with the columns ``file`` and ``label`` among its others."""
    files = *FILE_HEADINGS, "name"
    if column is None:
        return _read(labels, dict(file=files, label=LABEL_HEADINGS), encoding)
    if column == "file":
        raise ValueError("The column 'file' names the files, so it cannot hold their labels.")
    table = _read(labels, {"file": files, column: (plain(column),)}, encoding)
    if column == "label":
        return table
    # Another column of that name stays, so that grouping by the name is refused as doubtful.
    return table.rename(columns={"label": "Label"}).assign(label=table[column])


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
    places: dict[Path, int] = {}
    absent = []
    for place, name, label in zip(table.index, table["file"], table["label"], strict=True):
        if (file := finder.find(name)) is None:
            absent.append(name or f"({unit} {place})")
        elif label.casefold() not in _NO_LABEL:
            first = places.setdefault(file, place)
            if table["label"][first] != label:
                raise ValueError(
                    f"The table labels {file.as_posix()!r} {table['label'][first]!r} in {unit} "
                    f"{first}, and {label!r} in {unit} {place}."
                )
    if not places:
        raise ValueError(
            f"The table labels none of the folder's files. It names {some(list(table['file']), 3)}"
            f", and the folder has {some(files, 3)}."
        )
    rows = table.loc[list(places.values())].set_axis(list(places))
    return rows, [f"No file was found for {len(absent)} row(s): {some(absent)}."] if absent else []
