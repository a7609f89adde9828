"""Bytes to text, and text to numbers: the one place that deals with encodings and locales."""

import codecs
import gzip
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..errors import parsing

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MISSING = {"", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none"}
_SPACES = "[ \u00a0\u202f'’]"

TIME_OF_DAY = (
    r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp][Mm])?(?: ?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?))?"
)
# As stopwatches, pandas and PhysioNet write them: days, hours, minutes and seconds.
_ELAPSED = re.compile(r"'?(?:(-?\d+) days?,? \+?)?(?:(\d+):)?(\d+):(\d\d?(?:[.,]\d+)?)'?")
_NUMERIC = r"\d{1,4}[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d?)\.?|\d{4}[-/]\d\d?|\d\d?[-/]\d{4}"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_WORDED = rf"(?:[a-z]+,? )?(?:\d+[a-z.]*[-/ ]?)?{_MONTH}[-/., ]*\d[-/,\w ]*?|\d{{4}}[- ]?q[1-4]"
_FOREIGN = r"\d\d?\.?[- ][^\W\d]{3,}\.?[- ]\d{4}"  # Not read, but not passed over either.
_DATE = re.compile(
    rf"(?:{_NUMERIC}|{_WORDED}|{_FOREIGN})(?:[ T,_]+\d\d?:\d\d.*)?|\d{{8}}T\d+Z?", re.I
)


def _number_pattern(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:(?:{group}|{_SPACES})\d{{3}})+|\d+)"
    digits = rf"(?:{whole}(?:{point}\d*)?|{point}\d+)(?:e[-+]?\d+)?"
    return re.compile(rf"[-+−]?(?:{digits}|inf(?:inity)?)", re.ASCII | re.IGNORECASE)


_NUMBER = {".": _number_pattern(r"\.", ","), ",": _number_pattern(",", r"\.")}
_TO_PYTHON = {
    point: str.maketrans(point + "−", ".-", group + _SPACES[1:-1]) for point, group in (".,", ",.")
}


def wide_encoding(data: bytes) -> str | None:
    """Name the encoding that a byte order mark shows, or that of UTF-16 without one."""
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), None):
        return marked
    for name in "utf-16-le", "utf-16-be":
        text = data[:400].decode(name, errors="replace")
        plain = len(re.findall("[ -~\t\r\n]", text))
        if plain > 0.9 * len(text) and re.search(r"[\d\n]", text):
            return name
    return None


def is_text(head: bytes) -> bool:
    """Whether a file that starts so is text. A logger that crashes may leave a few zeros in it."""
    text = head.decode(wide_encoding(head) or "latin-1", errors="replace").rstrip("\0")
    controls = len(re.findall("[\0-\x08\x0e-\x19\x1c-\x1f]", text))
    return (
        bool(text or not head.strip(b"\xef\xbb\xbf"))
        and controls <= 1 + len(text) // 200
        and text[:4] != "PK\3\4"
    )


def read_unpacked(path: Path, size: int = -1) -> bytes:
    """Return the first bytes of a file, or all. One that gzip has packed is unpacked."""
    with path.open("rb") as file:
        if file.peek(2)[:2] != b"\x1f\x8b":
            return file.read(size)
        with parsing("gzip"), gzip.open(file) as packed:
            return packed.read(size)


def decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """Return text, and say whether its encoding had to be guessed as Windows-1252.

    A guess cannot change a number, but it can change a label: see ``check_labels``.
    """
    known = wide_encoding(data) or encoding
    guessed = False
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise ValueError(f"`encoding` {encoding!r} is not a known encoding.") from None
    except UnicodeError as error:
        if known:
            raise ValueError(f"it is not valid {known}: {error}.") from None
        text = data.decode("cp1252", errors="replace")
        guessed = True
    # A zero stays in its cell as a mark, so that no number is read from what is left around it.
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\0", "\ufffd")
    text = unicodedata.normalize("NFC", text)
    return re.sub("\r+\n|\r", "\n", text) if "\r" in text else text, guessed


def check_labels(cells: Iterable[str], guessed_encoding: bool) -> np.ndarray:
    """Return labels as integers if all are whole numbers that stay distinct, else as text."""
    labels = list(cells)
    for label in labels:
        if guessed_encoding and not label.isascii():
            raise ValueError(
                f"it is not UTF-8, so the label {label!r} may be misread. Name its code page, as "
                'in `encoding="cp1252"`.'
            )
    distinct = set(labels)
    for point in ".,":
        if all(is_number(label, point) for label in distinct):
            numbers = {label: to_number(label, point) for label in distinct}
            whole = all(x.is_integer() and abs(x) < 2**53 for x in numbers.values())
            padded = any(re.match(r"0\d", label) for label in distinct)
            if whole and not padded:
                return np.array([int(numbers[label]) for label in labels])
            break
    return np.array(labels)


def is_missing(cell: str) -> bool:
    """Whether a cell is one of the usual spellings of no value."""
    return cell.lower() in _MISSING


def is_number(cell: str, points: str = ".,") -> bool:
    """Whether a cell is a number with one of these decimal marks."""
    return any(_NUMBER[point].fullmatch(cell) for point in points)


def are_words(cells: list[str]) -> bool:
    """Whether most of the cells that hold something are not numbers."""
    # Dressed-up numbers such as (1.5) or $3 do not count as text: skipping them would lose data.
    present = [cell.strip("()%$€£- ") for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, present)) < len(present)


def is_date(cell: str) -> bool:
    """Whether a cell looks like a date, with or without a time."""
    return bool(_DATE.fullmatch(cell))


def is_time_of_day(cell: str) -> bool:
    """Whether a cell looks like 13:30 or 1:30:00 PM."""
    return bool(re.fullmatch(TIME_OF_DAY, cell))


def elapsed_seconds(cell: str) -> float | None:
    """Return the seconds in 1:30.5, 25:00:00 or 2 days 01:00:00, or None for any other cell."""
    if not (match := _ELAPSED.fullmatch(cell)):
        return None
    days, hours, minutes, seconds = (float(x.replace(",", ".")) for x in match.groups("0"))
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def is_time(cell: str) -> bool:
    """Whether a cell looks like a time of day, or like the time since a start."""
    return is_time_of_day(cell) or elapsed_seconds(cell) is not None


def to_number(cell: str, point: str) -> float:
    """Convert a cell, with NaN for a missing one. Raise ``ValueError`` for anything else."""
    if _NUMBER[point].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[point]))
    if is_missing(cell):
        return np.nan
    raise ValueError(f"{cell[:40]!r} is not a number with the decimal mark {point!r}")


def find_decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """Take the decimal mark from the first cell that can be read only one way."""
    either = ""
    for cell in cells:
        if "," in cell or "." in cell:
            readings = [point for point in ".," if is_number(cell, point)]
            if len(readings) == 1:
                return readings[0]
            if readings and ("," in cell or delimiter == ";"):
                either = cell
    if either:
        raise ValueError(
            f"{either!r} may have a decimal mark or a thousands separator. Pass "
            '`decimal="."` or `decimal=","` to say which mark is decimal.'
        )
    return "."
