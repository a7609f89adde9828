"""``ep-features plot``."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._analysis.inference import fisher_pvalue, ordinate_shares
from .._analysis.periodicities import TooShortError, find_periodicities
from .._analysis.periodograms import expectile_periodogram
from .._analysis.results import PeriodogramResult
from .._arguments import check_number, warn
from .._formats.errors import naming
from .._formats.outputs import picture_format, replacing
from .._formats.signals import Signal, same_rate
from .._formats.tables.times import BARE_TIMES
from .._recordings.channels import are_names
from .._recordings.folders import files_read
from .._recordings.one_series import read_one_series
from .._recordings.time_axis import TimeAxis, natural_unit
from ..plotting import plot_image, plot_levels
from ..plotting._periodicities import draw_periodicities
from .options import Default, dialect, image_options, levels
from .streams import say

_TESTED_LEVELS = [0.1, 0.5, 0.9]
_MOST_PER_LEVEL, _MOST_PRINTED = 5, 30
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


def _time_axis(arguments: argparse.Namespace, signal: Signal) -> TimeAxis:
    """Settle the axis. If no unit is given, a band may name one, or a table's span suggest one."""
    given, unit = arguments.sampling_rate, arguments.time_unit
    band = [limit for limit in (arguments.min_frequency, arguments.max_frequency) if limit]
    named = next((limit.unit for limit in band if limit.unit), None)
    if given is None and unit is None and signal.rate:
        unit = named
        if signal.column is not None and not named:
            if BARE_TIMES not in signal.notes:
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


def _title(signal: Signal) -> str:
    if signal.column is not None:
        return signal.name if signal.headings else f"Column {signal.column + 1}"
    name = signal.name if are_names([signal.name]) else f"Channel {int(signal.name or 0) + 1}"
    return (
        name
        + f" ({signal.unit})" * bool(signal.unit)
        + f", from {signal.start}" * bool(signal.start)
    )


def _period(frequency: float, unit: str) -> str:
    length = np.format_float_positional(1 / frequency, 3, fractional=False, trim="-")
    return f"{length} {unit if unit.endswith('s') or len(unit) == 1 else unit + 's'}"


def _draw(
    y: np.ndarray,
    name: str,
    image: PeriodogramResult,
    raw: PeriodogramResult,
    table: pd.DataFrame | None,
    unit: str,
) -> Figure:
    figure = Figure(figsize=(10, 11), layout="constrained")
    trace, picture, curves, lines = figure.subplots(4, height_ratios=[2, 3, 2.5, 2.5])
    trace.plot(np.arange(len(y)) / raw.sampling_rate, y, linewidth=0.5)
    trace.set_xlabel(f"Time ({unit})", parse_math=False)
    trace.set_title(name, parse_math=False)
    trace.margins(x=0)
    plot_image(image, ax=picture, unit=f"cycles per {unit}").set_title("Expectile periodogram")
    plot_levels(raw, ax=curves, unit=f"cycles per {unit}")
    if table is None:
        lines.set_title("Too short to test for periodicities")
    else:
        draw_periodicities(table, lines, lambda frequency: _period(frequency, unit))
    lines.set_xlabel(curves.get_xlabel(), parse_math=False)
    for ax in curves, lines:
        ax.sharex(picture)
    # On a linear axis, long cycles would all be within a pixel of zero.
    if len(raw.frequencies) > 500 and raw.frequencies[-1] > 20 * raw.frequencies[0]:
        picture.set_xscale("log")
    return figure


def _print(table: pd.DataFrame, significance: float, unit: str) -> None:
    if "kind" not in table:
        print(f"{len(table)} significant at {significance:g}, at levels {_TESTED_LEVELS}")
        for row in table.itertuples():
            print(
                f"  level {row.level:g}: period {_period(row.frequency, unit)}, "
                f"frequency {row.frequency:.4g}, p = {row.pvalue:.2g}"
            )
        return
    print(f"{len(table)} significant at {significance:g}")
    if len(table):
        shown = pd.DataFrame(
            {
                "period": [_period(frequency, unit) for frequency in table["frequency"]],
                "frequency": table["frequency"].map("{:.5g}".format),
                "p-value": table["pvalue"].map("{:.2g}".format),
                "kind": table["kind"],
                "level": table["level"],
                "harmonic": [
                    f"{row.harmonic} × {row.fundamental:.5g}" if row.harmonic > 1 else ""
                    for row in table.itertuples()
                ],
            }
        )
        print(shown[:_MOST_PRINTED].to_string(index=False))
    if len(table) > _MOST_PRINTED:
        print(f"and {len(table) - _MOST_PRINTED} weaker ones, which --table saves too")


def run(arguments: argparse.Namespace) -> None:
    """Draw one series and print its significant periodicities."""
    significance = check_number("--significance", arguments.significance, high=1)
    if isinstance(arguments.prewhiten, tuple):
        raise ValueError("plot draws one image, so --prewhiten takes one order.")
    output = arguments.output or Path(f"{arguments.file.stem}-ep.png")
    outputs, kind = (
        [output, *([arguments.table] if arguments.table else [])],
        picture_format(output),
    )
    with replacing(*outputs, inputs=files_read([arguments.file])) as (picture, *spreadsheet):
        text = replace(dialect(arguments), forgives_bare_times=True)
        signal = read_one_series(arguments.file, arguments.column, text)
        y, name, (rate, unit) = (
            signal.values,
            _title(signal),
            (axis := _time_axis(arguments, signal)),
        )
        options = image_options(arguments, axis)
        options["method"] = str(arguments.method)
        notes = [f"series: {name}", *signal.notes, f"sampling rate: {rate:.5g} per {unit}"]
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
                y, name = _log_returns(y), f"Log returns of {name}"
        image = expectile_periodogram(y, levels(arguments), **options)
        del options["smoothing"], options["frequency_scale"]
        raw = expectile_periodogram(y, _TESTED_LEVELS, **options)
        if arguments.background == "local":
            table = _local_peaks(y, options, significance)
        else:
            table = _fisher_peaks(raw, arguments.background, significance)
        for draft in spreadsheet:
            if table is None:
                raise ValueError("The series was not tested, so there is no --table to save.")
            table.to_csv(draft, index=False)
        figure = _draw(y, name, image, raw, table, unit)
        figure.savefig(picture, dpi=110, format=kind)
    for note in notes:
        say(note)
    if table is not None:
        _print(table, significance, unit)
    print(f"Saved {' and '.join(map(str, outputs))}")
