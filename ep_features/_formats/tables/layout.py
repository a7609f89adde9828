"""A delimited text file as a table of cells: find its delimiter, its rows and its columns."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..._utils.notes import note
from ..dialect import Dialect
from ..preambles import quoted_rate, without_ecsv
from .cells import are_words, find_decimal_mark, is_missing, is_number, to_number
from .header import (
    SAMPLED_ROWS,
    Rows,
    column_names,
    count_header_rows,
    has_header,
    skip_preamble,
    used_width,
)

_FENCE = re.compile(r"^ *(```|~~~)[\w ]*[,;\t]*$", re.MULTILINE)  # Left by a paste from Markdown.
_TOTALS = {"total", "totals", "grand total", "sum", "mean", "average"}


class TableText(NamedTuple):
    """A table as delimited text, with what its format knows of its layout."""

    text: str
    delimiter: str | None = None
    guessed_encoding: bool = False
    has_one_header: bool = False

    def unwrapped(self) -> "TableText":
        """Drop Markdown's fences, and take the delimiter from ECSV or Excel's line ``sep=``."""
        text, stated = without_ecsv(_FENCE.sub("", self.text))
        if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
            return self._replace(text=text[hint.end() :], delimiter=self.delimiter or hint[1])
        return self._replace(text=text, delimiter=self.delimiter or stated)


@dataclass(frozen=True)
class Table:
    """The data rows of a file, padded with empty cells to one width."""

    names: list[str] | None
    rows: list[list[str]]
    lines: list[int]
    delimiter: str
    guessed_encoding: bool
    header: list[list[str]]  # Every row of it, such as the units under the names.

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.rows[0])

    def column(self, index: int) -> list[str]:
        """Return the cells of a column."""
        return [row[index] for row in self.rows]

    def name(self, index: int) -> str:
        """Return a column's heading in lower case, or nothing if there is no header."""
        return self.names[index].casefold() if self.names else ""

    def headings(self, index: int) -> list[str]:
        """Return a column's cell in each row of the header."""
        return [row[index] for row in self.header]

    def describe(self, index: int) -> str:
        """Name a column for a message, counting from 1."""
        return f"column {index + 1}" + (f" ({self.names[index][:40]!r})" if self.names else "")

    def is_text(self, index: int) -> bool:
        """Whether most of what a column holds is not numbers."""
        present = (row[index] for row in self.rows if not is_missing(row[index]))
        return are_words(list(islice(present, SAMPLED_ROWS)))

    def is_numeric(self, index: int) -> bool:
        """Whether a column holds something, and it is not text."""
        return any(row[index] for row in self.rows) and not self.is_text(index)

    def find(self, reference: str, option: str) -> int:
        """Find a column by its heading, by "first" or "last", or by its number from 1."""
        named = [i for i in range(self.width) if self.names and self.names[i] == reference]
        named = named or [i for i in range(self.width) if self.name(i) == reference.casefold()]
        named = named or [i for i in range(self.width) if reference in self.headings(i)]
        if len(named) > 1:
            raise ValueError(
                f"{len(named)} columns are called {reference!r}. Give {option} a number."
            )
        number = {"first": "1", "last": str(self.width)}.get(reference, reference)
        if named or (number.isdecimal() and 1 <= int(number) <= self.width):
            return named[0] if named else int(number) - 1
        known = f"The header starts {self.names[:4]}" if self.names else "There is no header"
        raise ValueError(
            f"{option} {reference!r} is not a column. {known}; numbers run from 1 to {self.width}."
        )

    def decimal_mark(self, columns: Sequence[int], given: str | None) -> str:
        """Return the decimal mark of some columns."""
        cells = (row[j] for row in self.rows for j in columns)
        point = given or find_decimal_mark(cells, self.delimiter)
        if point == "," and not given:
            note("The decimal mark is taken to be the comma. `decimal` changes that.")
        return point

    def numbers(self, columns: list[int], decimal: str | None) -> np.ndarray:
        """Convert columns to floats, with NaN for missing cells."""
        point = self.decimal_mark(columns, decimal)
        values = np.empty((len(self.rows), len(columns)))
        for i, row in enumerate(self.rows):
            for k, j in enumerate(columns):
                try:
                    values[i, k] = to_number(row[j], point)
                except ValueError as error:
                    raise ValueError(
                        f"line {self.lines[i]}, {self.describe(j)}: {error}."
                    ) from None
        return values


