"""Accuracy of the two recipes, their PG and QP twins, and MiniRocket, as Markdown tables.

    python benchmarks/accuracy.py [TASK.npz ...] [--bundled NAME ...] [--archive ucr.npz]

A task holds X, y and fold, and is scored by those folds. The bundled sets ship with sktime. An
archive holds NAME.X_train, NAME.y_train, NAME.X_test and NAME.y_test for each of its sets. Both
of these are scored on their standard splits.
"""

import argparse
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.ensemble import VotingClassifier
from sklearn.linear_model import RidgeClassifierCV
from sklearn.model_selection import PredefinedSplit, cross_val_score
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sktime.datasets import load_UCR_UEA_dataset
from sktime.transformations.rocket import MiniRocketMultivariate, MiniRocketMultivariateVariable

from ep_features import QuantilePeriodogramTransformer, make_ep_classifier, make_ep_cnn

Series = list[np.ndarray]  # Each is (n_channels, n_timepoints).
Task = tuple[str, Series, np.ndarray, np.ndarray]  # A name, series, labels and folds.


def split_task(name: str, X: list, y: np.ndarray, X_test: list, y_test: np.ndarray) -> Task:
    series = [np.atleast_2d(x).astype(float) for x in (*X, *X_test)]
    series = [x[:, ~np.isnan(x[0])] for x in series]  # An archive pads short series with NaN.
    return name, series, np.r_[y, y_test], np.repeat([-1, 0], [len(y), len(y_test)])


def tasks(arguments: argparse.Namespace) -> Iterator[Task]:
    for path in arguments.tasks:
        with np.load(path) as data:
            yield path.stem, [np.atleast_2d(x) for x in data["X"]], data["y"], data["fold"]
    for name in arguments.bundled:
        parts = []
        for split in "train", "test":
            frames, y = load_UCR_UEA_dataset(name, split, return_type="df-list")
            parts += [[frame.to_numpy().T for frame in frames], y]
        yield split_task(name, *parts)
    if arguments.archive:
        with np.load(arguments.archive) as sets:
            for name in sorted({key.split(".")[0] for key in sets}):
                keys = "X_train", "y_train", "X_test", "y_test"
                yield split_task(name, *(sets[f"{name}.{key}"] for key in keys))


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
        padding = partial(MiniRocketMultivariateVariable, pad_value_short_series=0.0)
        kind = MiniRocketMultivariate if equal else padding
        self.rocket_ = kind(random_state=self.seed, n_jobs=1).fit(for_minirocket(X, self.order))
        return self

    def transform(self, X: Series) -> np.ndarray:
        """Compute the features."""
        return self.rocket_.transform(for_minirocket(X, self.order)).to_numpy()


def minirocket(order: int | None, seed: int) -> Pipeline:
    ridge = RidgeClassifierCV(np.logspace(-3, 6, 19))
    return make_pipeline(Rocket(order, seed), StandardScaler(), ridge)


def recommended(seed: int, amplitude: bool = False, **settings: object) -> Pipeline:
    return make_ep_classifier(seed, amplitude=amplitude).set_params(**settings)


def qp_cnn(seed: int) -> Pipeline:
    model = make_ep_cnn(seed)
    settings = model["ep"].get_params()
    del settings["l1_penalty"], settings["times"]
    return model.set_params(
        ep=QuantilePeriodogramTransformer(settings.pop("expectiles"), **settings)
    )


def together(seed: int) -> VotingClassifier:
    models = [("ridge", make_ep_classifier(seed)), ("cnn", make_ep_cnn(seed))]
    return VotingClassifier(models, voting="soft")


METHODS = {
    "Recommended": recommended,
    "Recommended, with amplitude": partial(recommended, amplitude=True),
    "Recommended, level 0.5 alone": partial(recommended, features__expectiles=[0.5]),
    "EP-CNN": make_ep_cnn,
    "Recommended and EP-CNN": together,
    "PG-CNN": lambda seed: make_ep_cnn(seed).set_params(ep__expectiles=[0.5]),
    "QP-CNN": qp_cnn,
    "MiniRocket, as recorded": partial(minirocket, None),
    "MiniRocket, z-scored": partial(minirocket, 0),
    "MiniRocket, differences": partial(minirocket, 1),
}


def accuracy(model: BaseEstimator, X: Series, y: np.ndarray, folds: np.ndarray) -> float:
    """Return the mean over the folds, in %."""
    return 100 * cross_val_score(model, X, y, cv=PredefinedSplit(folds), error_score="raise").mean()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tasks", nargs="*", type=Path)
    parser.add_argument("--bundled", nargs="+", default=[], metavar="NAME", help="such as PLAID")
    parser.add_argument("--archive", type=Path)
    parser.add_argument("--only", nargs="+", default=list(METHODS), choices=list(METHODS))
    parser.add_argument("--seeds", type=int, default=1)
    options, table = parser.parse_args(), pd.DataFrame()
    for name, *task in tasks(options):
        for method in options.only:
            runs = [accuracy(METHODS[method](seed), *task) for seed in range(options.seeds)]
            table.loc[method, name] = np.mean(runs)
            print(f"{name}: {method}: {np.mean(runs):.2f}", file=sys.stderr, flush=True)
    if table.empty:
        parser.error("give a task, --bundled or --archive")
    print(table.assign(Mean=table.mean(axis=1)).to_markdown(floatfmt=".1f"))
