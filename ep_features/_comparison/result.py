"""The outcome of a comparison: its tables, its verdict and its figure."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from .._analysis.differences import DifferencesResult
from .._analysis.results import PeriodogramResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, FigureBase

_HEADINGS = {
    "accuracy": "Accuracy",
    "balanced_accuracy": "Balanced accuracy",
    "auc": "AUC",
    "precision": "Precision",
    "recall": "Recall",
    "f1": "F1",
}


@dataclass(frozen=True, eq=False, repr=False)
class ComparisonResult:
    """The outcome of :func:`compare_periodograms`. Printing it gives a readable summary.

    Attributes
    ----------
    scores : pandas.DataFrame
        One row per periodogram and fold, with the columns ``periodogram``, ``fold``, ``accuracy``,
        ``precision``, ``recall``, ``f1``, ``fit_time`` (seconds), ``balanced_accuracy`` and
        ``auc``. The AUC is the mean over the classes of one against the rest. It is NaN if a fold
        tests one class, or the classifier has neither probabilities nor a decision function.
    confusion_matrices : pandas.DataFrame
        Counts indexed by periodogram, fold and true class, with a column per predicted class.
    times : pandas.DataFrame
        By periodogram, the seconds for all images (``feature_time``) and for the mean fit
        (``fit_time``).
    class_means : PeriodogramResult
        The mean EP image of each class, in the order of ``classes``. It is the geometric mean if
        ``log``.
    classes : ndarray
        The sorted labels.
    effect_sizes : ndarray of shape (n_levels, n_frequencies) or None
        Where the classes' EP images differ, as in :func:`~ep_features.plotting.plot_effect_sizes`.
    """

    scores: pd.DataFrame
    confusion_matrices: pd.DataFrame
    times: pd.DataFrame
    class_means: PeriodogramResult = field(kw_only=True)
    classes: np.ndarray = field(kw_only=True)
    effect_sizes: np.ndarray | None = field(default=None, kw_only=True)
    _intervals: dict[str, tuple[float, float]] | None = field(default=None, kw_only=True)
    _test_to_train: float | None = field(default=None, kw_only=True)  # In older results alone.
    _chance: float = field(default=0.0, kw_only=True)  # The largest effect that noise would show.

    def _headings(self) -> dict[str, str]:
        """Name the metrics that have a value. Results of format 1 lack some."""
        known = self.scores.dropna(axis=1, how="all")
        return {name: heading for name, heading in _HEADINGS.items() if name in known}

    def summary(self) -> pd.DataFrame:
        """Summarise the folds.

        Returns
        -------
        pandas.DataFrame
            By periodogram: each metric's mean and standard deviation (``accuracy``,
            ``accuracy_std`` …), the same for the paired difference in accuracy from the PG
            (``accuracy_vs_pg``), and the times. The spread only describes the folds, since they
            share training data. ``accuracy_vs_pg_low`` and ``accuracy_vs_pg_high`` are a 95%
            confidence interval, from a bootstrap over the series or, if given, the groups. With one
            fold, the spreads are NaN.
        """
        scores = self.scores.set_index(["periodogram", "fold"])
        baseline = scores.loc["PG", "accuracy"]
        scores["accuracy_vs_pg"] = scores["accuracy"].sub(baseline, level="fold")

        def describe(*names: str) -> pd.DataFrame:
            table = scores.filter(names).groupby("periodogram", sort=False).agg(["mean", "std"])
            table.columns = [name if how == "mean" else f"{name}_std" for name, how in table]
            return table

        table = describe("accuracy", "precision", "recall", "f1", "accuracy_vs_pg").join(self.times)
        if "auc" in scores:
            table = table.join(describe("balanced_accuracy", "auc"))
        if self._intervals is None:
            margin = self._margin_of_folds(table["accuracy_vs_pg_std"]).mask(table.index == "PG", 0)
            low, high = table["accuracy_vs_pg"] - margin, table["accuracy_vs_pg"] + margin
        else:
            low, high = np.transpose([self._intervals[kind] for kind in table.index])
        return table.assign(
            accuracy_vs_pg_low=low.clip(-1, 1), accuracy_vs_pg_high=high.clip(-1, 1)
        )

    def _margin_of_folds(self, spread: pd.Series) -> pd.Series:
        """Return Nadeau and Bengio's (2003) margin, for a stored result that has only its folds."""
        n_folds = self.scores["fold"].nunique()
        n_tested = self.confusion_matrices.loc["PG"].to_numpy().sum() / n_folds
        ratio = self._test_to_train or 1 / max(n_folds - 1, 1)
        # Accuracies move in steps of one series, so folds can agree by rounding alone.
        spread = spread.clip(lower=1 / (math.sqrt(12) * n_tested))
        return special.stdtrit(n_folds - 1, 0.975) * math.sqrt(1 / n_folds + ratio) * spread

    def verdict(self) -> str:
        """Say whether the EP helped.

        Returns
        -------
        str
            A sentence on its accuracy less the PG's, judged by the interval of ``summary``.
        """
        ours = self.summary().loc["EP"]
        gain, low, high = (ours[f"accuracy_vs_pg{end}"] for end in ("", "_low", "_high"))
        change = f"{100 * gain:+.1f} points of accuracy against the PG"
        if math.isnan(low):
            return f"One split cannot tell whether the EP helped: {change}."
        evidence = f"{change} (95% interval {100 * low:+.1f} to {100 * high:+.1f})."
        if low > 0:
            return f"The EP helped: {evidence}"
        if high < 0:
            return f"The EP did worse: {evidence}"
        if abs(gain) < 5e-4 or self._intervals is None:  # A stored result reads as it did.
            return f"No clear difference: {evidence}"
        return f"The {'EP' if gain > 0 else 'PG'} is ahead, but more data is needed: {evidence}"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw every fold's scores, with their means.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            Where to draw. None makes a new figure, which also shows the effect sizes and the
            verdict.

        Returns
        -------
        matplotlib.axes.Axes
            The axes of the scores.
        """
        from matplotlib import pyplot

        from ..plotting._classes import plot_scores

        if ax is None:
            return self._draw(pyplot.figure(figsize=(12, 4), layout="constrained"))
        return plot_scores(self.scores, self._headings(), ax)

    def _draw(self, figure: "FigureBase") -> "Axes":
        """Fill a figure with the scores, the effect sizes and the verdict."""
        from ..plotting._classes import draw_effects

        axes = figure.subplots(1, 1 if self.effect_sizes is None else 2, squeeze=False)[0]
        if self.effect_sizes is not None:
            draw_effects(self.class_means, self.effect_sizes, self.classes, self._chance, axes[1])
        figure.suptitle(self.verdict())
        return self.plot(axes[0])

    def __repr__(self) -> str:
        summary = self.summary()
        n_folds = self.scores["fold"].nunique()
        table = {}
        for name in [*self._headings(), "accuracy_vs_pg"]:
            layout = "{:.3f}" if name in _HEADINGS else "{:+.3f}"
            if n_folds > 1:
                layout += " ± {:.3f}"
            pairs = zip(summary[name], summary[f"{name}_std"], strict=True)
            heading = name.replace("_vs_pg", " - PG").replace("_", " ")
            table[heading] = [layout.format(*pair) for pair in pairs]
        for name, heading in ("feature_time", "images"), ("fit_time", "fit"):
            table[heading] = summary[name].map("{:.2f} s".format).tolist()
        title = f"Mean ± standard deviation over {n_folds} folds" if n_folds > 1 else "One split"
        rows = pd.DataFrame(table, summary.index.rename(None)).T.to_string()
        return f"{title}\n{rows}\n{self.verdict()}"


def draw_comparison(
    result: ComparisonResult, found: DifferencesResult | None, title: str
) -> "Figure":
    """Draw the scores, the effects with any regions that differ, and each class's mean."""
    from matplotlib.figure import Figure

    from ..plotting._classes import class_axes, class_layout, outline_regions, plot_class_means

    n_rows, n_columns = class_layout(len(result.classes))
    figure = Figure(figsize=(max(3 * n_columns + 1, 12), 4 + 2.6 * n_rows), layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=[3.8, 2.6 * n_rows + 0.2])
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    result._draw(top).set_title(title, parse_math=False)
    if found is not None and result.effect_sizes is not None:
        outline_regions(found, top.axes[1])
    # The effects already show how two classes differ. More are told apart best by their contrasts.
    relative = len(result.classes) > 2
    axes = class_axes(bottom, len(result.classes))
    plot_class_means(result.class_means, result.classes, ax=axes, relative=relative)
    contrast = "Each class against the mean of all: red is more power, and blue is less"
    bottom.suptitle(contrast if relative else "Mean expectile periodogram")
    return figure
