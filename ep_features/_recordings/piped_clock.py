"""Place the rows of a table by their times as they come, on the clock that its top has set."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime

import numpy as np
import pandas as pd

from .._compute.clock import DRIFT, UnevenError, even_clock, whole_steps, zoned
from .._formats.dialect import Dialect
from .._formats.tables.cells import is_date, is_number, is_time, to_number
from .._formats.tables.columns import column_heading
from .._formats.tables.dates import DateError
from .._formats.tables.header import Rows
from .._formats.tables.layout import Table
from .._formats.tables.times import RESAMPLE, Times, read_stamps
from .._utils.notes import in_silence, warn
from .regridding import cells_of

_RECENT = 64  # Rows. They tell a day from a month, and a midnight from a step back.
_MOST_ABSENT, _FEW_ABSENT = 100, 2**22  # For each row so far, and in any case.
_AT_ONCE = 2**16


class _Stamps:
    """The times of the rows as numbers: the column's own, or the seconds since its first date."""

    def __init__(self, table: Table, column: pd.Series, dialect: Dialect) -> None:
        self.name = column.name
        self._dialect = dialect
        self._is_numeric = column.dtype.kind == "f"
        self._recent: list[str] = []
        self._since = pd.Timedelta(0)  # Of the last of those.
        self.dates: pd.Index | None = None  # Of the recent rows and the new ones.
        first = table.rows[0]
        self._places = [
            next(j for j in range(table.width) if self.name == column_heading(table, j))
        ]
        if not self._is_numeric and (hour := column.iloc[0].removeprefix(first[self._places[0]])):
            self._places.append(first.index(hour.strip()))
        self._point = table.decimal_mark(self._places, dialect.decimal) if self._is_numeric else "."
        with in_silence():
            self._are_dates = read_stamps(column, dialect)[0].dtype.kind != "f"

    def cell(self, cells: list[str]) -> str:
        return " ".join(cells[j] for j in self._places)

    def has_time(self, cells: list[str]) -> bool:
        cell = self.cell(cells)
        if self._is_numeric:
            return is_number(cell)
        return bool(cell and self._dialect.date_format) or is_date(cell) or is_time(cell)

    def _column(self, cells: list[str]) -> pd.Series:
        if not self._is_numeric:
            return pd.Series(cells, dtype="string", name=self.name)
        points = (
            self._point if is_number(x, self._point) else "," if "," in x else "." for x in cells
        )
        return pd.Series([*map(to_number, cells, points)], name=self.name)

    def read(self, rows: Rows) -> np.ndarray:
        cells = [self.cell(row) for _, row in rows]
        if not self._are_dates:
            return self._column(cells).to_numpy()
        known = len(self._recent)
        try:
            with in_silence():
                stamps, _ = read_stamps(self._column(self._recent + cells), self._dialect)
            self.dates = zoned(stamps, self._dialect.timezone).stamps
        except (DateError, UnevenError) as error:
            number, _ = rows[max(error.row - known, 0)]
            raise ValueError(
                f"the times in its column {self.name!r} {error.fault}, at line {number}."
            ) from None
        since = self._since + (self.dates[known:] - self.dates[max(known - 1, 0)])
        self._since = since[-1]
        self._recent = (self._recent + cells)[-_RECENT:]
        return np.asarray(since / pd.Timedelta(seconds=1))


