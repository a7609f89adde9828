"""One series on a page: its trace, its power in time, its EP, and its periodicities."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from scipy import signal

from .._analysis.results import PeriodogramResult
from ._folded import plot_folded
from ._spectra import cell_edges, colour_scale, draw_mesh, plot_image, plot_levels
from ._trace import Trace

_COLOURS = {"mean": "dimgrey", "variance": "C3", "upper tail": "C1", "lower tail": "C0"}
_MOST_LABELS = 3  # For each kind.
_LEAST_HEIGHT = 0.3  # Of the tallest stem, for any label but a kind's first.
_PLACES = [(x, y) for y in (5, 18, -4) for x in (0, 6, -6)]  # From the tip, in points.
_COLUMNS = 500
_WINDOWS = 100
_LEAST_WINDOW = 32
_STANDS_OUT = 10  # Noise gets this far over its expected highest once in exp(10) columns.
_CROWD = 20  # So many lines get an axis of their own range.
_BESIDE: dict[str, Any] = dict(
    loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, handlelength=1
)
_RANGE = 1e-8  # Of the highest power, that a log scale reaches down to.


def _stems(table: pd.DataFrame) -> pd.DataFrame:
    """Return each line's frequency, height, kind and colour, the tallest first."""
    kinds = table["kind"] if "kind" in table else table["level"].map("level {:g}".format)
    colours = [_COLOURS.get(k, f"C{i}") for k, i in zip(kinds, kinds.factorize()[0], strict=True)]
    heights = -np.log10(table["pvalue"].clip(lower=1e-300))
    stems = table.assign(height=heights, kind=kinds, colour=colours)
    return stems.sort_values("height", ascending=False, kind="stable")


def draw_periodicities(table: pd.DataFrame, ax: Axes) -> None:
    """Draw each line as a stem as tall as its evidence."""
    stems = _stems(table)
    for (kind, colour), rows in stems.groupby(["kind", "colour"], sort=False):
        x = rows["frequency"]
        y = rows["height"]
        order = 1 if kind == "mean" else 2
        ax.vlines(x, 0, y, colour, linewidth=0.8, zorder=order)
        ax.plot(x, y, "o", color=colour, markersize=3.5, label=kind, zorder=order)
    ax.set(ylabel="Evidence (−log₁₀ p)", ylim=(0, 1.3 * stems["height"].max()))


def label_peaks(table: pd.DataFrame, ax: Axes, name: Callable[[float], str]) -> None:
    """Label the tallest stems that have room inside the frame. The figure must be laid out."""
    stems = _stems(table)
    frame = ax.get_window_extent()
    tips = ax.transData.transform(stems[["frequency", "height"]].to_numpy())
    stems["rank"] = rank = stems.groupby("kind").cumcount()
    is_tall = (stems["height"] > _LEAST_HEIGHT * stems["height"].max()) | (len(stems) < 10)
    stems = stems[(rank == 0) | (rank < _MOST_LABELS) & is_tall]
    taken: list[Bbox] = []
    for stem in stems.sort_values("rank", kind="stable").itertuples():
        text = ax.annotate(
            name(stem.frequency),
            (stem.frequency, stem.height),
            (0, 0),
            textcoords="offset points",
        )
        text.set(color=stem.colour, fontsize=9, parse_math=False, in_layout=False)
        text.set_bbox(dict(facecolor="white", edgecolor="none", alpha=0.85, pad=1))
        choices = []
        for x, y in _PLACES:
            style = dict(position=(x, y), ha="left" if x > 0 else "right" if x else "center")
            text.set(**style)
            box = text.get_window_extent().padded(3)
            if frame.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
                choices.append((box.count_contains(tips) + abs(y) / 12, style, box))
        if not choices:
            text.remove()
            continue
        _, style, box = min(choices, key=lambda choice: choice[0])
        text.set(**style)
        taken.append(box)


def _scale(power: np.ndarray, log: bool) -> Normalize:
    norm = colour_scale(np.nan_to_num(power), log)
    if norm.vmin and norm.vmax:
        norm.vmin = min(max(norm.vmin, _RANGE * norm.vmax), norm.vmax / 10)
    return norm


def _in_columns(result: PeriodogramResult, log_axis: bool, is_even: bool) -> PeriodogramResult:
    """Average the ordinates that share a column, but keep any line that stands out among them.

    Their highest alone would make white noise seem to rise along a log axis. At uneven times
    no line can stand out so far, since there are few points, and so the highest is taken.
    """
    x = np.log(result.frequencies) if log_axis else result.frequencies
    columns = (x - x[0]) * _COLUMNS // (np.ptp(x) or 1)
    _, starts, counts = np.unique(columns, return_index=True, return_counts=True)
    if len(starts) == len(x):
        return result
    total, top = (pool.reduceat(result.power, starts, -1) for pool in (np.add, np.maximum))
    is_line = top * (counts - 1) > (np.log(counts) + _STANDS_OUT) * (total - top)
    middles = np.add.reduceat(result.frequencies, starts) / counts
    return replace(
        result, power=np.where(is_line | (not is_even), top, total / counts), frequencies=middles
    )


def _add_colour_bar(ax: Axes, label: str) -> None:
    ax.figure.colorbar(ax.collections[0], cax=ax.inset_axes((1.01, 0, 0.02, 1)), label=label)


