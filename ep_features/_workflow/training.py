"""Train a model, and estimate how well it will do on groups that it has not seen."""

import warnings
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.model_selection import check_cv
from sklearn.utils import check_random_state, column_or_1d, get_tags

from .._arguments import check_integer, check_number, warn
from .._compute.panel import Panel, as_panel
from .._compute.workers import count_workers
from .._docs import shared_docs
from .._estimators.composition import seeded_classifier
from .._estimators.labels import as_labels
from .._estimators.recipes import make_ep_classifier
from .._estimators.splits import Splits, fixed_folds
from .._recordings import leaks
from .._recordings.dataset import Dataset
from .._recordings.groups import copies, fingerprint, merged
from .answers import answers, kind_of
from .classification import Classification
from .event_scores import check_tolerance
from .event_training import Events, led_by_trees
from .fitting import OUR_TRANSFORMERS, Fitter
from .novelty import Novelty
from .regression import Regression
from .result import TrainingResult
from .tasks import Task, Verdict

_COLUMNS = ["file", "start", "group", "fold", "true"]
_MOST_FOLDS = 5
_TASKS: dict[str, type[Task]] = dict(
    classifier=Classification, regressor=Regression, detector=Novelty
)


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
    if ours:
        X = data._source.with_gaps(X)
    if any(np.isnan(x).any() for x in X):
        for part in ours:
            part.set_params(nan_policy="omit")
    if panel.shape[1:] != (1,) or any(get_tags(x).input_tags.three_d_array for x in parts):
        return X
    return [x[0] for x in X] if isinstance(X, list) else X[:, 0]


