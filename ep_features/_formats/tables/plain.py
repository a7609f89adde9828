"""The fast way for a table that is nothing but numbers under its header."""

import io

import numpy as np
import pandas as pd

from .layout import Table, TableText

_PLAIN = "0123456789.,;+-eENan \t\n"
_LONGEST_TOP, _ROWS = 20_000, 8
# From 3.1, pandas always rounds to the nearest float, and warns of this option.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT = {} if _IS_EXACT else {"float_precision": "round_trip"}


def top_of(source: TableText) -> TableText | None:
    """Return all that stands above the plain numbers, and enough of them to show their layout."""
    text = source.text
    if (end := len(text.rstrip(_PLAIN))) > _LONGEST_TOP:
        return None
    lines = text.split("\n", 2 * text.count("\n", 0, end) + _ROWS)
    return source._replace(text="\n".join(lines[:-1])) if lines[-1].strip() else None


def plain_numbers(text: str, top: Table, decimal: str | None) -> np.ndarray:
    """Read the rows that start as ``top`` does.

    Whatever is not plain raises ``ValueError``, and is left to the careful reader.
    """
    body = text.split("\n", top.lines[0] - 1)[-1].rstrip("\n")
    point = top.decimal_mark(range(top.width), decimal)
    other_mark = "," if point == "." else "."
    if other_mark != top.delimiter and other_mark in body:
        raise ValueError("it has two kinds of mark")
    values = pd.read_csv(
        io.StringIO(body),
        sep=r"\s+" if top.delimiter == " " else top.delimiter,
        header=None,
        decimal=point,
        dtype=float,
        skip_blank_lines=False,
        **_EXACT,
    ).to_numpy()
    absent = np.isnan(values)
    if values.shape[1] != top.width or absent.all(axis=0).any() or absent.all(axis=1).any():
        raise ValueError("it has an empty row or column")
    return values
