"""How well ``find_changes`` places changes, how often it reports one in error, and how fast it is.

    python benchmarks/changes.py --runs 200 --benchmark changes.npz

The file holds series as NAME.y, and the positions of their changes as NAME.changes.
"""

import argparse
import math
import time
from itertools import pairwise

import numpy as np
from joblib import Parallel, delayed
from scipy.signal import fftconvolve, lfilter
from scipy.stats import zscore

from ep_features import find_changes
from ep_features._analysis.changes.find import changes_in


def long_memory(rng, n, hurst):
    """Return fractionally integrated noise."""
    lags = np.arange(1, 4 * n)
    weights = np.cumprod(np.r_[1, (lags + hurst - 1.5) / lags])
    return fftconvolve(rng.normal(size=5 * n - 1), weights, "valid")


def garch(rng, n, memory):
    """Return noise whose variance forgets by a factor of ``memory`` at each step."""
    y, variance = rng.normal(size=n), 1.0
    for t in range(n):
        y[t] *= math.sqrt(variance)
        variance = 1 - memory + 0.1 * y[t] ** 2 + (memory - 0.1) * variance
    return y


def tone(rng, n, noise):
    """Return a sinusoid of any period in noise."""
    return np.sin(np.arange(n) / rng.uniform(1, 30)) + noise * rng.normal(size=n)


STEADY = {
    "white noise": lambda rng, n: rng.normal(size=n),
    "t, 2 degrees of freedom": lambda rng, n: rng.standard_t(2, n),
    "Cauchy": lambda rng, n: rng.standard_cauchy(n),
    "rare counts": lambda rng, n: rng.poisson(0.05, n),
    "AR(1), 0.95": lambda rng, n: lfilter([1], [1, -0.95], rng.normal(size=n)),
    "sharp resonance": lambda rng, n: lfilter([1], [1, -1.8, 0.96], rng.normal(size=n)),
    "long memory, H = 0.8": lambda rng, n: long_memory(rng, n, 0.8),
    "1/f noise": lambda rng, n: long_memory(rng, n, 1.0),
    "random walk": lambda rng, n: rng.normal(size=n).cumsum(),
    "trend": lambda rng, n: rng.normal(size=n) + np.linspace(0, 10, n),
    "GARCH, 0.95": lambda rng, n: garch(rng, n, 0.95),
    "GARCH, 0.995": lambda rng, n: garch(rng, n, 0.995),
    "volatility with long memory": lambda rng, n: (
        rng.normal(size=n) * np.exp(0.5 * zscore(long_memory(rng, n, 0.9)))
    ),
    "random walk with t steps": lambda rng, n: rng.standard_t(3, n).cumsum(),
    "tone in noise": lambda rng, n: tone(rng, n, 0.3),
    "pure tone": lambda rng, n: tone(rng, n, 0),
    "smooth growth": lambda rng, n: np.exp(np.linspace(0, 2, n)) + 0.001 * rng.normal(size=n),
    "eight channels": lambda rng, n: rng.normal(size=(8, 8)) @ rng.normal(size=(8, n)),
    "a third in gaps": lambda rng, n: np.where(
        np.repeat(rng.random(n), 100)[:n] < 1 / 3, np.nan, garch(rng, n, 0.95)
    ),
}


def is_alarm(name, seed):
    """Whether a steady series of 500 to 8,000 points gives a row."""
    rng = np.random.default_rng(seed)
    return len(find_changes(STEADY[name](rng, int(500 * 16 ** rng.random())))) > 0


def covering(true, found, n):
    """Return the mean overlap of each true segment with its best match, weighted by length."""
    ours, theirs = np.r_[0, true, n], np.r_[0, np.sort(found), n]
    total = 0.0
    for start, stop in pairwise(ours):
        both = np.minimum(stop, theirs[1:]) - np.maximum(start, theirs[:-1])
        either = np.maximum(stop, theirs[1:]) - np.minimum(start, theirs[:-1])
        total += (stop - start) * (both / either).max()
    return 100 * total / n


def coverings(y, true):
    """Score the default, and the same with level 0.5 alone."""
    plain = changes_in(y[None].astype(float), np.arange(len(y)), math.log(0.05), True, levels=[0.5])
    found = find_changes(y)["position"], [place for place, _ in plain]
    return [covering(true, each, len(y)) for each in found]


def joined(rng, make):
    """Return two to four pieces of 1,500 to 3,000 points, end to end, and where they meet."""
    first = rng.integers(6)
    pieces = [make(rng, rng.integers(1500, 3001), first + i) for i in range(rng.integers(2, 5))]
    return np.concatenate(pieces), np.cumsum([len(piece) for piece in pieces[:-1]])


def one_spectrum(rng, n, kind):
    """Return white noise that is plain, pulsing or skewed."""
    pulse = 1 + 0.9 * np.cos(2 * np.pi * np.arange(n) / rng.uniform(8, 40))
    return zscore([rng.normal(size=n), rng.normal(size=n) * pulse, rng.gamma(2, size=n)][kind % 3])


CHANGING = {
    "bursts or skew alone": one_spectrum,
    "level, by 0.5 deviations": lambda rng, n, kind: rng.normal(size=n) + 0.5 * (kind % 2),
    "spread, by a factor of 1.5": lambda rng, n, kind: rng.normal(size=n) * 1.5 ** (kind % 2),
}


def main():
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--points", type=int, default=1_000_000, help="of the series that is timed")
    parser.add_argument("--benchmark", help="a .npz file of series with known changes")
    parser.add_argument("--noises", nargs="+", default=list(STEADY), choices=list(STEADY))
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args()
    rng, parallel = np.random.default_rng(0), Parallel(options.n_jobs)

    size = options.points // 20
    y = np.concatenate([one_spectrum(rng, size, i) for i in range(20)])
    find_changes(y[:2048])  # Compiles.
    start = time.perf_counter()
    found = find_changes(y)["position"].to_numpy()
    print(f"{len(y):,} points with 19 changes: {time.perf_counter() - start:.0f} s on one thread")
    if len(found):
        misses = abs(found - np.round(found / size) * size)
        print(f"{len(found)} found, {np.median(misses):.0f} samples off (most {misses.max():.0f})")

    print(f"\n{'Covering, %':30} default  level 0.5")
    count = options.runs // 10
    tasks = {
        name: [joined(rng, make) for _ in range(count)] for name, make in CHANGING.items() if count
    }
    if options.benchmark:
        stored = np.load(options.benchmark)
        names = [key[:-2] for key in stored if key.endswith(".y")]
        tasks["benchmark"] = [(stored[f"{x}.y"], stored[f"{x}.changes"]) for x in names]
    for name, cases in tasks.items():
        ours, plain = np.mean(parallel(delayed(coverings)(*case) for case in cases), axis=0)
        print(f"{name:30} {ours:7.1f} {plain:10.1f}", flush=True)

    print(f"\nFalse alarms at 0.05, % of {options.runs} runs")
    for name in options.noises:
        alarms = parallel(delayed(is_alarm)(name, seed) for seed in range(options.runs))
        print(f"{name:30} {100 * np.mean(alarms):7.1f}", flush=True)


if __name__ == "__main__":
    main()
