"""One series of a file, with its picture and its significant cycles."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._analysis.inference import fisher_pvalue, ordinate_shares
from .._analysis.periodicities.find import KINDS, TooShortError, find_periodicities
from .._analysis.periodograms import expectile_periodogram
from .._analysis.results import PeriodogramResult
from .._formats.dialect import Dialect
from .._formats.errors import naming
from .._formats.signals import Signal
from .._formats.tables.times import BARE_TIMES
from .._recordings.channels import are_names
from .._utils.arguments import check_number, check_option
from .._utils.notes import note, taking_notes, warn
from .._utils.rates import same_rate
from .._utils.time_units import seconds_in
from ..plotting._overview import draw_overview
from ..plotting._trace import Trace
from .cycles import list_families, list_ordinates
from .one_series import read_one_series, within
from .time_axis import TimeAxis, natural_unit

_TESTED_LEVELS = [0.1, 0.5, 0.9]
_MOST_PER_LEVEL = 5
_POWER_LABELS = {
    "level": "Share of the level's power",
    "image": "Share of all power",
    None: "Power",
}
_LONGEST_EXACT = 20_000


@dataclass(frozen=True)
class OverviewOptions:
    """Which series to take, and how to test and draw it."""

    dialect: Dialect
    image: dict[str, Any]  # For the periodogram, with a band of ``Frequency``. None is left open.
    levels: list[float] | None = None
    column: str | None = None
    log_returns: bool = False
    time_column: str | None = None
    start: str | None = None
    end: str | None = None
    time_unit: str | None = None
    background: str = "local"
    kind: list[str] | None = None
    power_scale: str = "log"
    significance: float = 0.05


def _log_returns(prices: np.ndarray) -> np.ndarray:
    if (bad := np.flatnonzero(prices <= 0)).size:
        raise ValueError(
            f"`log_returns` needs positive values; got {prices[bad[0]]:g} at position {bad[0]}."
        )
    return np.diff(np.log(prices))


def _fisher_peaks(raw: PeriodogramResult, background: str, significance: float) -> pd.DataFrame:
    """Test each level's highest ordinates as if each were the highest, which is conservative.

    P-values are multiplied by the number of levels tested (Bonferroni).
    """
    shares, frequencies = ordinate_shares(raw, background)
    columns = np.argsort(-shares, axis=1)[:, :_MOST_PER_LEVEL]
    pvalues = fisher_pvalue(np.take_along_axis(shares, columns, 1), shares.shape[1]) * len(shares)
    rows, ranks = np.nonzero(pvalues < significance)
    found = frequencies[columns[rows, ranks]]
    return pd.DataFrame(
        dict(frequency=found, period=1 / found, pvalue=pvalues[rows, ranks], level=raw.levels[rows])
    )


def _local_peaks(y: np.ndarray, given: dict[str, Any], significance: float) -> pd.DataFrame | None:
    """Return the table of periodicities or, with a note, None if the series is too short."""
    names = "sampling_rate", "min_frequency", "max_frequency", "nan_policy", "times"
    try:
        return find_periodicities(y, significance=significance, **{n: given[n] for n in names})
    except TooShortError as error:
        note(f"not tested: {error}")
        return None


def _time_axis(options: OverviewOptions, signal: Signal, notes: list[str]) -> TimeAxis:
    """Settle the axis. If no unit is given, a band may name one, or a table's span suggest one."""
    given = None if options.dialect.resample else options.dialect.sampling_rate
    unit = options.time_unit
    band = list(filter(None, [options.image["min_frequency"], options.image["max_frequency"]]))
    named = next((limit.unit for limit in band if limit.unit), None)
    if given is None and unit is None and signal.rate:
        unit = named
        if signal.column is not None and not named:
            if BARE_TIMES not in notes:
                unit = natural_unit(len(signal.values) / signal.rate)
            if bare := next((limit.value for limit in band if limit.value), None):
                own = TimeAxis.settle(signal.rate, None, unit)
                spelling = f"{bare:g}Hz" if own.unit == "second" else f"{bare:g}/{own.unit}"
                warn(
                    f"A band of bare numbers is in cycles per sample, so the rate is taken as 1, "
                    f"though the table has {own.rate:.6g} samples per {own.unit}. To use that, "
                    f"write {spelling}, or pass `time_unit={own.unit}`."
                )
                unit = "sample"
    elif not (unit or named or signal.column is None or same_rate(signal.rate, given)):
        unit = "time unit"
    return TimeAxis.settle(signal.rate, given, unit)


def _uneven_axis(options: OverviewOptions, signal: Signal, ticks: np.ndarray) -> TimeAxis:
    """Settle the unit of uneven times: the caller's, their own, or one that suits their steps."""
    if options.dialect.sampling_rate is not None or options.dialect.evenly_spaced:
        raise ValueError(
            "`time_column` gives the times, so drop `sampling_rate` and `evenly_spaced`."
        )
    if not signal.rate:
        return TimeAxis(1.0, options.time_unit or "time unit")
    steps = np.diff(np.unique(ticks))
    unit = natural_unit(25 * np.median(steps) / signal.rate) if steps.size else "second"
    if not signal.start:
        names = "year", "day", "hour", "minute", "second"
        unit = next((name for name in names if same_rate(seconds_in(name), 1 / signal.rate)), unit)
    return TimeAxis.settle(signal.rate, None, options.time_unit or unit)


