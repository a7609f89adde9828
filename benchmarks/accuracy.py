"""Accuracy of the EP, QP and PG, the recommended classifier and MiniRocket, as Markdown tables.

    python benchmarks/accuracy.py [--quakes quakes.npz]

Six data sets that sktime ships are scored on their standard splits. The seismograms, if given, are
scored on the five folds in their file, which keep each station on one side.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.linear_model import RidgeClassifierCV
from sklearn.model_selection import PredefinedSplit
from sklearn.pipeline import Pipeline, make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sktime.datasets import load_UCR_UEA_dataset
from sktime.transformations.rocket import MiniRocketMultivariate, MiniRocketMultivariateVariable

from ep_features import (
    ExpectilePeriodogramTransformer,
    PeriodogramCNNClassifier,
    PeriodogramTransformer,
    QuantilePeriodogramTransformer,
    make_ep_classifier,
)

ARCHIVE = ["ACSF1", "OSULeaf", "ArrowHead", "GunPoint", "BasicMotions", "PLAID"]
PERIODOGRAMS = {
    "EP": ExpectilePeriodogramTransformer,
    "QP": QuantilePeriodogramTransformer,
    "PG": PeriodogramTransformer,
    "EP by FFT": partial(ExpectilePeriodogramTransformer, method="fft"),
    "QP by FFT": partial(QuantilePeriodogramTransformer, method="fft"),
}
Series = list[np.ndarray]


def load(name: str, quakes: str) -> tuple[Series, np.ndarray, np.ndarray]:
    """Return series shaped (n_channels, n_timepoints), labels, and folds with -1 for training."""
    if name == "Quakes":
        with np.load(quakes) as data:
            return list(data["X"][:, None].astype(float)), data["y"], data["fold"]
    (train, y_train), (test, y_test) = (
        load_UCR_UEA_dataset(name, split, return_type="df-list") for split in ("train", "test")
    )
    folds = np.repeat([-1, 0], [len(train), len(test)])
    return [x.to_numpy(float).T for x in train + test], np.r_[y_train, y_test], folds


def ridge() -> Pipeline:
    flatten = FunctionTransformer(lambda X: np.asarray(X, dtype=float).reshape(len(X), -1))
    return make_pipeline(flatten, StandardScaler(), RidgeClassifierCV(np.logspace(-3, 6, 19)))


def log_ridge(seed: int) -> Pipeline:
    """Take logs as ``log=True`` would. The CNN takes its own, with a floor that suits zeros."""
    logs = FunctionTransformer(lambda X: np.log(np.maximum(X, 1e-12 / X[0].size)))
    return make_pipeline(logs, ridge())


def for_minirocket(X: Series, order: int | None) -> list[pd.DataFrame]:
    """Difference and z-score as the recommended classifier does; None leaves the series alone."""
    if order is not None:
        X = [np.diff(x, order) for x in X]
        X = [(x - x.mean(1, keepdims=True)) / (x.std(1, keepdims=True) + 1e-12) for x in X]
    return [pd.DataFrame(x.T) for x in X]


class Rocket(TransformerMixin, BaseEstimator):
    """sktime's MiniRocket as a step of a scikit-learn pipeline, for any lengths."""

    def __init__(self, order: int | None, seed: int) -> None:
        self.order, self.seed = order, seed

    def fit(self, X: Series, y: object = None) -> "Rocket":
        """Fit the biases."""
        equal = len({x.shape for x in X}) == 1
        kind = MiniRocketMultivariate if equal else MiniRocketMultivariateVariable
        self.rocket_ = kind(random_state=self.seed, n_jobs=-1).fit(for_minirocket(X, self.order))
        return self

    def transform(self, X: Series) -> np.ndarray:
        """Compute the features."""
        return self.rocket_.transform(for_minirocket(X, self.order)).to_numpy()


def minirocket(orders: list[int | None], seed: int) -> Pipeline:
    return make_pipeline(make_union(*(Rocket(order, seed) for order in orders)), ridge())


