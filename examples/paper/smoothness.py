"""How much the normalised EP and QP of the AR(2) model vary across levels, at frequency 0.1."""

import argparse

import numpy as np

from ep_features import expectile_periodogram, quantile_periodogram
from ep_features.datasets import make_ar2

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--runs", type=int, default=500)
X = make_ar2(parser.parse_args().runs, 200, random_state=0)
for function in expectile_periodogram, quantile_periodogram:
    result = function(X, np.arange(5, 96) / 100, normalize="level", n_jobs=-1)
    curves = result.power[..., 19]
    roughness = (np.diff(curves, 2) ** 2).sum(axis=1).mean()
    variance = curves.var(axis=1, ddof=1).mean()
    print(f"{result.kind}: variance {variance:.3e}, roughness {roughness:.3e}")
