"""Tell recordings from annotations, and say by its name which recording a table belongs to."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.marks import MarkRequest
from .._formats.registry import recognise
from .._recordings.components import join_files
from .._recordings.file_names import as_text, some
from .._utils.notes import in_silence, warn
from .folders import DOCUMENT, is_own_output, list_folder, matching, sort_files, warn_of_strays
from .groups import Grouping
from .hypnograms import may_be_stages
from .labels import label_files, read_labels

_MOST_ANNOTATION_BYTES = 2**25
_BIDS_KIND = re.compile(r"^(sub-.*)_(eeg|ieeg|meg|emg|nirs|motion)$")


class NamedAfter:
    """Find the recordings that a file beside them is named after. The longest name wins."""

    def __init__(self, recordings: Iterable[Path]) -> None:
        self._by_name: dict[tuple[Path, str], list[Path]] = defaultdict(list)
        for path in recordings:
            stem = Path(path.name.removesuffix(".gz")).stem
            for name in {path.name, stem, _BIDS_KIND.sub(r"\1", stem)}:
                self._by_name[path.parent, name].append(path)

    def find(self, path: Path) -> list[Path]:
        """Return them, or none."""
        for mark in reversed([*re.finditer(r"[._ -]", path.name)]):
            found = self._by_name.get((path.parent, path.name[: mark.start()]), [])
            if found := [each for each in found if each != path]:
                return found
        return []


def _holds_marks(path: Path, request: MarkRequest, surely: bool = True) -> bool:
    """Whether a file is only annotations. A large one, or one that fails, is a recording."""
    with in_silence(), suppress(ImportError, OSError, ValueError):
        if path.stat().st_size < _MOST_ANNOTATION_BYTES and not DOCUMENT.fullmatch(path.name):
            if may_be_stages(path, request, surely):
                return True
            form = recognise(path).format
            return form.is_only_marks(path, request) if surely else form.may_be_marks(path, request)
    return False


def find_tables(files: Sequence[Path], strays: Sequence[Path], request: MarkRequest) -> set[Path]:
    """Pick out the annotations. Bare numbers count if they are named after another recording."""
    tables = {path for path in [*files, *strays] if _holds_marks(path, request)}
    named = NamedAfter(path for path in files if path not in tables)
    doubtful = (x for x in [*files, *strays] if x not in tables and named.find(x))
    return tables | {
        path
        for path in doubtful
        if _holds_marks(path, request, surely=False)
        and not all(_holds_marks(x, request, surely=False) for x in named.find(path))
    }


def is_table_of_marks(path: Path, request: MarkRequest) -> bool:
    """Whether one file is annotations, by its content or by the recording beside it."""
    near = NamedAfter(path.parent.iterdir()).find(path)
    return path in find_tables([path, *near], [], request)


class Survey(NamedTuple):
    """What the files and folders that a user has named hold."""

    root: Path  # The folder that they share, as an absolute path.
    recordings: list[Path]
    others: list[Path]  # Recordings that were not asked for, but that annotations may mean.
    tables: list[Path]  # The annotations to read.
    strays: list[Path]


def _beside(paths: Sequence[Path], request: MarkRequest) -> tuple[list[Path], set[Path]]:
    """Return the other recordings that are named after some files, and those files' annotations."""
    named, given = NamedAfter(paths), set(paths)
    near = [x for folder in {x.parent for x in paths} if folder.is_dir() for x in folder.iterdir()]
    files, strays = sort_files(
        sorted(x for x in near if x.is_file() and (x in given or named.find(x)))
    )
    tables = find_tables(files, strays, request)
    others = [x for x in files if x not in tables and x not in given]
    owners = NamedAfter([*others, *given - tables])
    return others, {x for x in tables if x in given or not given.isdisjoint(owners.find(x))}