def _trace(signal: Signal, axis: TimeAxis, keeps_unit: bool) -> Trace:
    """Name a series. One that is a column of a dated table is drawn against its dates."""
    quantity = f"Value ({signal.unit})" if signal.unit else "Value"
    start = signal.start
    dates = None
    if signal.column is not None:
        name = signal.name if signal.headings else f"Column {signal.column + 1}"
        dates = (start, 1 / signal.rate) if start and signal.rate else None
    else:
        name = signal.name if are_names([signal.name]) else f"Channel {int(signal.name or 0) + 1}"
        if start:
            clock = f"{start:%Y-%m-%d %H:%M:%S.%f}".rstrip("0").rstrip(".")
            name += f", from {clock} {start:%Z}".rstrip()
    ticks = np.arange(len(signal.values)) if signal.ticks is None else signal.ticks
    seconds = None if keeps_unit else seconds_in(axis.unit)
    return Trace(signal.values, ticks, name, quantity, *axis, dates, signal.ticks is None, seconds)


def _read(path: Path, options: OverviewOptions) -> tuple[Trace, bool]:
    """Return the series to draw, and whether it is a column of a table."""
    text = replace(options.dialect, forgives_bare_times=True, time_column=options.time_column)
    text = replace(text, advice_on_uneven="To use them as they are, pass `time_column={}`.")
    with taking_notes() as on_reading:
        signal = read_one_series(path, options.column, text)
    if signal.ticks is None:
        axis = _time_axis(options, signal, on_reading)
    else:
        axis = _uneven_axis(options, signal, signal.ticks)
    # Numbers that count uneven times keep their unit, since a catalogue would have it.
    keeps_unit = bool(options.time_unit or (signal.ticks is not None and not signal.start))
    trace = within(_trace(signal, axis, keeps_unit), signal, options.start, options.end)
    for each in f"series: {trace.title}", *on_reading:
        note(each)
    if not trace.is_even:
        note(f"{len(trace.values)} points at uneven times")
    elif (axis.rate, axis.unit) != (1, "sample"):
        note(f"sampling rate: {axis.rate:.6g} per {axis.unit}")
    if gaps := np.count_nonzero(np.isnan(trace.values)):
        note(f"{gaps} of {len(trace.values)} samples are missing")
    if options.log_returns:
        with naming(path):
            y = _log_returns(trace.values)
            ticks = trace.ticks[:-1]
        title = f"Log returns of {trace.title}"
        trace = trace._replace(values=y, ticks=ticks, title=title, quantity="Log return")
    return trace, signal.column is not None


def _kinds(options: OverviewOptions) -> list[str]:
    words = [word for text in options.kind or () for word in text.split(",")]
    if words and options.background != "local":
        raise ValueError(f"`kind` needs the local test, not `background={options.background}`.")
    names = (re.sub(r"[-_ ]+", " ", word.strip().casefold()) for word in words)
    return [check_option("`kind`", name, KINDS) for name in names] or list(KINDS)


def _image_arguments(options: OverviewOptions, trace: Trace, is_column: bool) -> dict[str, Any]:
    """Complete the arguments of the periodogram. What the caller left open suits the series."""
    image: dict[str, Any] = options.image | dict(
        sampling_rate=trace.rate, times=None if trace.is_even else trace.ticks
    )
    for name in "min_frequency", "max_frequency":
        image[name] = image[name] and image[name].per(trace.unit, trace.rate)
    if not image["method"] and len(trace.values) > _LONGEST_EXACT and not is_column:
        image["method"] = "fft"
        note("the image is the FFT form, unless you pass `method=exact`")
    image["method"] = image["method"] or "exact"
    image["nan_policy"] = image["nan_policy"] or (
        "omit" if np.isnan(trace.values).any() else "raise"
    )
    return image


class Overview:
    """One series of a file: its ``figure``, and its cycles as a ``table`` and as ``lines`` of text.

    The arguments are the fields of ``OverviewOptions``. A series that is too short has no table.
    """

    def __init__(self, path: Path, **arguments: Any) -> None:
        options = OverviewOptions(**arguments)
        significance = check_number("`significance`", options.significance, high=1)
        kinds = _kinds(options)
        if options.time_column and options.background != "local":
            raise ValueError(f"`background={options.background}` needs even samples.")
        if isinstance(options.image["prewhiten"], tuple):
            raise ValueError("plot draws one image, so `prewhiten` takes one order.")
        trace, is_column = _read(path, options)
        given = _image_arguments(options, trace, is_column)
        image = expectile_periodogram(trace.values, options.levels, **given)
        del given["smoothing"], given["frequency_scale"]
        raw = expectile_periodogram(trace.values, _TESTED_LEVELS, **given)
        if not trace.is_even and given["max_frequency"] is None:
            top = trace.name_frequency(raw.frequencies[-1])
            note(
                f"the search ends at {top}. Uneven times can show faster cycles: see "
                "`max_frequency`"
            )
        self.table: pd.DataFrame | None = None
        self.lines: list[str] = []
        if options.background != "local":
            self.table = _fisher_peaks(raw, options.background, significance)
            heading = (
                f"{len(self.table)} significant at {significance:g}, at levels {_TESTED_LEVELS}"
            )
            self.lines = [heading, *list_ordinates(self.table, trace)]
        elif (every := _local_peaks(trace.values, given, significance)) is not None:
            self.table = every[every["kind"].isin(kinds)]
            self.lines = list(list_families(every, kinds, significance, trace))
        label = _POWER_LABELS[given["normalize"]]
        self.figure = draw_overview(
            trace, image, raw, self.table, label, options.power_scale == "log"
        )
