"""False alarms and detections of find_periodicities and of fisher_test, as Markdown tables.

    python benchmarks/periodicities.py [--runs 500]

A false alarm is any finding at significance 0.05 in a series with no periodicity. A detection is a
finding within two ordinates of the true frequency. Series have 2,000 points unless named.
"""

import argparse
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import signal

from ep_features import expectile_periodogram, find_periodicities, fisher_test
from ep_features.datasets import make_ar2, make_garch

N = 2000
T = np.arange(N)
Rng = np.random.Generator


def white(rng: Rng, n: int = N) -> np.ndarray:
    return rng.normal(size=n)


def shaped(rng: Rng, gain: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Filter white noise four times as long, so that the ends of what is kept do not meet."""
    y = np.fft.irfft(np.fft.rfft(white(rng, 4 * N)) * gain(np.fft.rfftfreq(4 * N).clip(1e-4)))[:N]
    return y / y.std()


def pink(rng: Rng) -> np.ndarray:
    return shaped(rng, lambda f: f**-0.5)


def level_shifts(rng: Rng) -> np.ndarray:
    noise, sizes = white(rng), 3 * white(rng)
    return noise + np.where(rng.random(N) < 0.005, sizes, 0).cumsum()


def garch(rng: Rng) -> np.ndarray:
    return make_garch(1, N, omega=0.02, alpha=0.12, beta=0.86, random_state=rng)[0]


def resonance(rng: Rng, radius: float, n: int = N) -> np.ndarray:
    return make_ar2(1, n, peak_frequency=0.13, radius=radius, random_state=rng)[0]


def hide(y: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    return np.where(gaps, np.nan, y)


NOISES = {
    "White": white,
    "Cauchy": lambda rng: rng.standard_cauchy(N),
    "Rare events, 0 or 1": lambda rng: (rng.random(N) < 0.02).astype(float),
    "Pink": pink,
    "Summed random walk": lambda rng: white(rng).cumsum().cumsum(),
    "Level shifts": level_shifts,
    "High-pass at 0.01": lambda rng: shaped(rng, lambda f: 1 / (1 + (0.01 / f) ** 8)),
    "Ideal band-pass": lambda rng: shaped(rng, lambda f: 1e-3 + (abs(f - 0.1) < 0.02)),
    "Resonance, radius 0.95": lambda rng: resonance(rng, 0.95),
    "Resonance, radius 0.99": lambda rng: resonance(rng, 0.99),
    "Resonance, 64 points": lambda rng: resonance(rng, 0.7, 64),
    "Resonance, 250 points": lambda rng: resonance(rng, 0.9, 250),
    "Ringing shots": lambda rng: (
        signal.lfilter([1], [1, -1.5, 0.9], rng.poisson(0.02, N)) + 0.1 * white(rng)
    ),
    "GARCH": garch,
    "Stochastic volatility": lambda rng: white(rng) * np.exp(pink(rng)),
    "One burst": lambda rng: (
        resonance(rng, 0.8) * (1 + np.where(T > 700, 30, 0) * np.exp(-abs(T - 700) / 150))
    ),
    "Pink, seen 8 hours in 24": lambda rng: hide(pink(rng), T % 24 >= 8),
    "GARCH, seen 8 hours in 24": lambda rng: hide(garch(rng), T % 24 >= 8),
    "Random walk, no weekends": lambda rng: hide(white(rng).cumsum(), T % 7 >= 5),
    "Resonance, 30% missing": lambda rng: hide(resonance(rng, 0.9), rng.random(N) < 0.3),
    "Pink, one gap of 60%": lambda rng: hide(pink(rng), (T > 400) & (T < 1600)),
}
CYCLES = {
    "Mean, 0.25 σ, in white noise": lambda rng, wave: white(rng) + 0.25 * wave,
    "Mean, 0.25 σ, in pink noise": lambda rng, wave: pink(rng) + 0.25 * wave,
    "Variance, ± 15%, of white noise": lambda rng, wave: white(rng) * (1 + 0.15 * wave),
    "Variance, ± 25%, of GARCH": lambda rng, wave: garch(rng) * (1 + 0.25 * wave),
    "Variance, ± 20%, of a resonance": lambda rng, wave: resonance(rng, 0.95) * (1 + 0.2 * wave),
    "Upper tail, ± 30%": lambda rng, wave: (y := white(rng)) * (1 + np.where(y > 0, 0.3 * wave, 0)),
}


def by_fisher(y: np.ndarray, background: str) -> np.ndarray:
    """Test three levels, with Bonferroni's correction."""
    result = expectile_periodogram(y, [0.1, 0.5, 0.9], method="fft", nan_policy="omit")
    test = fisher_test(result, background)
    return test.frequency[test.pvalue < 0.05 / 3]


TESTS = {
    "find_periodicities": lambda y: find_periodicities(y, nan_policy="omit")["frequency"],
    "local": lambda y: by_fisher(y, "local"),
    "ar": lambda y: by_fisher(y, "ar"),
}


def rates(name: str, arguments: argparse.Namespace) -> dict[str, float]:
    rng, hits = np.random.default_rng(arguments.seed), dict.fromkeys(arguments.tests, 0)
    for _ in range(arguments.runs):
        frequency = rng.uniform(0.03, 0.06)
        y = (
            NOISES[name](rng)
            if name in NOISES
            else CYCLES[name](rng, np.cos(2 * np.pi * frequency * T))
        )
        for test in hits:
            found = TESTS[test](y)
            hits[test] += len(found) > 0 if name in NOISES else any(abs(found - frequency) <= 2 / N)
    return {test: count / arguments.runs for test, count in hits.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--tests", nargs="+", default=list(TESTS), choices=list(TESTS))
    options = parser.parse_args()
    for title, models in ("False alarms", NOISES), ("Detections", CYCLES):
        table = pd.DataFrame({name: rates(name, options) for name in models}).T
        print(table.rename_axis(title).to_markdown(floatfmt=".3f"), end="\n\n", flush=True)
