"""Tell a folder's annotations from its recordings, and give each annotation its recording."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias

import pandas as pd

from .._formats.dialect import Dialect
from .._formats.marks import Marks
from .._formats.registry import recognise
from .._notes import warn
from .annotations import Extent, files_of, open_marks, place_marks
from .folders import is_annotations, is_own_output, list_folder, warn_of_strays
from .labels import TableOrPath, some

Annotations: TypeAlias = TableOrPath | Literal[True]


def open_annotations(
    annotations: Annotations, files: Sequence[Path], tables: Sequence[Path], dialect: Dialect
) -> list[Marks]:
    """Read the table that was given, or for True those inside the files and among the tables."""
    dialect = Dialect(dialect.encoding)  # The rest of it describes the recordings.
    if annotations is not True:
        return [open_marks(annotations, dialect)]
    sources = [open_marks(table, dialect) for table in tables if not is_own_output(table)]
    for file in files:
        if recognise(file).format.holds_marks:
            marks = open_marks(file, dialect)
            sources.append(marks._replace(files=[str(file)] * len(marks.files), names_files=True))
    if not any(marks.files for marks in sources):
        raise ValueError(
            "No annotations were found beside or inside the recordings. Name their table."
        )
    return sources


def beside(file: Path) -> list[Path]:
    """List the annotation files that are named after a recording. WFDB reads its own."""
    others = (each for each in sorted(file.parent.iterdir()) if each.name.startswith(file.stem))
    named = (
        x
        for x in others
        if x != file and x.suffix != ".atr" and x.name[len(file.stem) :][:1] in "._- "
    )
    return [each for each in named if is_annotations(each)]


def annotation_files(annotations: Any, paths: Sequence[Path]) -> list[Path]:
    """List the table that was named, or for True those in the folders and beside the files."""
    if annotations is not True:
        return [Path(annotations)] if isinstance(annotations, str | PathLike) else []
    found = []
    for path in paths:
        if path.is_dir():
            found += [path / x for files in list_folder(path) for x in files]
        elif path.exists():
            found += beside(path)
    return [x for x in dict.fromkeys(found) if is_annotations(x) and not is_own_output(x)]


def list_annotated(
    path: Path, annotations: Annotations, dialect: Dialect
) -> tuple[Path, list[Path], list[Marks], list[Path]]:
    """Return the folder, the recordings in it, their annotations, and the stray files."""
    if not path.is_dir():
        path.stat()
        return (
            path.parent,
            [Path(path.name)],
            open_annotations(annotations, [path], beside(path), dialect),
            [],
        )
    files, strays = list_folder(path)
    tables = [path / file for file in [*files, *strays] if is_annotations(path / file)]
    if isinstance(annotations, str | PathLike):
        with suppress(OSError):
            tables += [path / file for file in files if (path / file).samefile(annotations)]
    if not (files := [file for file in files if path / file not in tables]):
        raise ValueError(f"{path} holds no recordings.")
    strays = [file for file in strays if path / file not in tables]
    warn_of_strays(strays)
    return (
        path,
        files,
        open_annotations(annotations, [path / x for x in files], tables, dialect),
        strays,
    )


def annotate(
    sources: Sequence[Marks], owners: Mapping[Path, Path], *, must_exist: bool
) -> Callable[[Mapping[Path, Extent]], pd.DataFrame]:
    """Find each annotation's recording. Return what places them, once those are measured."""
    found = [files_of(marks, owners) for marks in sources]
    for marks, files in zip(sources, found, strict=True):
        if None in files and not marks.files[files.index(None)]:
            raise ValueError(
                "The annotations need a column 'file', since there are several recordings."
            )
        if absent := sorted(
            {name for name, file in zip(marks.files, files, strict=True) if file is None}
        ):
            if must_exist:
                raise ValueError(
                    f"{marks.places[files.index(None)]}: there is no recording {some(absent)}."
                )
            warn(f"The annotations of {len(absent)} other file(s) are not used: {some(absent, 3)}.")

    def place(extents: Mapping[Path, Extent]) -> pd.DataFrame:
        known = ([file if file in extents else None for file in files] for files in found)
        return pd.concat(
            [place_marks(*pair, extents.get) for pair in zip(sources, known, strict=True)],
            ignore_index=True,
        )

    return place
