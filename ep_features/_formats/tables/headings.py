"""What a column's heading says, and whether its values bear that out."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._utils.time_units import DAY, seconds_in

_TIME_WORDS = {
    "time",
    "times",
    "timestamp",
    "timestamps",
    "elapsed",
    "zeit",
    "uhrzeit",
    "temps",
    "tiempo",
}
_FILLERS = {"in", "stamp", "utc", "unix", "epoch", "rel", "relative", "since", "start"}
_DATE_NAME = re.compile(r"#? ?((\w+[ _])?date([ _/]?time)?( ?[(\[].*)?|datum|fecha)")
_JULIAN = re.compile(r"#? ?[bh]?(m)?jd([ _](tdb|utc|tt|obs))?( [(\[]?d(ays?)?[)\]]?)?")
_COUNTER = re.compile(r"samples?([ _]?(no\.?|number|index|#))?|n|nr\.?|frame|counter|line")
ID_NAME = re.compile(r"|#|no\.?|row|index|idx|name|unnamed: \d+|(.*[ _.-])?id")


class TimeHeading(NamedTuple):
    """A heading that may stand over times. One that is not ``sure`` needs values that rise."""

    sure: bool
    seconds: float | None = None  # In its unit, if it names one.
    is_date: bool = False
    epoch: float | None = None  # Its value at the start of 1970, if it counts Julian days.


@lru_cache(maxsize=1024)
def time_heading(heading: str) -> TimeHeading | None:
    """Read a heading such as ``Elapsed time (ms)``. With a unit that is unknown, it is no time."""
    if _DATE_NAME.fullmatch(heading.casefold()):
        return TimeHeading(True, is_date=True)
    if julian := _JULIAN.fullmatch(heading.casefold()):
        return TimeHeading(True, DAY, epoch=40_587.0 if julian[1] else 2_440_587.5)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).casefold()
    words = [word for word in re.findall(r"[^\W_]+", spaced) if word not in _FILLERS]
    units = [size for word in words if (size := seconds_in(word))]
    others = {word for word in words if not seconds_in(word)} - _TIME_WORDS
    unit = units[0] if units else None
    if _TIME_WORDS.isdisjoint(words):
        return TimeHeading(False, unit) if words and others <= {"t"} and len(units) < 2 else None
    if len(units) > 1 or (others and not units and not _TIME_WORDS.issuperset(words[-1:])):
        return None
    return TimeHeading(not others, unit)


def _steps(values: np.ndarray) -> np.ndarray:
    return np.diff(values[np.isfinite(values)])


def is_ramp(values: np.ndarray, jitter: float = 0.35) -> bool:
    """Whether values go one way by whole numbers of one step, but for a few faults."""
    if not (steps := _steps(values)).size or not (usual := np.median(steps)):
        return False
    counts = steps / usual
    faults = (counts < 0.5) | (abs(counts - np.rint(counts)) > jitter)
    return bool(faults.sum() <= max(len(steps) // 10, len(steps) > 2))


def may_be_times(heading: str, values: np.ndarray) -> bool:
    """Whether numbers under a doubtful heading are times. A capital T is often a temperature."""
    steps = _steps(values)
    one_way = steps.any() and (steps.min() >= 0 or steps.max() <= 0)
    return is_ramp(values) or bool(one_way and not re.match(r"T(?![a-zA-Z])", heading))


def are_row_numbers(heading: str, values: np.ndarray) -> bool:
    """Whether a column counts the rows, or gives them ids, by its values as well as its name."""
    if not (ID_NAME.fullmatch(name := heading.casefold()) or _COUNTER.fullmatch(name)):
        return False
    steps = _steps(values)
    if (values[np.isfinite(values)] % 1).any():
        return False
    # A count may start again, and an id may stand on many rows.
    return (
        not steps.size
        or bool(np.mean(abs(steps) == 1) > 0.9 and abs(steps.clip(-1, 1).mean()) > 0.8)
        or bool(steps.min() > 0 or (ID_NAME.fullmatch(name) and np.mean(steps == 0) > 0.9))
    )
