"""Pictures of one periodogram."""

import math
from dataclasses import replace
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm, Normalize
from numpy.typing import ArrayLike

from .._analysis.inference import confidence_band
from .._analysis.results import PeriodogramResult
from .._compute.kinds import Kind
from .._compute.smoothing import KernelSmoother
from .._utils.arguments import check_levels
from .._utils.docs import shared_docs

_LEAST_PIXELS = 2.5


class PeakMesh(QuadMesh):
    """A mesh whose cells, where they are too small to see, are drawn as the most extreme of them.

    A plain mesh shows whichever cell lies under a pixel's centre. The pooling is done at each
    drawing, so it follows the zoom, the scale of the axes and the resolution.
    """

    def draw(self, renderer: RendererBase) -> None:
        """Draw the pooled cells."""
        corners = np.asarray(self.get_coordinates())
        values: np.ndarray = np.ma.asarray(self.get_array()).filled(np.nan)
        for axis, edges in enumerate((corners[:, 0], corners[0])):
            places = self.get_transform().transform(edges[:-1])[:, 1 - axis] // _LEAST_PIXELS
            starts = np.flatnonzero(np.r_[True, places[1:] != places[:-1]])
            high, low = (pool.reduceat(values, starts, axis) for pool in (np.fmax, np.fmin))
            values = np.where(-low > high, low, high)
            corners = corners.take(np.r_[starts, -1], axis)
        if self.axes is None or corners.shape == np.shape(self.get_coordinates()):
            super().draw(renderer)
            return
        pooled = QuadMesh(corners, antialiased=False, rasterized=True)
        pooled.update_from(self)
        pooled.set(array=np.ma.masked_invalid(values), figure=self.figure)
        pooled.axes = self.axes
        pooled.draw(renderer)


def draw_mesh(ax: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray, **style: Any) -> QuadMesh:
    """Draw ``values[i, j]`` between the edges ``y[i]``, ``y[i + 1]``, ``x[j]`` and ``x[j + 1]``."""
    mesh = ax.pcolormesh(x, y, values, rasterized=True, **style)
    mesh.__class__ = PeakMesh  # pcolormesh sets up the limits and the colours, but takes no class.
    return mesh


def axes_or_new(ax: Axes | None) -> Axes:
    return plt.subplots(layout="constrained")[1] if ax is None else ax


def _one_image(result: PeriodogramResult, index: Any) -> np.ndarray:
    power = result.power if index is None else result.power[index]
    if power.size != len(result.levels) * len(result.frequencies):
        raise ValueError(
            f"The result holds images laid out in shape {power.shape[:-2]}. Choose one with index=."
        )
    return power.reshape(len(result.levels), len(result.frequencies))


def frequency_label(sampling_rate: float, unit: str | None) -> str:
    default = "cycles per sample" if sampling_rate == 1 else "cycles per unit of time"
    return f"Frequency ({unit or default})"


def _label_frequencies(ax: Axes, result: PeriodogramResult, unit: str | None) -> None:
    ax.set_xlabel(frequency_label(result.sampling_rate, unit), parse_math=False)
    if result._frequency_scale == "log":
        ax.set_xscale("log")


def cell_edges(centres: np.ndarray, low: float, high: float) -> np.ndarray:
    """Put edges halfway between sorted centres, however uneven, and within the limits."""
    halves = np.diff(centres) / 2 if len(centres) > 1 else centres / 50
    edges = np.r_[centres[0] - halves[0], centres[:-1] + halves, centres[-1] + halves[-1]]
    return edges.clip(low, high)


def draw_cells(
    ax: Axes, result: PeriodogramResult, values: np.ndarray, unit: str | None, **style: Any
) -> QuadMesh:
    """Draw one value for each level and frequency of a result, on true axes."""
    levels, rows = np.unique(result.levels, return_index=True)
    frequencies, columns = np.unique(result.frequencies, return_index=True)
    mesh = draw_mesh(
        ax,
        cell_edges(frequencies, frequencies[0] / 2, np.inf),
        cell_edges(levels, 0, 1),
        values[np.ix_(rows, columns)],
        **style,
    )
    _label_frequencies(ax, result, unit)
    ax.set_ylabel(Kind.named(result.kind).level_label)
    return mesh


