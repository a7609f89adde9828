"""``ep-features plot``."""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ... import PeriodogramResult, expectile_periodogram, find_periodicities
from ..._analysis.inference import fisher_pvalue, ordinate_shares
from ..._analysis.periodicities.find import KINDS, TooShortError
from ..._formats.errors import naming
from ..._formats.outputs import picture_format, replacing, write_table
from ..._formats.signals import Signal
from ..._formats.tables.headings import seconds_in
from ..._formats.tables.times import BARE_TIMES
from ..._labelled.folders import files_read
from ..._recordings.channels import are_names
from ..._utils.arguments import check_number, check_option
from ..._utils.notes import taking_notes, warn
from ..._utils.rates import same_rate
from ...plotting._overview import draw_overview
from ...plotting._trace import Trace
from ..one_series import read_one_series
from ..options import Default, dialect, image_options, levels
from ..periodicities import print_families, print_fisher
from ..streams import say
from ..telling import Teller
from ..time_axis import TimeAxis, natural_unit
from ..time_range import within

_TESTED_LEVELS = [0.1, 0.5, 0.9]
_MOST_PER_LEVEL = 5
_POWER_LABELS = {
    "level": "Share of the level's power",
    "image": "Share of all power",
    "none": "Power",
}
_LONGEST_EXACT = 20_000


def _log_returns(prices: np.ndarray) -> np.ndarray:
    if (bad := np.flatnonzero(prices <= 0)).size:
        raise ValueError(
            f"--log-returns needs positive values; got {prices[bad[0]]:g} at position {bad[0]}."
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


def _local_peaks(
    y: np.ndarray, options: dict[str, Any], significance: float
) -> pd.DataFrame | None:
    """Return the table of periodicities or, with a note, None if the series is too short."""
    names = "sampling_rate", "min_frequency", "max_frequency", "nan_policy", "times"
    try:
        return find_periodicities(y, significance=significance, **{n: options[n] for n in names})
    except TooShortError as error:
        say(f"not tested: {error}")
        return None


def _time_axis(arguments: argparse.Namespace, signal: Signal, notes: list[str]) -> TimeAxis:
    """Settle the axis. If no unit is given, a band may name one, or a table's span suggest one."""
    given, unit = arguments.sampling_rate, arguments.time_unit
    band = [limit for limit in (arguments.min_frequency, arguments.max_frequency) if limit]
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
                    f"write {spelling}, or pass --time-unit {own.unit}."
                )
                unit = "sample"
    elif not (unit or named or signal.column is None or same_rate(signal.rate, given)):
        unit = "time unit"
    return TimeAxis.settle(signal.rate, given, unit)


def _uneven_axis(arguments: argparse.Namespace, signal: Signal, ticks: np.ndarray) -> TimeAxis:
    """Settle the unit of uneven times: the caller's, their own, or one that suits their steps."""
    if arguments.sampling_rate is not None or arguments.evenly_spaced:
        raise ValueError(
            "--time-column gives the times, so drop --sampling-rate and --evenly-spaced."
        )
    if not signal.rate:
        return TimeAxis(1.0, arguments.time_unit or "time unit")
    steps = np.diff(np.unique(ticks))
    unit = natural_unit(25 * np.median(steps) / signal.rate) if steps.size else "second"
    if not signal.start:
        names = "year", "day", "hour", "minute", "second"
        unit = next((name for name in names if same_rate(seconds_in(name), 1 / signal.rate)), unit)
    return TimeAxis.settle(signal.rate, None, arguments.time_unit or unit)


def _trace(signal: Signal, axis: TimeAxis, keeps_unit: bool) -> Trace:
    """Name a series. One that is a column of a dated table is drawn against its dates."""
    quantity, start, dates = (
        f"Value ({signal.unit})" if signal.unit else "Value",
        signal.start,
        None,
    )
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


