"""Series with times of their own, and their images."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._solvers import uneven
from .._utils.arguments import check_number, check_numbers
from .._utils.frames import as_pandas, plain_index
from .._utils.notes import warn
from .containers import is_container
from .grid import Band, Grid, widening_starts
from .images import Images
from .kinds import Kind
from .memory import allocate
from .panel import MIN_OBSERVED, Panel, as_array, as_series, series_name, standardize
from .progress import progress_bar
from .smoothing import KernelSmoother
from .steps import Batch
from .units import is_quantity
from .workers import run

OVERSAMPLING = 5  # Frequencies in the width of a line, which is one over the span.
_MOST_PER_POINT = 25  # Cycles in the span, at the highest frequency that is chosen unasked.
_MOST_FREQUENCIES = 50_000_000


class Times(NamedTuple):
    """Times from the earliest on, in their own unit or, for dates, in seconds."""

    elapsed: np.ndarray
    are_dates: bool
    seconds: float | None = None  # In their unit, if that is known.

    @property
    def span(self) -> float:
        """From the earliest to the latest."""
        return float(self.elapsed.max())

    @property
    def half_rate(self) -> float:
        """Half the typical rate, which for even times is the highest frequency that they show."""
        steps = np.diff(np.unique(self.elapsed))
        return float(0.5 / min(np.median(steps), steps.mean()))

    @property
    def usual_limit(self) -> float:
        """That, or less if long gaps would make the grid of frequencies huge."""
        return min(self.half_rate, _MOST_PER_POINT * (len(np.unique(self.elapsed)) - 1) / self.span)


def _as_index(given: Any, n: int, name: str) -> tuple[pd.Index, float | None]:
    """Return a user's times, with the seconds in their unit if they state one."""
    given = as_pandas(given)
    seconds = None
    if hasattr(given, "jd1") and given.ndim == 1:  # astropy's Time, or its TimeDelta.
        given = pd.to_timedelta(as_array((given - given.min()).sec).tolist(), unit="s")
    elif is_quantity(given):
        is_time = given.unit.is_equivalent("s")
        seconds = float(given.unit.to("s")) if is_time else None
    if is_container(given):
        given = as_array(given, name)
    if isinstance(given, str) or np.ndim(given) != 1 or len(given) != n:
        got = repr(given) if isinstance(given, str) else f"the shape {np.shape(given)}"
        raise ValueError(f"{name} must hold a time for each of the series' {n} points; got {got}.")
    is_loose = np.ma.isMaskedArray(given) or pd.api.types.is_object_dtype(given)
    is_half = getattr(given, "dtype", None) == np.float16  # pandas has no index of these.
    index = plain_index(pd.Index(given.tolist() if is_loose or is_half else given))
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index, seconds


def _check_precision(index: pd.Index, span: float, name: str) -> None:
    """Warn of times whose digits have gone on an offset, as Julian dates in float32 have."""
    if index.dtype != np.float32:
        return
    step = float(np.spacing(np.float32(abs(index).max())))
    if step > span * min(0.01 / len(index), 1e-5):
        warn(
            f"{name} are float32, whose precision is too coarse for them: they move in steps of "
            f"{step:g}, which can make false cycles. Read them from their source as float64."
        )


def _elapsed(index: pd.Index, seconds: float | None, name: str) -> Times:
    if index.inferred_type in ("date", "datetime"):
        index = pd.to_datetime(index, utc=True)
    if index.dtype.kind not in "iufmM":
        raise ValueError(
            f"{name} must be numbers or dates; got {index[0]!r}. For text, see pandas.to_datetime."
        )
    if index.dtype.kind == "f" and np.isinf(index).any():
        raise ValueError(f"{name} has infinity at position {np.isinf(index).argmax()}.")
    if index.dtype.kind in "mM":
        elapsed = (index - index.min()) / pd.Timedelta(seconds=1)
        times = Times(np.asarray(elapsed, float), True, 1.0)
    else:
        wide = index.to_numpy(f"{index.dtype.kind}8")  # A narrow type would wrap.
        times = Times(np.asarray(wide - wide.min(), float), False, seconds)
    if not times.span:
        raise ValueError(f"{name} are all equal, to {index[0]}, so they can show no cycle.")
    _check_precision(index, times.span, name)
    return times