def _short_spectra(trace: Trace, band: np.ndarray) -> tuple[np.ndarray, ...] | None:
    """Return the frequencies, places and power of tapered windows, if there are enough of them."""
    window = max(len(trace.values) // _WINDOWS, _LEAST_WINDOW)
    if len(trace.values) < 20 * window or not trace.is_even:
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
    return f[inside] * trace.rate, trace.ticks[0] + places, power[inside] / np.nanmax(power[inside])


def _label_time(ax: Axes, trace: Trace) -> None:
    if trace.dates is None:
        ax.set_xlabel(f"Time ({trace.units})", parse_math=False)
        return
    zone = trace.dates[0].tzinfo
    locator = dates.AutoDateLocator(zone)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, zone))
    ax.set_xlabel(f"Date ({zone})" if zone else "Date")


def _draw_trace(ax: Axes, trace: Trace) -> None:
    ax.plot(trace.times(trace.ticks), trace.values, "k" if trace.is_even else "k.", lw=0.5, ms=3)
    ax.set_title(trace.title, parse_math=False)
    ax.set_ylabel(trace.quantity, parse_math=False)
    ax.margins(x=0 if trace.is_even else 0.01)
    _label_time(ax, trace)


def _draw_spectra(ax: Axes, trace: Trace, spectra: tuple[np.ndarray, ...], log: bool) -> None:
    f, places, power = spectra
    norm = _scale(power, log)
    edges = trace.times(cell_edges(places, 0, np.inf)), cell_edges(f, 0, np.inf)
    draw_mesh(ax, *edges, np.maximum(power, norm.vmin or 0), norm=norm)
    _add_colour_bar(ax, "Share of the highest")
    ax.set_title("When the power comes: the ordinary periodogram of short windows")
    ax.set_ylabel(f"Frequency\n({trace.frequency_unit})", parse_math=False)


def _draw_image(ax: Axes, image: PeriodogramResult, unit: str, label: str, log: bool) -> None:
    plot_image(image, ax=ax, unit=unit, log=log, norm=_scale(image.power, log), colorbar=False)
    ax.set_title("Expectile periodogram (EP): level 0.5 follows the mean, the others a tail")
    if len(np.unique(image.levels)) > 1:
        _add_colour_bar(ax, label)
    else:
        ax.set_ylabel(label)


def _draw_curves(ax: Axes, curves: PeriodogramResult, unit: str, label: str, log: bool) -> None:
    plot_levels(curves, ax=ax, unit=unit).set_ylabel(label)
    if lowest := _scale(curves.power, log).vmin:
        ax.set(yscale="log", ylim=(lowest / 2, 2 * curves.power.max()))
    ax.legend(**_BESIDE)


def _draw_folded(ax: Axes, trace: Trace, table: pd.DataFrame) -> None:
    """Fold at the cycle of the mean that explains the most, or else at the surest of any kind."""
    means = table[table["kind"] == "mean"] if "kind" in table else table[:0]
    best = table["frequency"][means["share"].idxmax() if len(means) else table["pvalue"].idxmin()]
    plot_folded(trace.values, best, times=trace.ticks, sampling_rate=trace.rate, ax=ax)
    ax.set_title(f"Folded at {trace.name_period(best)}", parse_math=False)
    ax.set_ylabel(trace.quantity, parse_math=False)
    ax.legend(**_BESIDE)


def draw_overview(
    trace: Trace,
    image: PeriodogramResult,
    curves: PeriodogramResult,
    table: pd.DataFrame | None,
    power_label: str,
    log: bool,
) -> Figure:
    """Draw the panels that have something to show. ``table`` is None if nothing was tested."""
    f = curves.frequencies
    unit = trace.frequency_unit
    spectra = _short_spectra(trace, f)
    n_lines = 0 if table is None else len(table)
    heights = {"trace": 1.6, "time": 2.0, "folded": 2.2, "image": 2.6, "curves": 2.2, "lines": 2.2}
    if not spectra:
        del heights["time"]
    if not n_lines:
        del heights["folded"], heights["lines"]
    figure = Figure(figsize=(10, 1.15 * sum(heights.values())), dpi=110, layout="constrained")
    axes = figure.subplots(len(heights), height_ratios=[*heights.values()])
    ax = dict(zip(heights, axes, strict=True))

    _draw_trace(ax["trace"], trace)
    if spectra:
        _draw_spectra(ax["time"], trace, spectra, log)
        ax["time"].sharex(ax["trace"])
        _label_time(ax["time"], trace)

    # On a linear axis, long cycles would all be within a pixel of zero.
    log_axis = image._frequency_scale == "log" or (
        trace.is_even and len(f) > _COLUMNS and f[-1] > 20 * f[0]
    )
    _draw_image(ax["image"], _in_columns(image, log_axis, trace.is_even), unit, power_label, log)
    _draw_curves(ax["curves"], _in_columns(curves, log_axis, trace.is_even), unit, power_label, log)
    ax["curves"].sharex(ax["image"])
    title = "The EP of each tail beside the ordinary periodogram (PG)"
    if n_lines:
        draw_periodicities(table, ax["lines"])
        ax["lines"].set_title("Significant periodicities")
        ax["lines"].set_xlabel(ax["curves"].get_xlabel(), parse_math=False)
        ax["lines"].legend(**_BESIDE)
        _draw_folded(ax["folded"], trace, table)
        if n_lines <= _CROWD:
            ax["lines"].sharex(ax["image"])
    else:
        title += ". " + ("Too short to test" if table is None else "No periodicity to list")
    ax["curves"].set_title(title)
    if log_axis:
        for each in (ax[name] for name in ("image", "curves", "lines") if name in ax):
            each.set_xscale("log")
            each.xaxis.set_major_formatter("{x:g}")
    if n_lines:
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        label_peaks(table, ax["lines"], trace.name_frequency)
    return figure