def recipe(seed: int, **settings: object) -> Pipeline:
    return make_ep_classifier(seed, n_jobs=-1).set_params(**settings)


def cnn(seed: int) -> Pipeline:
    return make_pipeline(FunctionTransformer(np.array), PeriodogramCNNClassifier(random_state=seed))


def methods(X: Series, train: Series, wanted: str) -> Iterator[tuple[str, Callable, Series, float]]:
    """Yield a name, a maker of seeded models, their input, and the seconds spent on that input."""
    yield "Recommended", recipe, X, 0.0
    yield "Recommended, on the PG", partial(recipe, features__expectiles=[0.5]), X, 0.0
    views = {"as recorded": [None], "z-scored": [0], "differences": [1], "orders 0-2": [0, 1, 2]}
    for view, orders in views.items():
        yield f"MiniRocket, {view}", partial(minirocket, orders), X, 0.0
    for kind, transformer in PERIODOGRAMS.items():
        if wanted in f"{kind} + ridge" or wanted in f"{kind} + CNN":
            images = transformer(normalize="image", n_jobs=-1).fit(train)
            images.transform(X[:1])
            start = time.perf_counter()
            inputs = list(images.transform(X)), time.perf_counter() - start
            yield f"{kind} + ridge", log_ridge, *inputs
            if "FFT" not in kind:
                yield f"{kind} + CNN", cnn, *inputs


def score(name: str, arguments: argparse.Namespace) -> Iterator[dict]:
    X, y, folds = load(name, arguments.quakes)
    splits = list(PredefinedSplit(folds).split())
    for method, make, inputs, shared in methods(X, [X[i] for i in splits[0][0]], arguments.only):
        for seed in range(arguments.seeds if arguments.only in method else 0):
            for fold, (train, test) in enumerate(splits):
                start = time.perf_counter()
                model = make(seed).fit([inputs[i] for i in train], y[train])
                accuracy = np.mean(model.predict([inputs[i] for i in test]) == y[test])
                seconds = shared + time.perf_counter() - start
                yield dict(
                    data=name,
                    method=method,
                    seed=seed,
                    fold=fold,
                    accuracy=accuracy,
                    seconds=seconds,
                )
        print(f"{name}: {method}", file=sys.stderr)


def report(runs: pd.DataFrame) -> None:
    def table(values: pd.Series) -> pd.DataFrame:
        return values.unstack().loc[runs["method"].unique(), runs["data"].unique()]

    by_seed = 100 * runs.groupby(["method", "data", "seed"])["accuracy"].mean()
    means, spreads = (table(by_seed.groupby(["method", "data"]).agg(f)) for f in ("mean", "std"))
    cells = means.map("{:.1f}".format) + spreads.map(lambda x: f" ± {x:.1f}" if x >= 0 else "")
    if archive := [name for name in ARCHIVE if name in means]:
        cells["Archive mean"] = means[archive].mean(axis=1).map("{:.1f}".format)
    print("Accuracy in %: mean ± standard deviation over seeds\n")
    print(cells.to_markdown(disable_numparse=True))
    print("\nMedian seconds for features, one fit and its predictions\n")
    print(table(runs.groupby(["method", "data"])["seconds"].median()).to_markdown(floatfmt=".1f"))
    if "Quakes" in means:
        print("\nAccuracy in % on each fold of the seismograms\n")
        folds = runs[runs["data"] == "Quakes"].groupby(["method", "fold"], sort=False)["accuracy"]
        print((100 * folds.mean().unstack()).to_markdown(floatfmt=".1f"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quakes", help="a .npz file of seismograms with X, y and fold")
    parser.add_argument("--data", nargs="*", default=ARCHIVE, choices=ARCHIVE)
    parser.add_argument("--only", default="", help="run the methods whose name contains this")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    names = ["Quakes"] * bool(options.quakes) + options.data
    report(pd.DataFrame([row for name in names for row in score(name, options)]))