def split_rows(text: str, delimiter: str, strict: bool = True, one_line: bool = False) -> Rows:
    """Return the rows that hold something, each with the number of its line.

    A cell that spans lines and holds many delimiters, or with ``one_line`` any, has lost a quote.
    """
    most = 0 if one_line else 3
    if delimiter == " ":
        text = text.replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    line = 0
    try:
        for row in reader:
            if (
                strict
                and reader.line_num > line + 1
                and sum(x.count(delimiter) for x in row) > most
            ):
                raise csv.Error("a quotation mark is not closed")
            cells = [cell.strip() for cell in row]
            if any(cells):
                rows.append((line + 1, cells))
            line = reader.line_num
    except csv.Error as error:
        if strict:
            raise ValueError(f"line {line + 1}: {error}.") from None
    return rows


def _count_digits(line: str) -> int:
    return sum(map(str.isdigit, line))


def find_delimiter(text: str) -> str:
    """Choose the delimiter that turns the most cells of the middle lines into numbers.

    Tabs and semicolons are never part of a number, so they win whenever every line has them.
    """
    lines = [line for line in text.split("\n") if line.strip(" \t,;")]
    middle = lines[len(lines) // 2 :]
    # A run of lines may have no values, so of a narrow table take the fullest of many.
    count = max(20_000 // len(middle[0]), 10) if middle else 0
    sample = "\n".join(sorted(middle[:count], key=_count_digits, reverse=True)[:10])
    best, most = ",", 0
    for delimiter in "\t;, ":
        rows = [cells for _, cells in split_rows(sample, delimiter, strict=False)]
        count = sum(is_number(cell) for cells in rows if len(cells) > 1 for cell in cells)
        if delimiter in "\t;" and 2 * count >= sum(sum(map(bool, cells)) for cells in rows) > 0:
            return delimiter
        if count > most and not (delimiter == " " and most):
            best, most = delimiter, count
    return best


def read_table(source: TableText, dialect: Dialect, headings: set[str]) -> Table:
    """Split text. ``headings`` are lower-case names that mark a row of numbers as a header."""
    text, delimiter, guessed, has_one_header = source.unwrapped()
    delimiter = delimiter or find_delimiter(text)
    rows = split_rows(text, delimiter)
    if not rows:
        raise ValueError("it is empty.")
    first_line = rows[0][0]
    rows = skip_preamble(rows)
    used = [used_width(cells) for _, cells in rows]
    lines = [line for line, _ in rows]
    width = max(used)
    cells = [(row + [""] * width)[:width] for _, row in rows]
    header = True if has_one_header else dialect.header
    if header is None:
        header = has_header(lines[0], cells[0], cells[1:SAMPLED_ROWS], headings)
    if header and len(cells) == 1:
        raise ValueError("it has no rows of numbers.")
    if header and len(rows[0][1]) < width:
        raise ValueError(
            f"line {lines[used.index(width)]} has {width} cells, but the header on line {lines[0]} "
            f"has {used[0]}. Check the row, or the delimiter (read as {delimiter!r})."
        )
    last = next(cell for cell in cells[-1] if cell)
    if last.casefold().rstrip(":") in _TOTALS and not any(last in row for row in cells[:-1]):
        raise ValueError(f"line {lines[-1]} looks like a summary row ({last!r}). Remove it.")
    top = count_header_rows(cells) if header and not has_one_header else int(header)
    names = column_names(cells[:top]) if header else None
    table = Table(names, cells[top:], lines[top:], delimiter, guessed, cells[:top])
    if lines[0] > first_line:
        said = quoted_rate("\n".join(text.split("\n", lines[0])[: lines[0] - 1]))
        note(f"What stands above line {lines[0]} is left out, as a title or settings.{said}")
    if not source.delimiter and delimiter != "," and width > 1:
        note(f"The columns are split at {delimiter!r}. `delimiter` changes that.")
    if guessed:
        note("It is not UTF-8, so it is read as Windows-1252. `encoding` changes that.")
    if header and dialect.header is None and not has_one_header:
        span = f"Lines {lines[0]} to {lines[top - 1]} are" if top > 1 else f"Line {lines[0]} is"
        note(f"{span} taken as the header. `header` changes that.")
    return table
