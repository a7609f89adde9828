"""Train a model, and estimate how well it will do on groups that it has not seen."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import partial
from numbers import Integral
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import check_cv
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.utils import get_tags
from sklearn.utils.metaestimators import available_if

from .._cnn.composition import seeded_classifier
from .._compute.panel import Panel, as_panel
from .._compute.workers import count_workers
from .._labelled import leaks
from .._labelled.dataset import Dataset, checked_column, start_times
from .._labelled.groups import copies, fingerprint, merged
from .._model.folds import Fold, Outcome, run_folds
from .._model.labels import has_several
from .._model.parts import parts
from .._model.record import ModelRecord, attach, covariates_of, is_ours
from .._model.splits import Splits, as_seed, fixed_folds
from .._recipes.make import make_ep_classifier
from .._scanning.predictors import predictor_for
from .._transformers.covariates import split_table
from .._transformers.multiscale import MultiscaleExpectileTransformer
from .._transformers.periodograms import TRANSFORMERS
from .._utils.arguments import check_integer, check_number, check_option
from .._utils.docs import shared_docs
from .._utils.frames import as_pandas
from .._utils.notes import catching_warnings, warn
from .classification import Classification
from .events import Events
from .novelty import Novelty
from .page import facts_of
from .placing import place_windows
from .regression import Regression
from .result import TrainingResult
from .several import SeveralLabels, SeveralTargets, scores_by_label
from .task import Decision, Estimate, Evaluation, Study, Task
from .units import as_named, by_unit, check_one_label, units_of

OUR_TRANSFORMERS = MultiscaleExpectileTransformer, *TRANSFORMERS.values()
# The first that suits a training has it. The last also takes any model that is of no known type.
TASKS: tuple[Task, ...] = (
    Events(),
    SeveralLabels(),
    SeveralTargets(),
    Regression(),
    Novelty(),
    Classification(),
)
_COLUMNS = ["file", "start", "group", "fold", "true"]
_MOST_FOLDS = 5

# A fit copies its rows a few times. Past this size, fits take turns and use their own threads.
_MOST_BYTES_SIDE_BY_SIDE = 200_000_000


def _learns_nothing(step: Any) -> bool:
    """Whether a step's output for a series owes nothing to the others, but their usual length."""
    if isinstance(step, FeatureUnion):
        return all(_learns_nothing(part) for _, part in step.transformer_list)
    return type(step) in OUR_TRANSFORMERS


class _Computed(BaseEstimator):
    """Stand in for a fitted transformer, in a model that is given its features."""

    def __init__(self, transformer: Any) -> None:
        self.transformer = transformer

    def __sklearn_clone__(self) -> "_Computed":
        # The transformer is shared, but not the step: a Pipeline writes on its steps as it fits.
        return _Computed(self.transformer)

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def fit(self, X: Any, y: Any = None) -> Self:
        return self

    def transform(self, X: Any) -> Any:
        return X

    @available_if(lambda self: hasattr(self.transformer, "get_feature_names_out"))
    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        return self.transformer.get_feature_names_out()


class SharedFeatures:
    """An unfitted ``model`` and its input ``X``: the features, if it starts with ours."""

    def __init__(self, model: Any, X: Any, verbose: bool) -> None:
        self.model = clone(model)
        self.X = X
        self._replaced: dict[str, Any] = {}
        if isinstance(model, Pipeline) and len(model) > 1 and _learns_nothing(model[0]):
            name, first = self.model.steps[0]
            was_verbose = first.verbose
            self.X = first.set_params(verbose=verbose or was_verbose).fit_transform(X)
            self._replaced = {name: first.set_params(verbose=was_verbose), "memory": model.memory}
            self.model.set_params(**{name: _Computed(first), "memory": None})

    @property
    def n_bytes(self) -> int:
        """The size of the input."""
        held = self.X if isinstance(self.X, list) else [np.asarray(self.X)]
        return sum(array.nbytes for array in held)

    def for_series(self, fitted: Any) -> Any:
        """Turn a fitted copy of the model into one that takes raw series."""
        return fitted.set_params(**self._replaced) if self._replaced else fitted


