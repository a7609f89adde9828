"""The paper's earthquake protocol (its Tables 2 and 3), with each station kept on one side.

The paper's Oklahoma segments are not included. On other data, accuracies are not comparable.
"""

import argparse

import numpy as np
from sklearn.model_selection import GroupShuffleSplit

from ep_features import PeriodogramCNNClassifier, compare_periodograms

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file", help="a .npz file with X, y (1 for an earthquake) and station")
parser.add_argument("--splits", type=int, default=10)
parser.add_argument("--max-epochs", type=int)
arguments = parser.parse_args()
data = np.load(arguments.file)

result = compare_periodograms(
    data["X"],
    data["y"],
    cv=GroupShuffleSplit(arguments.splits, test_size=0.2, random_state=0),
    groups=data["station"],
    classifier=PeriodogramCNNClassifier("paper", max_epochs=arguments.max_epochs),
    max_frequency=0.25,
    smoothing="ar",
    pos_label=1,
    random_state=0,
    n_jobs=-1,
    verbose=True,
)
print("Mean confusion matrices")
print(result.confusion_matrices.groupby(["periodogram", "true"], sort=False).mean())
scores = result.scores.groupby("periodogram", sort=False)[["accuracy", "precision", "recall"]]
print(scores.agg(["mean", "min", "max"]).round(3).to_string())
print(result)
