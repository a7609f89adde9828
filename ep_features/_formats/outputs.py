"""The one way to write: check first, never over an input, and leave earlier files whole."""

import errno
import os
import re
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING

from .._utils.notes import warn

if TYPE_CHECKING:
    import pandas as pd

_FULL = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
_OTHER_TABLES = {".xlsx", ".xlsm", ".ods", ".parquet", ".json"}


def _identity(path: Path) -> tuple[int, int] | Path:
    """Return what all names of a file share, through links of either kind."""
    with suppress(OSError):
        status = path.stat()
        return status.st_dev, status.st_ino
    return path.resolve()


def is_standard_output(path: Path) -> bool:
    """Whether writing to a path would write where the process prints."""
    with suppress(OSError):
        return os.path.samestat(path.stat(), os.fstat(1))
    return False


def _is_replaceable(target: Path) -> bool:
    """Whether a new file can take the target's place, unnoticed by anything that has it open."""
    if not target.exists():
        return True
    status = target.stat()
    is_plain = stat.S_ISREG(status.st_mode) and status.st_nlink == 1
    is_descriptor = str(target.absolute()).startswith(("/dev/std", "/dev/fd/", "/proc/"))
    return is_plain and not is_descriptor and not is_standard_output(target)


def check_outputs(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse outputs that would cost the user a file."""
    sources = {_identity(path): path for path in inputs}
    seen = set()
    for target in targets:
        if target.is_dir():
            raise ValueError(f"The output {target} is a folder.")
        if (identity := _identity(target)) in sources:
            raise ValueError(
                f"The output {target} would overwrite the input {sources[identity]}. No command "
                "may overwrite an input."
            )
        if identity in seen and not target.is_char_device():
            raise ValueError(f"Two outputs name the same file, {target}.")
        if target.exists() and not os.access(target, os.W_OK):
            raise ValueError(f"The output {target} is read-only.")
        seen.add(identity)


def _new_draft(target: Path) -> Path:
    if not _is_replaceable(target):
        descriptor, name = tempfile.mkstemp(target.suffix)
        os.close(descriptor)
        return Path(name)
    folder = target.resolve().parent
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f".{target.stem[:40]}-{secrets.token_hex(4)}{target.suffix}"
    draft.touch(0o600 if target.exists() else 0o666, exist_ok=False)
    return draft


def _deliver(draft: Path, target: Path) -> None:
    if _is_replaceable(target):
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target.resolve())
        return
    # Opening the standard output anew would cut a file that the shell appends to.
    place = os.dup(1) if is_standard_output(target) else target
    with suppress(BrokenPipeError), draft.open("rb") as source, open(place, "wb") as sink:
        shutil.copyfileobj(source, sink)


@contextmanager
def replacing(*targets: Path, inputs: Iterable[Path] = ()) -> Iterator[list[Path]]:
    """Yield a draft for each target, and deliver them all if the block succeeds.

    Entering the block before the work finds a bad output at once. Links, pipes and devices are
    written through, and a file keeps its mode.
    """
    check_outputs(targets, inputs)
    drafts: list[Path] = []
    new_folders = {x for target in targets for x in target.resolve().parents if not x.exists()}
    try:
        for target in targets:
            drafts.append(_new_draft(target))
        yield drafts
        for draft in drafts:
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
        for draft, target in zip(drafts, targets, strict=True):
            _deliver(draft, target)
    except OSError as error:
        is_full = error.errno in _FULL
        if is_full and error.filename in (None, *map(str, drafts)):  # It names no output.
            raise OSError(error.errno, error.strerror, " or ".join(map(str, targets))) from error
        raise
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)
        for folder in sorted(new_folders, reverse=True):
            with suppress(OSError):  # It holds an output.
                folder.rmdir()


def as_text(cell: object) -> object:
    """Keep a spreadsheet from running a cell as a formula, by a leading apostrophe."""
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
    return f"'{cell}" if risky and not re.fullmatch(r"[-+]?\d+(\.\d+)?", str(cell)) else cell


class TableFile:
    """A CSV file that grows by blocks of rows, and in which a user's text stays text."""

    def __init__(self, file: IO[str]) -> None:
        self._file = file
        self._has_header = False
        self.has_failed = False

    @classmethod
    @contextmanager
    def at(cls, path: Path) -> Iterator["TableFile"]:
        """Start a new file. The standard output is not opened anew, which could cut a file."""
        if path.suffix.lower() in _OTHER_TABLES:
            warn(
                f"The table is saved as CSV, so other programs need .csv in place of {path.suffix}."
            )
        place = os.dup(1) if is_standard_output(path) else path
        with open(place, "w", encoding="utf-8", errors="replace") as file:
            yield cls(file)

    @classmethod
    def save(cls, table: "pd.DataFrame", path: Path) -> None:
        """Write a whole table."""
        with cls.at(path) as file:
            file.add(table)

    def add(self, table: "pd.DataFrame") -> None:
        """Write rows, and before the first the header. No spreadsheet will run a cell."""
        text = [name for name in table if table[name].dtype.kind not in "biuf"]
        table = table.assign(**{name: table[name].map(as_text) for name in text})
        try:
            self._file.write(
                table.to_csv(index=False, header=not self._has_header, lineterminator="\n")
            )
            self._file.flush()
        except OSError:
            self.has_failed = True
            raise
        self._has_header = True

    @contextmanager
    def all_or_none(self) -> Iterator[None]:
        """Take back the rows of a block that fails."""
        size = self._file.tell()
        try:
            yield
        except Exception:
            self._has_header = bool(self._file.truncate(self._file.seek(size)))
            raise
