"""Tables with one series per row: CSV, and the UCR archive's TSV."""

import re
from collections import Counter

import numpy as np

from ..._utils.notes import note
from ..panels import LabelledPanel, PanelRequest, option_for, stack_if_equal
from .cells import check_labels, is_missing
from .headings import ID_NAME
from .layout import Table, TableText, read_table

_LABEL_NAMES = {"label", "labels", "class", "class_label", "target", "category", "y"}


def _label_column(table: Table, taken: set[int], is_ucr: bool) -> int | None:
    """Find the label where the file marks it: by its heading, as the only text, or UCR's first."""
    free = [j for j in range(table.width) if j not in taken]
    named = [j for j in free if table.name(j) in _LABEL_NAMES]
    text = [j for j in free if table.is_text(j) and len(set(table.column(j))) < len(table.rows)]
    if len(named) > 1:
        both = " and ".join(map(table.describe, named[:2]))
        raise ValueError(f"{both} could both be the label. Choose with `label_column`.")
    if named or (len(text) == 1 and not (table.names and ID_NAME.fullmatch(table.name(text[0])))):
        return (named or text)[0]
    if is_ucr and not table.names and 0 in free:
        if check_labels(table.column(0), False).dtype.kind != "i":
            raise ValueError(
                "a UCR file starts each row with a class number, and this one does not. Pass "
                '`label_column` with a column, or `label_column="none"`.'
            )
        return 0
    return None


def _sample_columns(table: Table, taken: set[int], samples: str | None) -> list[int]:
    free = [j for j in range(table.width) if j not in taken]
    if samples is None:
        ids = {j for j in free if table.names and ID_NAME.fullmatch(table.name(j))}
        if table.names:  # A blank heading marks an index only in front.
            ids = {j for j in ids if table.name(j) or j == 0}
        numeric = [j for j in free if j not in ids and table.is_numeric(j)]
        # Text between samples is a fault for the conversion to report, not a column to skip.
        return [j for j in free if numeric and numeric[0] <= j <= numeric[-1] and j not in ids]
    first, colon, last = samples.partition(":")
    if not colon:
        raise ValueError(f"`samples` must be FIRST:LAST, as in 3:last; got {samples!r}.")
    start = table.find(first or "first", "`samples`")
    stop = table.find(last or "last", "`samples`")
    return [j for j in free if start <= j <= stop]


def _stands_out(values: np.ndarray, k: int, labelled: bool) -> bool:
    """Whether a column at either end of the samples looks like a label or an id."""
    column = values[:, k]
    others = np.delete(values, k, axis=1)
    others = others[np.isfinite(others)]
    if not (others.size and np.isfinite(column).all() and (column == column.round()).all()):
        return False
    if not labelled or np.mean(others == others.round()) < 0.5:
        return True
    steps = np.diff(column)
    in_order = len(column) > 3 and bool((steps > 0).all() or (steps < 0).all())
    return in_order or bool(np.mean((column < others.min()) | (column > others.max())) >= 0.5)


def _check_samples(table: Table, columns: list[int], values: np.ndarray, labelled: bool) -> None:
    """Refuse a numeric column that may not be a sample."""
    if table.names:
        stems = [re.sub(r"[-+]?\d[\d.,]*", "0", table.name(j)) for j in columns]
        usual, count = Counter(stems).most_common(1)[0]
        if 2 * count > len(stems):
            odd = [j for j, stem in zip(columns, stems, strict=True) if stem != usual]
            if odd:
                raise _doubt(table, odd[0], "is not named like the samples")
            _check_order(table, columns)
            if usual != "0":
                return
    for k in 0, len(columns) - 1:
        if _stands_out(values, k, labelled):
            raise _doubt(table, columns[k], "holds whole numbers")


def _check_order(table: Table, columns: list[int]) -> None:
    """Refuse headings such as t1, t10, t2, which a sort by name has taken out of time order."""
    matches = [re.fullmatch(r"\D*?(-?\d+)", table.name(j)) for j in columns]
    steps = np.diff([float(match[1]) for match in matches if match])
    if all(matches) and steps.min() < 0:
        place = table.describe(columns[steps.argmin() + 1])
        raise ValueError(
            f"its numbered columns are out of order at {place}. "
            'Sort them by time, or pass `samples="FIRST:LAST"` to take them as they stand.'
        )


def _doubt(table: Table, column: int, reason: str) -> ValueError:
    return ValueError(
        f"{table.describe(column)} {reason}, so it may be a label or an id. Name the label with "
        '`label_column`, or the columns of samples with `samples="FIRST:LAST"`.'
    )


def _trim(
    table: Table, columns: list[int], values: np.ndarray, is_ucr: bool, allowed: bool
) -> list[np.ndarray]:
    """Cut the padding off shorter series: empty cells, or the NaN of the UCR archive."""
    series, filled = [], []
    for row, y in zip(table.rows, values, strict=True):
        cells = [row[j] for j in columns]
        filled.append(max((k + 1 for k, x in enumerate(cells) if x), default=0))
        length = filled[-1]
        while is_ucr and length and is_missing(cells[length - 1]):
            length -= 1
        series.append(y[:length])
    usual = Counter(filled).most_common(1)[0][0]
    for line, count in zip(table.lines, filled, strict=True):
        if count != usual and not allowed:
            raise ValueError(
                f"line {line} has {count} samples, where others have {usual}. If the series really "
                "differ in length, pass `unequal_lengths=True`; write a missing last sample as NaN."
            )
    return series


def _read_column(table: Table, column: int, role: str) -> np.ndarray:
    cells = table.column(column)
    for line, cell in zip(table.lines, cells, strict=True):
        if cell.lower() in ("", "nan"):
            raise ValueError(f"line {line} has nothing in {table.describe(column)}, the {role}.")
    return check_labels(cells, table.guessed_encoding)


def read_rows(source: TableText, request: PanelRequest, is_ucr: bool) -> LabelledPanel:
    """Read one series from each row. A column that may be a label or an id is never a sample."""
    wanted = {role: name for role, name in request.columns.items() if name != "none"}
    headings = _LABEL_NAMES - {"y", "target"} | {name.casefold() for name in wanted.values()}
    table = read_table(source, request.dialect, {name for name in headings if not name.isdecimal()})
    roles = {role: table.find(name, option_for(role)) for role, name in wanted.items()}
    if "label" not in request.columns:
        label = _label_column(table, set(roles.values()), is_ucr)
        roles |= {} if label is None else {"label": label}
    columns = _sample_columns(table, set(roles.values()), request.samples)
    if len(columns) < 2:
        raise ValueError(
            f"it has {len(columns)} column(s) of samples when split at {table.delimiter!r}. Each "
            "row must be one series."
        )
    extras = {role: _read_column(table, j, role) for role, j in roles.items()}
    values = table.numbers(columns, request.dialect.decimal)
    series = _trim(table, columns, values, is_ucr and not table.names, request.unequal_lengths)
    if request.samples is None:
        _check_samples(table, columns, values, labelled="label" in roles | request.columns)
    for role, j in roles.items():
        note(f"{role}: {table.describe(j)}. {option_for(role)} changes that.")
    skipped = sorted(set(range(table.width)) - set(columns) - set(roles.values()))
    if skipped and request.samples is None:
        note(f"not samples: {', '.join(map(table.describe, skipped))}. `samples` changes that.")
    return LabelledPanel(stack_if_equal(series), extras)
