"""Train a model, and estimate how well it will do on groups that it has not seen."""

import copy
import warnings
from collections.abc import Iterator
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state, column_or_1d, get_tags
from sklearn.utils.multiclass import check_classification_targets

from .._arguments import check_number, warn
from .._docs import shared_docs
from .._estimators.composition import seeded_classifier
from .._estimators.labels import as_labels
from .._estimators.recipes import make_ep_classifier
from .._estimators.splits import Splits, check_classes, fixed_folds, make_splits
from .._path.panel import Panel, as_panel
from .._path.workers import count_workers
from .._pickles import public
from .._recordings import leaks
from .._recordings.dataset import Dataset
from .._recordings.groups import copies, fingerprint, merged
from .answers import answers
from .classification import chance, describe_scores, list_classes, score_classes
from .fitting import OUR_TRANSFORMERS, Fitter
from .result import TrainingResult

_COLUMNS = ["file", "start", "group", "fold", "true", "label"]
_MOST_FOLDS = 5


def _column(name: str, values: Any, n_series: int) -> np.ndarray:
    values = column_or_1d(as_labels(values), warn=True)
    if len(values) != n_series:
        raise ValueError(f"The data has {n_series} series, but {len(values)} values in {name}.")
    if (missing := np.flatnonzero(pd.isna(values))).size:
        raise ValueError(f"The data has no value in {name} for series {missing[0]}.")
    return values


def _series(data: Dataset, panel: Panel, model: Any) -> Any:
    """Return the series as the model takes them. Our transformers are set to take any gaps."""
    parts = [x for x in (model, *model.get_params().values()) if isinstance(x, BaseEstimator)]
    X = [np.asarray(x) for x in data.X] if panel.is_list else panel.data
    panel.check_values("omit")
    ours = [part for part in parts if type(part) in OUR_TRANSFORMERS]
    if data._blanked and ours:  # A scan will take the dropouts as gaps too.
        X = copy.copy(X)
        for i, window in data._blanked.items():
            X[i] = window
    if any(np.isnan(x).any() for x in X):
        for part in ours:
            part.set_params(nan_policy="omit")
    if panel.shape[1:] != (1,) or any(get_tags(x).input_tags.three_d_array for x in parts):
        return X
    return [x[0] for x in X] if isinstance(X, list) else X[:, 0]


