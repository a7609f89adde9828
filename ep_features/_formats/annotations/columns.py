"""Say which column of a table of annotations is which, and name those that are left unused."""

import re

import pandas as pd

from ..._utils.notes import note, warn
from ..._utils.time_units import seconds_in
from ..marks import ROLES, MarkRequest
from ..tables.cells import is_date, is_missing, is_number
from ..tables.headed import FILE_HEADINGS, LABEL_HEADINGS, Headings, plain

_UNIT = "(?:in)?(m?s|m?secs?|(?:milli)?seconds?|mins?|minutes?|h|hours?|samples?|index)?(?:utc)?"
_HEADINGS = {
    "file": (*FILE_HEADINGS, "beginpath"),
    "start": (
        "start",
        f"(?:start|begin|onset)(?:time)?{_UNIT}",
        f"(?:(?:time|t)(?:start|min)?|timestamp|from|position){_UNIT}",
        f"(?:arrival|pick|phase|event|date)time{_UNIT}",
        "(samples?)(?:number|index)?",
    ),
    "end": (
        "end",
        f"(?:end|stop|offset)(?:time)?{_UNIT}",
        f"(?:(?:time|t)(?:end|max|stop)|to){_UNIT}",
    ),
    "duration": (f"(?:duration|dur|length){_UNIT}",),
    "label": (
        *LABEL_HEADINGS,
        "annotations?|species|trialtype|symbol",
        "(?:event|call|beat|phase)?type|event|phase",
        "description|name|text",
    ),
}
_RAVENS_OWN = re.compile(
    r"selection|view|channel|score|occupancy|sample length|beg(in)? .*|end .*|.*\(.*\)",
    re.IGNORECASE,
)
_BESIDE_A_START = "date", "sample"  # The day of a time of day, and BIDS's copy of an onset.


def headings_for(request: MarkRequest) -> Headings:
    """Return the headings of each role. What the user has said comes first, and replaces ours."""
    given = {
        role: () if x is None else (re.escape(plain(x)),) for role, x in request.columns.items()
    }
    if given.get("duration"):
        given.setdefault("end", ())
    return given | {role: each for role, each in _HEADINGS.items() if role not in given}


def _heading(table: pd.DataFrame, name: str) -> str:
    return table.attrs["headings"].get(name, name)


def _fits(role: str, heading: str) -> re.Match[str] | None:
    return next(filter(None, (re.fullmatch(x, plain(heading)) for x in _HEADINGS[role])), None)


def unit_of(table: pd.DataFrame, role: str) -> float | None:
    """Return the seconds in a column's unit, or None if it counts samples."""
    heading = _heading(table, role)
    if match := _fits(role, heading):
        return seconds_in(match[1]) if match.lastindex else 1.0
    last = re.findall(r"[^\W_]+", heading.casefold())[-1:]
    return (
        None if last in (["sample"], ["samples"], ["index"]) else seconds_in("".join(last)) or 1.0
    )


def _holds_nothing(cells: pd.Series) -> bool:
    return all(map(is_missing, cells))


def _is_measured(cells: pd.Series) -> bool:
    """Whether a column is numbers, and not all of them whole."""
    present = [cell for cell in cells if not is_missing(cell)]
    return all(map(is_number, present)) and not all(map(str.isdecimal, present))


def _check_start(table: pd.DataFrame, unused: list[str], request: MarkRequest) -> None:
    """Name another column of times. If the start never varies in a file, it is the file's own."""
    first = table.iloc[0]
    rivals = [x for x in unused if _fits("start", x) or (is_date(first[x]) and ":" in first[x])]
    rivals = [x for x in rivals if not _fits("end", x) and plain(x) not in _BESIDE_A_START]
    if not rivals:
        return
    fault = (
        f"The annotations start at their column {_heading(table, 'start')!r}, but {rivals[0]!r} "
        f"has times too. To take those, pass {request.advice('start', rivals[0])}."
    )
    counts = table.groupby(table.get("file", [0] * len(table)))[["start", rivals[0]]].nunique()
    if counts["start"].max() == 1 and counts[rivals[0]].max() > 1:
        raise ValueError(fault)
    warn(fault)


def settle_columns(table: pd.DataFrame, request: MarkRequest) -> pd.DataFrame:
    """Choose the label of Raven's table, and tell of the columns that could change the result."""
    is_raven = "Selection" in table
    unused = [
        x for x in table if x and x not in ROLES and not (is_raven and _RAVENS_OWN.fullmatch(x))
    ]
    if table.empty:
        return table
    if "start" not in request.columns:
        _check_start(table, unused, request)
    elif "end" in table and "end" not in request.columns and any(_fits("start", x) for x in unused):
        note(f"The column {_heading(table, 'end')!r} is not used, since it ends another start.")
        table = table.drop(columns="end")
    unused = [x for x in unused if not _holds_nothing(table[x])]
    if is_raven and "label" not in table and "label" not in request.columns:
        own = [x for x in unused if not _is_measured(table[x])]
        if own := sorted(own, key=lambda x: all(map(str.isdecimal, table[x]))):  # Words come first.
            table.attrs["headings"]["label"] = own[0]
            table = table.rename(columns={own[0]: "label"})
            unused.remove(own[0])
    roles = ", ".join(f"{x} is {_heading(table, x)!r}" for x in ROLES if x in table)
    if unused or any(_heading(table, x) != x for x in ROLES if x in table):
        left = f" Not used: {', '.join(map(repr, unused))}." if unused else ""
        note(f"In the annotations, {roles}.{left} `{request.option}` changes that.")
    unused = [x for x in unused if plain(x) not in _BESIDE_A_START and not _is_measured(table[x])]
    if unused and "label" not in request.columns and _holds_nothing(table.get("label", [])):
        warn(
            f"The annotations have no labels, so they are all one class. If one of {unused} has "
            f"them, name it, as in {request.advice('label', unused[-1])}."
        )
    return table