def task_for(model: Any, data: Dataset) -> Task:
    """Return the task of training a model on some data."""
    return next((task for task in TASKS if task.suits(model, data)), TASKS[-1])


def _rows(X: Any) -> Any:
    X = as_pandas(X)
    return X.to_numpy() if isinstance(X, pd.DataFrame) else X


def _series(data: Dataset, panel: Panel, model: Any) -> Any:
    """Return the series as the model takes them. Our transformers are set to take any gaps."""
    inner = [part for part in parts(model) if isinstance(part, BaseEstimator)]
    X = [np.asarray(x) for x in _rows(data.X)] if panel.is_list else panel.data
    panel.check_values("omit")
    ours = [part for part in inner if type(part) in OUR_TRANSFORMERS and not is_ours(part)]
    if ours:
        X = data._source.with_gaps(X)
    if any(np.isnan(x).any() for x in X):
        for part in ours:
            part.set_params(nan_policy="omit")
    if panel.shape[1:] != (1,) or any(get_tags(x).input_tags.three_d_array for x in inner):
        return X
    return [x[0] for x in X] if isinstance(X, list) else X[:, 0]


def _record(task: Task, data: Dataset, panel: Panel) -> ModelRecord:
    """Return what a model needs of a recording, if it is trained on this data."""
    rate = None if data.sampling_rate is None else check_number("sampling_rate", data.sampling_rate)
    lengths = int(panel.lengths.min()), int(panel.lengths.max())
    return ModelRecord(
        task=task.name,
        window=panel.median_length,
        sampling_rate=rate,
        channel_names=list(data.channel_names or []) or None,
        clip_lengths=None if panel.equal_length else lengths,
        chose_channels=data._source.chose_channels,
        assumes_rate=data._source.rate_is_stored,
        state_column=data._source.state_column,
    )


