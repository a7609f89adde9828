"""Error rates of Fisher's test at significance 0.05, and the coverage of 95% confidence bands."""

import argparse

import pandas as pd

from ep_features import confidence_band, datasets, expectile_periodogram, fisher_test

LEVELS = [0.5, 0.9]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--runs", type=int, default=5000)
runs, rates, coverage = parser.parse_args().runs, {}, {}

table1 = {"amplitudes": (0.9, 0), "peak_frequency": 0.3}
for name, X in {
    "AR(2) carrier": datasets.make_ar2(runs, peak_frequency=0.3, random_state=100),
    "hidden periodicity": datasets.make_hidden_periodicity(runs, **table1, random_state=101),
    "GARCH": datasets.make_garch(runs, random_state=102),
}.items():
    result = expectile_periodogram(X, LEVELS)
    for background in "white", "ar":
        rates[name, background] = (fisher_test(result, background).pvalue < 0.05).mean(axis=0)
print("Share of runs rejected, by level", pd.DataFrame(rates, LEVELS).T.round(3), sep="\n")

for name, make in ("AR(2)", datasets.make_ar2), ("mixture", datasets.make_mixture):
    for n in 200, 1600:
        # The truth is the mean raw EP of other series, so the bias of smoothing counts against us.
        spectrum = expectile_periodogram(make(runs, n, random_state=103), LEVELS).power.mean(axis=0)
        smooth = expectile_periodogram(make(runs, n, random_state=104), LEVELS, smoothing="kernel")
        lower, upper = confidence_band(smooth)
        coverage[name, n] = ((lower <= spectrum) & (spectrum <= upper)).mean(axis=(0, 2))
print("\nCoverage, by level", pd.DataFrame(coverage, LEVELS).T.round(3), sep="\n")