def _groups(data: Dataset, X: Any, y: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Return the groups, and doubts. Series that are copies share one, as a folder's files do."""
    groups = np.arange(len(y)) if data.groups is None else _column("groups", data.groups, len(y))
    if data._copies_are_grouped:
        return groups, []
    alike = list(copies([fingerprint(x) for x in X]))
    return merged(groups, alike), [*leaks.copied([f"series {i}" for i in range(len(y))], y, alike)]


def _splits(cv: Any, data: Dataset, y: np.ndarray, groups: np.ndarray, seed: int) -> Splits:
    if cv is False:
        return []
    if data._folds is not None:
        if cv is not None:
            raise ValueError("--folds fixes the folds, so it cannot be combined with --cv.")
        cv = fixed_folds(data._folds)
    elif cv is None or isinstance(cv, Integral):
        count, label = min((len(set(groups[y == c])), c) for c in np.unique(y).tolist())
        if count < 2:
            unit = "series" if data.groups is None else "file or group"
            raise ValueError(
                f"The class {label!r} has one {unit}, so it cannot be both trained on and tested. "
                "Add more, or skip the estimate with --no-cv (from Python, cv=False)."
            )
        cv = min(count, _MOST_FOLDS) if cv is None or cv is True else cv
        if cv > (total := len(set(groups))):
            raise ValueError(f"cv asks for {cv} folds, but there are only {total} groups.")
        if total == len(y):
            return make_splits(cv, y, None, seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The groups parameter is ignored")
        return make_splits(cv, y, groups, seed)


def _split_groups(splits: Splits, groups: np.ndarray) -> Iterator[str]:
    """Say if the user's own folds have a group on both sides."""
    for fold, (train, test) in enumerate(splits):
        if (both := np.intersect1d(groups[train], groups[test])).size:
            yield (
                f"Fold {fold} both trains and tests on {len(both)} group(s), such as "
                f"{both.tolist()[0]!r}, so the estimate may be far too high."
            )
            return


def _test(fitter: Fitter, train: np.ndarray, test: np.ndarray) -> pd.DataFrame:
    return answers(fitter.fit(train), fitter.inputs(test)).set_axis(np.arange(len(fitter.y))[test])


def _predictions(
    folds: list[pd.DataFrame], data: Dataset, y: np.ndarray, groups: np.ndarray
) -> pd.DataFrame:
    """Put the folds' answers into the order of the data, beside what is known of each window."""
    if not folds:
        return pd.DataFrame(columns=_COLUMNS)
    table = pd.concat(fold.assign(fold=i) for i, fold in enumerate(folds)).sort_index(kind="stable")
    files, starts = ("" if data.files is None else data.files), data.starts
    known = dict(file=files, start=0.0 if starts is None else starts, group=groups, true=y)
    table = table.join(pd.DataFrame(known))
    shares = [f"p_{label}" for label in np.unique(y)] if table.shape[1] > len(_COLUMNS) else []
    return table.reindex(columns=_COLUMNS + shares).fillna(0.0)  # A fold may lack a class.


@public
@shared_docs
def train_model(
    data: Dataset,
    model: Any = None,
    *,
    cv: Any = None,
    random_state: int | np.random.RandomState | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> TrainingResult:
    """Fit a classifier, and estimate how well it does on groups that it has not seen.

    The estimate is a cross-validation that keeps each group on one side of every split. Where the
    model is a pipeline that starts with one of our transformers, the features are computed once.
    Whatever could make the estimate too good is warned of before the work, and is in the report.

    Parameters
    ----------
    data : Dataset
        From :func:`~ep_features.io.read_dataset`, or ``Dataset(X, y, groups, sampling_rate)``.
    model : estimator, default=None
        Any scikit-learn classifier for raw series, which is cloned. If no part of it takes three
        axes, it gets a single channel as a table. None is :func:`make_ep_classifier`.
    cv : int, splitter, iterable of (train, test) or False, default=None
        A number gives that many stratified folds. None is five, or fewer if a class has fewer
        groups. False skips the estimate.
    random_state : int, RandomState instance or None, default=None
        Seeds the folds, and any part of the model that has no seed.
    n_jobs : int, default=None
        Number of threads for the folds, and for the default model; -1 uses every core. Results do
        not depend on it.
    %(verbose)s

    Returns
    -------
    TrainingResult
        With the fitted ``model``, its ``scores``, ``beats_chance`` and the ``predictions``.

    Examples
    --------
    >>> from ep_features import train_model
    >>> from ep_features.datasets import make_variance_cycles
    >>> from ep_features.io import Dataset
    >>> X, y = make_variance_cycles(40, random_state=0)
    >>> result = train_model(Dataset(X, y, sampling_rate=100), cv=3, random_state=0)
    >>> result.beats_chance, result.scores["baseline"]
    (True, 0.5)
    """
    if not isinstance(data, Dataset):
        raise TypeError(
            f"data must come from read_dataset, or be a Dataset(X, y); got {type(data).__name__}."
        )
    count_workers(n_jobs)
    rate = None if data.sampling_rate is None else check_number("sampling_rate", data.sampling_rate)
    is_seed = isinstance(random_state, Integral)
    seed: Any = random_state if is_seed else check_random_state(random_state).randint(2**31 - 1)
    if model is None:
        model = make_ep_classifier(n_jobs=n_jobs).set_params(features__nan_policy="omit")
    model, panel = seeded_classifier(model, seed), as_panel(data.X)
    X = _series(data, panel, model)
    check_classification_targets(y := _column("y", data.y, len(X)))
    if len(np.unique(y)) < 2:
        raise ValueError(f"The data has only one class, {y.tolist()[0]!r}.")
    check_classes(y)
    groups, doubts = _groups(data, X, y)
    splits = _splits(cv, data, y, groups, seed)
    lengths = panel.lengths.reshape(len(y), -1)[:, 0]
    doubts += [*leaks.similar_labels(y), *leaks.giveaways("length", "samples", lengths, y)]
    doubts += (leaked := [*_split_groups(splits, groups)])
    for doubt in doubts:
        warn(doubt)

    fitter = Fitter(model, X, y, verbose)
    jobs = [partial(fitter.fit, np.arange(len(y))), *(partial(_test, fitter, *x) for x in splits)]
    fitted, *folds = fitter.run(jobs, n_jobs, verbose)
    fitted = fitter.for_series(fitted)
    fitted.window_, fitted.sampling_rate_ = panel.median_length, rate
    fitted.channel_names_ = list(data.channel_names or []) or None
    fitted._chose_channels, fitted._assumes_rate = data._chose_channels, data._rate_is_stored
    fitted._clip_lengths = None if panel.equal_length else (int(lengths.min()), int(lengths.max()))

    predictions = _predictions(folds, data, y, groups)
    scores, beats = {}, False
    lines = ["No estimate was made", *list_classes(y, groups, predictions)]
    if splits:
        scores, guessing = score_classes(predictions), chance(predictions)
        kept = "groups on both sides" if leaked else "each group on one side"
        if data.groups is None and data._folds is None:
            kept = "no groups"
            doubts.append(
                "Each series is taken as independent. If some share a station, patient or "
                "machine, give their groups (--groups), or the estimate will be too high."
            )
        lines[0] = f"Accuracy {scores['accuracy']:.3f}, over {len(splits)} folds with {kept}"
        lines, beats = lines + describe_scores(scores, guessing), scores["low"] > guessing
    lines += [f"Note: {doubt}" for doubt in (*data._doubts, *doubts)]
    return TrainingResult(fitted, scores, beats, predictions, _report="\n".join(lines))
