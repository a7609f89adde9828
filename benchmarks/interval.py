"""How often the comparison's 95% interval holds the mean difference between the EP and the PG.

    python benchmarks/interval.py [--runs 60] [--models ridge cnn]

The truth is the mean over the runs. The series are heavy-tailed, and those of a group share a
colour and a strength of cycle. The CNN gets a new seed in each run.
"""

import argparse

import numpy as np
from joblib import Parallel, delayed
from scipy.signal import lfilter
from sklearn.linear_model import RidgeClassifier

from ep_features import PeriodogramCNNClassifier, compare_periodograms

MODELS = {"ridge": RidgeClassifier, "cnn": PeriodogramCNNClassifier}
# The depth of one class's cycle of variance, the series, the series in a group, and the folds.
CASES = {
    "no difference, 60 series, 2 folds": (0.0, 60, 1, 2),
    "a cycle, 60 series, 2 folds": (0.8, 60, 1, 2),
    "no difference, 20 groups, 5 folds": (0.0, 100, 5, 5),
    "a cycle, 20 groups, 5 folds": (0.8, 100, 5, 5),
}


def one_run(model, depth, n_series, group_size, cv, seed):
    """Return the EP's gain, and its bounds."""
    rng = np.random.default_rng(seed)
    y, groups = np.arange(n_series) % 2, np.arange(n_series) // group_size
    depths = depth * y * rng.uniform(0.75, 1.25, n_series)[groups]
    swell = 1 + np.outer(depths, np.cos(2 * np.pi * np.arange(160) / 8))
    shocks = rng.standard_t(3, swell.shape) * swell
    poles = rng.uniform(-0.6, 0.6, n_series)[groups]
    X = np.array([lfilter([1], [1, -p], e) for p, e in zip(poles, shocks, strict=True)])
    settings = dict(cv=cv, levels=[0.1, 0.9], log=True, method="fft", random_state=seed)
    result = compare_periodograms(X, y, groups=groups, classifier=MODELS[model](), **settings)
    return result.summary().loc["EP"].filter(regex="_vs_pg(_low|_high)?$")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=60)
    parser.add_argument("--models", nargs="+", default=list(MODELS), choices=list(MODELS))
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args()
    for model in options.models:
        for name, case in CASES.items():
            runs = (delayed(one_run)(model, *case, seed) for seed in range(options.runs))
            gain, low, high = 100 * np.transpose(Parallel(options.n_jobs)(runs))
            held = np.mean((low <= gain.mean()) & (gain.mean() <= high))
            print(
                f"{model}, {name}: gain {gain.mean():+.1f} ± {gain.std():.1f}, "
                f"width {np.mean(high - low):.1f}, held {held:.0%}, helped {np.mean(low > 0):.0%}",
                flush=True,
            )
