"""A delimited text file as a table of cells: find its delimiter, title, header and columns."""

import csv
import io
import re
import statistics
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..dialect import Dialect
from .cells import (
    elapsed_seconds,
    find_decimal_mark,
    is_date,
    is_missing,
    is_number,
    is_time_of_day,
    to_number,
)

_Rows = list[tuple[int, list[str]]]  # Line numbers and cells.

_SAMPLED_ROWS, _LONGEST_HEADER = 50, 4
_FENCE = re.compile(r"^ *(```|~~~)[\w ]*[,;\t]*$", re.MULTILINE)  # Left by a paste from Markdown.
_TOTALS = {"total", "totals", "grand total", "sum", "mean", "average"}


class TableText(NamedTuple):
    """A table as delimited text, with what its format knows of its layout."""

    text: str
    delimiter: str | None = None
    guessed_encoding: bool = False
    has_one_header: bool = False

    def unwrapped(self) -> "TableText":
        """Drop Markdown's fences, and take the delimiter from Excel's line ``sep=``."""
        text = _FENCE.sub("", self.text)
        if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
            return self._replace(text=text[hint.end() :], delimiter=self.delimiter or hint[1])
        return self._replace(text=text)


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
        return _is_text(list(islice(present, _SAMPLED_ROWS)))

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

    def numbers(self, columns: list[int], decimal: str | None) -> np.ndarray:
        """Convert columns to floats, with NaN for missing cells."""
        cells = (row[j] for row in self.rows for j in columns)
        point = decimal or find_decimal_mark(cells, self.delimiter)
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


def _is_text(cells: list[str]) -> bool:
    # Dressed-up numbers such as (1.5) or $3 do not count as text: skipping them would lose data.
    present = [cell.strip("()%$€£- ") for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, present)) < len(present)


def split_rows(text: str, delimiter: str, strict: bool = True, one_line: bool = False) -> _Rows:
    """Return the rows that hold something, each with the number of its line.

    A cell that spans lines and holds many delimiters, or with ``one_line`` any, has lost a quote.
    """
    most = 0 if one_line else 3
    if delimiter == " ":
        text = text.replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 0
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


def _find_delimiter(text: str) -> str:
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


def _used(cells: list[str]) -> int:
    """Count the cells up to the last that holds something."""
    return max(i for i, cell in enumerate(cells) if cell) + 1


def _usual_width(rows: _Rows) -> int:
    numeric = [cells for _, cells in rows if any(map(is_number, cells))]
    return statistics.median_high(map(_used, numeric or [cells for _, cells in rows]))


def _skip_title(rows: _Rows, width: int) -> _Rows:
    """Drop the leading lines that start with text and are much narrower than the table."""
    for start, (_, cells) in enumerate(rows[:-1]):
        filled = [cell for cell in cells if cell]
        narrow = 2 * _used(cells) <= width and sum(map(is_number, filled)) <= 1
        above_text = width == 1 and not is_number(rows[start + 1][1][0])
        comment = filled[0].startswith("#") and _used(cells) != width
        is_gap = is_date(filled[0]) and is_date(rows[start + 1][1][0])  # A row with no value.
        if is_number(filled[0]) or is_gap or not (narrow or above_text or comment):
            return rows[start:]
    return rows[-1:]


def _starts_with_word(cells: list[str]) -> bool:
    first = cells[0]
    is_time = is_date(first) or is_time_of_day(first) or elapsed_seconds(first) is not None
    return not (is_time or is_number(first) or is_missing(first))


