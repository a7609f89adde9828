"""One series on a page: its trace, its power in time, its EP, and its periodicities."""

from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy import signal

from .._analysis.results import PeriodogramResult
from ._mesh import draw_mesh
from ._periodicities import draw_periodicities, label_peaks
from ._spectra import cell_edges, colour_scale, plot_image, plot_levels

_COLUMNS, _WINDOWS, _LEAST_WINDOW = 500, 100, 32
_STANDS_OUT = 10  # Noise gets this far over its expected highest once in exp(10) columns.
_CROWD = 20  # So many lines get an axis of their own range.
_RANGE = 1e-8  # Of the highest power, that a log scale reaches down to.


class Trace(NamedTuple):
    """A series with its names, and its rate in samples per ``unit``."""

    values: np.ndarray
    title: str
    quantity: str
    rate: float
    unit: str
    dates: tuple[datetime, float] | None = None  # The first one, and the seconds between them.

    @property
    def frequency_unit(self) -> str:
        return "Hz" if self.unit in ("s", "sec", "second", "seconds") else f"cycles per {self.unit}"

    @property
    def units(self) -> str:
        return self.unit if self.unit.endswith("s") or len(self.unit) == 1 else f"{self.unit}s"

    def name_frequency(self, frequency: float) -> str:
        number = np.format_float_positional(frequency, 4, fractional=False, trim="-")
        return f"{number} {self.frequency_unit.removeprefix('cycles ')}"

    def times(self, places: np.ndarray) -> np.ndarray:
        """Return where some samples lie on the axis of time."""
        if self.dates is None:
            return places / self.rate
        return dates.date2num(self.dates[0]) + places * self.dates[1] / 86_400


def _scale(power: np.ndarray, log: bool) -> Normalize:
    norm = colour_scale(np.nan_to_num(power), log)
    if norm.vmin and norm.vmax:
        norm.vmin = min(max(norm.vmin, _RANGE * norm.vmax), norm.vmax / 10)
    return norm


def _in_columns(result: PeriodogramResult, log_axis: bool) -> PeriodogramResult:
    """Average the ordinates that share a column, but keep any line that stands out among them.

    Their highest alone would make white noise seem to rise along a log axis.
    """
    x = np.log(result.frequencies) if log_axis else result.frequencies
    columns = (x - x[0]) * _COLUMNS // (np.ptp(x) or 1)
    _, starts, counts = np.unique(columns, return_index=True, return_counts=True)
    if len(starts) == len(x):
        return result
    total, top = (pool.reduceat(result.power, starts, -1) for pool in (np.add, np.maximum))
    is_line = top * (counts - 1) > (np.log(counts) + _STANDS_OUT) * (total - top)
    middles = np.add.reduceat(result.frequencies, starts) / counts
    return replace(result, power=np.where(is_line, top, total / counts), frequencies=middles)


def _add_colour_bar(ax: Axes, label: str) -> None:
    ax.figure.colorbar(ax.collections[0], cax=ax.inset_axes((1.01, 0, 0.02, 1)), label=label)


