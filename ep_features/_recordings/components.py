"""Tell which files are the components of one recording, such as its Z, N and E."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from .._formats.dialect import Dialect
from .._formats.registry import recognise
from .._formats.signals import Signal
from .._utils.notes import in_silence

# As in rec_Z.wav or rec.BHN.txt. Without a header, rec_1 and rec_2 are no components.
COMPONENT_IN_NAME = re.compile(r"(.+[ ._-](?:[A-Z]{2})?)([ZNEzne])(\.\w+)?")


class Origin(NamedTuple):
    """Where and when a file was recorded, as far as it says. The times are Unix times."""

    path: Path
    station: str
    start: float
    end: float
    sensor: str  # Its channels' name, less the component.

    @classmethod
    def of(cls, path: Path, signals: Sequence[Signal]) -> "Origin":
        """Read it from the first channel."""
        first = signals[0]
        if not (first.station and first.start and first.rate):
            return cls(path, first.station, 0.0, 0.0, "")
        start = first.start.timestamp()
        return cls(
            path, first.station, start, start + len(first.values) / first.rate, first.name[:-1]
        )


def simultaneous(origins: Sequence[Origin], same_sensor: bool = False) -> Iterator[list[int]]:
    """Yield the places of files that show one stretch of time at one station.

    They share most of the shorter one's time, since components seldom start on the same sample.
    Files with no station or no clock go together if their names differ only in a last Z, N or E.
    """
    places: dict[Hashable, list[int]] = defaultdict(list)
    for i, origin in sorted(enumerate(origins), key=lambda pair: pair[1].start):
        if origin.end > origin.start:
            places[origin.sensor if same_sensor else origin.station].append(i)
        else:
            match = COMPONENT_IN_NAME.fullmatch(origin.path.name)
            places[(origin.path.parent, match[1], match[3]) if match else i].append(i)
    for rows in places.values():
        run = rows[:1]
        longest = origins[rows[0]]
        for i in rows[1:]:
            new = origins[i]
            shared = min(longest.end, new.end) - new.start
            if 2 * shared < min(new.end - new.start, longest.end - longest.start):
                yield sorted(run)
                run = []
                longest = new
            run.append(i)
            longest = max(longest, new, key=lambda origin: origin.end)
        yield sorted(run)


def join_files(
    paths: Sequence[Path], dialect: Dialect, same_sensor: bool = True
) -> list[list[Path]]:
    """Sort files into recordings. One that cannot be read stays alone, to fail in its turn."""
    origins = []
    for path in paths:
        try:
            with in_silence():
                origins.append(Origin.of(path, recognise(path).read_signals(dialect, lazily=True)))
        except (ImportError, IndexError, OSError, ValueError):
            origins.append(Origin(path, "", 0.0, 0.0, ""))
    return [[paths[i] for i in run] for run in sorted(simultaneous(origins, same_sensor))]
