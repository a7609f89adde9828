"""Write outputs so that a failed or interrupted run leaves earlier files whole."""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd


@contextmanager
def replacing(*targets: Path, source: Path | None) -> Iterator[list[Path]]:
    """Yield a draft beside each target, and move them all into place if the block succeeds.

    Entering the block before the work finds an unwritable folder at once.
    """
    drafts: list[Path] = []
    try:
        for target in targets:
            if target.is_dir():
                raise ValueError(f"The output {target} is a folder.")
            if source is not None and target.exists() and target.samefile(source):
                raise ValueError(f"The output {target} would overwrite the input.")
            target.parent.mkdir(parents=True, exist_ok=True)
            draft = target.with_name(f".{target.stem}-{secrets.token_hex(4)}{target.suffix}")
            draft.touch(exist_ok=False)
            drafts.append(draft)
        yield drafts
        for draft in drafts:
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
        for draft, target in zip(drafts, targets, strict=True):
            draft.replace(target)
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


def as_text(cell: object) -> object:
    """Keep a spreadsheet from running a cell as a formula, by a leading apostrophe."""
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
    return f"'{cell}" if risky and not re.fullmatch(r"[-+]?\d+(\.\d+)?", str(cell)) else cell


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Save a CSV file in which a user's text stays text."""
    text = [name for name in table if table[name].dtype.kind not in "biuf"]
    table = table.assign(**{name: table[name].map(as_text) for name in text})
    table.to_csv(path, index=False, errors="replace")
