"""What every reader of recordings returns."""

from collections.abc import Callable
from datetime import datetime, time, tzinfo
from typing import Any, NamedTuple

import numpy as np

NOTHING = np.empty(0)


class Signal(NamedTuple):
    """One channel, as its file describes it.

    A reader also returns what a user might take for a channel, so that nothing is passed over in
    silence. Such a signal has ``aside`` or ``fault``, and comes after those that have numbers.
    """

    name: str
    values: np.ndarray
    rate: float | None = None
    unit: str = ""
    start: datetime | None = None
    source: str = ""  # Its array, in a file whose arrays need not belong together.
    station: str = ""
    resumes: tuple[tuple[int, float], ...] = ()  # After each break: the index, and its seconds.
    aside: str = ""  # What it is, if it is read only on request: "row numbers".
    fault: str = ""  # Why it cannot be read, for a user who asks for it.
    column: int | None = None  # Its place in a table, and every cell of its heading.
    headings: tuple[str, ...] = ()
    time_of_day: time | None = None  # Of its start, where the date is withheld.
    ticks: np.ndarray | None = None  # The times of uneven samples, in ticks of that rate.
    # For a column of text: a number for each sample's entry, and the entries.
    as_codes: Callable[[], tuple[np.ndarray, list[str]]] | None = None
    is_live: bool = False  # Whether it names a channel of a feed, whose samples are yet to come.
    stamps: Any = None  # A pandas index, if the start and the rate cannot give each sample's time.


def roundest_rate(rate: float, precision: float) -> float:
    """Return the rate with the fewest digits among those that agree with it to a relative error.

    Under 1 Hz it is the interval that people choose, so that is rounded.
    """
    measured = max(rate, 1 / rate)
    for digits in range(1, 13):
        if abs((simple := float(f"{measured:.{digits}g}")) / measured - 1) <= precision:
            break
    return simple if rate >= 1 else 1 / simple


def spelled(code: float) -> str:
    """Write a number that stands for a state. A whole one keeps every digit."""
    return str(int(code)) if code % 1 == 0 else f"{code:.10g}"


def in_zone(signals: list[Signal], zone: tzinfo | None) -> list[Signal]:
    """Give the clocks that name no zone the caller's."""
    return [
        x._replace(start=x.start.replace(tzinfo=zone)) if x.start and not x.start.tzinfo else x
        for x in signals
    ]
