"""The paper's Table 1: how often Fisher's test finds a periodicity hidden in the variance."""

import argparse

import numpy as np
import pandas as pd
from scipy import signal

from ep_features import expectile_periodogram, fisher_test, periodogram, quantile_periodogram
from ep_features.datasets import make_hidden_periodicity

LEVELS, SIGNIFICANCES = [0.85, 0.9, 0.95], [0.01, 0.05, 0.1]
PAPER = [
    [0.4048, 0.5608, 0.5850, 0.6898, 0.6328, 0.4428, 0.1224],
    [0.7158, 0.8426, 0.8510, 0.8720, 0.8260, 0.6646, 0.2978],
    [0.8308, 0.9262, 0.9306, 0.9278, 0.8952, 0.7678, 0.4258],
]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--runs", type=int, default=5000)
X = make_hidden_periodicity(
    parser.parse_args().runs, 200, amplitudes=(0.9, 0), peak_frequency=0.3, random_state=0
)
tapered = signal.detrend(X) * signal.windows.tukey(200, 0.2)  # What R's spec.pgram does.
columns = [f"{kind} {level}" for kind in ("EP", "QP") for level in LEVELS] + ["PG", "PG, tapered"]


def detection_rates(max_frequency: float) -> pd.DataFrame:
    results = (
        expectile_periodogram(X, LEVELS, max_frequency=max_frequency, n_jobs=-1),
        quantile_periodogram(X, LEVELS, max_frequency=max_frequency, n_jobs=-1),
        periodogram(X, max_frequency=max_frequency),
        periodogram(tapered, max_frequency=max_frequency),
    )
    pvalues = np.hstack([fisher_test(result).pvalue for result in results])
    return pd.DataFrame([(pvalues < s).mean(axis=0) for s in SIGNIFICANCES], SIGNIFICANCES, columns)


ours, paper = detection_rates(0.25), pd.DataFrame(PAPER, SIGNIFICANCES, columns[:7])
tables = {"paper": paper, "ours, f <= 0.25": ours, "ours, all f": detection_rates(0.5)}
print(pd.concat(tables).to_string(float_format="{:.3f}".format, na_rep=""))
print(f"Largest gap in the EP and QP cells: {abs(ours - paper)[columns[:6]].max(axis=None):.3f}")