def _skip_settings(rows: _Rows, width: int) -> _Rows:
    """Drop an instrument's settings, such as ``Record length,1000``, from above a header.

    They are told from data only where the table's first column holds no words.
    """
    end = next((i for i, (_, cells) in enumerate(rows) if not _starts_with_word(cells)), 0)
    if any(_starts_with_word(cells) for _, cells in rows[end:][:_SAMPLED_ROWS]):
        return rows
    start = end
    while start and _used(cells := rows[start - 1][1]) >= width and not any(map(is_number, cells)):
        start -= 1
    if not 0 < start < end:
        return rows
    first, *others = above = [cells for _, cells in rows[:start]]
    numbered = others if _is_text(first) or _is_axis(first[1:]) else above  # Names may be numbers.
    if min(map(len, above)) >= width and not any(is_number(x) for row in numbered for x in row):
        return rows  # They are the upper rows of the header.
    breaks = (i for i in range(end - 1, start, -1) if rows[i][0] > rows[i - 1][0] + 1)
    return rows[max(next(breaks, start), end - _LONGEST_HEADER) :]


def _is_axis(cells: list[str]) -> bool:
    """Whether the numbers rise like the times in a header: evenly, or too long to be chance."""
    numbers = [to_number(x, "." if is_number(x, ".") else ",") for x in cells if is_number(x)]
    steps = np.diff(numbers)
    return (
        len(steps) > 1 and steps.min() > 0 and (len(steps) > 6 or np.ptp(steps) < 0.01 * steps[0])
    )


def _has_header(line: int, first: list[str], body: list[list[str]], headings: set[str]) -> bool:
    """Say whether the first row is a header, or refuse if it could be either."""
    text = [_is_text([row[j] for row in body]) for j in range(len(first))]
    over_numbers = [x for x, is_text in zip(first, text, strict=True) if not is_text]
    is_pandas = first == ["", *map(str, range(len(first) - 1))] and all(row[0] for row in body)
    if is_pandas or _is_text(over_numbers):
        return True
    if not _is_axis(over_numbers[1:]) and not _is_axis(over_numbers):
        return False
    words = [x for x in over_numbers if not is_number(x) and not is_missing(x)]
    if words or not first[0] or headings & {cell.casefold() for cell in first}:
        return True
    if any(_is_axis(row[1:]) for row in body):
        return False
    raise ValueError(
        f"line {line} has rising numbers, so it may be a header or a series. Pass --header yes or "
        "--header no."
    )


def _count_header_rows(cells: list[list[str]]) -> int:
    """Count the header with the rows that go on with it: units, or a second level of names."""
    body = cells[_LONGEST_HEADER:][:_SAMPLED_ROWS] or cells[-1:]
    columns = list(zip(*body, strict=True))
    typed = [not _is_text(list(column)) or is_date(column[-1]) for column in columns]
    count = 1
    for row in cells[1 : min(_LONGEST_HEADER, len(cells) - 1)]:
        words = [
            x for x, is_typed in zip(row, typed, strict=True) if is_typed and not is_missing(x)
        ]
        if not words or not all(_is_text([word]) and not is_date(word) for word in words):
            break
        count += 1
    return count


def _names(header: list[list[str]]) -> list[str]:
    """Take the first row of a header that tells the columns apart, or else join its rows."""
    joined = [" ".join(filter(None, cells)) for cells in zip(*header, strict=True)]
    for row in header:
        if all(row[1:]) and len(set(row)) == len(row):
            return [row[0] or joined[0], *row[1:]]
    return joined


def read_table(source: TableText, dialect: Dialect, headings: set[str]) -> Table:
    """Split text. ``headings`` are lower-case names that mark a row of numbers as a header."""
    text, delimiter, guessed, has_one_header = source.unwrapped()
    delimiter = delimiter or _find_delimiter(text)
    rows = split_rows(text, delimiter)
    if not rows:
        raise ValueError("it is empty.")
    width = _usual_width(rows)
    rows = _skip_settings(_skip_title(rows, width), width)
    used = [_used(cells) for _, cells in rows]
    lines, width = [line for line, _ in rows], max(used)
    cells = [(row + [""] * width)[:width] for _, row in rows]
    header = True if has_one_header else dialect.header
    if header is None:
        header = _has_header(lines[0], cells[0], cells[1:_SAMPLED_ROWS], headings)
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
    top = _count_header_rows(cells) if header and not has_one_header else int(header)
    names = _names(cells[:top]) if header else None
    return Table(names, cells[top:], lines[top:], delimiter, guessed, cells[:top])
