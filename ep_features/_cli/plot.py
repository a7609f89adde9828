"""``ep-features plot``."""

import argparse
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from .._analysis.inference import fisher_pvalue, ordinate_shares
from .._analysis.periodograms import expectile_periodogram
from .._analysis.results import PeriodogramResult
from .._arguments import check_number
from .._files.column import read_column
from .._files.read import naming
from .._files.write import replacing
from ..plotting import plot_image, plot_levels
from .options import dialect, image_options, levels, say

_TESTED_LEVELS = [0.1, 0.5, 0.9]
_MOST_PER_LEVEL = 5
_DAYS = {"year": 365.25, "day": 1.0, "hour": 1 / 24, "second": 1 / 86_400}


class _Peak(NamedTuple):
    row: int
    column: int
    pvalue: float


def _log_returns(prices: np.ndarray) -> np.ndarray:
    if (bad := np.flatnonzero(prices <= 0)).size:
        raise ValueError(
            f"--log-returns needs positive values; got {prices[bad[0]]:g} at position {bad[0]}."
        )
    return np.diff(np.log(prices))


def _significant_peaks(raw: PeriodogramResult, background: str, significance: float) -> list[_Peak]:
    """Test each level's highest ordinates as if each were the highest, which is conservative.

    P-values are multiplied by the number of levels tested (Bonferroni).
    """
    shares, _ = ordinate_shares(raw, background)
    columns = np.argsort(-shares, axis=1)[:, :_MOST_PER_LEVEL]
    pvalues = fisher_pvalue(np.take_along_axis(shares, columns, 1), shares.shape[1]) * len(shares)
    return [_Peak(i, columns[i, k], pvalues[i, k]) for i, k in np.argwhere(pvalues < significance)]


def _time_axis(arguments: argparse.Namespace, days: float, n: int) -> tuple[float, str]:
    """Return the sampling rate and its unit: the user's, or else those of the file's dates."""
    if arguments.sampling_rate is not None:
        return arguments.sampling_rate, arguments.time_unit or "time unit"
    # A band given without a rate is in cycles per sample, as in the other commands.
    if arguments.time_unit or arguments.min_frequency or arguments.max_frequency or not days:
        return 1.0, arguments.time_unit or "sample"
    unit = next((name for name, size in _DAYS.items() if n * days >= 5 * size), "second")
    return _DAYS[unit] / days, unit


def _period(frequency: float, unit: str) -> str:
    length = np.format_float_positional(1 / frequency, 3, fractional=False, trim="-")
    return f"{length} {unit if unit.endswith('s') or len(unit) == 1 else unit + 's'}"


def _draw(
    y: np.ndarray,
    name: str,
    image: PeriodogramResult,
    raw: PeriodogramResult,
    peaks: list[_Peak],
    unit: str,
) -> Figure:
    figure = Figure(figsize=(10, 9), layout="constrained")
    top, middle, bottom = figure.subplots(3, height_ratios=[2, 3, 3])
    top.plot(np.arange(len(y)) / raw.sampling_rate, y, linewidth=0.5)
    top.set_xlabel(f"Time ({unit})", parse_math=False)
    top.set_title(name, parse_math=False)
    top.margins(x=0)
    plot_image(image, ax=middle, unit=f"cycles per {unit}").set_title("Expectile periodogram")
    plot_levels(raw, ax=bottom, unit=f"cycles per {unit}")
    bottom.set_title("Significant periodicities" if peaks else "No significant periodicity")
    bottom.margins(y=0.12)
    heights: dict[int, float] = {}
    for row, column, _ in peaks:
        bottom.plot(raw.frequencies[column], raw.power[row, column], "o", color="red", mfc="none")
        heights[column] = max(heights.get(column, 0), raw.power[row, column])
    for column, height in heights.items():
        frequency = raw.frequencies[column]
        style: dict[str, Any] = dict(xytext=(7, 0), textcoords="offset points", parse_math=False)
        bottom.annotate(_period(frequency, unit), (frequency, height), **style)
    bottom.sharex(middle)
    if len(raw.frequencies) > 500:  # On a linear axis, long cycles would be under a pixel wide.
        middle.set_xscale("log")
    return figure


def run(arguments: argparse.Namespace) -> None:
    """Draw one series and print its significant periodicities."""
    significance = check_number("--significance", arguments.significance, high=1)
    if isinstance(arguments.prewhiten, tuple):
        raise ValueError("plot draws one image, so --prewhiten takes one order.")
    with naming(arguments.file):
        y, name, days, notes = read_column(arguments.file, arguments.column, dialect(arguments))
        if arguments.log_returns:
            y, name = _log_returns(y), f"Log returns of {name}"
    options = image_options(arguments)
    rate, unit = _time_axis(arguments, days, len(y))
    options.update(method=arguments.method, sampling_rate=rate)
    notes.append(f"sampling rate: {rate:.4g} per {unit}")
    output = arguments.output or Path(f"{arguments.file.stem}-ep.png")
    with replacing(output, source=arguments.file) as (draft,):
        image = expectile_periodogram(y, levels(arguments), **options)
        del options["smoothing"], options["frequency_scale"]
        raw = expectile_periodogram(y, _TESTED_LEVELS, **options)
        peaks = _significant_peaks(raw, arguments.background, significance)
        figure = _draw(y, name, image, raw, peaks, unit)
        figure.savefig(draft, dpi=110, format=output.suffix[1:] or "png")
    for note in notes:
        say(note)
    print(f"{len(peaks)} significant at {significance:g}, at levels {_TESTED_LEVELS}")
    for row, column, pvalue in peaks:
        frequency = raw.frequencies[column]
        print(
            f"  level {raw.levels[row]:g}: period {_period(frequency, unit)}, "
            f"frequency {frequency:.4g}, p = {pvalue:.2g}"
        )
    print(f"Saved {output}")
