"""How well k-means on the embedding finds known classes, beside other features, as Markdown.

    python benchmarks/clusters.py [TASK.npz ...] [--archive ucr.npz]

The files are as for accuracy.py. The score is the adjusted Rand index, in %.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import tasks
from scipy.signal import welch
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

from ep_features import make_ep_embedding


def log_spectrum(X: np.ndarray) -> np.ndarray:
    return np.log(welch(scale(X, axis=1), nperseg=min(X.shape[1], 256))[1] + 1e-12)


METHODS = {
    "Embedding": make_ep_embedding().fit_transform,
    "Level 0.5 alone": make_ep_embedding().set_params(features__expectiles=[0.5]).fit_transform,
    "Welch's log spectrum": log_spectrum,
    "The z-scored samples": lambda X: scale(X, axis=1),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tasks", nargs="*", type=Path)
    parser.add_argument("--archive", type=Path)
    parser.set_defaults(bundled=[])
    table = pd.DataFrame()
    for name, series, y, _ in tasks(parser.parse_args()):
        for method, points_of in METHODS.items():
            kmeans = KMeans(len(set(y)), n_init=10, random_state=0)
            clusters = kmeans.fit_predict(points_of(np.concatenate(series).astype(float)))
            table.loc[method, name] = 100 * adjusted_rand_score(y, clusters)
    if table.empty:
        parser.error("give a task or --archive")
    print(table.assign(Mean=table.mean(axis=1)).to_markdown(floatfmt=".1f"))
