"""The error of the smoothed EP at level 0.9 as the series grow, against their mean smoothed EP."""

import argparse

import numpy as np
import pandas as pd
from scipy.special import rel_entr

from ep_features import expectile_periodogram
from ep_features.datasets import make_ar2, make_mixture

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--runs", type=int, default=5000)
runs, errors = parser.parse_args().runs, {}
for name, make in ("AR(2)", make_ar2), ("mixture", make_mixture):
    for n in 200, 400, 800, 1600:
        X = make(runs, n, random_state=n)
        power = expectile_periodogram(
            X, [0.9], smoothing="spline", normalize="level", n_jobs=-1
        ).power
        spectrum = power.mean(axis=0)
        # Rescaled to a mean of 1. With a sum of 1, the MSE would fall as 1 / n² for any estimator.
        errors[name, "MSE", n] = np.mean((n // 2 * (power - spectrum)) ** 2)
        errors[name, "KL", n] = rel_entr(spectrum, power).sum(axis=-1).mean()
print(pd.Series(errors).unstack().round(4))
