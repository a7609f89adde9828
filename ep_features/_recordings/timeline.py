"""Put channels on one clock, at a cost that follows their samples and not their span."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

import numpy as np

from .._compute.memory import allocate
from .._formats.signals import Signal

_DRIFT = 0.8  # Of a sample. A piece that starts within this of its due time just goes on.
_MOST_ABSENT = 10  # For each point present.
_FEW_POINTS = 2**24  # So many are cheap anyway.


class Stretch(NamedTuple):
    """Rows of equal length, with NaN for gaps, that start ``offset`` samples into a recording."""

    offset: int
    rows: Sequence[Any] | np.ndarray  # Arrays, or lazy rows.


@dataclass(frozen=True)
class Timeline:
    """A recording as one stretch, or as several if its jumps in time are too long to fill."""

    stretches: list[Stretch]
    rate: float | None
    start_time: datetime | None
    names: list[str]
    time_of_day: time | None = None  # Of the start, where the date is withheld.

    def between(self, start: float, end: float) -> "Timeline":
        """Return the samples between two times in seconds, at their own places, with no copy."""
        stretches = []
        for offset, rows in self.stretches:
            first, last = (
                int(np.clip(x * (self.rate or 1) - offset, 0, len(rows[0]))) for x in (start, end)
            )
            if last > first:
                stretches.append(Stretch(offset + first, [row[first:last] for row in rows]))
        return replace(self, stretches=stretches)

    def whole(self) -> np.ndarray:
        """Return the samples as one array, or refuse by naming the first jump."""
        first, *others = self.stretches
        if others and self.rate:
            times = (first.offset + len(first.rows[0])) / self.rate, others[0].offset / self.rate
            one, two = (
                self.start_time + timedelta(0, x) if self.start_time else f"{x:g} s" for x in times
            )
            raise ValueError(
                f"its time jumps from {one} to {two}, which is far longer than its samples last. "
                "Mend that time stamp, or split the file. scan and predict take it as it is."
            )
        return np.asarray(first.rows, float)


def _pieces(signal: Signal, delay: float, rate: float) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each unbroken piece of a channel with its place, in order of time."""
    indexes, seconds = zip((0, 0.0), *signal.resumes, strict=True)
    parts = np.split(signal.values, indexes[1:]) if signal.resumes else [signal.values]
    pieces = sorted(zip(seconds, parts, strict=True), key=lambda x: x[0])
    end = None  # Where the samples so far end.
    due = 0.0  # The same, by the last stamp.
    for second, values in pieces:
        place = round((delay + second) * rate)
        lag = second * rate - due
        if end is not None and lag > _DRIFT:
            place = max(place, end + 1)
        elif end is not None:
            place = end + round(lag) if lag < -_DRIFT else end
        if end is None or place + len(values) > end:
            end = place + len(values)
            due = second * rate + len(values)
        yield place, values


def _spans(pieces: list[tuple[int, np.ndarray]], n_channels: int) -> np.ndarray:
    """Return the start and the end of each stretch. Gaps are filled if that is affordable."""
    starts, ends = np.array(sorted((at, at + len(values)) for at, values in pieces)).T
    ends = np.maximum.accumulate(ends)
    gaps = np.maximum(starts[1:] - ends[:-1], 0)
    present = sum(len(x) for _, x in pieces)
    jumps = np.empty(0, int)
    if n_channels * int(gaps.sum()) > max(_MOST_ABSENT * present, _FEW_POINTS):
        by_size = np.argsort(gaps)
        jumps = np.sort(by_size[np.cumsum(gaps[by_size]) > present / n_channels])
    return np.c_[starts[np.r_[0, jumps + 1]], ends[np.r_[jumps, -1]]]


def _fill(row: np.ndarray, pieces: list[tuple[int, np.ndarray]]) -> None:
    """Write pieces into a row of NaN. Where two overlap and disagree, neither is believed."""
    filled = 0
    clashes = []
    for at, values in pieces:
        shared = slice(at, max(min(filled, at + len(values)), at))
        if not np.array_equal(row[shared], values[: shared.stop - at]):
            clashes.append(shared)
        row[at : at + len(values)] = values
        filled = max(filled, at + len(values))
    for shared in clashes:
        row[shared] = np.nan


def lay_out(signals: Sequence[Signal], fallback_rate: float | None) -> Timeline:
    """Put channels of one rate on one clock. Where one starts late or ends early, it has a gap."""
    rate = signals[0].rate or fallback_rate
    names = [signal.name for signal in signals]
    first = min((signal.start for signal in signals if signal.start), default=None)
    is_placed = first or any(signal.resumes for signal in signals)
    if not is_placed and len({len(signal.values) for signal in signals}) > 1:
        lengths = ", ".join(f"{x.name!r} ({len(x.values)} points)" for x in signals[:40])
        raise ValueError(f"its signals differ in length, so choose channels: {lengths}.")
    if not any(len(signal.values) for signal in signals):
        raise ValueError("it has no samples.")
    delays = [(x.start - first).total_seconds() if x.start and first else 0.0 for x in signals]
    channels = [
        list(_pieces(x, delay, rate or 0.0)) for x, delay in zip(signals, delays, strict=True)
    ]
    if len({(len(x), x[0][0], len(x[0][1])) for x in channels}) == 1 and len(channels[0]) == 1:
        whole = Stretch(0, [signal.values for signal in signals])  # There is nothing to copy.
        return Timeline([whole], rate, first, names, signals[0].time_of_day)
    spans = _spans([piece for pieces in channels for piece in pieces], len(signals))
    stretches = []
    for start, end in spans.tolist():
        data = allocate((len(signals), end - start))
        data[:] = np.nan
        for row, pieces in zip(data, channels, strict=True):
            _fill(row, [(at - start, values[:]) for at, values in pieces if start <= at < end])
        stretches.append(Stretch(start - int(spans[0, 0]), data))
    return Timeline(stretches, rate, first, names, signals[0].time_of_day)