def with_times(y: Any, times: Any, nan_policy: str, name: str = "y") -> tuple[Panel, Times]:
    """Wrap series that share their times: numbers, dates or durations, in any order.

    "index" takes those of their container. If gaps are omitted, so is a point with no time.
    """
    panel = as_series(y, name, has_times=True)
    if isinstance(times, str) and times == "index":
        times = panel.metadata.stamps
        if times is None or (hasattr(y, "columns") and panel.shape):
            raise ValueError(
                f'With times="index", {name} must be a pandas Series, or a DataArray with a '
                f"coordinate of time; got {type(y).__name__}."
            )
    subject = "times" if name == "y" else f"The times of {name}"
    index, seconds = _as_index(times, panel.only_length(name), subject)
    if (absent := index.isna()).any():
        if nan_policy != "omit" or sum(~absent) < MIN_OBSERVED:
            raise ValueError(
                f"{subject} has no value (NaN) at position {absent.argmax()}. With "
                f'`nan_policy="omit"` such points are left out, if {MIN_OBSERVED} are left.'
            )
        kept = panel.take(np.arange(len(panel.lengths)))[:, ~absent].astype(panel.dtype)
        lengths = np.full(len(kept), kept.shape[1])
        panel = replace(panel, data=kept.reshape(*panel.shape, -1), lengths=lengths)
        index = pd.Index(index[~absent].tolist()) if index.dtype == object else index[~absent]
    return panel, _elapsed(index, seconds, subject)


def each_with_times(X: Any, nan_policy: str) -> tuple[list[np.ndarray], list[Times]]:
    """Part a list, or a column, of pandas Series into their values and their times."""
    items = X.iloc[:, 0] if isinstance(X, pd.DataFrame) and X.shape[1] == 1 else X
    if isinstance(items, pd.DataFrame) or not np.iterable(items):
        raise ValueError('With times="index", X must be a list of pandas Series.')
    pairs = [with_times(item, "index", nan_policy, f"X[{i}]") for i, item in enumerate(items)]
    return [np.asanyarray(panel.data) for panel, _ in pairs], [times for _, times in pairs]


def open_band(usual: float, rate: Any, low: Any, high: Any, *division: Any) -> Band:
    """Check a band for uneven times, which have only a ``usual`` limit of frequency."""
    rate = check_number("sampling_rate", rate)
    top = rate * usual if high is None else check_number("max_frequency", high)
    if low is not None and check_number("min_frequency", low, closed=True) > top:
        if high is None:
            raise ValueError(
                f"min_frequency={low:g} is above {top:g}, half the typical rate of these times. "
                "Uneven times can show faster cycles, so give `max_frequency` too."
            )
        raise ValueError(
            f"The band is empty: min_frequency={low:g} is above max_frequency={top:g}."
        )
    return replace(Band.checked(2 * top, low, None, *division), sampling_rate=rate)


def fine_places(band: Band, span: float) -> tuple[np.ndarray, float]:
    """Return the multiples of a step that lie in a band, from one cycle on, and that step."""
    step = band.sampling_rate / (OVERSAMPLING * span)
    first = max(math.ceil(band.low / step - 1e-6), OVERSAMPLING)
    last = math.floor(band.high / step + 1e-6)
    if not 0 <= last - first < _MOST_FREQUENCIES:
        fault = "holds none" if first > last else f"holds {last - first:,}, which is too many"
        raise ValueError(
            f"These times call for frequencies from {OVERSAMPLING * step:g} up, in steps of "
            f"{step:g}, and the band from {band.low:g} to {band.high:g} {fault}. For dates, "
            "frequencies are in Hz unless you give sampling_rate, such as 86400 for cycles a day."
        )
    return np.arange(first, last + 1), step


