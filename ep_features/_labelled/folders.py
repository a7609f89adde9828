"""List the files of a folder, and pass over those that are no recordings."""

import errno
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from .._formats.registry import companions
from .._recordings.file_names import some
from .._utils.notes import note, warn

DOCUMENT = re.compile(
    r"(\.|~\$|__).*|(readme|licen[cs]e|notes|sha\d+sums|md5sums)(\.[a-z]+)?|thumbs\.db|desktop\.ini"
    r"|.*\.(md|rst|pdf|png|jpe?g|svg|json|ya?ml|toml|xml|html?|docx?|py|ipynb|log|epf)"
    # What BIDS keeps beside its recordings.
    r"|changes|participants\.tsv|sub-.*_(channels|electrodes|scans|sessions|physio|stim)\.tsv(\.gz)?",
    re.IGNORECASE,
)
_OWN_TABLES = b"file,start,", b"file,position,"  # How the tables of our commands start.


def is_hidden(path: Path) -> bool:
    """Whether a folder belongs to the system or to a tool."""
    return path.name.startswith((".", "__"))


def _walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Yield files in order. Links are followed, and a hidden folder is yielded like a file."""
    if (place := folder.resolve()) in above:
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP), str(folder))
    for path in sorted(folder.iterdir()):
        if path.is_dir() and not is_hidden(path):
            yield from _walk(path, (*above, place))
        else:
            yield path


def _is_stray(path: Path) -> bool:
    if DOCUMENT.fullmatch(path.name) or re.fullmatch(r"sub-.*_events\.tsv", path.name):
        return True
    if path.suffix != ".csv" or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(20).startswith(_OWN_TABLES)


def is_own_output(path: Path) -> bool:
    """Whether a table holds a model's predictions or events, which are no annotations."""
    with path.open("rb") as file:
        header = file.readline(4000).rstrip()
    return header.startswith(_OWN_TABLES) and bool(re.search(rb",(score|value|p_.*)(,|$)", header))


def sort_files(paths: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """Return what may be recordings, then the stray files. The parts of a recording are neither."""
    parts = {
        part for path in paths if not DOCUMENT.fullmatch(path.name) for part in companions(path)
    }
    records = {path.with_suffix("") for path in paths if path.suffix == ".hea"}
    files: list[Path] = []
    strays: list[Path] = []
    for path in paths:
        is_beside_record = path.suffix != ".hea" and path.with_suffix("") in records
        if path not in parts:
            (strays if is_beside_record or _is_stray(path) else files).append(path)
    return files, strays


def list_folder(root: Path) -> tuple[list[Path], list[Path]]:
    """Sort all the files under a folder, and give their paths from it."""
    files, strays = sort_files(list(_walk(root)))
    return [file.relative_to(root) for file in files], [file.relative_to(root) for file in strays]


def matching(files: Sequence[Path], pattern: str | None) -> list[Path]:
    """Return the files whose paths end as the user's pattern says. None is all of them."""
    if pattern is None:
        return list(files)
    if not isinstance(pattern, str) or not Path(pattern).parts:
        raise ValueError(f"`pattern` must be a glob such as 'acc_*.csv'; got {pattern!r}.")
    end = re.sub(r"^(\*\*/)+", "", pattern)  # It is looked for in every folder anyway.
    kept = [file for file in files if file.match(end)]
    if files and not kept:
        raise ValueError(
            f"No recording matches the `pattern` {pattern!r}. There are {some(files, 3)}."
        )
    if len(kept) < len(files):
        note(f"The `pattern` leaves out {len(files) - len(kept)} file(s).")
    return kept


def files_read(paths: Iterable[Path | None]) -> Iterator[Path]:
    """Yield every file that reading these files and folders may open, which no output may be."""
    for path in filter(None, paths):
        files = [path / file for file in list_folder(path)[0]] if path.is_dir() else [path]
        for file in files:
            yield file
            yield from companions(file)
            if file.suffix == ".dat":
                yield file.with_suffix(".hea")


def warn_of_strays(strays: Sequence[Path]) -> None:
    """Name the files that are passed over."""
    if strays:
        warn(f"Skipped {len(strays)} stray file(s): {some(strays, 3)}.")
