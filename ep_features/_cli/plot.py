"""``ep-features plot``."""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import PeriodogramResult, expectile_periodogram, find_periodicities
from .._analysis.inference import fisher_pvalue, ordinate_shares
from .._analysis.periodicities import KINDS, TooShortError
from .._arguments import check_number, check_option
from .._formats.errors import naming
from .._formats.outputs import picture_format, replacing, write_table
from .._formats.signals import Signal, same_rate
from .._formats.tables.times import BARE_TIMES
from .._notes import taking_notes, warn
from .._recordings.channels import are_names
from .._recordings.folders import files_read
from ..plotting._overview import Trace, draw_overview
from .one_series import read_one_series
from .options import Default, dialect, image_options, levels
from .periodicities import print_families, print_fisher
from .streams import say
from .telling import Teller
from .time_axis import TimeAxis, natural_unit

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
    names = "sampling_rate", "min_frequency", "max_frequency", "nan_policy"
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


def _trace(signal: Signal, axis: TimeAxis) -> Trace:
    """Name a series. One that is a column of a dated table is drawn against its dates."""
    quantity, start = f"Value ({signal.unit})" if signal.unit else "Value", signal.start
    if signal.column is not None:
        name = signal.name if signal.headings else f"Column {signal.column + 1}"
        dates = (start, 1 / signal.rate) if start and signal.rate else None
        return Trace(signal.values, name, quantity, *axis, dates)
    name = signal.name if are_names([signal.name]) else f"Channel {int(signal.name or 0) + 1}"
    if start:
        clock = f"{start:%Y-%m-%d %H:%M:%S.%f}".rstrip("0").rstrip(".")
        name += f", from {clock} {start:%Z}".rstrip()
    return Trace(signal.values, name, quantity, *axis)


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
    if isinstance(arguments.prewhiten, tuple):
        raise ValueError("plot draws one image, so --prewhiten takes one order.")
    output = arguments.output or Path(f"{arguments.file.stem}-ep.png")
    outputs = [output, arguments.table] if arguments.table else [output]
    form = picture_format(output)
    with replacing(*outputs, inputs=files_read([arguments.file])) as (picture, *spreadsheet):
        text = replace(dialect(arguments), forgives_bare_times=True)
        with taking_notes() as on_reading:
            signal = read_one_series(arguments.file, arguments.column, text)
        axis = _time_axis(arguments, signal, on_reading)
        trace = _trace(signal, axis)
        y, options = trace.values, image_options(arguments, axis)
        options["method"] = str(arguments.method)
        notes = [f"series: {trace.title}", *on_reading]
        if (axis.rate, axis.unit) != (1, "sample"):
            notes.append(f"sampling rate: {axis.rate:.6g} per {axis.unit}")
        if (
            isinstance(arguments.method, Default)
            and len(y) > _LONGEST_EXACT
            and signal.column is None
        ):
            options["method"] = "fft"
            notes.append("the image is the FFT form, unless you pass --method exact")
        if gaps := np.count_nonzero(np.isnan(y)):
            notes.append(f"{gaps} of {len(y)} samples are missing")
            if isinstance(arguments.nan_policy, Default):
                options["nan_policy"] = "omit"
        if arguments.log_returns:
            with naming(arguments.file):
                y = _log_returns(y)
            trace = trace._replace(
                values=y, title=f"Log returns of {trace.title}", quantity="Log return"
            )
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
    if every is not None:
        print_families(every, kinds, significance, trace)
    elif table is not None:
        heading = f"{len(table)} significant at {significance:g}, at levels {_TESTED_LEVELS}"
        print_fisher(table, heading, trace)
    print(f"Saved {' and '.join(map(str, outputs))}")
