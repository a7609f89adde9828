"""How often ``find_anomalies`` finds known anomalies, what noise scores, and how fast it is.

    python benchmarks/anomalies.py [--runs 40] [--points 20000 200000 1000000] [--sets SET.npz ...]

A set holds series as NAME.y, and the start and end of each anomaly as NAME.anomalies. An anomaly
is found if the centre of one of as many stretches lies in it, or within --margin of it. If stumpy
is installed, its matrix profile is timed too.
"""

import argparse
import resource
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from changes import STEADY
from joblib import Parallel, delayed

from ep_features import find_anomalies

MOST_FOR_STUMPY = 200_000  # Its time is quadratic.


def seconds(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def speed(lengths):
    noise = np.random.default_rng(0).normal(size=max(lengths))
    find_anomalies(noise[:2000])  # Compiles.
    for n in lengths:
        taken = seconds(find_anomalies, noise[:n])
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(f"{n:,} points: {taken:.1f} s on one thread, and a peak of {peak:.2f} GB", flush=True)
    if find_spec("stumpy"):
        import numba
        import stumpy

        numba.set_num_threads(1)
        stumpy.stump(noise[:500], 64)
        for n in (n for n in lengths if n <= MOST_FOR_STUMPY):
            print(f"{n:,} points: {seconds(stumpy.stump, noise[:n], 64):.1f} s for stumpy")


def highest_score(name, seed):
    rng = np.random.default_rng(seed)
    return find_anomalies(STEADY[name](rng, int(500 * 40 ** rng.random())))["score"][0]


def hits(y, true, margin):
    found = find_anomalies(y, n_anomalies=len(true))
    centres = (found["start"] + found["end"]) / 2
    return [centres.between(start - margin, end + margin).any() for start, end in true]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--points", type=int, nargs="+", default=[20_000, 200_000, 1_000_000])
    parser.add_argument("--noises", nargs="+", default=list(STEADY), choices=list(STEADY))
    parser.add_argument("--sets", type=Path, nargs="*", default=[])
    parser.add_argument("--margin", type=int, default=0)
    parser.add_argument("--n-jobs", type=int, default=-1)
    options = parser.parse_args()
    parallel = Parallel(options.n_jobs)
    speed(options.points)
    for path in options.sets:
        stored = np.load(path)
        cases = [(stored[x], stored[f"{x[:-2]}.anomalies"]) for x in stored if x.endswith(".y")]
        found = np.concatenate(parallel(delayed(hits)(*case, options.margin) for case in cases))
        print(f"{path.stem}: found {found.sum()} of {len(found)}")
    print(f"\nThe highest score in 500 to 20,000 points: the median and 90% of {options.runs} runs")
    for name in options.noises:
        scores = parallel(delayed(highest_score)(name, seed) for seed in range(options.runs))
        print(f"{name:30} {np.median(scores):5.0f} {np.quantile(scores, 0.9):5.0f}", flush=True)
