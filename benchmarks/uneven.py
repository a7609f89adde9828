"""Periodicities at uneven times: false alarms, the periods of stars, and speed beside others.

    python benchmarks/uneven.py [--runs 200] [--stars stars.csv]

The file has the columns star, day, magnitude and period. astropy is timed if it is installed.
"""

import argparse
import importlib.util
import time
import warnings

import numpy as np
import pandas as pd
from scipy.signal import lombscargle

from ep_features import expectile_periodogram, find_periodicities, periodogram


def remembering(rng, t, memory):
    """Return noise whose correlation falls by e in ``memory`` units of time."""
    y = rng.normal(size=len(t))
    for i, kept in enumerate(np.exp(-np.diff(t) / memory), start=1):
        y[i] = kept * y[i - 1] + np.sqrt(1 - kept**2) * y[i]
    return y


def ringing(rng, t):
    """Return a resonance at 0.3 cycles a unit, which keeps its phase for about three cycles."""
    wave = np.exp(0.6j * np.pi * t)
    return remembering(rng, t, 10) * wave.real + remembering(rng, t, 10) * wave.imag


def nights(rng, n):
    """Return times in the same few hours of some nights, in one season of each of four years."""
    days = 365 * rng.integers(4, size=n) + rng.integers(120, size=n)
    return np.sort(days + rng.uniform(0, 0.2, n))


TIMES = {
    "300 at random": lambda rng: np.sort(rng.uniform(0, 300, 300)),
    "60 nights": lambda rng: nights(rng, 60),
    "40 bursts of 8": lambda rng: np.sort(
        (rng.uniform(0, 300, (40, 1)) + rng.random((40, 8)) / 10).ravel()
    ),
}
NOISES = {
    "White": lambda rng, t: rng.normal(size=len(t)),
    "Cauchy": lambda rng, t: rng.standard_cauchy(len(t)),
    "Rare events, 0 or 1": lambda rng, t: rng.random(len(t)) < 0.1,
    "Memory of 1 unit": lambda rng, t: remembering(rng, t, 1),
    "Memory of 30 units": lambda rng, t: remembering(rng, t, 30),
    "Random walk": lambda rng, t: np.cumsum(rng.normal(size=len(t)) * np.diff(t, prepend=0) ** 0.5),
    "Trend": lambda rng, t: rng.normal(size=len(t)) + 5 * t / t[-1],
    "Clustered volatility": lambda rng, t: (
        rng.normal(size=len(t)) * np.exp(remembering(rng, t, 20) / 2)
    ),
    "Resonance": ringing,
}


def false_alarms(runs):
    table, rng = pd.DataFrame(), np.random.default_rng(0)
    for pattern, draw_times in TIMES.items():
        for name, noise in NOISES.items():
            times = (draw_times(rng) for _ in range(runs))
            rows = [len(find_periodicities(noise(rng, t), times=t, max_frequency=3)) for t in times]
            table.loc[name, pattern] = 100 * np.mean(np.array(rows) > 0)
    print(f"False alarms at 0.05, % of {runs} runs\n{table.to_markdown(floatfmt='.1f')}\n")


def stars(path):
    band, rows = dict(min_frequency=1 / 1.2, max_frequency=5), []
    for _, star in pd.read_csv(path).groupby("star"):
        t, y = star["day"].to_numpy(), star["magnitude"].to_numpy()
        pg, ours = periodogram(y, times=t, **band), find_periodicities(y, times=t, **band)
        found = dict(
            find_periodicities=ours["period"].get(0, 0),
            highest=1 / pg.frequencies[pg.power.argmax()],
        )
        rows.append({name: abs(x / star["period"].iloc[0] - 1) < 0.01 for name, x in found.items()})
    ours, highest = 100 * pd.DataFrame(rows).mean()
    print(
        f"Periods within 1%: find_periodicities {ours:.1f}%, Lomb-Scargle's peak {highest:.1f}%\n"
    )


def speed(repeats):
    rng, table = np.random.default_rng(0), pd.DataFrame()
    for n, count in (60, 50_000), (2000, 2000):
        t, y, f = np.sort(rng.uniform(0, 3000, n)), rng.normal(size=n), np.linspace(0.01, 5, count)
        jobs = {
            "Level 0.5": (periodogram, y, dict(times=t, frequencies=f)),
            "Five levels": (
                expectile_periodogram,
                y,
                dict(expectiles=[0.03, 0.1, 0.5, 0.9, 0.97], times=t, frequencies=f),
            ),
            "SciPy": (lombscargle, t, dict(y=y, freqs=2 * np.pi * f, floating_mean=True)),
        }
        if importlib.util.find_spec("astropy"):
            from astropy.timeseries import LombScargle

            jobs["astropy, exact"] = LombScargle(t, y).power, f, dict(method="cython")
            jobs["astropy, approximate"] = LombScargle(t, y).power, f, dict(method="fast")
        for name, (function, first, options) in jobs.items():
            seconds = []
            for _ in range(repeats + 1):  # The first may compile.
                start = time.perf_counter()
                function(first, **options)
                seconds.append(time.perf_counter() - start)
            table.loc[name, f"{n:,} points, {count:,} frequencies"] = 1e3 * np.median(seconds[1:])
    print(f"Milliseconds\n{table.to_markdown(floatfmt='.1f')}\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--stars")
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    speed(min(options.runs, 5))
    if options.stars:
        stars(options.stars)
    false_alarms(options.runs)
