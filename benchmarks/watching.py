"""The cost of watching a signal: the memory of a long scan, training for events, and start-up.

    python benchmarks/watching.py memory [--hours 2 20] [--model-rate 1000]
    python benchmarks/watching.py training [--channels 1 10]
    python benchmarks/watching.py start

The recordings are generated, in a temporary folder. An hour of sound takes 350 MB there.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time

import numpy as np
import pandas as pd
import soundfile

RATE = 48_000


def cost(*words):
    """Run Python, and return its seconds on the clock and of CPU, and its peak memory in GB."""
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, *words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.wait()
    if status:
        raise SystemExit(f"{words} failed.")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6


def command(line):
    return cost("-m", "ep_features", *line.split(), "--quiet")


def train_on_sound(rate):
    rng = np.random.default_rng(0)
    for label, depth in ("plain", 0), ("pulsing", 0.8):
        os.makedirs(f"sounds/{label}")
        swell = 1 + depth * np.sin(np.arange(30 * rate) * 60 / rate)
        soundfile.write(f"sounds/{label}/a.wav", rng.normal(0, 0.1, 30 * rate) * swell, rate)
    command("train sounds --window 1s --no-cv")


def memory(options):
    train_on_sound(options.model_rate)
    noise = np.random.default_rng(1).normal(0, 0.1, 6 * RATE)
    for hours in options.hours:
        with soundfile.SoundFile("long.wav", "w", RATE, 1, format="RF64") as file:
            for _ in range(round(600 * hours)):
                file.write(noise)
        seconds, _, peak = command("predict model.epf long.wav --events runs.csv")
        print(f"{hours:g} hours at 48 kHz: {peak:.2f} GB, {seconds:.0f} s", flush=True)


def training(options):
    rng, fading = np.random.default_rng(0), 1 + 8 * np.exp(-np.arange(300) / 100)
    os.mkdir("marked")
    for n_channels in options.channels:
        marks = []
        for i in range(10):
            y = rng.normal(0, 0.02, (30_000, n_channels))
            for at in np.arange(1000, 29_000, 2500) + rng.integers(0, 900, 12):
                y[at : at + 300] *= fading[:, None]
                marks.append((f"{i}.wav", at / 100, "burst"))
            soundfile.write(f"marked/{i}.wav", y, 100)
        pd.DataFrame(marks, columns=["file", "start", "label"]).to_csv("marks.csv", index=False)
        _, seconds, peak = command("train marked --annotations marks.csv --window 4s")
        print(f"{n_channels} channel(s): {seconds:.0f} s of CPU, {peak:.2f} GB", flush=True)


def start(options):
    train_on_sound(2000)
    ours = "import numpy, ep_features.io as io; io.load_model('model.epf')"
    ours += ".predict(numpy.random.normal(size=(1, 1, 2000)))"
    jobs = ours, "import sklearn.ensemble, pandas, numba"
    times = np.array([[cost("-c", job)[0] for job in jobs] for _ in range(options.runs)])
    own, least = np.median(times, axis=0)
    print(f"Load and predict: {own:.1f} s, {own / least:.2f} times the imports' {least:.1f} s")


if __name__ == "__main__":
    measures = {measure.__name__: measure for measure in (memory, training, start)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("measure", choices=list(measures))
    parser.add_argument("--hours", type=float, nargs="+", default=[2, 20])
    parser.add_argument("--model-rate", type=int, default=1000)
    parser.add_argument("--channels", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--runs", type=int, default=7)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        measures[arguments.measure](arguments)
