"""Score the EP, the QP and the PG on the same folds."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.metrics import confusion_matrix, precision_recall_fscore_support
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold, check_cv
from sklearn.utils import check_random_state, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from tqdm import tqdm

from .._analysis.results import PeriodogramResult
from .._arguments import check_flag, check_integer
from .._docs import shared_docs
from .._estimators.composition import seeded_classifier, takes_images
from .._estimators.transformers import TRANSFORMERS, image_transformer
from .._path.panel import as_panel
from .._path.smoothing import Smoother
from .._pickles import public

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METRICS = ["accuracy", "precision", "recall", "f1"]


@public
@dataclass(frozen=True, eq=False, repr=False)
class ComparisonResult:
    """The outcome of :func:`compare_periodograms`. Printing it gives a readable summary.

    Attributes
    ----------
    scores : pandas.DataFrame
        One row per periodogram and fold, with the columns ``periodogram``, ``fold``, ``accuracy``,
        ``precision``, ``recall``, ``f1`` and ``fit_time`` (seconds).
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
    """

    scores: pd.DataFrame
    confusion_matrices: pd.DataFrame
    times: pd.DataFrame
    class_means: PeriodogramResult = field(kw_only=True)
    classes: np.ndarray = field(kw_only=True)

    def summary(self) -> pd.DataFrame:
        """Summarise the folds.

        Returns
        -------
        pandas.DataFrame
            By periodogram: each metric's mean and standard deviation (``accuracy``,
            ``accuracy_std`` …), the same for the paired difference in accuracy from the PG
            (``accuracy_vs_pg``), and the times. Folds share training data, so the spread describes
            them and is no significance test. With one fold it is NaN.
        """
        scores = self.scores.set_index(["periodogram", "fold"])[METRICS]
        baseline = scores.loc["PG", "accuracy"]
        scores["accuracy_vs_pg"] = scores["accuracy"].sub(baseline, level="fold")
        table = scores.groupby("periodogram", sort=False).agg(["mean", "std"])
        table.columns = [name if how == "mean" else f"{name}_std" for name, how in table.columns]
        return table.join(self.times)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw every fold's scores, with their means.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        from ..plotting._classes import plot_scores

        return plot_scores(self.scores, METRICS, ax)

    def __repr__(self) -> str:
        summary, n_folds = self.summary(), self.scores["fold"].nunique()
        table = pd.DataFrame(index=summary.index.rename(None))
        for name in [*METRICS, "accuracy_vs_pg"]:
            layout = ("{:.3f}" if name in METRICS else "{:+.3f}") + " ± {:.3f}" * (n_folds > 1)
            pairs = zip(summary[name], summary[f"{name}_std"], strict=True)
            table[name.replace("_vs_pg", " - PG")] = [layout.format(*pair) for pair in pairs]
        for name, heading in ("feature_time", "images"), ("fit_time", "fit"):
            table[heading] = summary[name].map("{:.2f} s".format)
        title = f"Mean ± standard deviation over {n_folds} folds" if n_folds > 1 else "One split"
        return f"{title}\n{table.to_string()}"


def _splits(cv: Any, y: np.ndarray, groups: Any, seed: int) -> list[tuple[np.ndarray, np.ndarray]]:
    if groups is not None and len(groups) != len(y):
        raise ValueError(f"groups has {len(groups)} entries for {len(y)} series.")
    if cv is None or isinstance(cv, Integral):
        kind = StratifiedKFold if groups is None else StratifiedGroupKFold
        cv = kind(check_integer("cv", 5 if cv is None else cv, 2), shuffle=True, random_state=seed)
    splits = list(check_cv(cv, y, classifier=True).split(np.empty((len(y), 1)), y, groups))
    if not splits:
        raise ValueError(f"cv gave no splits: {cv!r}.")
    for fold, (train, test) in enumerate(splits):
        if len(np.unique(y[train])) < 2 or not len(y[test]):
            raise ValueError(f"Fold {fold} needs two classes to train on and a series to test.")
    return splits


def _metrics(true: np.ndarray, predicted: np.ndarray, pos_label: Any) -> list[float]:
    labels = None if pos_label is None else [pos_label]
    *others, _ = precision_recall_fscore_support(
        true, predicted, labels=labels, average="macro", zero_division=0
    )
    return [float(np.mean(true == predicted)), *others]


@public
@shared_docs
def compare_periodograms(
    X: Any,
    y: Any,
    *,
    cv: Any = 5,
    groups: ArrayLike | None = None,
    classifier: Any = None,
    levels: ArrayLike | None = None,
    sampling_rate: float = 1.0,
    min_frequency: float | None = None,
    max_frequency: float | None = None,
    n_frequencies: int | None = None,
    frequency_scale: str = "linear",
    smoothing: str | Smoother | None = "kernel",
    normalize: str | None = "level",
    log: bool = False,
    flatten: bool | None = None,
    method: str = "exact",
    prewhiten: int | Sequence[int] = 0,
    nan_policy: str = "raise",
    pos_label: Any = None,
    random_state: int | np.random.RandomState | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> ComparisonResult:
    """Cross-validate one classifier on EP, QP and PG images.

    All three get the same folds, band, smoothing, normalisation, classifier and seed. An image
    depends on one series alone, so images are computed once and not once per fold.

    Parameters
    ----------
    X : array-like or list of arrays
        Series, as for :class:`ExpectilePeriodogramTransformer`.
    y : array-like of shape (n_series,)
        Class labels.
    cv : int, splitter or iterable of (train, test), default=5
        An int gives that many shuffled, stratified folds, which keep each of ``groups`` whole.
    groups : array-like of shape (n_series,), default=None
        Passed to the splitter: the station, patient or machine of each series.
    classifier : estimator, default=None
        Any scikit-learn classifier. None is :class:`PeriodogramCNNClassifier`.
    levels : array-like of float, default=None
        The expectiles and the quantiles. None is 0.05, 0.07 … 0.95.
    %(band)s
    %(smoothed)s
    flatten : bool, default=None
        Whether the classifier gets one row per series. None flattens unless it is a skorch net or
        its tags allow 3-D input.
    %(method)s
    %(prewhiten)s
    %(nan_policy)s
    pos_label : label, default=None
        Report precision, recall and F1 for this class. None averages them over the classes.
    random_state : int, RandomState instance or None, default=None
        Seeds the folds of an int ``cv``, and any part of the classifier that has no seed.
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    ComparisonResult
        Scores, confusion matrices and times, with ``summary()`` and ``plot()``.

    Examples
    --------
    >>> from sklearn.linear_model import RidgeClassifier
    >>> from ep_features import compare_periodograms
    >>> from ep_features.datasets import make_variance_cycles
    >>> X, y = make_variance_cycles(100, random_state=0)
    >>> result = compare_periodograms(
    ...     X, y, levels=[0.1, 0.9], log=True, classifier=RidgeClassifier(), random_state=0
    ... )
    >>> (result.summary()["accuracy"] > 0.8).to_dict()
    {'EP': True, 'QP': True, 'PG': False}
    """
    options = {**locals(), "flatten": False, "verbose": False}  # For the transformers.
    y, panel = column_or_1d(y, warn=True), as_panel(X)
    check_classification_targets(y)
    if panel.shape[:1] != y.shape:
        raise ValueError(f"y has {len(y)} labels for series laid out in shape {panel.shape}.")
    classes = np.unique(y)
    if pos_label is not None and pos_label not in classes.tolist():
        raise ValueError(f"pos_label must be one of {classes.tolist()}; got {pos_label!r}.")
    seed = check_random_state(random_state).randint(2**31 - 1)
    splits, classifier = _splits(cv, y, groups, seed), seeded_classifier(classifier, seed)
    flatten = not takes_images(classifier) if flatten is None else check_flag("flatten", flatten)
    rows, matrices, feature_times, class_means = [], {}, {}, {}
    for kind in TRANSFORMERS:
        transformer = image_transformer(kind, levels, options).fit(X)
        clone(transformer).fit_transform(panel.take(np.arange(1)))  # Keeps compiling off the clock.
        start = time.perf_counter()
        images = transformer.set_params(verbose=verbose).transform(X)
        feature_times[kind] = time.perf_counter() - start
        means = np.array([images[y == label].mean(axis=0, dtype=float) for label in classes])
        axes = transformer.levels_, transformer.frequencies_
        class_means[kind] = PeriodogramResult(
            np.exp(means) if log else means,
            *axes,
            kind,
            sampling_rate,
            _altered="averaged",
            _frequency_scale=frequency_scale,
        )
        images = images.reshape(len(images), -1) if flatten else images
        for fold, (train, test) in enumerate(tqdm(splits, f"{kind} folds", disable=not verbose)):
            start = time.perf_counter()
            model = clone(classifier).fit(images[train], y[train])
            seconds, predicted = time.perf_counter() - start, model.predict(images[test])
            rows.append([kind, fold, *_metrics(y[test], predicted, pos_label), seconds])
            counts = confusion_matrix(y[test], predicted, labels=classes)
            matrices[kind, fold] = pd.DataFrame(
                counts, classes, pd.Index(classes, name="predicted")
            )
        del images
    scores = pd.DataFrame(rows, columns=["periodogram", "fold", *METRICS, "fit_time"])
    times = scores.groupby("periodogram", sort=False)[["fit_time"]].mean()
    times.insert(0, "feature_time", pd.Series(feature_times))
    confusion = pd.concat(matrices, names=["periodogram", "fold", "true"]).sort_index()
    return ComparisonResult(
        scores, confusion, times, class_means=class_means["EP"], classes=classes
    )
