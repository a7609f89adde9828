"""Tables of text with known headings, such as a list of files and their labels."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import pandas as pd

from ..._utils.notes import warn
from .layout import TableText, split_rows

# Each column's name, with a pattern for each heading that it may have, the likeliest first.
Headings: TypeAlias = Mapping[str, Sequence[str]]

FILE_HEADINGS = "file", "beginfile|filenames?|files|fname|(file)?path", "record(ing)?(name)?"
LABEL_HEADINGS = "label", "labels|class(label|name)?", "category|target"
_RULE = re.compile(r"[-:=+ ]*")  # The line under a header that was typed.


def plain(text: str) -> str:
    """Drop case, spacing and punctuation, in which two spellings of one word differ."""
    return re.sub(r"[\W_]", "", text.casefold())


class NoHeaderError(ValueError):
    """No line of a table has the headings that it needs."""


def name_columns(header: Sequence[str], headings: Headings) -> list[str]:
    """Give the columns with known headings their own names, and leave the others theirs.

    A column takes the first name that fits. One that is merely called like a name is capitalised.
    """
    named: dict[int, str] = {}
    for name, patterns in headings.items():
        for pattern in patterns:
            free = (j for j in range(len(header)) if j not in named)
            if found := [j for j in free if re.fullmatch(pattern, plain(header[j]))]:
                named |= dict.fromkeys(found, name)
                break
    own = (cell.strip() for cell in header)
    return [named.get(j, x.capitalize() if x in headings else x) for j, x in enumerate(own)]


def _as_frame(
    names: list[str], header: list[str], rows: list[tuple[int, list[str]]]
) -> pd.DataFrame:
    width = len(names)
    for line, cells in rows:
        if any(cells[width:]):
            raise ValueError(f"line {line} has {len(cells)} cells, but the header has {width}.")
    kept = {
        line: (cells + [""] * width)[:width]
        for line, cells in rows
        if cells != header and not _RULE.fullmatch("".join(cells)) and cells[0][:2] != "# "
    }
    table = pd.DataFrame(list(kept.values()), pd.Index(list(kept), name="line"), names, object)
    table.attrs["headings"] = dict(zip(names, header, strict=True))
    return table


def _find_headed(
    source: TableText, headings: Headings, required: Sequence[str]
) -> pd.DataFrame | None:
    text, given = source.unwrapped()[:2]
    for delimiter in given or "\t;,| ":
        for line, header in split_rows(text, delimiter, strict=False):
            if set(required) <= set(names := name_columns(header, headings)):
                body = "\n" * line + "\n".join(text.split("\n")[line:])
                return _as_frame(names, header, split_rows(body, delimiter, one_line=True))
    return None


def _has_heading(source: TableText, headings: Headings, name: str) -> bool:
    rows = (row for x in "\t;,| " for _, row in split_rows(source.text[:4000], x, strict=False))
    return any(name in name_columns(row, headings) for row in rows)


def read_headed(
    sheets: Iterable[TableText], headings: Headings, required: Sequence[str]
) -> pd.DataFrame:
    """Return the rows under the first line that has the required headings, indexed by line.

    ``attrs["headings"]`` has each column's heading as it was written.
    """
    found = [(each, _find_headed(each, headings, required)) for each in sheets]
    tables = [(source, table) for source, table in found if table is not None]
    if not tables:
        absent = [x for x in required if not any(_has_heading(y, headings, x) for y, _ in found)]
        wanted = " and ".join(map(repr, absent or required))
        raise NoHeaderError(f"it needs a header that names the column(s) {wanted}.")
    if len(tables) > 1:
        raise ValueError(f"{len(tables)} of its sheets have the column {required[0]!r}. Keep one.")
    source, table = tables[0]
    odd = next((cell for cell in table.to_numpy().ravel() if not cell.isascii()), None)
    if source.guessed_encoding and odd:
        warn(f"A table is not UTF-8, so it was read as Windows-1252. Check that {odd!r} is right.")
    return checked_headed(table, headings)


def headed_frame(frame: pd.DataFrame, headings: Headings, required: Sequence[str]) -> pd.DataFrame:
    """Return a user's DataFrame as ``read_headed`` returns a file, indexed by row from 0."""
    frame = frame.reset_index(drop=not any(frame.index.names), allow_duplicates=True)
    names = name_columns(list(map(str, frame.columns)), headings)
    if absent := [name for name in required if name not in names]:
        raise NoHeaderError(
            f"The table needs a column {absent[0]!r}; it has {list(frame.columns)}."
        )
    cells = frame.convert_dtypes().astype("string").fillna("").astype(object).map(str.strip)
    table = cells.set_axis(names, axis=1).rename_axis("row")
    table.attrs["headings"] = dict(zip(names, map(str, frame.columns), strict=True))
    return checked_headed(table[(table != "").any(axis=1)], headings)


def checked_headed(table: pd.DataFrame, headings: Headings) -> pd.DataFrame:
    """Refuse rival columns, and undo the apostrophes that keep formulas from running."""
    for name in headings:
        if (count := list(table.columns).count(name)) > 1:
            raise ValueError(f"{count} columns could be the {name}. Rename all but one.")
    # A zero byte, marked as the text was decoded, pads a cell as a space does.
    cells = table.map(lambda cell: re.sub(r"^'(?= *[-=+@])|\ufffd+$", "", cell))
    cells.attrs = table.attrs
    return cells
