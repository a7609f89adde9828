"""Find the recordings in a folder."""

import errno
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from .._formats.registry import companions, recognise
from .._notes import warn
from .labels import some

_STRAY = re.compile(
    r"(\.|~\$|__).*|(readme|licen[cs]e|notes|sha\d+sums|md5sums)(\.[a-z]+)?|thumbs\.db|desktop\.ini"
    r"|.*\.(md|rst|pdf|png|jpe?g|svg|json|ya?ml|toml|xml|html?|docx?|py|ipynb|log|epf)",
    re.IGNORECASE,
)
_MOST_ANNOTATION_BYTES = 2**25
_OWN_TABLE = b"file,start,"  # How this package's predictions and events start.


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
    if _STRAY.fullmatch(path.name):
        return True
    if path.suffix != ".csv" or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_OWN_TABLE)) == _OWN_TABLE


def is_annotations(path: Path) -> bool:
    """Whether a file holds only annotations. A large one, or one that fails, is a recording."""
    with suppress(ImportError, OSError, ValueError):
        if path.stat().st_size < _MOST_ANNOTATION_BYTES and not _STRAY.fullmatch(path.name):
            return recognise(path).format.is_only_marks(path)
    return False


def is_own_output(path: Path) -> bool:
    """Whether a table holds a model's predictions or events, which are no annotations."""
    with path.open("rb") as file:
        header = file.readline(4000).rstrip()
    return header.startswith(_OWN_TABLE) and bool(re.search(rb",(score|value|p_.*)(,|$)", header))


def list_folder(root: Path) -> tuple[list[Path], list[Path]]:
    """Return what may be recordings, then the stray files, both relative to the folder."""
    files: list[Path] = []
    strays: list[Path] = []
    for path in _walk(root):
        (strays if _is_stray(path) else files).append(path)
    parts = {part for file in files for part in companions(file)}
    files = [file for file in files if file not in parts]
    return [file.relative_to(root) for file in files], [file.relative_to(root) for file in strays]


def expand(paths: Sequence[Path]) -> list[Path]:
    """Replace each folder by its recordings, not their annotations, and list each file once."""
    found = []
    for path in paths:
        if not path.is_dir():
            found.append(path)
            continue
        files, strays = list_folder(path)
        tables = {x for x in [*files, *strays] if is_annotations(path / x)}
        if not (files := [file for file in files if file not in tables]):
            raise ValueError(f"The folder {path} holds no recordings.")
        warn_of_strays([file for file in strays if file not in tables])
        found += [path / file for file in files]
    return list(dict.fromkeys(found))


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
