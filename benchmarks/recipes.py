"""The recipes beyond accuracy: probabilities, covariates, coupling, numbers and novelty, in %.

    python benchmarks/recipes.py calibration TASK.npz ...
    python benchmarks/recipes.py covariates TASK.npz ...
    python benchmarks/recipes.py coupling TASK.npz ...
    python benchmarks/recipes.py regression ARCHIVE.npz
    python benchmarks/recipes.py novelty TASK.npz:NORMAL_LABEL ...

Tasks and archives are as for accuracy.py.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import butter, sosfiltfilt, welch
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.covariance import oas
from sklearn.ensemble import IsolationForest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score, root_mean_squared_error
from sklearn.model_selection import (
    GridSearchCV,
    PredefinedSplit,
    cross_val_predict,
    cross_val_score,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import ep_features as ep


def load(path):
    with np.load(path) as task:
        return task["X"], task["y"], PredefinedSplit(task["fold"])


def calibration(path):
    """Sort the predictions into five equal bins by confidence, and average each bin's gap.

    Each fold counts alike, as in accuracy.py.
    """
    X, y, folds = load(path)
    with np.load(path) as task:
        groups = task.get("group", task.get("station"))
        weights = 1 / np.bincount(task["fold"])[task["fold"]]
    figures, options = {}, dict(cv=folds, method="predict_proba")
    for name, params in {"Without groups": {}, "With groups": {"groups": groups}}.items():
        shares = cross_val_predict(ep.make_ep_classifier(0), X, y, params=params, **options)
        sure, right = shares.max(axis=1), np.unique(y)[shares.argmax(axis=1)] == y
        bins = np.array_split(sure.argsort(), 5)
        figures[f"{name}: right"] = np.average(right, weights=weights)
        figures[f"{name}: confidence"] = np.average(sure, weights=weights)
        figures[f"{name}: gap"] = (
            sum(abs(weights[x] @ (sure - right)[x]) for x in bins) / weights.sum()
        )
    yield Path(path).stem, figures


def covariates(path):
    """Add a made-up covariate for each class, shifted in it by some standard deviations."""
    X, y, folds = load(path)
    indicators = pd.get_dummies(y, dtype=float).add_prefix("for_")
    noise = np.random.default_rng(0).normal(size=indicators.shape)
    for shift in 0, 1.5, 3:
        known = shift * indicators + noise
        runs = {
            "Covariates alone": (LogisticRegression(), known),
            "Both": (ep.make_ep_classifier(0, covariates=list(known)), known.assign(x=list(X))),
        }
        scores = {name: cross_val_score(*run, y, cv=folds).mean() for name, run in runs.items()}
        yield f"{Path(path).stem}, {shift}", scores


def _of_eigenvalues(function, matrices):
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


class TangentSpace(TransformerMixin, BaseEstimator):
    """The usual features of motor EEG: log covariances at 8 to 30 Hz, about their mean."""

    def __init__(self, rate):
        self.rate = rate

    def _covariances(self, X):
        band = sosfiltfilt(
            butter(4, [8, 30], "bandpass", fs=self.rate, output="sos"), X.astype(float)
        )
        return np.array([oas(series.T)[0] for series in band])

    def fit(self, X, y=None):
        """Find the log-Euclidean mean."""
        logs = _of_eigenvalues(np.log, self._covariances(X))
        self.whitener_ = _of_eigenvalues(lambda x: np.exp(-x / 2), logs.mean(axis=0))
        return self

    def transform(self, X):
        """Give every entry of the logarithms."""
        logs = _of_eigenvalues(np.log, self.whitener_ @ self._covariances(X) @ self.whitener_)
        return logs.reshape(len(X), -1)


def coupling(path):
    """Score the recipe without coupling, with it, and with that of the tails' processes too."""
    X, y, folds = load(path)
    recipe, view = ep.make_ep_classifier(0), ep.MultiscaleExpectileTransformer(views=["coupling"])
    tables, groups = [recipe[0].fit_transform(X)], [recipe[0]._describe_features()[:, 1]]
    is_coupling = np.char.startswith(groups[0].astype(str), "coupling")
    for level in 0.1, 0.9:  # The view takes differences, which undo the cumulative sum.
        tails = ep.expectile_crossing_process(np.diff(X), [level])[:, :, 0].cumsum(axis=-1)
        tables.append(view.fit_transform(tails))
        groups.append(view._describe_features()[:, 1] + f" at {level}")

    def score(table, views):
        kept = table.var(axis=0) > 1e-10
        options = dict(cv=folds, params={"views": views[kept].astype(str)})
        return cross_val_score(recipe[-1], table[:, kept], y, **options).mean()

    with np.load(path) as task:
        rate = float(task["sampling_rate"])
    tuned = GridSearchCV(LogisticRegression(max_iter=2000), {"C": np.logspace(-4, 4, 10)})
    field = make_pipeline(TangentSpace(rate), tuned)
    yield (
        Path(path).stem,
        {
            "Without coupling": score(tables[0][:, ~is_coupling], groups[0][~is_coupling]),
            "Recommended": score(tables[0], groups[0]),
            "With levels 0.1 and 0.9 too": score(np.hstack(tables), np.concatenate(groups)),
            "Tangent space": cross_val_score(field, X, y, cv=folds).mean(),
        },
    )