def survey(
    paths: Sequence[Path], annotations: Any, request: MarkRequest, pattern: str | None = None
) -> Survey:
    """Look through folders and, if ``annotations`` is True, beside files."""
    found: list[Path] = []
    others: list[Path] = []
    strays: list[Path] = []
    tables: set[Path] = set()
    for path in paths:
        if not path.is_dir():
            found.append(path)
            continue
        files, loose = ([path / x for x in each] for each in list_folder(path))
        tables |= find_tables(files, loose, request)
        files = [file for file in files if file not in tables]
        if not files:
            raise ValueError(f"The folder {path} holds no recordings.")
        found += files
        strays += loose
    if annotations is True:
        others, beside = _beside([path for path in paths if not path.is_dir()], request)
        tables |= beside
    named = [Path(annotations)] if isinstance(annotations, str | PathLike) else []
    for table in named:
        with naming(table):
            if not recognise(table).format.holds_marks:  # Else it is a recording too.
                tables |= {x for x in [*found, *strays] if x.exists() and x.samefile(table)}
    found = [path for path in dict.fromkeys(found) if path not in tables]
    kept = matching(found, pattern)
    folders = (path if path.is_dir() else path.parent for path in paths)
    return Survey(
        Path(os.path.commonpath([os.path.abspath(folder) for folder in folders])),
        kept,
        [*others, *sorted(set(found) - set(kept))],
        sorted(x for x in tables if not is_own_output(x)) if annotations is True else named,
        [
            path
            for path in strays
            if path not in tables and (pattern is None or path.match(pattern))
        ],
    )


def _station(path: Path, dialect: Dialect) -> str:
    with naming(path), in_silence():
        if not (station := recognise(path).read_signals(dialect, lazily=True)[0].station):
            raise ValueError("its header names no station to group by.")
    return station


class RecordingFiles:
    """The files and folders that a caller has named, with any annotations of them."""

    def __init__(
        self,
        paths: Sequence[Path],
        dialect: Dialect,
        pattern: str | None = None,
        annotations: Any = None,
        annotation_columns: Any = None,
        keep_labels: Any = None,
        epoch: Any = None,
    ) -> None:
        self.dialect = dialect
        self.annotations = annotations
        self.request = MarkRequest.checked(
            dialect.for_annotations(), annotation_columns, keep_labels, epoch=epoch
        )
        self.survey = survey(paths, annotations, self.request, pattern)

    def recordings(self, join_components: bool) -> list[list[Path]]:
        """Return the files of each recording, and warn of those that are passed over."""
        warn_of_strays(self.survey.strays)
        if join_components:
            return join_files(self.survey.recordings, self.dialect)
        return [[file] for file in self.survey.recordings]

    def groups(
        self,
        files: Sequence[Path],
        by: str | None,
        pattern: str | None,
        table: Path | None,
        file_columns: str | None,
    ) -> dict[Path, str]:
        """Return the group of each recording.

        They are chosen as for training. A recording that the table lacks is warned of.
        """
        grouping = Grouping(by, pattern)
        if not grouping.is_chosen:
            raise ValueError('`per="group"` needs `groups`, or a pattern, to say what a group is.')
        if (table or file_columns) and not (table and by):
            raise ValueError("Groups from a table need `labels` for it, and `groups` for a column.")
        root = self.survey.root
        given = {Path(os.path.relpath(file, root)): file for file in files}
        rows = pd.DataFrame({"label": ""}, list(given))
        if table and by:
            rows, doubts = label_files(
                read_labels(table, [by], self.dialect.encoding, file_columns), list(given)
            )
            if absent := [file for file in given if file not in rows.index]:
                doubts.append(f"The table has no group for {len(absent)} file(s): {some(absent)}.")
            for doubt in doubts:
                warn(doubt)
        groups = grouping.of_files(rows)
        if groups is None:
            groups = pd.Series({x: _station(file, self.dialect) for x, file in given.items()})
        elif by == "folder":
            groups = groups.replace(".", as_text(root.name))
        return {given[file]: group for file, group in groups.items()}
