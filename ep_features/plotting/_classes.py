"""Pictures of labelled panels, and of the scores of classifiers."""

import math
from dataclasses import replace
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from .._analysis.differences import DifferencesResult
from .._analysis.effects import effect_sizes, largest_by_chance, largest_of_channels
from .._analysis.results import PeriodogramResult
from .._compute.images import LOG_FLOOR
from .._model.labels import as_labels
from .._utils.arguments import check_flag
from .._utils.docs import shared_docs
from .._utils.frames import as_pandas
from ._spectra import axes_or_new, colour_scale, draw_cells, plot_image

_NO_AXES = "given no axes"
_NEARLY_ALL = 0.8


def _share_covered(boxes: list[Rectangle], ax: Axes) -> float:
    """Return the share of the axes' area that lies in any of some boxes."""
    grid = np.mgrid[0.01:1:0.02, 0.01:1:0.02].reshape(2, -1).T
    points = (ax.transAxes - ax.transData).transform(grid)
    inside = np.zeros(len(points), bool)
    for box in boxes:
        inside |= ((box.get_bbox().min <= points) & (points <= box.get_bbox().max)).all(axis=1)
    return float(inside.mean())


def outline_regions(found: DifferencesResult, ax: Axes) -> None:
    """Draw a box around each significant region, unless the boxes would cover nearly everything."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    edges = np.r_[bottom, (found.levels[1:] + found.levels[:-1]) / 2, top]
    places = found.table[["level_low", "level_high", "low", "high"]].drop_duplicates()
    boxes = []
    for level_low, level_high, low, high in places.to_numpy():
        first, last = np.searchsorted(found.levels, [level_low, level_high])
        low, high = np.clip([low, high], left, right)
        size = high - low, edges[last + 1] - edges[first]
        boxes.append(Rectangle((low, edges[first]), *size, fill=False, linewidth=2, clip_on=False))
    if _share_covered(boxes, ax) >= _NEARLY_ALL:
        ax.set_title("The classes differ significantly at nearly every frequency")
        return
    for box in boxes:
        ax.add_patch(box)
    ax.set(xlim=(left, right), ylim=(bottom, top))
    verdict = "boxes are significant" if len(places) else "nothing is significant"
    ax.set_title(f"Where the classes differ: {verdict}")


def draw_differences(found: DifferencesResult, ax: Axes | None) -> Axes:
    """Draw each cell's largest effect in any channel, and the regions."""
    largest = largest_of_channels(found.effects)
    rate = found._sampling_rate
    axes = PeriodogramResult(
        largest, found.levels, found.frequencies, sampling_rate=rate or 1.0, _frequency_scale="log"
    )
    ax = draw_effects(axes, largest, found.classes, 0.0, ax, "Hz" if rate else None)
    outline_regions(found, ax)
    return ax


def _as_result(images: Any, transformer: Any) -> PeriodogramResult:
    """Give a transformer's images its axes or, with no transformer, the places of their cells."""
    if isinstance(images, PeriodogramResult):
        return images
    images = np.asarray(as_pandas(images), float)
    if transformer is None:
        if images.ndim < 3:
            raise ValueError(f"Flat features, of shape {images.shape}, need their transformer.")
        n_rows, n_columns = images.shape[-2:]
        power = np.exp(images) if images.min() < 0 else images
        rows = (np.arange(n_rows) + 0.5) / n_rows
        return PeriodogramResult(power, rows, np.arange(1.0, n_columns + 1), _altered=_NO_AXES)
    if not hasattr(transformer, "frequencies_"):
        raise ValueError(
            f"transformer must be the fitted one that made the images; got {transformer}."
        )
    shape = len(transformer.levels_), len(transformer.frequencies_)
    if images.shape[-2:] != shape and (images.ndim != 2 or images.shape[1] % math.prod(shape)):
        raise ValueError(f"The transformer makes images of shape {shape}; got {images.shape}.")
    images = images.reshape(len(images), -1, *shape)
    return PeriodogramResult(
        np.exp(images) if transformer.log else images,
        transformer.levels_,
        transformer.frequencies_,
        transformer._kind().name,
        getattr(transformer, "_rate", transformer.sampling_rate),
        _frequency_scale=transformer.frequency_scale,
    )


