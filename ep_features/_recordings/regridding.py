"""Put samples on an even grid of times, by the mean in each of its cells."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np

from .._formats.dialect import Dialect
from .._formats.lazy import in_pieces
from .._formats.signals import Signal
from .._utils.notes import note, warn

_MOST_EMPTY = 100  # Cells for each sample, unless they are few anyway.
_FEW_CELLS = 2**24


def cells_of(seconds: np.ndarray, cell: float) -> np.ndarray:
    """Return the cell of each time. One on an edge starts its cell, however it was rounded."""
    places = seconds / cell
    return np.floor(places + 1e-9 + 4 * np.spacing(abs(places))).astype(np.int64)


def _cells(signal: Signal, lead: float, cell: float, rows: np.ndarray) -> np.ndarray:
    """Return the cell of some samples, on a grid that starts ``lead`` seconds before the signal."""
    rate = signal.rate or 1.0
    if signal.ticks is None:
        firsts, resumed = np.array([(0, 0.0), *signal.resumes]).T
        piece = np.searchsorted(firsts, rows, "right") - 1
        seconds = resumed[piece] + (rows - firsts[piece]) / rate
    else:
        seconds = signal.ticks[rows] / rate
    return cells_of(lead + seconds, cell)


def _observed(values: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the places and the values of the samples, a piece at a time."""
    at = 0
    for (piece,) in in_pieces([values]):
        seen = np.flatnonzero(np.isfinite(piece))
        yield at + seen, piece[seen]
        at += len(piece)


def _means(values: np.ndarray, cells: Callable[[np.ndarray], np.ndarray], size: int) -> np.ndarray:
    sums = np.zeros(size)
    counts = np.zeros(size)
    for rows, piece in _observed(values):
        places = cells(rows)
        np.add.at(sums, places, piece)
        np.add.at(counts, places, 1.0)
    return np.divide(sums, counts, out=np.full(size, np.nan), where=counts > 0)


def _last_codes(
    signal: Signal, cells: Callable[[np.ndarray], np.ndarray], size: int
) -> tuple[np.ndarray, list[str]]:
    """Give each cell its last state, since states have no mean."""
    codes, entries = signal.as_codes() if signal.as_codes else (signal.values, [])
    last = np.full(size, np.nan)
    for rows, piece in _observed(codes):
        last[cells(rows)] = piece
    return last, entries


def _origin(first: datetime, cell: float) -> datetime:
    """Return the start of a time's cell, on a grid that begins at the midnight before."""
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
    return midnight + timedelta(
        seconds=cell * np.floor((first - midnight).total_seconds() / cell + 1e-9)
    )


def _seconds_from(origin: datetime, start: datetime) -> float:
    if origin.tzinfo:
        return (start.astimezone(UTC) - origin.astimezone(UTC)).total_seconds()
    return (start - origin).total_seconds()


def _on_grid(signal: Signal, origin: datetime | None, cell: float) -> Signal:
    count = len(signal.values if signal.ticks is None else signal.ticks)
    lead = _seconds_from(origin, signal.start) if origin and signal.start else 0.0
    ends = np.r_[0, [x - 1 for x, _ in signal.resumes], count - 1].astype(int)
    outermost = _cells(signal, lead, cell, ends)
    first = 0 if origin else outermost.min()
    size = int(outermost.max() - first + 1)
    if size > max(_MOST_EMPTY * count, _FEW_CELLS):
        raise ValueError(
            f"`resample` gives {size:,} cells for {count:,} samples. Give a longer step."
        )

    def cells(rows: np.ndarray) -> np.ndarray:
        return _cells(signal, lead, cell, rows) - first

    return signal._replace(
        values=_means(signal.values, cells, size) if len(signal.values) else signal.values,
        rate=1 / cell,
        start=origin,
        resumes=(),
        ticks=None,
        stamps=None,
        as_codes=partial(_last_codes, signal, cells, size),
    )


def regridded(signals: list[Signal], dialect: Dialect) -> list[Signal]:
    """Put the signals on the grid that a dialect asks for, if it does. An empty cell is a gap."""
    if (cell := dialect.resample) is None:
        return signals
    signals = [x._replace(rate=x.rate or dialect.sampling_rate) for x in signals]
    if any(not x.rate and not x.aside and not x.fault for x in signals):
        raise ValueError("it has no times and no rate, so `resample` needs a `sampling_rate`.")
    first = min((x.start for x in signals if x.start), default=None)
    origin = first and _origin(first, cell)
    is_placed = [x.rate and (len(x.values) or x.ticks is not None) for x in signals]
    signals = [
        _on_grid(x, origin, cell) if y else x for x, y in zip(signals, is_placed, strict=True)
    ]
    note(f"Each sample is the mean of a cell of {cell:g} s. `resample` changes that.")
    rows = [x.values for x in signals if len(x.values) and not x.aside]
    if rows and (empty := np.isnan(rows[0]).sum()):
        say = warn if 2 * empty > len(rows[0]) else note
        say(f"{empty:,} of the {len(rows[0]):,} cells of `resample` are empty, and are gaps.")
    return signals
