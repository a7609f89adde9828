"""Mean EPs of the paper's models: hidden periodicities, the mixture, GARCH, and bursts."""

import argparse
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

from ep_features import datasets, expectile_periodogram
from ep_features.plotting import plot_levels

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--runs", type=int, default=5000)
parser.add_argument("--figure", default="models.png")
arguments = parser.parse_args()
runs, levels = arguments.runs, np.arange(5, 96) / 100
models = {
    "Hidden periodicities": (datasets.make_hidden_periodicity(runs, random_state=0), {}),
    "Nonlinear mixture": (datasets.make_mixture(runs, random_state=0), {}),
    "GARCH(1, 1)": (datasets.make_garch(runs, random_state=0), {"smoothing": "spline"}),
    "Bursts on the peaks": (datasets.make_bursts(1, random_state=0), {"max_frequency": 0.05}),
}

figure, axes = plt.subplots(len(models), 2, figsize=(10, 11), layout="constrained")
for (name, (X, options)), (left, right) in zip(models.items(), axes, strict=True):
    result = expectile_periodogram(X, levels, normalize="level", n_jobs=-1, **options)
    mean, bursts = replace(result, power=result.power.mean(axis=0)), name.startswith("Bursts")
    mean.plot(left, log=bursts).set_title(name)
    plot_levels(mean, [0.1, 0.5, 0.9], ax=right).set_yscale("log" if bursts else "linear")
    print(name)
    for level in 0.1, 0.5, 0.9:
        row, f = mean.power[round(100 * level) - 5], mean.frequencies
        low, high = (0.02, 0.03) if bursts else (0.0, 0.05)
        share = row[(f > low) & (f <= high)].sum()
        peaks = f[np.argsort(-row)[:2]].round(4)
        print(f"  level {level}: highest at {peaks}; {share:.4f} of the power in ({low}, {high}]")
figure.savefig(arguments.figure, dpi=80)