class PipedClock:
    """It turns rows into pieces of evenly spaced samples. With no times, a row is a sample."""

    def __init__(self, top: Table, times: Times, start: datetime | None, dialect: Dialect) -> None:
        self._dialect = dialect
        self._stamps = None
        self._n_rows = 0
        self._next: int | None = None  # The tick of the next sample to be given.
        self._waiting: pd.DataFrame | None = None  # The rows of a cell that may get more.
        if times.column is None or not times.rate or times.clock.doubt:
            return
        if not dialect.resample and (np.diff(times.clock.places) < 0).any():
            raise ValueError("its rows are not in order of time, and only a file can be sorted.")
        with in_silence():
            self._stamps = _Stamps(top, times.column, dialect)
            firsts = _Stamps(top, times.column, dialect).read(
                [*zip(top.lines, top.rows, strict=True)]
            )
        self._unit = 1 / times.rate  # With ``resample``, the seconds in a unit of the stamps.
        self._lead = 0.0  # From the start of the grid to the stamp that is 0.
        if times.start and start:
            lead = times.start.replace(tzinfo=start.tzinfo) - start
            self._lead = lead.total_seconds() - firsts.min()
        self._calendar = times.clock.calendar
        self._first = firsts[0]
        self._n_top = int(times.clock.places[-1])
        self._step = (firsts[-1] - firsts[0]) / max(self._n_top, 1)
        self._last: tuple[float, int, list[str]] = (firsts[0] - self._step, -1, [])

    @property
    def follows_times(self) -> bool:
        """Whether a row that is lost shows as a gap in the times."""
        return self._stamps is not None

    def has_time(self, cells: list[str]) -> bool:
        """Whether a row can be placed."""
        return self._stamps is None or self._stamps.has_time(cells)

    def _counted(self, count: int) -> np.ndarray:
        """Return the ticks of rows that follow each other."""
        if self._dialect.resample:
            seconds = (self._n_rows + np.arange(count)) / (self._dialect.sampling_rate or 1)
            return cells_of(seconds, self._dialect.resample)
        return (self._next or 0) + np.arange(count)

    def _ticks(self, stamps: _Stamps, rows: Rows) -> np.ndarray:
        """Return the ticks of the rows, up to the first that fits none."""
        times = stamps.read(rows)
        if self._dialect.resample:
            return cells_of(self._lead + times * self._unit, self._dialect.resample)
        time, tick, cells = self._last
        step = (time - self._first) / tick if tick > self._n_top else self._step
        counts, uneven = whole_steps(np.diff(times, prepend=time) / step)
        before = [cells, *(row for _, row in rows)]
        repeats = np.array([row == before[i] for i, (_, row) in enumerate(rows)]) & (counts == 0)
        if self._calendar == "B":  # Weekends and holidays are no gaps.
            with suppress(UnevenError):
                places = even_clock(stamps.dates).places
                counts = np.diff(places, prepend=-1)[-len(rows) :]
                uneven = counts < 1
        ticks = tick + np.cumsum(counts).astype(np.int64)
        if not self._calendar:  # The rate itself may change.
            strays = abs((times - self._first) / self._step - ticks)
            uneven |= strays > 1 + ticks * (DRIFT + 1 / self._n_top)
        self._last = times[-1], int(ticks[-1]), rows[-1][1]
        return ticks[: np.r_[uneven & ~repeats, True].argmax()]

    def _give(self, samples: pd.DataFrame) -> Iterator[np.ndarray]:
        """Yield samples that are indexed by their ticks, with the gaps before and among them."""
        if samples.empty:
            return
        first = samples.index[0] if self._next is None else self._next
        end = samples.index[-1] + 1
        if end - first > max(_MOST_ABSENT * self._n_rows, _FEW_ABSENT):
            raise ValueError("its times leave a gap far longer than the data.")
        for at in range(first, end, _AT_ONCE):
            yield samples.reindex(range(at, min(at + _AT_ONCE, end))).to_numpy().T
        self._next = end

    def _pooled(self, samples: pd.DataFrame, rows: Rows) -> pd.DataFrame:
        """Return the means of the cells that later rows have closed."""
        samples = pd.concat([self._waiting, samples])
        if self._next is not None and (is_late := samples.index < self._next).any():
            number, _ = rows[is_late.argmax() - len(samples)]
            raise ValueError(f"line {number} goes back in time, and only a file can be sorted.")
        is_open = samples.index == samples.index.max()
        self._waiting = samples[is_open]
        return samples[~is_open].groupby(level=0).mean()

    def spread(self, rows: Rows, values: np.ndarray) -> Iterator[np.ndarray]:
        """Take rows, each with its values, and yield the samples that are final."""
        if not rows:
            return
        stamps = self._stamps
        ticks = self._counted(len(rows)) if stamps is None else self._ticks(stamps, rows)
        self._n_rows += len(ticks)
        samples = pd.DataFrame(values[: len(ticks)], ticks)
        if self._dialect.resample:
            yield from self._give(self._pooled(samples, rows))
        else:
            is_new = ~samples.index.duplicated() & (ticks >= (self._next or 0))
            yield from self._give(samples[is_new])
        if stamps is not None and len(ticks) < len(rows):
            number, cells = rows[len(ticks)]
            fault = (
                f"the times in its column {stamps.name!r} are not evenly spaced, at line {number} "
                f"({stamps.cell(cells)[:40]!r}). {RESAMPLE}."
            )
            if not self._dialect.sampling_rate:
                raise ValueError(f"{fault} To ignore them, pass `evenly_spaced=True`.")
            warn(f"From here on the rows are taken as evenly spaced, but {fault}")
            self._stamps = None
            yield from self.spread(rows[len(ticks) :], values[len(ticks) :])

    def close(self) -> Iterator[np.ndarray]:
        """Yield the last cell."""
        if self._waiting is not None:
            yield from self._give(self._waiting.groupby(level=0).mean())