def _read(arguments: argparse.Namespace) -> tuple[Trace, bool, list[str]]:
    """Return the series to draw, whether it is a column of a table, and notes on it."""
    text = replace(dialect(arguments), forgives_bare_times=True, time_column=arguments.time_column)
    text = replace(text, advice_on_uneven="To use them as they are, pass --time-column {}.")
    with taking_notes() as on_reading:
        signal = read_one_series(arguments.file, arguments.column, text)
    if signal.ticks is None:
        axis = _time_axis(arguments, signal, on_reading)
    else:
        axis = _uneven_axis(arguments, signal, signal.ticks)
    # Numbers that count uneven times keep their unit, since a catalogue would have it.
    keeps_unit = bool(arguments.time_unit or (signal.ticks is not None and not signal.start))
    trace = within(_trace(signal, axis, keeps_unit), signal, arguments.start, arguments.end)
    notes = [f"series: {trace.title}", *on_reading]
    if not trace.is_even:
        notes.append(f"{len(trace.values)} points at uneven times")
    elif (axis.rate, axis.unit) != (1, "sample"):
        notes.append(f"sampling rate: {axis.rate:.6g} per {axis.unit}")
    if gaps := np.count_nonzero(np.isnan(trace.values)):
        notes.append(f"{gaps} of {len(trace.values)} samples are missing")
    if arguments.log_returns:
        with naming(arguments.file):
            y, ticks = _log_returns(trace.values), trace.ticks[:-1]
        title = f"Log returns of {trace.title}"
        trace = trace._replace(values=y, ticks=ticks, title=title, quantity="Log return")
    return trace, signal.column is not None, notes


def _kinds(arguments: argparse.Namespace) -> list[str]:
    words = [word for text in arguments.kind or () for word in text.split(",")]
    if words and arguments.background != "local":
        raise ValueError(f"--kind needs the local test, not --background {arguments.background}.")
    names = (re.sub(r"[-_ ]+", " ", word.strip().casefold()) for word in words)
    return [check_option("--kind", name, KINDS) for name in names] or list(KINDS)


def run(arguments: argparse.Namespace, teller: Teller) -> None:
    """Draw one series and print its significant periodicities."""
    significance = check_number("--significance", arguments.significance, high=1)
    kinds = _kinds(arguments)
    if arguments.time_column and arguments.background != "local":
        raise ValueError(f"--background {arguments.background} needs even samples.")
    if isinstance(arguments.prewhiten, tuple):
        raise ValueError("plot draws one image, so --prewhiten takes one order.")
    output = arguments.output or Path(f"{arguments.file.stem}-ep.png")
    outputs = [output, arguments.table] if arguments.table else [output]
    form = picture_format(output)
    with replacing(*outputs, inputs=files_read([arguments.file])) as (picture, *spreadsheet):
        trace, is_column, notes = _read(arguments)
        y, options = trace.values, image_options(arguments, TimeAxis(trace.rate, trace.unit))
        options.update(method=str(arguments.method), times=None if trace.is_even else trace.ticks)
        if isinstance(arguments.method, Default) and len(y) > _LONGEST_EXACT and not is_column:
            options["method"] = "fft"
            notes.append("the image is the FFT form, unless you pass --method exact")
        if isinstance(arguments.nan_policy, Default) and np.isnan(y).any():
            options["nan_policy"] = "omit"
        image = expectile_periodogram(y, levels(arguments), **options)
        del options["smoothing"], options["frequency_scale"]
        raw = expectile_periodogram(y, _TESTED_LEVELS, **options)
        if arguments.background == "local":
            every = _local_peaks(y, options, significance)
            table = None if every is None else every[every["kind"].isin(kinds)]
        else:
            every, table = None, _fisher_peaks(raw, arguments.background, significance)
        for draft in spreadsheet:
            if table is None:
                raise ValueError("The series was not tested, so there is no --table to save.")
            write_table(table, draft)
        label, log = _POWER_LABELS[arguments.normalize], arguments.power_scale == "log"
        draw_overview(trace, image, raw, table, label, log).savefig(picture, dpi=110, format=form)
    teller.tell(notes)
    if not trace.is_even and arguments.max_frequency is None:
        top = trace.name_frequency(raw.frequencies[-1])
        say(f"the search ends at {top}. Uneven times can show faster cycles: see --max-frequency")
    if every is not None:
        print_families(every, kinds, significance, trace)
    elif table is not None:
        heading = f"{len(table)} significant at {significance:g}, at levels {_TESTED_LEVELS}"
        print_fisher(table, heading, trace)
    print(f"Saved {' and '.join(map(str, outputs))}")