def _label_places(ax: Axes, result: PeriodogramResult) -> None:
    """Number the rows and the columns of images whose levels and frequencies are not known."""
    if result._altered == _NO_AXES:
        ax.set_xlabel("Column, from 1")
        if ax.collections:
            rows = np.arange(0, len(result.levels), math.ceil(len(result.levels) / 6))
            ax.set_yticks(result.levels[rows], [str(row + 1) for row in rows])
            ax.set_ylabel("Row, from 1")


def _labels(result: PeriodogramResult, y: ArrayLike) -> np.ndarray:
    y = np.asarray(as_labels(y))
    if result.power.ndim < 3 or y.shape != result.power.shape[:1]:
        raise ValueError(
            f"y of shape {y.shape} does not label images of shape {result.power.shape}."
        )
    return y


def _over_their_mean(images: np.ndarray) -> tuple[np.ndarray, LogNorm]:
    """Divide images by their geometric mean, and give a colour scale that is centred on 1."""
    logs = np.log(np.maximum(images, LOG_FLOOR * (images.mean() or 1.0)))
    logs -= logs.mean(axis=0)
    reach = max(np.quantile(abs(logs), 0.995), 0.01)
    return np.exp(logs), LogNorm(np.exp(-reach), np.exp(reach))


@shared_docs
def plot_class_means(
    result: PeriodogramResult | ArrayLike,
    y: ArrayLike,
    *,
    ax: Any = None,
    log: bool = True,
    unit: str | None = None,
    transformer: Any = None,
    relative: bool = False,
) -> np.ndarray:
    """Draw the mean image of each class, on one colour scale.

    Parameters
    ----------
    result : PeriodogramResult or array-like
        One image, or one per channel, for each label. Channels are averaged.
    y : array-like of shape (n_series,)
        Class labels.
    ax : array-like of matplotlib.axes.Axes, default=None
        One for each class, in sorted order. None makes a new figure.
    log : bool, default=True
        Show power on a logarithmic scale.
    unit : str, default=None
        The unit of frequency for the label, such as "Hz".
    %(transformer)s
    relative : bool, default=False
        Divide by the geometric mean of the classes, which hides what they all share. Red is then
        more power than usual, and blue less, on a logarithmic scale.

    Returns
    -------
    ndarray of matplotlib.axes.Axes
        The axes of each class.
    """
    result = _as_result(result, transformer)
    y = _labels(result, y)
    image_shape = result.power.shape[-2:]
    classes = np.unique(y)
    means = np.array([result.power[y == c].reshape(-1, *image_shape).mean(axis=0) for c in classes])
    if ax is None:
        n_rows, n_columns = class_layout(len(classes))
        figure = plt.figure(figsize=(3 * n_columns + 1, 2.6 * n_rows), layout="constrained")
        ax = class_axes(figure, len(classes))
    axes = np.ravel(ax)
    if len(axes) != len(classes):
        raise ValueError(f"ax has {len(axes)} axes for {len(classes)} classes.")
    norm, label = colour_scale(means, log), "Mean power"
    if check_flag("relative", relative):
        means, norm = _over_their_mean(means)
        label = "Power over the mean of the classes"
    averaged = replace(result, power=means, _altered="averaged")
    for i, each in enumerate(axes):
        plot_image(averaged, ax=each, index=i, log=log, unit=unit, colorbar=False, norm=norm)
        each.set_title(f"Class {classes[i]}", parse_math=False)
        _label_places(each, result)
        if relative and each.collections:
            each.collections[-1].set_cmap("RdBu_r")
    if axes[0].collections:
        axes[0].figure.colorbar(axes[0].collections[-1], ax=list(axes), label=label)
    return axes


