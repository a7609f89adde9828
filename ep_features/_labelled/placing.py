"""The one rule that places annotations on the clock of their recording."""

from datetime import datetime, time, tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._formats.annotations.tables import EPOCH
from .._formats.marks import Marks, Reading
from .._recordings.timeline import Timeline
from .._utils.notes import note, warn
from .._utils.time_units import DAY

_LATE = 1.0  # Seconds. A recorder may mark its own stop just after its last sample.
NO_EVENTS = pd.DataFrame(columns=["start", "end", "label"]).astype(dict(start=float, end=float))


class Extent(NamedTuple):
    """What a recording's annotations are placed by."""

    seconds: float
    rate: float | None
    start: datetime | time | None  # Just the time of day, where the date is withheld.

    @classmethod
    def of(cls, line: Timeline) -> "Extent":
        """Measure a recording. With no rate, its length is not known."""
        n = line.stretches[-1].offset + len(line.stretches[-1].rows[0])
        seconds = n / line.rate if line.rate else np.inf
        return cls(seconds, line.rate, line.start_time or line.time_of_day)


def _since_midnight(when: datetime | time) -> float:
    return 3600 * when.hour + 60 * when.minute + when.second + when.microsecond / 1e6


def _after(stamps: pd.DatetimeIndex, start: datetime | time, zone: tzinfo | None) -> np.ndarray:
    """Return the seconds from a recording's start to some clock times."""
    if isinstance(start, time):  # The first of them is in the recording's first day.
        first = stamps.min()
        lead = (_since_midnight(first) - _since_midnight(start)) % DAY
        return lead + np.asarray((stamps - first).total_seconds())
    origin = pd.Timestamp(start)
    if stamps.tz and not origin.tz:
        warn(
            "The annotations have a time zone and a recording has none, so it is taken as UTC. "
            "`timezone` changes that."
        )
        origin = origin.tz_localize("UTC")
    elif origin.tz and not stamps.tz:
        stamps = stamps.tz_localize(zone or origin.tz, ambiguous="NaT", nonexistent="NaT")
        if stamps.hasnans:
            raise ValueError("a time falls in a change of daylight saving. Give its UTC offset")
    return np.asarray((stamps - origin).total_seconds())


def _delay(origin: datetime | time, start: datetime | time, zone: tzinfo | None) -> float:
    """Return how long after a recording's start the seconds of its annotations count from."""
    if isinstance(origin, datetime) and isinstance(start, datetime):
        return float(_after(pd.DatetimeIndex([origin]), start, zone)[0])
    return (_since_midnight(origin) - _since_midnight(start) + DAY / 2) % DAY - DAY / 2


def _seconds(reading: Reading, extent: Extent | None, zone: tzinfo | None) -> np.ndarray:
    """Return the starts and the ends of some marks, as two rows."""
    kind, starts, ends = reading
    if kind == "seconds":
        return np.array([starts, ends])
    if extent is None:
        raise ValueError("its recording is needed to turn its time into seconds, and was not found")
    if kind == "samples":
        if not extent.rate:
            raise ValueError("its time counts samples, and its recording has no sampling rate")
        return np.array([starts, ends]) / extent.rate
    if extent.start is None:
        raise ValueError("it is a clock time, but its recording has no clock. Give seconds instead")
    if kind == "clock":
        return _after(pd.DatetimeIndex(starts).append(ends), extent.start, zone).reshape(2, -1)
    start = extent.start
    if zone and isinstance(start, datetime):
        start = start.astimezone(zone)
    return (np.array([starts, ends]) - _since_midnight(start)) % DAY


def _fault(marks: Marks, times: np.ndarray, file: str, length: float) -> str:
    """Name the first mark that does not lie in its recording, if there is one."""
    starts, ends = times
    if (bad := np.flatnonzero(ends < starts)).size:
        fault = f"it ends at {ends[bad[0]]:g} s, before its start at {starts[bad[0]]:g} s."
    elif (bad := np.flatnonzero((starts < 0) | (starts > length + _LATE))).size:
        lasts = f", which lasts {length:g} s" if length < np.inf else ""
        fault = f"it starts at {starts[bad[0]]:g} s, outside {file!r}{lasts}."
    else:
        return ""
    return f"{marks.places[bad[0]]}: {fault}"


def _from_origin(marks: Marks, file: str, extent: Extent, zone: tzinfo | None) -> Marks:
    """Count seconds from the recording's start, if the annotations have another origin."""
    if marks.origin is None or extent.start is None:
        return marks
    delay = _delay(marks.origin, extent.start, zone)
    (_, starts, ends) = marks.readings[0]
    moved = np.array([starts, ends]) + delay
    is_inside = (moved[1] >= 0) & (moved[0] <= extent.seconds)
    if is_inside.any():
        if delay:
            note(f"By their clocks, the annotations count from {delay:g} s into {file!r}.")
        moved[0, is_inside] = moved[0, is_inside].clip(min=0)
        return marks._replace(readings=[Reading("seconds", *moved)])
    if marks.origin != EPOCH:  # That stands for no origin.
        warn(
            f"The annotations count from {marks.origin}, which would put none of them in {file!r}. "
            "They are counted from its start instead."
        )
    return marks


def place(marks: Marks, file: str, extent: Extent | None, zone: tzinfo | None) -> pd.DataFrame:
    """Return one recording's marks in seconds, by the one reading that puts them inside it."""
    fitting, faults = [], []
    length = np.inf if extent is None else extent.seconds
    for reading in (_from_origin(marks, file, extent, zone) if extent else marks).readings:
        try:
            times = _seconds(reading, extent, zone)
        except ValueError as error:
            faults.append(f"{marks.places[0]}: {error} ({file!r}).")
            continue
        if fault := _fault(marks, times, file, length):
            faults.append(fault)
        else:
            fitting.append(times)
    if not fitting:
        raise ValueError(" Or else ".join(dict.fromkeys(faults[:2])))
    if any(not np.allclose(times, fitting[0]) for times in fitting):
        raise ValueError(
            f"{marks.places[0]}: its time can be read in two ways, which both lie in {file!r}. "
            "Give seconds, or dates and times as in 2024-03-31 12:00:00."
        )
    starts, ends = fitting[0]
    if (late := np.flatnonzero(starts > length)).size:
        note(
            f"{marks.places[late[0]]}: it comes just after the end of {file!r}, so it is left out."
        )
    if (long := np.flatnonzero((starts <= length) & (ends > length + 0.01))).size:
        warn(f"{marks.places[long[0]]}: it ends after {file!r} does, so it is cut short.")
    labels = pd.Series(marks.labels, dtype=object)
    table = pd.DataFrame(dict(start=starts, end=np.minimum(ends, length), label=labels))
    return table[starts <= length]
