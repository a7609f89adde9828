"""Test where in level and frequency the classes of a panel differ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import ndimage

from .._compute.containers import labels_and_groups
from .._compute.grid import Grid
from .._compute.images import Images
from .._compute.kinds import Kind
from .._compute.panel import Panel, as_panel
from .._compute.schedule import compute
from .._compute.units import FrequencyUnit
from .._utils.arguments import check_flag, check_integer, check_levels, check_names, check_number
from .._utils.docs import shared_docs
from .._utils.frames import as_codes
from .._utils.notes import warn
from . import drawing
from .effects import effect_sizes
from .permutations import Design, largest_statistic_test

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVELS = (0.1, 0.5, 0.9)
_BANDS = 48
_WHITENING = (0, 16)
COLUMNS = ["channel", "level_low", "level_high", "low", "high", "effect", "pvalue"]


def plain(number: float) -> str:
    """Spell a number to three digits, with no exponent for thousands."""
    return f"{float(f'{number:.3g}'):g}"


class TooFewGroupsError(ValueError):
    """No p-value could reach the significance."""


@dataclass(frozen=True, eq=False, repr=False)
class DifferencesResult:
    """The outcome of :func:`find_differences`. Printing it lists the regions.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each region of neighbouring significant cells, the clearest first: its
        ``channel``, ``level_low`` and ``level_high``, the edges ``low`` and ``high`` of its band,
        and the ``effect`` and ``pvalue`` of its clearest cell.
    pvalues : ndarray of shape (n_levels, n_frequencies), or with a channel axis first if X has one
        The p-value of every cell, allowing for all the cells and channels.
    effects : ndarray of the same shape
        For two classes, Cohen's d of log power: positive where the second has more. For more
        classes, Cohen's f. A group that is compared with itself has its own mean taken off first.
    levels : ndarray of shape (n_levels,)
        The level of each row.
    frequencies : ndarray of shape (n_frequencies,)
        The centre of each band.
    classes : ndarray
        The sorted labels.
    """

    table: pd.DataFrame
    pvalues: np.ndarray
    effects: np.ndarray
    levels: np.ndarray
    frequencies: np.ndarray
    classes: np.ndarray
    _sampling_rate: float | None = field(default=None, kw_only=True)
    _n_unused: int = field(default=0, kw_only=True)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the effects, with the regions outlined. A cell shows its clearest channel.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return drawing.backend()._draw_differences(self, ax)

    def __repr__(self) -> str:
        lines = [f"No significant difference. The least p-value is {self.pvalues.min():.3g}."]
        if len(self.table):
            rows = self.table.head(10).to_string(index=False, float_format=plain)
            lines = [f"The classes differ in {len(self.table)} region(s). The clearest:", rows]
        if self._n_unused:
            lines.append(f"{self._n_unused} series were not used, to give the classes like groups.")
        return "\n".join(lines)


def _check_design(design: Design, significance: float, n_permutations: int) -> None:
    if 1 / (n_permutations + 1) > significance:
        raise ValueError(
            f"With n_permutations={n_permutations}, no p-value can reach {significance:g}."
        )
    if (least := design.least_pvalue()) > significance * (1 + 1e-9):
        raise TooFewGroupsError(
            f"There are too few groups: no p-value could be under {least:.2g}, and the "
            f"significance is {significance:g}. For 0.05, two classes need four groups each, or "
            "six groups that have both."
        )


def _warn_of_lengths(panel: Panel, classes: np.ndarray) -> None:
    """Any difference in length shows in the images, given enough series."""
    if panel.equal_length:
        return
    from scipy.stats import kruskal  # It is slow to load.

    each = pd.Series(panel.lengths.reshape(len(classes), -1).mean(axis=1))
    by_class = each.groupby(classes)
    lengths = by_class.median()
    is_plain = lengths.max() > 1.25 * lengths.min()
    if is_plain or (each.nunique() > 1 and kruskal(*(x for _, x in by_class)).pvalue < 0.05):
        warn(
            f"The usual length differs between the classes, from {lengths.min():g} to "
            f"{lengths.max():g} points. That alone can make their images differ, so cut the "
            "series to one length."
        )


def _regions(
    significant: np.ndarray, statistics: np.ndarray, effects: np.ndarray
) -> Iterator[tuple[slice, slice, tuple[int, ...]]]:
    """Yield the rows, the columns and the clearest cell of each region of one sign."""
    for sign in effects >= 0, effects < 0:
        labels, _ = ndimage.label(significant & sign)
        for label, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
            yield rows, columns, ndimage.maximum_position(statistics, labels, label)


@shared_docs
def find_differences(
    X: Any,
    y: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    *,
    expectiles: ArrayLike | None = None,
    sampling_rate: float | None = None,
    channel_names: Sequence[str] | None = None,
    min_frequency: float | None = None,
    max_frequency: float | None = None,
    significance: float = 0.05,
    n_permutations: int = 999,
    random_state: int | np.random.RandomState | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> DifferencesResult:
    """Find the levels, frequencies and channels at which classes of series differ.

    Each series gives a log EP on 48 logarithmic bands, raw and whitened, less each level's median.
    So a channel's offset and size do not count. A permutation test then compares the classes.

    Parameters
    ----------
    X : array-like, list of arrays or Dataset
        ``(n_series, n_timepoints)``, ``(n_series, n_channels, n_timepoints)``, or a list of series
        of unequal length. NaN is a gap.
    y : array-like of shape (n_series,), default=None
        Two or more classes. None is those of the ``Dataset``.
    groups : array-like of shape (n_series,), default=None
        The independent units, such as patients. A group with series in several classes is compared
        with itself. If one class has larger groups, a random part of those is used. None takes
        those of a ``Dataset``, or else every series as independent.
    expectiles : array-like of float, default=None
        Levels in (0, 1). None is 0.1, 0.5 and 0.9.
    sampling_rate : float, default=None
        In Hz. None is the data's own, or else gives frequencies in cycles per sample.
    channel_names : sequence of str, default=None
        For the table. None is the data's own, or else numbers from 0.
    min_frequency, max_frequency : float, default=None
        The limits of the band that is tested.
    significance : float, default=0.05
        The chance that you accept of finding any region where the classes are alike.
    n_permutations : int, default=999
        The least p-value is one over one more than this.
    random_state : int, RandomState instance or None, default=None
        Seeds the permutations, and that part.
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    DifferencesResult
        The significant regions, and the p-value of every cell.

    Examples
    --------
    >>> from ep_features import find_differences
    >>> from ep_features.datasets import make_variance_cycles
    >>> X, y = make_variance_cycles(60, random_state=0)
    >>> float(find_differences(X, y, random_state=0).table["pvalue"].min())
    0.001
    """
    from sklearn.utils import check_random_state  # It takes a second to load.

    panel = as_panel(X)
    if len(panel.shape) not in (1, 2):
        raise ValueError(f"X must hold several series; got series laid out in {panel.shape}.")
    n_series, n_channels = (*panel.shape, 1)[:2]
    y, groups = labels_and_groups(X, y, groups)
    own_names = panel.metadata.names if len(panel.shape) > 1 else None
    names = check_names(
        "channel_names", own_names if channel_names is None else channel_names, n_channels
    )
    codes, classes = as_codes("y", y, n_series, sort=True)
    if not 1 < len(classes) < n_series:
        raise ValueError(f"y has {len(classes)} class(es) for {n_series} series; it needs two.")
    units = np.arange(n_series)
    if groups is not None:
        units, _ = as_codes("groups", groups, n_series, sort=True)
    design = Design.of(codes, units)
    significance = check_number("significance", significance, 0, 1)
    _check_design(design, significance, check_integer("n_permutations", n_permutations, 1))
    _warn_of_lengths(panel, codes)

    levels = np.unique(check_levels("expectiles", _LEVELS if expectiles is None else expectiles))
    unit = FrequencyUnit.of(panel, sampling_rate)
    band = unit.band(min_frequency, max_frequency, _BANDS, "log")
    grid = Grid.for_length(band, panel.median_length)
    options: dict[str, Any] = dict(smoothing=None, normalize="level", nan_policy="omit", log=True)
    steps = Images.checked(Kind.checked("EP", levels, "fft"), grid, prewhiten=_WHITENING, **options)
    images = compute(panel, steps, n_jobs, check_flag("verbose", verbose))
    # Unlike a total, the median does not spread one strong difference over all the cells.
    images -= np.median(images, axis=-1, keepdims=True)

    random = check_random_state(random_state)
    used = design.balanced(random)
    residuals = design.residuals(images.reshape(n_series, -1), used)
    tested = largest_statistic_test(design, residuals, n_permutations, random, verbose)
    sizes = effect_sizes(residuals[:, None], design.classes, are_logs=True)
    both = [x.reshape(n_channels, *steps.shape) for x in (*tested, sizes)]
    clearer = both[0].argmax(axis=1, keepdims=True)  # Of the raw and the whitened image.
    statistics, pvalues, effects = (np.take_along_axis(x, clearer, 1)[:, 0] for x in both)

    found = []
    edges = np.asarray(grid.edges)
    for name, clarity, p, effect in zip(names, statistics, pvalues, effects, strict=True):
        for rows, columns, cell in _regions(p <= significance, clarity, effect):
            place = *levels[rows][[0, -1]], edges[columns.start], edges[columns.stop]
            found.append((clarity[cell], (name, *place, effect[cell], p[cell])))
    table = pd.DataFrame([row for _, row in sorted(found, key=lambda x: -x[0])], columns=COLUMNS)
    shape = *panel.shape[1:], *steps.shape[1:]
    return DifferencesResult(
        table.astype(dict.fromkeys(COLUMNS[1:], float)),
        pvalues.reshape(shape),
        effects.reshape(shape),
        levels,
        grid.frequencies,
        classes,
        _sampling_rate=None if sampling_rate is None and not unit.hertz else unit.rate,
        _n_unused=int(np.sum(~used)),
    )
