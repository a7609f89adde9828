"""Score the EP, the QP and the PG on the same folds."""

import sys
import time
import warnings
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.metrics import confusion_matrix, precision_recall_fscore_support, roc_auc_score
from sklearn.utils import check_random_state, column_or_1d
from sklearn.utils.multiclass import check_classification_targets

from .._analysis.effects import effect_sizes, largest_by_chance
from .._analysis.results import PeriodogramResult
from .._cnn.composition import (
    check_takes_features,
    seeded_classifier,
    takes_images,
    unflatten_members,
)
from .._compute.containers import Layout, labels_and_groups, unpack
from .._compute.kinds import Kind
from .._compute.panel import as_panel
from .._compute.smoothing import Smoother
from .._model.folds import Fold, Outcome, run_folds
from .._model.intervals import gain_interval
from .._model.labels import as_labels, check_pairing
from .._model.splits import make_splits
from .._transformers.periodograms import (
    TRANSFORMERS,
)
from .._utils.arguments import check_flag
from .._utils.docs import shared_docs
from .._utils.rates import PER_SAMPLE, settle_rate
from .result import ComparisonResult

# Images this small wait for the next kind's, so that no worker idles between the kinds.
_MOST_BYTES_WAITING = 200_000_000
_COLUMNS = [
    *("periodogram", "fold", "accuracy", "precision", "recall", "f1"),
    *("fit_time", "balanced_accuracy", "auc"),
]


def _metrics(true: np.ndarray, predicted: np.ndarray, pos_label: Any) -> dict[str, float]:
    labels = None if pos_label is None else [pos_label]
    precision, recall, f1, _ = precision_recall_fscore_support(
        true, predicted, labels=labels, average="macro", zero_division=0
    )
    return dict(accuracy=np.mean(true == predicted), precision=precision, recall=recall, f1=f1)


def _rare_class_metrics(
    model: Any, images: np.ndarray, true: np.ndarray, predicted: np.ndarray
) -> dict[str, float]:
    """Score every class that the fold tests alike, however few series it has."""
    tested = np.unique(true)
    areas = []
    balanced = float(np.mean([np.mean(predicted[true == label] == label) for label in tested]))
    rank = getattr(model, "predict_proba", getattr(model, "decision_function", None))
    if rank is None or len(tested) < 2:
        return dict(balanced_accuracy=balanced, auc=np.nan)
    scores = np.asarray(rank(images))
    columns = dict(
        zip(model.classes_, (-scores, scores) if scores.ndim == 1 else scores.T, strict=False)
    )
    for label in tested:  # A class that training never saw is ranked by chance.
        areas.append(roc_auc_score(true == label, columns[label]) if label in columns else 0.5)
    return dict(balanced_accuracy=balanced, auc=float(np.mean(areas)))


def score_fold(
    classes: np.ndarray, pos_label: Any, model: Any, images: np.ndarray, true: np.ndarray
) -> tuple[dict[str, float], pd.DataFrame, np.ndarray]:
    """Return a fitted model's scores on unseen images, its confusion matrix, and its hits."""
    predicted = model.predict(images)
    scores = _metrics(true, predicted, pos_label)
    scores |= _rare_class_metrics(model, images, true, predicted)
    counts = confusion_matrix(true, predicted, labels=classes)
    matrix = pd.DataFrame(counts, classes, pd.Index(classes, name="predicted"))
    return scores, matrix, true == predicted


def _intervals(
    outcomes: Mapping[tuple[str, int], Outcome], tested: list[np.ndarray]
) -> dict[str, tuple[float, float]]:
    """Bound each kind's gain in accuracy on the PG, given the group of each fold's test series."""
    hits = {
        kind: np.concatenate([outcomes[kind, i].found[2] for i in range(len(tested))], dtype=float)
        for kind in TRANSFORMERS
    }
    weights = np.concatenate([np.full(len(fold), 1 / len(fold)) for fold in tested])
    groups = np.concatenate(tested)
    bounds = {
        kind: gain_interval(hits[kind] - hits["PG"], weights, groups) for kind in ("EP", "QP")
    }
    return bounds | {"PG": (0.0, 0.0)}


def _warm_up(classifier: Any, images: np.ndarray, y: np.ndarray, train: np.ndarray) -> None:
    """Give a network an epoch on a few images, so that no kind pays for torch's start-up."""
    if epochs := [name for name in classifier.get_params() if name.endswith("max_epochs")]:
        rows = np.arange(len(y))[train]
        few = np.concatenate([rows[y[rows] == label][:5] for label in np.unique(y)])
        # They may be too few.
        with _one_torch_thread(), suppress(ValueError), warnings.catch_warnings(action="ignore"):
            clone(classifier).set_params(**dict.fromkeys(epochs, 1)).fit(images[few], y[few])


def _describe_classes(transformer: Any, images: np.ndarray, y: np.ndarray) -> dict[str, Any]:
    """Return the fields of the result that show how the classes' images differ."""
    classes = np.unique(y)
    log = transformer.log
    means = np.array([images[y == label].mean(axis=0, dtype=float) for label in classes])
    class_means = PeriodogramResult(
        np.exp(means) if log else means,
        transformer.levels_,
        transformer.frequencies_,
        sampling_rate=transformer.sampling_rate,
        _altered="averaged",
        _frequency_scale=transformer.frequency_scale,
    )
    fields: dict[str, Any] = dict(class_means=class_means, classes=classes)
    if len(y) > len(classes):
        fields["effect_sizes"] = effect_sizes(images, y, are_logs=log)
        fields["_chance"] = largest_by_chance(y, images[0].size)
    return fields


