"""Fit and score the folds of a comparison, side by side."""

import sys
import time
import warnings
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.metrics import confusion_matrix, precision_recall_fscore_support, roc_auc_score
from threadpoolctl import threadpool_limits

from .._compute.progress import progress_bar
from .._estimators.side_by_side import run_models
from .._estimators.splits import Splits

# Images this small wait for the next kind's, so that no worker idles between the kinds.
_MOST_BYTES_WAITING = 200_000_000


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
    tested, areas = np.unique(true), []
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


def _warm_up(classifier: Any, images: np.ndarray, y: np.ndarray, train: np.ndarray) -> None:
    """Give a network an epoch on a few images, so that no kind pays for torch's start-up."""
    if epochs := [name for name in classifier.get_params() if name.endswith("max_epochs")]:
        rows = np.arange(len(y))[train]
        few = np.concatenate([rows[y[rows] == label][:5] for label in np.unique(y)])
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):  # They may be too few.
            clone(classifier).set_params(**dict.fromkeys(epochs, 1)).fit(images[few], y[few])


def _one_torch_thread() -> AbstractContextManager[None]:
    """Keep a network's rounding the same for any number of workers. Load no torch for that."""
    if "torch" not in sys.modules:
        return nullcontext()
    from .._estimators.threads import one_thread

    return one_thread(True)


def _score(
    unfitted: Any, images: np.ndarray, y: np.ndarray, split: Any, pos_label: Any
) -> tuple[dict[str, float], pd.DataFrame]:
    """Return the scores and the confusion matrix of one fold."""
    (train, test), classes = split, np.unique(y)
    with _one_torch_thread():
        start = time.perf_counter()
        model = clone(unfitted).fit(images[train], y[train])
        seconds, predicted = time.perf_counter() - start, model.predict(unseen := images[test])
        rare = _rare_class_metrics(model, unseen, y[test], predicted)
    counts = confusion_matrix(y[test], predicted, labels=classes)
    matrix = pd.DataFrame(counts, classes, pd.Index(classes, name="predicted"))
    return dict(_metrics(y[test], predicted, pos_label), fit_time=seconds, **rare), matrix


class Folds:
    """The folds of every kind of image. All the folds of a kind share its one array."""

    def __init__(
        self, y: np.ndarray, splits: Splits, pos_label: Any, n_jobs: int | None, verbose: bool
    ) -> None:
        self.y, self.splits, self.pos_label = y, splits, pos_label
        self.n_jobs, self.verbose = n_jobs, verbose
        self.rows: list[dict[str, Any]] = []
        self.matrices: dict[tuple[str, int], pd.DataFrame] = {}
        self._waiting: dict[str, tuple[Any, np.ndarray]] = {}

    def add(self, kind: str, unfitted: Any, images: np.ndarray) -> None:
        """Queue the folds of one kind."""
        if not self.rows and not self._waiting:
            with _one_torch_thread():
                _warm_up(unfitted, images, self.y, self.splits[0][0])
        self._waiting[kind] = unfitted, images

    def run(self, is_last: bool) -> None:
        """Run the folds that wait, if no more will come or their images are large."""
        if not is_last and sum(x.nbytes for _, x in self._waiting.values()) < _MOST_BYTES_WAITING:
            return
        tasks = {
            (kind, fold): partial(_score, *pair, self.y, split, self.pos_label)
            for kind, pair in self._waiting.items()
            for fold, split in enumerate(self.splits)
        }
        title, self._waiting = ", ".join(self._waiting), {}
        with (
            threadpool_limits(1, "blas"),
            progress_bar(len(tasks), title, "folds", self.verbose) as bar,
        ):
            results = run_models(tasks.values(), self.n_jobs, lambda _: bar.update(), share=True)
        for (kind, fold), (scores, matrix) in zip(tasks, results, strict=True):
            self.rows.append(dict(periodogram=kind, fold=fold, **scores))
            self.matrices[kind, fold] = matrix