def _short_spectra(trace: Trace, band: np.ndarray) -> tuple[np.ndarray, ...] | None:
    """Return the frequencies, places and power of tapered windows, if there are enough of them."""
    window = max(len(trace.values) // _WINDOWS, _LEAST_WINDOW)
    if len(trace.values) < 20 * window:
        return None
    y = trace.values - np.nanmean(trace.values)
    seen = np.isfinite(y)
    f, places, power = signal.spectrogram(np.where(seen, y, 0), 1, "hann", window, window // 2)
    counts = np.r_[0, seen.cumsum()]
    starts = np.arange(len(places)) * (window - window // 2)
    power[:, counts[starts + window] - counts[starts] < window / 2] = np.nan
    inside = (f * trace.rate >= band[0]) & (f * trace.rate <= band[-1])
    if inside.sum() < 4 or not (power[inside] > 0).any():
        return None
    return f[inside] * trace.rate, places, power[inside] / np.nanmax(power[inside])


def _label_time(ax: Axes, trace: Trace) -> None:
    if trace.dates is None:
        ax.set_xlabel(f"Time ({trace.units})", parse_math=False)
        return
    zone = trace.dates[0].tzinfo
    ax.xaxis.set_major_locator(locator := dates.AutoDateLocator(zone))
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, zone))
    ax.set_xlabel("Date" + f" ({zone})" * bool(zone))


def draw_overview(
    trace: Trace,
    image: PeriodogramResult,
    curves: PeriodogramResult,
    table: pd.DataFrame | None,
    power_label: str,
    log: bool,
) -> Figure:
    """Draw the panels that have something to show. ``table`` is None if nothing was tested."""
    spectra, unit = _short_spectra(trace, curves.frequencies), trace.frequency_unit
    heights = {"trace": 1.6, "time": 2 * bool(spectra), "image": 2.6, "curves": 2.2}
    heights["lines"] = 2.2 * (table is not None and len(table) > 0)
    heights = {name: height for name, height in heights.items() if height}
    figure = Figure(figsize=(10, 1.15 * sum(heights.values())), dpi=110, layout="constrained")
    ax = dict(
        zip(heights, figure.subplots(len(heights), height_ratios=[*heights.values()]), strict=True)
    )

    ax["trace"].plot(trace.times(np.arange(len(trace.values))), trace.values, "k", linewidth=0.5)
    ax["trace"].set_title(trace.title, parse_math=False)
    ax["trace"].set_ylabel(trace.quantity, parse_math=False)
    ax["trace"].margins(x=0)
    _label_time(ax["trace"], trace)
    if spectra:
        f, places, power = spectra
        norm = _scale(power, log)
        edges = trace.times(cell_edges(places, 0, np.inf)), cell_edges(f, 0, np.inf)
        draw_mesh(ax["time"], *edges, np.maximum(power, norm.vmin or 0), norm=norm)
        _add_colour_bar(ax["time"], "Share of the highest")
        ax["time"].set_title("When the power comes: the ordinary periodogram of short windows")
        ax["time"].set_ylabel(f"Frequency\n({unit})", parse_math=False)
        ax["time"].sharex(ax["trace"])
        _label_time(ax["time"], trace)

    # On a linear axis, long cycles would all be within a pixel of zero.
    f = curves.frequencies
    log_axis = image._frequency_scale == "log" or (len(f) > _COLUMNS and f[-1] > 20 * f[0])
    image, curves = _in_columns(image, log_axis), _in_columns(curves, log_axis)
    norm = _scale(image.power, log)
    plot_image(image, ax=ax["image"], unit=unit, log=log, norm=norm, colorbar=False)
    ax["image"].set_title(
        "Expectile periodogram (EP): level 0.5 follows the mean, the others a tail"
    )
    if len(np.unique(image.levels)) > 1:
        _add_colour_bar(ax["image"], power_label)
    else:
        ax["image"].set_ylabel(power_label)
    plot_levels(curves, ax=ax["curves"], unit=unit)
    ax["curves"].set_ylabel(power_label)
    if lowest := _scale(curves.power, log).vmin:
        ax["curves"].set(yscale="log", ylim=(lowest / 2, 2 * curves.power.max()))
    title = "The EP of each tail beside the ordinary periodogram (PG)"
    if table is None or table.empty:
        title += ". " + ("Too short to test" if table is None else "No periodicity to list")
    else:
        draw_periodicities(table, ax["lines"])
        ax["lines"].set_title("Significant periodicities")
        ax["lines"].set_xlabel(ax["curves"].get_xlabel(), parse_math=False)
    ax["curves"].set_title(title)
    is_crowded = table is not None and len(table) > _CROWD
    for name in (name for name in ("image", "curves", "lines") if name in ax):
        if name != "image":
            ax[name].legend(
                loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, handlelength=1
            )
            if not (name == "lines" and is_crowded):
                ax[name].sharex(ax["image"])
        if log_axis:
            ax[name].set_xscale("log")
            ax[name].xaxis.set_major_formatter("{x:g}")
    if table is not None and len(table):
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        label_peaks(table, ax["lines"], trace.name_frequency)
    return figure
