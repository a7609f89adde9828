"""Turn local times into true ones, across the changes of daylight saving.

The order of the rows tells the two halves of the hour that comes twice. If it cannot, the first is
taken, with a warning. Times with no zone and no repeat stay as they are, so the hour that spring
skips is a gap. Times may also mark the ends of their intervals, as meters write them.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
import pandas as pd

_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_NO_SHIFT = pd.Timedelta(0)


class ZoneError(ValueError):
    """The time in ``row``, from 0, cannot be placed."""

    def __init__(self, fault: str, row: int) -> None:
        super().__init__(fault, row)
        self.fault, self.row = fault, row


class Zoned(NamedTuple):
    """Stamps with a zone, and what was assumed to give them one."""

    stamps: pd.DatetimeIndex
    note: str = ""
    doubt: str = ""


@cache
def _all_zones() -> list[ZoneInfo]:
    zones = []
    for name in sorted(available_timezones()):
        with suppress(OSError, ValueError, ZoneInfoNotFoundError):
            zones.append(ZoneInfo(name))
    return zones


def _comes_twice(time: datetime, zone: ZoneInfo) -> bool:
    first, second = (zone.utcoffset(time.replace(fold=fold)) for fold in (0, 1))
    return first is not None and second is not None and first > second


def _localised(stamps: pd.DatetimeIndex, zone: ZoneInfo, shift: pd.Timedelta) -> Zoned:
    """Place stamps that are ``shift`` later than the local times which they stand for.

    One that does not exist is NaT. Of the hour that comes twice, the order of the rows tells which
    is meant.
    """
    local = stamps - shift
    is_first = np.ones(len(stamps), bool)
    doubt = ""
    twice = np.flatnonzero(local.tz_localize(zone, "NaT", "shift_forward").isna())
    for _, rows in pd.Series(twice).groupby(local[twice].round("D")):
        times = local[rows.to_numpy()]
        steps = times[1:] - times[:-1]
        back = np.flatnonzero(
            steps < _NO_SHIFT if (steps < _NO_SHIFT).any() else steps == _NO_SHIFT
        )
        if len(back) == 1:
            is_first[rows.to_numpy()[back[0] + 1 :]] = False
            continue
        is_first[rows.to_numpy()] = ~times.duplicated()
        if not (paired := times.duplicated(keep=False)).all():
            doubt = f"have {times[~paired][0] + shift} once, which came twice. The first is taken"
    return Zoned(local.tz_localize(zone, is_first, "NaT") + shift, doubt=doubt)


def _usual_step(stamps: pd.DatetimeIndex) -> pd.Timedelta:
    distinct = stamps.unique().sort_values()
    return (distinct[1:] - distinct[:-1]).median() if len(distinct) > 1 else _DAY


def _shifts(stamps: pd.DatetimeIndex) -> Iterator[tuple[pd.Timedelta, str]]:
    """Yield how far a stamp may be from its row's start. Meters stamp the end of each interval."""
    yield _NO_SHIFT, ""
    if (step := _usual_step(stamps)) <= _HOUR:
        yield step, ", and each stamp ends its interval"


def in_zone(stamps: pd.DatetimeIndex, zone: ZoneInfo) -> Zoned:
    """Take stamps as the local times of a zone."""
    if _usual_step(stamps) >= _DAY:  # They are dates, and some zones skip a midnight.
        return Zoned(stamps.tz_localize(zone, np.ones(len(stamps), bool), "shift_forward"))
    readings = [
        _localised(stamps, zone, shift)._replace(note=f"they are local times in {zone}{how}")
        for shift, how in _shifts(stamps)
    ]
    if possible := [each for each in readings if not each.stamps.hasnans]:
        return min(possible, key=lambda each: each.stamps.has_duplicates)
    row = int(readings[0].stamps.isna().argmax())
    raise ZoneError(f"have one that does not exist in the `timezone` {zone}", row)


def _count_breaks(stamps: pd.DatetimeIndex, step: pd.Timedelta) -> int:
    ordered = stamps.sort_values()
    return int(np.sum(abs(ordered[1:] - ordered[:-1] - step) > step / 3))


def find_zone(stamps: pd.DatetimeIndex) -> Zoned | None:
    """Explain stamps that repeat or go back by some zone's daylight saving, if every row agrees.

    No row may lie in an hour that the zone skips, and no repeat may be left. Of such zones, one
    that leaves the fewest breaks is taken, and of those the most usual.
    """
    has_repeats = stamps.has_duplicates
    faults = stamps.duplicated() if has_repeats else np.r_[False, stamps[1:] < stamps[:-1]]
    if not faults.any() or faults.mean() > 0.5 or (step := _usual_step(stamps)) > _HOUR:
        return None
    readings: dict[bytes, list[Zoned]] = defaultdict(list)  # Zones that place the rows alike.
    for shift, how in _shifts(stamps):
        ends = (stamps[faults][[0, -1]] - shift).to_pydatetime()
        note = f"they are local, and their changes of daylight saving are undone{how}"
        for zone in (x for x in _all_zones() if all(_comes_twice(time, x) for time in ends)):
            true, _, doubt = _localised(stamps, zone, shift)
            is_sound = true.is_unique if has_repeats else true.is_monotonic_increasing
            if is_sound and not true.hasnans:
                places = (true - true.min()).total_seconds().to_numpy().tobytes()
                readings[places].append(Zoned(true, f"{note}. `timezone` names the zone", doubt))
    if not readings:
        return None
    return min(readings.values(), key=lambda x: (_count_breaks(x[0].stamps, step), -len(x)))[0]