@shared_docs
def plot_effect_sizes(
    result: PeriodogramResult | ArrayLike,
    y: ArrayLike,
    *,
    ax: Axes | None = None,
    unit: str | None = None,
    transformer: Any = None,
) -> Axes:
    """Draw where in level and frequency the classes differ, as an effect size of log power.

    For two classes it is Cohen's d: the difference of their means, over the standard deviation
    within them. For more it is Cohen's f, with the standard deviation of the means on top. The
    scale marks what the largest of all the cells and channels reaches by chance, if the series are
    independent, and such effects are pale.

    Parameters
    ----------
    result : PeriodogramResult or array-like
        One image, or one per channel, for each label. A cell shows its largest effect in any
        channel.
    y : array-like of shape (n_series,)
        Class labels.
    %(ax)s
    unit : str, default=None
        The unit of frequency for the label, such as "Hz".
    %(transformer)s

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    result = _as_result(result, transformer)
    y = _labels(result, y)
    effects = effect_sizes(result.power, y)
    chance = largest_by_chance(y, result.power[0].size)
    ax = draw_effects(result, effects, np.unique(y), chance, ax, unit)
    _label_places(ax, result)
    return ax


def draw_effects(
    result: PeriodogramResult,
    effects: np.ndarray,
    classes: np.ndarray,
    chance: float,
    ax: Axes | None,
    unit: str | None = None,
) -> Axes:
    """Draw effect sizes on the axes of a result. Those that ``chance`` gives stay pale."""
    ax = axes_or_new(ax)
    top = max(abs(effects).max(), 2 * chance, 1.0)
    if len(classes) == 2:
        mesh = draw_cells(ax, result, effects, unit, cmap="RdBu_r", vmin=-top, vmax=top)
        label = f"Cohen's d: {classes[1]} − {classes[0]}"
    else:
        mesh = draw_cells(ax, result, effects, unit, cmap="Purples", vmin=0, vmax=top)
        label = "Cohen's f"
    bar = ax.figure.colorbar(mesh, ax=ax)
    if chance:
        label += f"\nChance reaches the dots, {chance:.2g}"
        for edge in (chance, -chance) if len(classes) == 2 else (chance,):
            bar.ax.axhline(edge, color="black", linestyle=":")
    bar.set_label(label, parse_math=False)
    ax.set_title("Where the classes differ")
    return ax


def class_layout(n_classes: int) -> tuple[int, int]:
    n_rows = math.ceil(n_classes / max(5, math.isqrt(n_classes)))
    return n_rows, math.ceil(n_classes / n_rows)


def class_axes(figure: Any, n_classes: int) -> list[Axes]:
    grid = figure.add_gridspec(*class_layout(n_classes))
    return [figure.add_subplot(grid[i]) for i in range(n_classes)]


def plot_scores(scores: pd.DataFrame, headings: dict[str, str], ax: Axes | None) -> Axes:
    """Draw every fold's value of the metrics that have a heading."""
    metrics = list(headings)
    ax = axes_or_new(ax)
    for i, (kind, folds) in enumerate(scores.groupby("periodogram", sort=False)):
        x = np.arange(len(metrics)) + 0.22 * (i - 1)
        values = folds[metrics].to_numpy()
        ax.plot(
            np.tile(x, len(values)), values.ravel(), "o", color=f"C{i}", alpha=0.4, markersize=5
        )
        ax.plot(x, folds[metrics].mean(), "_", color=f"C{i}", markersize=22, mew=3, label=kind)
    ax.set_xticks(range(len(metrics)), [name.replace(" ", "\n") for name in headings.values()])
    ax.set_ylabel("Score (dots: folds, bars: means)")
    ax.grid(axis="y", alpha=0.3)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), markerscale=0.7)
    return ax