def _groups(data: Dataset, X: Any, y: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Return the groups, and doubts. Series that are copies share one, as a folder's files do."""
    groups = np.arange(len(y)) if data.groups is None else _column("groups", data.groups, len(y))
    if data._source.copies_are_grouped:
        return groups, []
    alike = list(copies([fingerprint(x) for x in X]))
    return merged(groups, alike), [*leaks.copied([f"series {i}" for i in range(len(y))], y, alike)]


def _splits(
    task: Task, cv: Any, data: Dataset, y: np.ndarray, groups: np.ndarray, seed: int
) -> Splits:
    if cv is False:
        return []
    if data.folds is not None:
        if cv is not None:
            raise ValueError("--folds fixes the folds, so it cannot be combined with --cv.")
        cv = fixed_folds(data.folds)
    elif cv is None or isinstance(cv, Integral):
        most = task.most_folds(y, groups, "series" if data.groups is None else "file or group")
        n_folds = min(most, _MOST_FOLDS) if cv is None or cv is True else check_integer("cv", cv, 2)
        if n_folds > (total := len(set(groups))):
            raise ValueError(f"cv asks for {cv} folds, but there are only {total} groups.")
        return task.split(n_folds, y, groups, seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The groups parameter is ignored")
        if not (splits := list(check_cv(cv).split(np.empty((len(y), 1)), y, groups))):
            raise ValueError(f"cv gave no splits: {cv!r}.")
    return splits


def _split_groups(splits: Splits, groups: np.ndarray) -> Iterator[str]:
    """Say if the user's own folds have a group on both sides."""
    for fold, (train, test) in enumerate(splits):
        if (both := np.intersect1d(groups[train], groups[test])).size:
            yield (
                f"Fold {fold} both trains and tests on {len(both)} group(s), such as "
                f"{both.tolist()[0]!r}, so the estimate may be far too high."
            )
            return


def _task(data: Dataset, model: Any, tolerance: Any, n_jobs: int | None, verbose: bool) -> Task:
    if data._source.annotated is None:
        if tolerance is not None:
            raise ValueError("tolerance is for events, and the data was read with no annotations.")
        return _TASKS[kind_of(model)]()
    if kind_of(model) != "classifier":
        raise ValueError("Events are found by a classifier, not a regressor or a novelty detector.")
    seconds = None if tolerance is None else check_tolerance(tolerance)
    return Events(data._source.annotated, seconds, n_jobs, verbose)


def _test(
    fitter: Fitter, keep: bool, train: np.ndarray, test: np.ndarray
) -> tuple[pd.DataFrame, Any]:
    """Return a fold's answers and, if it is to be kept, its model."""
    model = fitter.fit(train)
    table = answers(model, fitter.inputs(test)).set_axis(np.arange(len(fitter.y))[test])
    return table, model if keep else None


def _predictions(
    task: Task, folds: list[pd.DataFrame], data: Dataset, y: np.ndarray, groups: np.ndarray
) -> pd.DataFrame:
    """Put the folds' answers into the order of the data, beside what is known of each window."""
    columns = [*_COLUMNS, *task.columns(y, folds[0])]
    table = pd.concat(fold.assign(fold=i) for i, fold in enumerate(folds)).sort_index(kind="stable")
    files, starts = ("" if data.files is None else data.files), data.starts
    known = dict(file=files, start=0.0 if starts is None else starts, group=groups, true=y)
    return table.join(pd.DataFrame(known)).reindex(columns=columns).fillna(0.0)  # A class may lack.


@shared_docs
def train_model(
    data: Dataset,
    model: Any = None,
    *,
    cv: Any = None,
    tolerance: float | str | timedelta | None = None,
    random_state: int | np.random.RandomState | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> TrainingResult:
    """Fit a model, and estimate how well it does on groups that it has not seen.

    The estimate is a cross-validation that keeps each group on one side of every split. Where the
    model is a pipeline that starts with one of our transformers, the features are computed once.
    Whatever could make the estimate too good is warned of before the work, and is in the report.

    Data that was read with ``annotations`` gives a model for :func:`detect_events`. Each fold then
    scans the whole of the recordings that it has not seen, for the estimate and the threshold.

    Parameters
    ----------
    data : Dataset
        From :func:`~ep_features.io.read_dataset`, or ``Dataset(X, y, groups, sampling_rate)``.
    model : estimator, default=None
        Any scikit-learn classifier, regressor or novelty detector for raw series, which is cloned.
        A grid search whose ``cv`` splits by group, such as ``GroupKFold``, is given the groups.
        If no part of the model takes three axes, it gets a single channel as a table. None is
        :func:`make_ep_classifier`; for events, with 150 trees that have three quarters of the vote.
    cv : int, splitter, iterable of (train, test) or False, default=None
        A number gives that many folds, stratified by class. None is five, or fewer if a class has
        fewer groups. False skips the estimate.
    tolerance : float, str or timedelta, default=None
        For data with annotations: how far a found event may lie from a true one, in seconds or as
        a duration such as "150ms". None is an eighth of the window.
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
        model = model if data._source.annotated is None else led_by_trees(model)
    model, panel = seeded_classifier(model, seed), as_panel(data.X)
    X = _series(data, panel, model)
    task = _task(data, model, tolerance, n_jobs, verbose)
    y = np.empty(0) if data.y is None else data.y
    y = task.targets(y if isinstance(task, Novelty) else _column("y", y, len(X)), len(X))
    groups, doubts = _groups(data, X, y)
    splits = _splits(task, cv, data, y, groups, seed)
    lengths = panel.lengths.reshape(len(y), -1)[:, 0]
    doubts += task.doubts(y, lengths)
    doubts += (leaked := [*_split_groups(splits, groups)])
    for doubt in doubts:
        warn(doubt)

    fitter = Fitter(model, X, y, groups, verbose)
    tests = (partial(_test, fitter, isinstance(task, Events), *split) for split in splits)
    fitted, *folds = fitter.run([partial(fitter.fit, np.arange(len(y))), *tests], n_jobs, verbose)
    needs = dict(
        window_=panel.median_length,
        sampling_rate_=rate,
        channel_names_=list(data.channel_names or []) or None,
        _chose_channels=data._source.chose_channels,
        _assumes_rate=data._source.rate_is_stored,
        _clip_lengths=None if panel.equal_length else (int(lengths.min()), int(lengths.max())),
    )

    def ready(model: Any) -> Any:
        vars(model := fitter.for_series(model)).update(needs, **task.notes())
        return model

    predictions = pd.DataFrame(columns=_COLUMNS)
    verdict = Verdict({}, False, "No estimate was made", task.describe(y, groups))
    if splits:
        predictions = _predictions(task, [table for table, _ in folds], data, y, groups)
        task.examine((ready(model) for _, model in folds), splits, groups)
        verdict = task.judge(predictions, y, groups, splits)
        kept = "groups on both sides" if leaked else "each group on one side"
        if data.groups is None and data.folds is None:
            kept = "no groups"
            doubts.append(
                "Each series is taken as independent. If some share a station, patient or "
                "machine, give their groups (--groups), or the estimate will be too good."
            )
        verdict = verdict._replace(
            headline=f"{verdict.headline}, over {len(splits)} folds with {kept}"
        )
    lines = [verdict.headline, *verdict.lines, *(f"Note: {x}" for x in (*data._source.doubts, *doubts))]
    return TrainingResult(
        ready(fitted),
        verdict.scores,
        verdict.beats_chance,
        predictions,
        _report="\n".join(lines),
        _picture=task.picture,
        _drawn=verdict.drawn,
    )
