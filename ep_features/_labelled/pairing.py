"""The one rule that gives each annotation its recording, for training and for scoring alike."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from .._formats.annotations.tables import marks_of
from .._formats.errors import naming
from .._formats.marks import MarkRequest, Marks
from .._formats.registry import recognise
from .._formats.tables.headed import NoHeaderError, plain
from .._recordings.file_names import FileFinder, some
from .._utils.frames import as_pandas
from .._utils.notes import warn
from .hypnograms import as_marks, stages_in
from .placing import NO_EVENTS, Extent, place
from .survey import NamedAfter, Survey


def open_marks(source: Any, request: MarkRequest) -> Marks:
    """Read the wanted annotations of a file, or of a table in memory."""
    source = as_pandas(source)
    if isinstance(source, pd.DataFrame):
        return _read(source, "", request).labelled(request.labels)
    if not isinstance(source, str | PathLike):
        raise TypeError(f"annotations must be a DataFrame or a path; got {type(source).__name__}.")
    path = Path(source)
    with naming(path):
        marks = _read(path, path.name, request)
    return marks._replace(places=[f"{path}, {x}" for x in marks.places]).labelled(request.labels)


def _read(source: Path | pd.DataFrame, name: str, request: MarkRequest) -> Marks:
    """Read marks by their times. A table that has none may have a state for each epoch."""
    counts_epochs = plain(request.columns.get("start") or "") in ("epoch", "epochs")
    if request.epoch or counts_epochs:
        stages = stages_in(source, request)
        is_unix = stages is not None and "epoch" in stages and len(stages["epoch"].iloc[0]) > 8
        if stages is not None and not is_unix:
            return as_marks(stages, name, request)
    try:
        if isinstance(source, pd.DataFrame):
            return marks_of(source, request)
        return recognise(source).format.read_marks(source, request)
    except NoHeaderError:
        stages = stages_in(source, request)
        if stages is None or stages["label"].is_unique or request.columns:
            raise
    return as_marks(stages, name, request)


def check_labels_occur(sources: Collection[Marks], wanted: Collection[str] | None) -> None:
    """Refuse a label to keep that no annotation has."""
    known = {label for marks in sources for label in (*marks.labels, *marks.other_labels)}
    if absent := [label for label in wanted or () if label not in known]:
        raise ValueError(
            f"No annotation has the label {absent[0]!r}. They have {some(sorted(known), 30)}."
        )


class Pairing:
    """Find the file that each name in a table of annotations stands for."""

    def __init__(self, found: Survey, owners: Mapping[Path, Path]) -> None:
        files = [*found.recordings, *found.others]
        self._finder = FileFinder(files, found.root)
        self._named = NamedAfter(files)
        self._owners = owners
        self._recordings = set(owners.values())

    def files_of(self, marks: Marks, table: Path | None, is_named: bool) -> dict[str, Path | None]:
        """Return the file of each name, or None.

        A table with no column of files belongs to the recording that it is named after. Failing
        that, or if the user has named the table, it belongs to the only recording.
        """
        names = {*marks.files, *marks.bare_files}
        if marks.names_files or not names:
            return self._finder.find_all(names, table.parent if table else None)
        only = next(iter(self._recordings)) if len(self._recordings) == 1 else None
        if only and is_named:
            return dict.fromkeys(names, only)
        found = self._named.find(table) if table else []
        if len({self._owners.get(file, file) for file in found}) > 1:
            found = [file for file in found if file in self._owners] or found
        if len({self._owners.get(file, file) for file in found}) > 1:
            raise ValueError(f"{table} could belong to {some(found)}. Give it a column 'file'.")
        (name,) = names
        if found and table and not found[0].name.startswith(name):
            if len(self._recordings) > 1 and name[len(found[0].stem) + 1 :].isdecimal():
                return {name: None}  # That of site_2, which is absent.
            warn(
                f"{table.name} is taken as the annotations of {found[0].name}. To use another "
                "table, name it as the `annotations`."
            )
        return {name: found[0] if found else self._finder.find(name) or only}


class Annotations:
    """The annotations of some recordings. They are read at once, and placed as each is measured.

    ``owners`` gives the recording of each file, since components may be files of their own.
    """

    def __init__(
        self,
        given: Any,
        found: Survey,
        owners: Mapping[Path, Path],
        request: MarkRequest,
        *,
        must_exist: bool,
    ) -> None:
        pairing = Pairing(found, owners)
        self._zone = request.dialect.timezone
        sources: list[tuple[Marks, Mapping[str, Path | None]]] = []
        for table in found.tables if given is True else [given]:
            marks = open_marks(table, request)
            path = Path(table) if isinstance(table, str | PathLike) else None
            sources.append((marks, pairing.files_of(marks, path, given is not True)))
        for file in owners if given is True else ():
            if recognise(file).format.holds_marks:
                marks = open_marks(file, request)
                sources.append((marks, dict.fromkeys(marks.files, file)))
        if given is True and not any(x.files or x.other_labels for x, _ in sources):
            raise ValueError(
                "No annotations were found beside or inside the recordings. Name their table."
            )
        check_labels_occur([marks for marks, _ in sources], request.labels)
        self.labels = {label for marks, _ in sources for label in marks.labels}
        named = {file for _, files in sources for file in files.values()}
        self.listed = {recording for file, recording in owners.items() if file in named}
        self._marks: dict[Path, list[Marks]] = defaultdict(list)
        absent: dict[str, str] = {}
        for marks, files in sources:
            rows: dict[Path, list[int]] = defaultdict(list)
            for i, name in enumerate(marks.files):
                if (own_file := files[name]) is None:
                    absent.setdefault(name, marks.places[i])
                elif own_file in owners:
                    rows[owners[own_file]].append(i)
            for recording, own in rows.items():
                self._marks[recording].append(marks.take(own))
        _tell_of_absent(absent, must_exist)

    def of(
        self, recording: Path, extent: Extent, labels: Collection[str] | None = None
    ) -> pd.DataFrame:
        """Return the ``start``, ``end`` and ``label`` of a recording's events with some labels."""
        kept = (marks.labelled(labels) for marks in self._marks.get(recording, []))
        tables = [place(x, recording.name, extent, self._zone) for x in kept if x.labels]
        return pd.concat(tables or [NO_EVENTS], ignore_index=True)


def _tell_of_absent(absent: Mapping[str, str], must_exist: bool) -> None:
    """Refuse or name the files that annotations name, given a place for each."""
    if "" in absent:
        raise ValueError(
            "The annotations need a column 'file', since there are several recordings."
        )
    if absent and must_exist:
        first = next(iter(absent.values()))
        raise ValueError(f"{first}: there is no recording {some(sorted(absent))}.")
    if absent:
        names = some(sorted(absent), 3)
        warn(f"The annotations of {len(absent)} other file(s) are not used: {names}.")
