"""Pictures of series with no labels: changes, anomalies, and places in an embedding."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from sklearn.utils import check_array

from .._analysis.changes.anomalies import NOISE_SCORE
from .._analysis.changes.series import Channels, read_channels
from .._utils.docs import shared_docs
from .._utils.time_units import DAY
from ._scans import COLOURS, legend_beside, outline, show_dates
from ._spectra import axes_or_new

_MOST_NAMED, _MOST_PVALUES = 24, 12
_MOST_STACKED = 8
_SCORES_HEIGHT = 0.25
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


def _draw_channels(ax: Axes, given: Channels, table: pd.DataFrame) -> None:
    """Stack the channels, and darken those that a table names. Of many, only those are drawn."""
    named = set(map(str, table.get("channel", ())))
    is_named = np.array([str(name) in named for name in given.names])
    shown = np.arange(len(is_named))
    if len(shown) > _MOST_STACKED and is_named.any():
        shown = shown[is_named]
    for row, i in enumerate(shown):
        places, values, _ = outline([(0, given.samples[i])], None)
        if len(shown) > 1:
            low, high = np.fmin.reduce(values), np.fmax.reduce(values)
            values = 0.9 * (values - (low + high) / 2) / (high - low or 1) - row
        times = _on_axis(given, places[:-1].astype(int), ax)
        colour = "0.25" if is_named[i] or not is_named.any() else "0.65"
        ax.plot(times, values[:-1], color=colour, linewidth=0.5)
    if len(shown) > 1:
        rows = np.arange(0, len(shown), -(-len(shown) // _MOST_NAMED))
        ax.set_yticks(-rows, [str(given.names[i]) for i in shown[rows]], parse_math=False)
    elif len(given.names) > 1:
        ax.set_ylabel(str(given.names[shown[0]]), parse_math=False)
    ax.margins(x=0)
    if given.clock and _is_brief(given):
        _add_clock(ax, given.clock(np.zeros(1, int))[0])


def _what(row: dict[Any, Any], given: Channels) -> str:
    """Name the aspect of a row, and its channel if there are several."""
    aspect = row.get("aspect", "")
    return f"{aspect} of {row['channel']}" if len(given.names) > 1 and "channel" in row else aspect


@shared_docs
def plot_anomalies(
    y: Any, anomalies: pd.DataFrame, *, sampling_rate: float | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a series with its strangest stretches, and under it their scores.

    A dotted line marks the score that steady noise seldom reaches. Stretches over it are red.

    Parameters
    ----------
    y : array-like, pandas object or Recording
        As for :func:`~ep_features.find_anomalies`.
    anomalies : pandas.DataFrame
        What that function returned.
    sampling_rate : float, default=None
        In Hz. None is a recording's own rate, or a pandas index.
    %(ax)s

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the series. Those of the scores are an inset of it.
    """
    given = read_channels(y, sampling_rate)
    if absent := [
        x for x in ("start", "end", "score") if x not in getattr(anomalies, "columns", ())
    ]:
        raise ValueError(f"anomalies must be a table from find_anomalies; it lacks {absent}.")
    starts, ends = anomalies[["start", "end"]].to_numpy(int).T
    n = given.samples.shape[1]
    if (outside := np.flatnonzero((starts < 0) | (ends > n) | (ends <= starts))).size:
        stretch = f"{starts[outside[0]]} to {ends[outside[0]]}"
        raise ValueError(f"There is an anomaly from {stretch}, but y has {n} samples.")
    ax = axes_or_new(ax)
    _draw_channels(ax, given, anomalies)
    low, high = ax.get_ylim()
    ax.set_ylim(high - (high - low) / (1 - _SCORES_HEIGHT), high)
    ax.set_yticks([x for x in ax.get_yticks() if low <= x <= high])
    below = ax.inset_axes((0, 0, 1, _SCORES_HEIGHT), sharex=ax)
    firsts, lasts = (_on_axis(given, x, ax) for x in (starts, ends - 1))
    scores = anomalies["score"].to_numpy(float)
    colours = ["C3" if score > NOISE_SCORE else "C0" for score in scores]
    for first, last, colour in zip(firsts, lasts, colours, strict=True):
        ax.axvspan(first, last, color=colour, alpha=0.35, linewidth=1.5)
    middles = (firsts + lasts) / 2
    below.vlines(middles, 0, scores, colours, linewidth=2)
    below.axhline(NOISE_SCORE, color="black", linestyle=":")
    rows = anomalies.head(_MOST_PVALUES).to_dict("records")
    for rank, (middle, row) in enumerate(zip(middles, rows, strict=False), 1):
        below.text(middle, row["score"], str(rank), ha="center", va="bottom", size="small")
    key = "\n".join(f"{rank}: {_what(row, given)}" for rank, row in enumerate(rows, 1))
    ax.text(1.01, 1, key, va="top", size="small", transform=ax.transAxes, parse_math=False)
    below.margins(x=0)
    below.set(ylim=(0, 1.3 * max(NOISE_SCORE, *scores, 0)), ylabel="Score")
    below.tick_params(labelbottom=False)
    below.xaxis.get_offset_text().set_visible(False)
    below.yaxis.set(label_position="right", ticks_position="right")
    n_high = np.count_nonzero(scores > NOISE_SCORE)
    ax.set_title(
        f"The strangest stretches. {n_high} of {len(scores)} score more than steady noise (dotted)"
    )
    return ax


@shared_docs
def plot_changes(
    y: Any, changes: Any, *, sampling_rate: float | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a series with a line at each change. Several channels are stacked, each to its scale.

    Of more than eight channels, only those that the changes name are drawn.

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
    n = given.samples.shape[1]
    if (outside := positions[(positions < 0) | (positions >= n)]).size:
        raise ValueError(f"There is a change at position {outside[0]}, but y has {n} samples.")
    ax = axes_or_new(ax)
    _draw_channels(ax, given, table)
    times = _on_axis(given, positions, ax)
    above = ax.get_xaxis_transform()
    ax.vlines(times, 0, 1, color="C3", transform=above)
    if "pvalue" in table and len(table) <= _MOST_PVALUES:
        style: dict[str, Any] = dict(
            color="C3", fontsize="small", rotation=90, ha="right", va="top"
        )
        box = dict(facecolor="white", edgecolor="none", alpha=0.8, pad=1)
        for time, row in zip(times, table.to_dict("records"), strict=True):
            what = _what(row, given)
            text = f"{what}{what and ', '}p = {row['pvalue']:.1g}"
            ax.text(time, 0.98, text, transform=above, bbox=box, parse_math=False, **style)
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
