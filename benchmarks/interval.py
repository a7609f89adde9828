"""How often the comparison's 95% interval holds the mean difference between the EP and the PG.

    python benchmarks/interval.py [--runs 200]

The truth is the mean over the runs. The series are heavy-tailed and come in groups that share a
colour, so they are not the independent samples that Nadeau and Bengio assume.
"""

import argparse

import numpy as np
from scipy.signal import lfilter
from sklearn.linear_model import RidgeClassifier

from ep_features import compare_periodograms

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--runs", type=int, default=200)
runs, rng = parser.parse_args().runs, np.random.default_rng(0)
y, groups, wave = np.arange(100) % 2, np.arange(100) // 5, np.cos(2 * np.pi * np.arange(64) / 8)

for name, depth in ("No difference between the classes", 0.0), ("A cycle of variance", 0.8):
    rows = []
    for run in range(runs):
        shocks = rng.standard_t(3, (100, 64)) * (1 + depth * np.outer(y, wave))
        poles = rng.uniform(-0.6, 0.6, 20)[groups]
        X = np.array([lfilter([1], [1, -p], e) for p, e in zip(poles, shocks, strict=True)])
        settings = dict(levels=[0.1, 0.9], log=True, method="fft", random_state=run)
        result = compare_periodograms(X, y, groups=groups, classifier=RidgeClassifier(), **settings)
        rows.append(result.summary().loc["EP"].filter(regex="_vs_pg(_low|_high)?$"))
    gain, low, high = np.transpose(rows)
    held = np.mean((low <= gain.mean()) & (gain.mean() <= high))
    print(f"{name}: mean gain {gain.mean():+.3f}, held {held:.3f}, helped {np.mean(low > 0):.3f}")