@shared_docs
def compare_periodograms(
    X: Any,
    y: Any = None,
    *,
    cv: Any = 5,
    groups: ArrayLike | None = None,
    classifier: Any = None,
    levels: ArrayLike | None = None,
    sampling_rate: float = PER_SAMPLE,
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
    depends on one series alone, so images are computed once and not once per fold. The
    folds run side by side on ``n_jobs`` workers, each with one thread of torch.

    Parameters
    ----------
    X : array-like, list of arrays or Dataset
        Series, as for :class:`ExpectilePeriodogramTransformer`.
    y : array-like of shape (n_series,), default=None
        Class labels. None is those of the ``Dataset``, which also gives the default ``groups``.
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
    %(guessed_flatten)s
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
        Scores, confusion matrices and times, with ``summary()``, ``verdict()`` and ``plot()``.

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
    y, groups = labels_and_groups(X, y, groups)
    check_pairing(X, y)
    X, metadata, _ = unpack(X, "X", Layout.PANEL)
    options = dict(
        sampling_rate=settle_rate(metadata.rate, sampling_rate) or 1.0,
        min_frequency=min_frequency,
        max_frequency=max_frequency,
        n_frequencies=n_frequencies,
        frequency_scale=frequency_scale,
        smoothing=smoothing,
        normalize=normalize,
        log=log,
        method=method,
        prewhiten=prewhiten,
        nan_policy=nan_policy,
        n_jobs=n_jobs,
    )
    check_takes_features(classifier)
    y = column_or_1d(as_labels(y), warn=True)
    panel = as_panel(X)
    check_classification_targets(y)
    if panel.shape[:1] != y.shape:
        raise ValueError(f"y has {len(y)} labels for series laid out in shape {panel.shape}.")
    classes = np.unique(y)
    if pos_label is not None and pos_label not in classes.tolist():
        raise ValueError(f"pos_label must be one of {classes.tolist()}; got {pos_label!r}.")
    seed = check_random_state(random_state).randint(2**31 - 1)
    splits = make_splits(cv, y, groups, seed)
    classifier = seeded_classifier(classifier, seed)
    flat = not takes_images(classifier) if flatten is None else check_flag("flatten", flatten)
    examine = partial(score_fold, classes, pos_label)
    groups = None if groups is None else np.asarray(groups)
    feature_times = {}
    last = [*TRANSFORMERS][-1]
    described: dict[str, Any] = {}
    waiting: dict[tuple[str, int], Fold] = {}
    outcomes: dict[tuple[str, int], Outcome] = {}
    for kind in TRANSFORMERS:
        transformer = _image_transformer(kind, levels, options).fit(X)
        clone(transformer).fit_transform(panel.take(np.arange(1)))  # Keeps compiling off the clock.
        start = time.perf_counter()
        images = transformer.set_params(verbose=verbose).transform(X)
        feature_times[kind] = time.perf_counter() - start
        unfitted = clone(classifier)
        if flat and flatten is None:
            unfitted = unflatten_members(unfitted, images.shape[1:])
        inputs = images.reshape(len(images), -1) if flat else images
        if not described:  # The EP comes first.
            described = _describe_classes(transformer, images, y)
            _warm_up(unfitted, inputs, y, splits[0][0])
        for i, (train, test) in enumerate(splits):
            waiting[kind, i] = Fold(
                unfitted, inputs, y, groups, train, test, examine, context=_one_torch_thread
            )
        del images, inputs
        kinds = [name for name, i in waiting if i == 0]
        if kind == last or sum(waiting[name, 0].X.nbytes for name in kinds) >= _MOST_BYTES_WAITING:
            done = run_folds([*waiting.values()], ", ".join(kinds), n_jobs, verbose)
            outcomes |= dict(zip(waiting, done, strict=True))
            waiting = {}
    rows = [
        dict(periodogram=kind, fold=i, fit_time=outcome.seconds, **outcome.found[0])
        for (kind, i), outcome in outcomes.items()
    ]
    scores = pd.DataFrame(rows, columns=_COLUMNS)
    matrices = {key: outcome.found[1] for key, outcome in outcomes.items()}
    times = scores.groupby("periodogram", sort=False)[["fit_time"]].mean()
    times.insert(0, "feature_time", pd.Series(feature_times))
    confusion = pd.concat(matrices, names=["periodogram", "fold", "true"]).sort_index()
    units = np.arange(len(y)) if groups is None else pd.factorize(groups)[0]
    intervals = _intervals(outcomes, [units[test] for _, test in splits])
    return ComparisonResult(scores, confusion, times, **described, _intervals=intervals)


def _one_torch_thread() -> AbstractContextManager[None]:
    """Keep torch, if it is loaded, to one thread. A network then rounds alike for any n_jobs."""
    if "torch" not in sys.modules:
        return nullcontext()
    from .._cnn.threads import one_thread

    return one_thread(True)


def _image_transformer(kind: str, levels: Any, options: Mapping[str, Any]) -> Any:
    """Build the transformer of a kind, with the levels and those of the options that it takes."""
    transformer = TRANSFORMERS[kind]()
    options = {**options, Kind.named(kind).level_argument: levels}
    names = options.keys() & transformer.get_params(deep=False).keys()
    return transformer.set_params(**{name: options[name] for name in names})
