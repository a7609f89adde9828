"""The one way to write: check first, never over an input, and leave earlier files whole."""

import errno
import io
import os
import re
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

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
        if blocking := [x for x in target.parents if x.exists() and not x.is_dir()]:
            raise ValueError(f"The output {target} cannot be written: {blocking[0]} is no folder.")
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
def _blaming(target: Path) -> Iterator[None]:
    """Have an error name an output, and not its draft."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from error


@contextmanager
def _drafting(targets: Sequence[Path], inputs: Iterable[Path]) -> Iterator[list[Path]]:
    """Check the targets, and yield a draft for each. None is left behind."""
    check_outputs(targets, inputs)
    drafts: list[Path] = []
    new_folders = {x for target in targets for x in target.resolve().parents if not x.exists()}
    try:
        for target in targets:
            with _blaming(target):
                drafts.append(_new_draft(target))
        yield drafts
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)
        for folder in sorted(new_folders, reverse=True):
            with suppress(OSError):  # It holds an output.
                folder.rmdir()


@contextmanager
def replacing(*targets: Path, inputs: Iterable[Path] = ()) -> Iterator[list[Path]]:
    """Yield a draft for each target, and deliver them all if the block succeeds.

    Entering the block before the work finds a bad output at once. Links, pipes and devices are
    written through, and a file keeps its mode.
    """
    with _drafting(targets, inputs) as drafts:
        try:
            yield drafts
            for draft in drafts:
                with draft.open("r+b") as file:
                    os.fsync(file.fileno())
        except OSError as error:
            if error.errno in _FULL and error.filename in (None, *map(str, drafts)):
                names = " or ".join(map(str, targets))
                raise OSError(error.errno, error.strerror, names) from error
            raise
        # Writing through can fail, and a renaming hardly can, so those come last.
        for draft, target in sorted(
            zip(drafts, targets, strict=True), key=lambda x: _is_replaceable(x[1])
        ):
            with _blaming(target):
                _deliver(draft, target)


def as_text(cell: object) -> object:
    """Keep a spreadsheet from running a cell as a formula, by a leading apostrophe."""
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
    return f"'{cell}" if risky and not re.fullmatch(r"[-+]?\d+(\.\d+)?", str(cell)) else cell


def as_csv(table: "pd.DataFrame", *, header: bool) -> str:
    """Write rows so that no spreadsheet will run a cell."""
    text = [name for name in table if table[name].dtype.kind not in "biuf"]
    table = table.assign(**{name: table[name].map(as_text) for name in text})
    return table.to_csv(index=False, header=header, lineterminator="\n")


class TableFile:
    """A CSV file that grows by whole blocks of rows, and in which a user's text stays text."""

    def __init__(self, file: io.FileIO) -> None:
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
        with io.FileIO(os.dup(1) if is_standard_output(path) else path, "w") as file:
            yield cls(file)

    @classmethod
    def save(cls, table: "pd.DataFrame", path: Path) -> None:
        """Write a whole table."""
        with cls.at(path) as file:
            file.add(table)

    def add(self, table: "pd.DataFrame") -> None:
        """Write rows, and before the first the header. If that fails, none of them stays."""
        written = 0
        try:
            data = memoryview(as_csv(table, header=not self._has_header).encode(errors="replace"))
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError:
            self.has_failed = True
            with suppress(OSError):  # A pipe cannot take anything back.
                self._file.truncate(self._file.seek(-written, io.SEEK_CUR))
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


class GrowingTables:
    """Tables that others may read as they grow. Earlier files stay until there are rows."""

    def __init__(self, targets: list[Path], inputs: Iterable[Path], stack: ExitStack) -> None:
        self._targets = targets
        self._stack = stack
        self._drafts = stack.enter_context(_drafting(targets, inputs))
        self._tables: list[TableFile] = []

    def add(self, blocks: list["pd.DataFrame"]) -> None:
        """Write a block of rows to each. They start when the first table has some."""
        is_first = not self._tables
        if is_first and blocks[0].empty:
            return
        if is_first:
            pairs = zip(self._drafts, self._targets, strict=True)
            places = [draft if _is_replaceable(target) else target for draft, target in pairs]
            self._tables = [self._stack.enter_context(TableFile.at(x)) for x in places]
        for table, rows, target in zip(self._tables, blocks, self._targets, strict=True):
            with _blaming(target):
                table.add(rows)
        for draft, target in zip(self._drafts, self._targets, strict=True):
            if is_first and _is_replaceable(target):
                _deliver(draft, target)  # It stays open under its new name.
