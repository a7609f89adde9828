"""The top of a table: tell its title, its settings and its header from its data."""

import statistics

import numpy as np

from .cells import are_words, is_date, is_missing, is_number, is_time, to_number
from .headings import time_heading

Rows = list[tuple[int, list[str]]]  # Line numbers and cells.

SAMPLED_ROWS = 50
_LONGEST_HEADER = 4


def used_width(cells: list[str]) -> int:
    """Count the cells up to the last that holds something."""
    return max(i for i, cell in enumerate(cells) if cell) + 1


def _usual_width(rows: Rows) -> int:
    numeric = [cells for _, cells in rows if any(map(is_number, cells))]
    return statistics.median_high(map(used_width, numeric or [cells for _, cells in rows]))


def _uncomment_header(rows: Rows, width: int) -> Rows:
    """Find the header in a last comment such as ``# time x y``, as NumPy and gnuplot have it.

    Any sentence may have a word for each column, so the first must head times that rise.
    """
    end = next((i for i, (_, cells) in enumerate(rows) if not cells[0].startswith("#")), 0)
    line, (mark, *names) = rows[end - 1]
    if not (end and mark == "#" and len(names) == width > 1 and time_heading(names[0])):
        return rows
    is_rising = _is_axis([cells[0] for _, cells in rows[end:][:SAMPLED_ROWS]])
    return [(line, names), *rows[end:]] if is_rising else rows


def _skip_title(rows: Rows, width: int) -> Rows:
    """Drop the leading lines that start with text and are much narrower than the table."""
    for start, (_, cells) in enumerate(rows[:-1]):
        filled = [cell for cell in cells if cell]
        narrow = 2 * used_width(cells) <= width and sum(map(is_number, filled)) <= 1
        above_text = width == 1 and not is_number(rows[start + 1][1][0])
        comment = filled[0].startswith("#") and used_width(cells) != width
        is_gap = is_date(filled[0]) and is_date(rows[start + 1][1][0])  # A row with no value.
        if is_number(filled[0]) or is_gap or not (narrow or above_text or comment):
            return rows[start:]
    return rows[-1:]


def _starts_with_word(cells: list[str]) -> bool:
    return not any(test(cells[0]) for test in (is_date, is_time, is_number, is_missing))


def _may_be_header(cells: list[str], width: int) -> bool:
    return used_width(cells) >= width and not any(map(is_number, cells))


def _skip_settings(rows: Rows, width: int) -> Rows:
    """Drop an instrument's settings, such as ``Record length,1000``, from above a header.

    They are told from data only where the table's first column holds no words.
    """
    end = next((i for i, (_, cells) in enumerate(rows) if not _starts_with_word(cells)), 0)
    if any(_starts_with_word(cells) for _, cells in rows[end:][:SAMPLED_ROWS]):
        return rows
    start = end
    while start and _may_be_header(rows[start - 1][1], width):
        start -= 1
    if not 0 < start < end:
        return rows
    first, *others = above = [cells for _, cells in rows[:start]]
    numbered = others if are_words(first) or _is_axis(first[1:]) else above  # Names may be numbers.
    if min(map(len, above)) >= width and not any(is_number(x) for row in numbered for x in row):
        return rows  # They are the upper rows of the header.
    breaks = (i for i in range(end - 1, start, -1) if rows[i][0] > rows[i - 1][0] + 1)
    return rows[max(next(breaks, start), end - _LONGEST_HEADER) :]


def skip_preamble(rows: Rows) -> Rows:
    """Drop what stands above the table: a title, comments, or an instrument's settings."""
    width = _usual_width(rows)
    return _skip_settings(_skip_title(_uncomment_header(rows, width), width), width)


def _is_axis(cells: list[str]) -> bool:
    """Whether the numbers rise like the times in a header: evenly, or too long to be chance."""
    numbers = [to_number(x, "." if is_number(x, ".") else ",") for x in cells if is_number(x)]
    steps = np.diff(numbers)
    return (
        len(steps) > 1 and steps.min() > 0 and (len(steps) > 6 or np.ptp(steps) < 0.01 * steps[0])
    )


def has_header(line: int, first: list[str], body: list[list[str]], headings: set[str]) -> bool:
    """Say whether the first row is a header, or refuse if it could be either."""
    text = [are_words([row[j] for row in body]) for j in range(len(first))]
    over_numbers = [x for x, is_text in zip(first, text, strict=True) if not is_text]
    is_pandas = first == ["", *map(str, range(len(first) - 1))] and all(row[0] for row in body)
    if is_pandas or are_words(over_numbers):
        return True
    if not _is_axis(over_numbers[1:]) and not _is_axis(over_numbers):
        return False
    words = [x for x in over_numbers if not is_number(x) and not is_missing(x)]
    if words or not first[0] or headings & {cell.casefold() for cell in first}:
        return True
    if any(_is_axis(row[1:]) for row in body):
        return False
    raise ValueError(
        f"line {line} has rising numbers, so it may be a header or a series. Pass `header=True` or "
        "`header=False`."
    )


def count_header_rows(cells: list[list[str]]) -> int:
    """Count the header with the rows that go on with it: units, or a second level of names."""
    body = cells[_LONGEST_HEADER:][:SAMPLED_ROWS] or cells[-1:]
    columns = list(zip(*body, strict=True))
    typed = [not are_words(list(column)) or is_date(column[-1]) for column in columns]
    count = 1
    for row in cells[1 : min(_LONGEST_HEADER, len(cells) - 1)]:
        words = [
            x for x, is_typed in zip(row, typed, strict=True) if is_typed and not is_missing(x)
        ]
        if not words or not all(are_words([word]) and not is_date(word) for word in words):
            break
        count += 1
    return count


def column_names(header: list[list[str]]) -> list[str]:
    """Take the first row of a header that tells the columns apart, or else join its rows."""
    joined = [" ".join(filter(None, cells)) for cells in zip(*header, strict=True)]
    for row in header:
        if all(row[1:]) and len(set(row)) == len(row):
            return [row[0] or joined[0], *row[1:]]
    return joined
