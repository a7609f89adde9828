"""Pictures of series with no labels: their changes, and their places in an embedding."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from sklearn.utils import check_array

from .._analysis.changes.series import Channels, read_channels
from .._utils.docs import shared_docs
from .._utils.time_units import DAY
from ._scans import COLOURS, legend_beside, outline, show_dates
from ._spectra import axes_or_new

_MOST_NAMED, _MOST_PVALUES = 24, 12
_MARKERS = "os^D"


def _is_brief(given: Channels) -> bool:
    """Whether a recording is drawn against its seconds, with any clock as a second axis."""
    return bool(given.rate and given.samples.shape[1] / given.rate <= DAY)


def _add_clock(ax: Axes, start: pd.Timestamp) -> None:
    first = dates.date2num(start)
    both_ways: Any = lambda seconds: first + seconds / DAY, lambda days: (days - first) * DAY
    clock = ax.secondary_xaxis("top", both_ways)
    clock.xaxis.set_major_locator(locator := dates.AutoDateLocator(start.tz))
    clock.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, start.tz))


def _on_axis(given: Channels, positions: np.ndarray, ax: Axes) -> np.ndarray:
    """Return where samples lie on the axis of time, and name that axis."""
    times = (
        given.clock(positions) if given.clock and not _is_brief(given) else given.times(positions)
    )
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if isinstance(times, pd.DatetimeIndex):
        show_dates(ax, times.tz)
        return dates.date2num(times.to_pydatetime())
    if isinstance(times, pd.TimedeltaIndex):
        ax.set_xlabel("Time (s)")
        return times.total_seconds().to_numpy()
    if isinstance(times, pd.Index) and times.dtype.kind in "iuf":
        ax.set_xlabel(times.name or "Index", parse_math=False)
        return times.to_numpy(float)
    ax.set_xlabel("Time (s)" if given.rate else "Time (samples)")
    return positions / (given.rate or 1)


@shared_docs
def plot_changes(
    y: Any, changes: Any, *, sampling_rate: float | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a series with a line at each change. Several channels are stacked, each to its scale.

    Parameters
    ----------
    y : array-like, pandas object or Recording
        As for :func:`~ep_features.find_changes`.
    changes : pandas.DataFrame or array-like of int
        What that function returned, or positions of your own.
    sampling_rate : float, default=None
        In Hz. None is a recording's own rate, or a pandas index.
    %(ax)s

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    given = read_channels(y, sampling_rate)
    table = changes if hasattr(changes, "columns") else pd.DataFrame({"position": changes})
    positions = table["position"].to_numpy(int)
    (count, n) = given.samples.shape
    if (outside := positions[(positions < 0) | (positions >= n)]).size:
        raise ValueError(f"There is a change at position {outside[0]}, but y has {n} samples.")
    ax = axes_or_new(ax)
    for i, channel in enumerate(given.samples):
        places, values, _ = outline([(0, channel)], None)
        if count > 1:
            low, high = np.fmin.reduce(values), np.fmax.reduce(values)
            values = 0.9 * (values - (low + high) / 2) / (high - low or 1) - i
        times = _on_axis(given, places[:-1].astype(int), ax)
        ax.plot(times, values[:-1], color="0.25", linewidth=0.5)
    if count > 1:
        named = np.arange(0, count, -(-count // _MOST_NAMED))
        ax.set_yticks(-named, [str(given.names[i]) for i in named], parse_math=False)
    times = _on_axis(given, positions, ax)
    above = ax.get_xaxis_transform()
    ax.vlines(times, 0, 1, color="C3", transform=above)
    if "pvalue" in table and len(table) <= _MOST_PVALUES:
        style: dict[str, Any] = dict(
            color="C3", fontsize="small", rotation=90, ha="right", va="top"
        )
        box = dict(facecolor="white", edgecolor="none", alpha=0.8, pad=1)
        for time, pvalue in zip(times, table["pvalue"], strict=True):
            ax.text(time, 0.98, f"p = {pvalue:.1g}", transform=above, bbox=box, **style)
    ax.margins(x=0)
    if given.clock and _is_brief(given):
        _add_clock(ax, given.clock(np.zeros(1, int))[0])
    ax.set_title({0: "No change", 1: "1 change"}.get(len(table), f"{len(table)} changes"))
    return ax


@shared_docs
def plot_embedding(
    points: ArrayLike, labels: ArrayLike | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw embedded series as dots, along the two directions in which they differ most.

    Dots that overlap here may still lie apart in the other directions.

    Parameters
    ----------
    points : array-like of shape (n_series, n_components)
        From :func:`~ep_features.make_ep_embedding`.
    labels : array-like of shape (n_series,), default=None
        A cluster or a class for each, which gets a colour. Numbers with fractions, or with over 20
        values, get a scale of colours.
    %(ax)s

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    centred = check_array(points, dtype=float, input_name="points")
    centred = np.pad(centred - centred.mean(axis=0), [(0, 0), (0, 1)])  # One column is drawn too.
    if labels is not None and np.shape(labels) != (len(centred),):
        raise ValueError(f"labels has shape {np.shape(labels)}, for {len(centred)} points.")
    variances, directions = np.linalg.eigh(centred.T @ centred)
    x, y = (centred @ directions[:, :-3:-1]).T
    ax = axes_or_new(ax)
    size = float(np.clip(8000 / len(x), 2, 30))
    values = pd.Series(np.zeros(len(x)) if labels is None else np.asarray(labels))
    if values.dtype.kind in "iuf" and (values.nunique() > len(COLOURS) or (values % 1).any()):
        ax.figure.colorbar(ax.scatter(x, y, size, values), ax=ax)
    else:
        codes, names = pd.factorize(values, sort=True, use_na_sentinel=False)
        marks = []
        for i in range(len(names)):
            marker = _MARKERS[i // len(COLOURS) % len(_MARKERS)]
            colour = COLOURS[i % len(COLOURS)]
            marks.append(
                ax.scatter(x[codes == i], y[codes == i], size, color=colour, marker=marker)
            )
        if labels is not None and len(names) <= _MOST_NAMED:
            legend_beside(ax, marks, list(names))
    first, second = variances[:-3:-1].clip(0) / (variances.sum() or 1)
    ax.set_xlabel(f"First direction ({first:.0%} of the variance)")
    ax.set_ylabel(f"Second direction ({second:.0%})")
    ax.set_aspect("equal", "datalim")
    return ax
