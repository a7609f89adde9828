"""The paper's figure of the S&P 500, from daily closes of 1986 to 2015."""

import argparse

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ep_features import expectile_periodogram, periodogram
from ep_features.plotting import plot_levels

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file", help="a CSV file with a column Close")
parser.add_argument("--figure", default="sp500.png")
arguments = parser.parse_args()
returns = np.diff(np.log(pd.read_csv(arguments.file)["Close"]))
band = {"sampling_rate": 252, "max_frequency": 0.025 * 252, "normalize": "level"}
levels = np.arange(5, 96) / 100

raw, pg = expectile_periodogram(returns, levels, **band), periodogram(returns, **band)
for level in 0.1, 0.9:
    row = raw.power[round(100 * level) - 5]
    k = row.argmax()
    print(
        f"Level {level}: peak at {1 / raw.frequencies[k]:.1f} years, {row[k]:.4f} of the power, "
        f"where the PG has {pg.power[0, k]:.4f}"
    )

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained")
raw.plot(left, unit="cycles per year").set(title="EP of S&P 500 daily returns", xlim=(None, 2))
plot_levels(raw, [0.1, 0.9], baseline=pg, ax=right, unit="cycles per year")
right.set(title="Slow changes in volatility, which the PG misses", xlim=(0, 2))
figure.savefig(arguments.figure, dpi=90)