def _groups(data: Dataset, X: Any, y: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Return the groups, and doubts. Series that are copies share one, as a folder's files do."""
    groups = np.arange(len(y)) if data.groups is None else checked_column(data, "groups")
    if data._source.copies_are_grouped:
        return groups, []
    alike = list(copies([fingerprint(x) for x in X]))
    labels = np.unique(y, axis=0, return_inverse=True)[1] if has_several(y) else y
    names = [f"series {i}" for i in range(len(y))]
    return merged(groups, alike), [*leaks.copied(names, labels, alike)]


def _splits(task: Task, study: Study, cv: Any, seed: int) -> Splits:
    data = study.data
    y = study.y
    groups = study.groups
    if cv is False:
        return []
    if data.folds is not None:
        if cv is not None:
            raise ValueError("`folds` fixes the folds, so it cannot be combined with `cv`.")
        cv = fixed_folds(checked_column(data, "folds"))
    elif cv is None or isinstance(cv, Integral):
        most = task.most_folds(study, "series" if data.groups is None else "file or group")
        n_folds = min(most, _MOST_FOLDS) if cv is None or cv is True else check_integer("cv", cv, 2)
        if n_folds > (total := len(set(groups))):
            raise ValueError(f"`cv` asks for {cv} folds, but there are only {total} groups.")
        return task.split(study, n_folds, seed)
    with catching_warnings():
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


def _answer(record: ModelRecord, model: Any, X: Any, y: np.ndarray) -> pd.DataFrame:
    return predictor_for(record, model).predict(X)


def _fit(task: Task, study: Study, shared: SharedFeatures, splits: Splits) -> list[Outcome]:
    """Fit the model to all the data, and then to each fold's."""
    groups = np.arange(len(study.y)) if study.data.groups is None else study.groups
    whole = Fold(shared.model, shared.X, study.y, groups, slice(None), keeps_model=True)
    tested = whole._replace(examine=partial(_answer, study.record), keeps_model=task.needs_models)
    folds = [whole, *(tested._replace(train=train, test=test) for train, test in splits)]
    in_turn = not splits or shared.n_bytes > _MOST_BYTES_SIDE_BY_SIDE
    return run_folds(folds, "Fitting", study.n_jobs, study.verbose, in_turn=in_turn)


def _predictions(
    task: Task, study: Study, splits: Splits, answers: list[pd.DataFrame]
) -> pd.DataFrame:
    """Put the folds' answers into the order of the data, beside what is known of each window."""
    data = study.data
    rows = np.arange(len(study.y))
    table = pd.concat(
        each.set_axis(rows[test]).assign(fold=i)
        for i, (each, (_, test)) in enumerate(zip(answers, splits, strict=True))
    )
    known = dict(
        file="" if data.files is None else data.files,
        start=0.0 if data.starts is None else data.starts,
        group=study.groups,
        **task.truth(study),
    )
    table = table.sort_index(kind="stable").join(pd.DataFrame(known))
    columns = [*known, *task.prediction_columns(study, answers[0])]
    columns.insert(columns.index("group") + 1, "fold")
    table = table.reindex(columns=columns).fillna(0.0)  # A fold may lack a class.
    times = start_times(data)
    return table if times is None else table.assign(start_time=np.take(times, table.index))


def _checked_decision(per: Any, positive: Any, sensitivity: Any, cv: Any) -> Decision:
    check_option("`per`", per, ("file", "group", None))
    if sensitivity is not None and cv is False:
        raise ValueError("`sensitivity` is set on unseen groups, and `cv=False` leaves none.")
    if isinstance(sensitivity, str):
        check_option("`sensitivity`, unless it is a share,", sensitivity, ("balanced",))
    elif sensitivity is not None:
        sensitivity = check_number("`sensitivity`", sensitivity, high=1)
    return Decision(per, positive, sensitivity)


def _testing(study: Study, splits: Splits) -> tuple[str, list[str]]:
    """Say how the folds kept the groups apart, with any doubt that is left for the report."""
    if not splits:
        return "", []
    if study.data.groups is None and study.data.folds is None:
        doubt = (
            "Each series is taken as independent. If some share a station, patient or machine, "
            "give their `groups`, or the estimate will be too good."
        )
        return f"{len(splits)} folds with no groups", [doubt]
    if any(_split_groups(splits, study.groups)):
        return f"{len(splits)} folds with groups on both sides", []
    return f"{len(splits)} folds with each group on one side", []


def _report(evaluation: Evaluation, testing: str, doubts: list[str]) -> str:
    """Write the evaluation with how it was reached, and every doubt about it."""
    headline = evaluation.headline
    if testing:
        per = evaluation.record.per
        headline += (f" with one answer for each {per}" if per else "") + f", over {testing}"
    return "\n".join([headline, *evaluation.lines, *(f"Note: {doubt}" for doubt in doubts)])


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
    per: Literal["file", "group"] | None = None,
    positive: Any = None,
    sensitivity: float | Literal["balanced"] | None = None,
) -> TrainingResult:
    """Fit a model, and estimate how well it does on groups that it has not seen.

    The estimate is a cross-validation that keeps each group on one side of every split. Where the
    model is a pipeline that starts with one of our transformers, the features are computed once.
    Whatever could make the estimate too good is warned of before the work, and is in the report.

    A scan's windows overlap, and start wherever a recording does. So for novelty and states, and
    for windows that are in step with a cycle, others are cut from between those of the data. They
    are trained on. For novelty and states they are also tested, and are among the ``predictions``.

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
        :func:`make_ep_classifier`; for events, with 150 trees and no ridge.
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
    per : {"file", "group"}, default=None
        Give one answer for each file, or each group such as a patient, from the mean over its
        windows. The predictions, the scores and the picture are then for that unit, whose windows
        must share their labels. :func:`pool_answers` does the same with a scan.
    positive : label, default=None
        Of two classes, the one that matters, such as "ill". None is the 1 of 0 and 1, the yes of no
        and yes, or else the last in sorted order.
    sensitivity : float or "balanced", default=None
        Choose the threshold that finds this share of new positive cases, on average, or that makes
        sensitivity and specificity equal. Each of several labels gets its own. It is chosen on the
        folds' answers and kept as the model's ``threshold_``, which scans follow, as does
        ``predict`` of our recipes. None gives the likelier class.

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
    decision = _checked_decision(per, positive, sensitivity, cv)
    seed = as_seed(random_state)
    if model is None:
        recipe = make_ep_classifier(n_jobs=n_jobs).set_params(features__nan_policy="omit")
        model = task_for(recipe, data).adapt(recipe)
    model = seeded_classifier(model, seed)
    task = task_for(model, data)
    if data.folds is None and (cv is None or isinstance(cv, Integral)):
        data = task.grouped(data, int(cv or 2))
    samples, known = split_table(data.X, covariates_of(model))
    panel = as_panel(samples)
    X = _series(replace(data, X=samples), panel, model)
    record = task.plan(_record(task, data, panel), model, data, tolerance)
    y = task.targets(data)
    groups, doubts = _groups(data, X, y)
    lengths = panel.lengths.reshape(len(y), -1)[:, 0]
    study = Study(data, y, groups, lengths, record, n_jobs, verbose, decision)
    study = study._replace(record=task.decide(study, model), units=units_of(data, per))
    check_one_label(task, study)
    splits = _splits(task, study, cv, seed)
    doubts += [*task.doubts(study), *_split_groups(splits, groups)]
    for doubt in doubts:
        warn(doubt)
    record, *fold_records = task.records(study, model, splits)
    study = fitted = study._replace(record=record)
    fitted_splits = splits
    tests_own = per is not None or task.tests_own_windows(data)
    can_shift = known is None and data._source.annotated is None
    if can_shift and (placing := place_windows(data, X, y, groups, task.n_phases(data), tests_own)):
        rows = placing.labelled
        placed = placing.dataset(data, X)
        fitted = study._replace(data=placed, y=y[rows], groups=groups[rows], lengths=lengths[rows])
        fitted_splits = placing.splits(splits, len(y), tests_own)
        X = placed.X
        if not tests_own:
            study, splits = fitted, fitted_splits
        if n_shifted := np.count_nonzero(placing.shifts):
            doubts.append(f"{n_shifted} windows were cut from between the others, as a scan's are.")
    shared = SharedFeatures(model, X if known is None else as_pandas(data.X), verbose)
    whole, *folds = _fit(task, fitted, shared, fitted_splits)
    if splits:
        predictions = _predictions(task, study, splits, [fold.found for fold in folds])
        if per is not None:
            predictions = by_unit(task, study, whole.model, predictions)
        pairs = zip((fold.model for fold in folds), fold_records, strict=True)
        models = [attach(shared.for_series(x), own) for x, own in pairs if x is not None]
        evaluation = task.evaluate(study, Estimate(splits, predictions, models))
        if evaluation.predictions is None:
            evaluation = evaluation._replace(predictions=predictions)
        predictions = as_named(evaluation.predictions)
    else:
        predictions = pd.DataFrame(columns=_COLUMNS)
        evaluation = Evaluation({}, False, "No estimate was made", task.describe(study), record)
    model = attach(shared.for_series(whole.model), evaluation.record)
    testing, more = _testing(study, splits)
    doubts = [*data._source.doubts, *doubts, *more]
    return TrainingResult(
        model,
        evaluation.scores,
        evaluation.beats_chance,
        predictions,
        scores_by_label=scores_by_label(evaluation.by_label) if evaluation.by_label else None,
        _report=_report(evaluation, testing, doubts),
        _facts=facts_of(task, study, evaluation, model, testing, doubts) if splits else None,
        _picture=task.picture,
        _drawn=evaluation.drawn,
    )