def colour_scale(power: np.ndarray, log: bool) -> Normalize:
    if log and power.max() > 0:
        return LogNorm(float(np.quantile(power[power > 0], 0.01)), power.max(), clip=True)
    return Normalize(0, power.max() or 1.0)


@shared_docs
def plot_image(
    result: PeriodogramResult,
    *,
    ax: Axes | None = None,
    index: int | tuple[int, ...] | None = None,
    log: bool = False,
    unit: str | None = None,
    colorbar: bool = True,
    norm: Normalize | None = None,
) -> Axes:
    """Draw a level × frequency image on true axes. A single level is drawn as a curve.

    Parameters
    ----------
    result : PeriodogramResult
        What to draw. Its levels and frequencies may be uneven or unsorted.
    %(ax)s
    index : int or tuple of int, default=None
        Which series, if the result holds several.
    log : bool, default=False
        Show power on a logarithmic scale.
    unit : str, default=None
        The unit of frequency for the label, such as "Hz".
    colorbar : bool, default=True
        Add a colour bar.
    norm : matplotlib.colors.Normalize, default=None
        A colour scale to use in place of the image's own.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    power = _one_image(result, index)
    levels = np.unique(result.levels)
    if len(levels) == 1:
        ax = plot_levels(result, levels, ax=ax, index=index, confidence=None, unit=unit)
        ax.set_yscale("log" if log and power.max() > 0 else "linear")
        return ax
    ax = axes_or_new(ax)
    norm = norm or colour_scale(power, log)
    mesh = draw_cells(ax, result, np.maximum(power, norm.vmin or 0), unit, norm=norm)
    if colorbar:
        ax.figure.colorbar(mesh, ax=ax, label="Power")
    return ax


@shared_docs
def plot_levels(
    result: PeriodogramResult,
    levels: ArrayLike | None = None,
    *,
    baseline: PeriodogramResult | None = None,
    ax: Axes | None = None,
    index: int | tuple[int, ...] | None = None,
    confidence: float | None = 0.95,
    unit: str | None = None,
) -> Axes:
    """Draw chosen levels as curves beside the PG, with confidence bands.

    Parameters
    ----------
    result : PeriodogramResult
        What to draw.
    levels : array-like of float, default=None
        Levels of the result. None is all of them if there are at most five, else the two extremes.
    baseline : PeriodogramResult, default=None
        The PG of the same series, drawn in black. An EP's level 0.5 is the PG, and is drawn so too.
    %(ax)s
    index : int or tuple of int, default=None
        Which series, if the results hold several.
    confidence : float or None, default=0.95
        Level of the bands, which are drawn where :func:`~ep_features.confidence_band` applies:
        for kernel-smoothed results that are not binned.
    unit : str, default=None
        The unit of frequency for the label, such as "Hz".

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    if levels is None:
        ordered = np.unique(result.levels)
        levels = ordered if len(ordered) <= 5 else ordered[[0, -1]]
    curves = [(result, level_row(result, level)) for level in check_levels("levels", levels)]
    if baseline is not None:
        curves.append((baseline, 0))
    curves = [(replace(source, power=_one_image(source, index)), row) for source, row in curves]
    ax = axes_or_new(ax)
    for source, row in curves:
        level = source.levels[row]
        order = np.argsort(source.frequencies)
        is_pg = math.isclose(level, Kind.named(source.kind).pg_level)
        label, colour = ("PG", "black") if is_pg else (f"{source.kind} at {level:g}", None)
        x = source.frequencies[order]
        (line,) = ax.plot(x, source.power[row, order], label=label, color=colour, linewidth=1.2)
        has_band = isinstance(source._smoother, KernelSmoother) and not source._altered
        if confidence is not None and has_band:
            lower, upper = confidence_band(source, confidence)
            ax.fill_between(x, lower[row], upper[row], color=line.get_color(), alpha=0.15, lw=0)
    _label_frequencies(ax, result, unit)
    ax.set_ylabel("Power")
    ax.legend()
    return ax


def level_row(result: Any, level: float) -> int:
    row = int(abs(result.levels - level).argmin())
    if not math.isclose(result.levels[row], level, rel_tol=1e-6):
        raise ValueError(
            f"The result has no level {level:g}; the nearest is {result.levels[row]:g}."
        )
    return row