def regression(path):
    """Divide the root mean square error by that of the training mean."""
    models = {
        "With amplitude": ep.make_ep_regressor(0, amplitude=True),
        "The same at level 0.5 alone": ep.make_ep_regressor(0, amplitude=True).set_params(
            features__expectiles=[0.5]
        ),
        "Without amplitude": ep.make_ep_regressor(0),
    }
    with np.load(path) as sets:
        for name in sorted({key.split(".")[0] for key in sets}):
            X, y, X_test, y_test = (
                sets[f"{name}.{x}"] for x in ("X_train", "y_train", "X_test", "y_test")
            )
            blind = root_mean_squared_error(y_test, np.full(len(y_test), y.mean()))
            guesses = {key: model.fit(X, y).predict(X_test) for key, model in models.items()}
            yield name, {k: root_mean_squared_error(y_test, x) / blind for k, x in guesses.items()}


def log_spectra(X):
    power = welch(X.astype(float), nperseg=min(256, X.shape[-1]))[1].reshape(len(X), -1)
    return np.log(power / power.sum(axis=1, keepdims=True) + 1e-12)


def novelty(source):
    """Train on one class. Give the area under the ROC curve, and its share that is flagged."""
    path, _, normal = source.rpartition(":")
    X, y, folds = load(path)
    usual, ours, rows = y.astype(str) == normal, ep.make_ep_novelty_detector(), []
    models = {
        "Ours": ours,
        "The same at level 0.5 alone": clone(ours).set_params(features__expectiles=[0.5]),
        "Isolation forest": make_pipeline(
            FunctionTransformer(log_spectra), IsolationForest(random_state=0)
        ),
    }
    for train, test in folds.split():
        scores = {
            k: x.fit(X[train[usual[train]]]).score_samples(X[test]) for k, x in models.items()
        }
        flagged = np.mean(scores["Ours"][usual[test]] < ours.offset_)
        rows.append(
            {k: roc_auc_score(usual[test], x) for k, x in scores.items()} | {"Flagged": flagged}
        )
    yield Path(path).stem, pd.DataFrame(rows).mean()


if __name__ == "__main__":
    functions = calibration, covariates, coupling, regression, novelty
    measures = {each.__name__: each for each in functions}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("measure", choices=measures)
    parser.add_argument("sources", nargs="+")
    options = parser.parse_args()
    table = pd.DataFrame(
        dict(x for each in options.sources for x in measures[options.measure](each))
    )
    print((100 * table.assign(Mean=table.mean(axis=1))).to_markdown(floatfmt=".1f"))
