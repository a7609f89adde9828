"""Pictures of what is computed in windows: the spectrogram and the coherence."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from .._analysis.coherence import CoherenceResult
from .._analysis.spectrogram import SpectrogramResult
from ._spectra import cell_edges, colour_scale, draw_mesh, frequency_label, level_row


def _few_rows(levels: np.ndarray, most: int) -> np.ndarray:
    """Return the rows of the distinct levels, highest first, or of three if there are too many."""
    rows = np.unique(levels, return_index=True)[1][::-1]
    return rows if len(rows) <= most else rows[[0, len(rows) // 2, -1]]


def _frequency_edges(frequencies: np.ndarray) -> np.ndarray:
    return cell_edges(frequencies, frequencies[0] / 2, np.inf)


def draw_spectrogram(
    result: SpectrogramResult,
    ax: Axes | None,
    level: float | None,
    index: Any,
    log: bool,
    unit: str | None,
) -> Axes:
    """Do the work of ``SpectrogramResult.plot``."""
    power = result.power if index is None else result.power[index]
    if power.size != np.prod(shape := result.power.shape[-3:]):
        raise ValueError(
            f"The result holds series laid out in shape {power.shape[:-3]}. Choose one with index=."
        )
    rows = _few_rows(result.levels, 3) if level is None else np.array([level_row(result, level)])
    if ax is None:
        figure = plt.figure(figsize=(8, 1.2 + 2 * len(rows)), layout="constrained")
        axes = list(figure.subplots(len(rows), sharex=True, sharey=True, squeeze=False)[:, 0])
    else:
        axes = [ax]
        rows = rows[:1]
    images = power.reshape(shape)[rows]
    norm = colour_scale(np.nan_to_num(images), log)
    steps = np.diff(result.frequencies)
    times = cell_edges(result.times, 0, np.inf) if shape[2] > 1 else result.times * [0, 2]
    for each, row, image in zip(axes, rows, images, strict=True):
        values = np.maximum(image, norm.vmin or 0)
        mesh = draw_mesh(each, times, _frequency_edges(result.frequencies), values, norm=norm)
        each.set_title(f"Level {result.levels[row]:g}")
        each.set_ylabel(frequency_label(result.sampling_rate, unit), parse_math=False)
        each.set_yscale("linear" if np.allclose(steps, steps[:1], atol=0) else "log")
    time_unit = ""
    if unit == "Hz":
        time_unit = " (s)"
    elif result.sampling_rate == 1:
        time_unit = " (samples)"
    axes[-1].set_xlabel(f"Time{time_unit}")
    axes[0].figure.colorbar(mesh, ax=axes, label="Power")
    return axes[0]


def draw_coherence(result: CoherenceResult, ax: Axes | None, unit: str | None) -> Axes:
    """Do the work of ``CoherenceResult.plot``."""
    rows = _few_rows(result.levels, 5)[::-1]
    pairs = [f"{a:g}, {b:g}" for a in result.levels[rows] for b in result.levels[rows]]
    if ax is None:
        figure = plt.figure(figsize=(8, 2.5 + 0.4 * len(pairs)), layout="constrained")
        axes = list(figure.subplots(2, sharex=True))
    else:
        axes = [ax]
    phase = np.where(result.coherence > min(12 / result.n_windows, 0.9), result.phase, np.nan)
    panels: tuple[tuple[np.ndarray, str, dict[str, Any]], ...] = (
        (result.coherence, "Coherence", dict(vmin=0, vmax=1)),
        (phase, "Phase (y leads if positive)", dict(cmap="hsv", vmin=-np.pi, vmax=np.pi)),
    )
    edges = _frequency_edges(result.frequencies), np.arange(len(pairs) + 1) - 0.5
    for each, (values, label, style) in zip(axes, panels, strict=False):
        mesh = draw_mesh(each, *edges, values[np.ix_(rows, rows)].reshape(len(pairs), -1), **style)
        each.figure.colorbar(mesh, ax=each, label=label)
        each.set_yticks(range(len(pairs)), pairs)
        each.set_ylabel("Level of x, level of y")
    axes[-1].set_xlabel(frequency_label(result.sampling_rate, unit), parse_math=False)
    return axes[0]