@dataclass(frozen=True)
class FineGrid(Grid):
    """Frequencies that are close enough to miss no line, and any bands of them."""

    fine: np.ndarray = field(kw_only=True)
    starts: np.ndarray | None = field(default=None, kw_only=True)  # Of each band, among those.

    @classmethod
    def for_span(cls, band: Band, span: float) -> "FineGrid":
        """Return the grid for times of some span."""
        places, step = fine_places(band, span)
        fine = places * step
        if band.n_frequencies is None:
            return cls(band, fine, fine=fine)
        edges = np.linspace(0, len(fine), min(band.n_frequencies, len(fine)) + 1).astype(int)
        if band.scale == "log":
            edges = widening_starts(places[0], places[-1], band.n_frequencies) - places[0]
        ends = fine[edges[:-1]], fine[edges[1:] - 1]
        middles = np.sqrt(ends[0] * ends[1]) if band.scale == "log" else (ends[0] + ends[1]) / 2
        return cls(band, middles, fine=fine, starts=edges[:-1])

    @classmethod
    def chosen(cls, band: Band, frequencies: Any) -> "FineGrid":
        """Return a grid of the user's own frequencies."""
        values = check_numbers("frequencies", frequencies, "[0, inf)")
        if (bad := values[~(np.isfinite(values) & (values >= 0))]).size:
            raise ValueError(f"frequencies must lie in [0, inf); got {bad[0]:g}.")
        return cls(band, values, fine=values)

    def bin(self, power: np.ndarray, n: int) -> np.ndarray:
        if self.starts is None:
            return power
        return np.add.reduceat(power, self.starts, -1) / np.diff(self.starts, append=len(self.fine))


def check_takes_times(kind: Kind, prewhiten: Any) -> None:
    """Refuse the options that need even times."""
    given = {'method="fft"': not kind.fits_anywhere, "l1_penalty": kind.l1_penalty}
    for name, is_given in (given | {"prewhiten": not np.array_equal(prewhiten, 0)}).items():
        if is_given:
            raise ValueError(f"times cannot be combined with {name}, which needs even samples.")


def observed(panel: Panel, row: int, times: Times) -> tuple[np.ndarray, np.ndarray, int]:
    """Return a series' times and values without gaps, and the power of 2 that it was divided by."""
    unit, _, exponents = standardize(panel.take(np.array([row])))
    seen = ~np.isnan(unit[0])
    if seen.sum() < MIN_OBSERVED:
        raise ValueError(f"{series_name(panel.shape, row)} needs at least {MIN_OBSERVED} points.")
    return times.elapsed[seen], unit[0, seen], int(exponents[0])


def _for_fine_grid(steps: Images, n: int) -> Images:
    """Count a kernel's bandwidth in the widths of a line, as for even samples."""
    if not isinstance(steps.smoother, KernelSmoother):
        return steps
    return replace(steps, smoother=KernelSmoother(OVERSAMPLING * steps.smoother._width(n)))


def compute_uneven(
    panel: Panel, times: Sequence[Times], steps: Images, n_jobs: int | None, verbose: bool = False
) -> np.ndarray:
    """Do as ``compute`` does, given the times of each series and steps with a fine grid."""
    assert isinstance(steps.grid, FineGrid)
    cycles = steps.grid.fine / steps.grid.band.sampling_rate
    levels = steps.kind.levels
    out = allocate((len(times), *steps.shape), panel.dtype)
    power = allocate((1, len(levels), len(cycles)))
    panel.check_values(steps.nan_policy)
    series = [observed(panel, row, own) for row, own in enumerate(times)]
    parts = [uneven.bursts(len(t), len(levels), len(cycles)) for t, _, _ in series]

    def tasks() -> Iterator[partial]:
        for (t, y, _), own in zip(series, parts, strict=True):
            yield from (partial(uneven.ordinates, t, y, cycles[part], levels) for part in own)

    places = ((row, part) for row, own in enumerate(parts) for part in own)
    with progress_bar(len(out), steps.kind.name, "series", verbose) as bar:
        for (row, part), block in zip(places, run(tasks(), n_jobs), strict=True):
            power[0, :, part] = block
            if part == parts[row][-1]:
                t, _, exponent = series[row]
                batch = Batch(np.array([row]), panel.shape, len(t), out.dtype)
                out[row] = _for_fine_grid(steps, len(t)).shaped(power, np.array([exponent]), batch)
                bar.update()
    return out.reshape(*panel.shape, *steps.shape)
