"""How far the estimate of train_model can be trusted.

    python benchmarks/estimates.py [--runs 40] [--only leaks coverage decisions]

leaks     Labels that mean nothing, on folders in which each site, station or copied file has a
          resonance of its own. The model should seldom be said to beat chance.
coverage  How often the 95% interval holds the fitted model's balanced accuracy on 400 new groups.
          The noise is heavy-tailed, and groups differ in size, resonance and strength of the class.
decisions On such groups, of which a third are ill and each gets one answer: the sensitivity that a
          threshold reaches on 600 new ones, and how often each 95% interval holds its score there.
"""

import argparse
import shutil
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
from scipy.signal import lfilter
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

from ep_features import train_model
from ep_features.io import Dataset, read_dataset

WINDOW = 128


def ringing(rng, frequency, shape, depth=0.0):
    """Return noise with a resonance, and with a cycle of variance of some depth."""
    cycle = 1 + depth * np.cos(np.arange(shape[-1]) * np.pi / 8)
    poles = [1, -1.8 * np.cos(2 * np.pi * frequency), 0.81]
    return lfilter([1], poles, rng.standard_t(4, shape) * cycle)


def sites(folder, unit, series):
    (folder / f"site{unit}").mkdir()
    for i, y in enumerate(series):
        np.save(folder / f"site{unit}" / f"{i}.npy", y)


def stations(folder, unit, series):
    for component, y in zip("ZNE", series, strict=True):
        header = dict(station=f"S{unit}", channel=f"HH{component}", sampling_rate=100)
        obspy.Trace(y, header).write(str(folder / f"{unit}-{ord(component)}.sac"), "SAC")


def copies(folder, unit, series):
    np.save(folder / f"{unit}.npy", series[0])
    shutil.copy(folder / f"{unit}.npy", folder / f"{unit} - Copy.npy")


def leaks(runs):
    print("Layout    Beats chance  Accuracy  Accuracy by file")
    for write, groups in (sites, "folder"), (stations, None), (copies, None):
        rows = []
        for run in range(runs):
            rng = np.random.default_rng(run)
            with tempfile.TemporaryDirectory() as root:
                for unit in range(16):
                    (folder := Path(root, "ab"[unit % 2])).mkdir(exist_ok=True)
                    write(folder, unit, ringing(rng, rng.uniform(0.03, 0.47), (3, 2 * WINDOW)))
                data = read_dataset(root, window=WINDOW, groups=groups)
            result = train_model(data, random_state=run, n_jobs=-1)
            by_file = replace(data, groups=data.files)
            leaky = train_model(by_file, random_state=run, n_jobs=-1)
            rows.append([result.beats_chance, result.scores["accuracy"], leaky.scores["accuracy"]])
        beats, honest, leaky = np.mean(rows, axis=0)
        print(f"{write.__name__:9} {beats * runs:4.0f} of {runs:<4} {honest:8.2f} {leaky:9.2f}")


def grouped(rng, n_groups, depth, every=2):
    """Return groups of which one in ``every`` has the class 1."""
    y = (np.arange(n_groups) % every == 1).astype(int)
    sizes = rng.integers(1, 9, n_groups)
    parts = [
        ringing(rng, rng.uniform(0.03, 0.47), (size, WINDOW), y[i] * depth * rng.uniform(0, 2))
        for i, size in enumerate(sizes)
    ]
    groups = np.repeat(np.arange(n_groups), sizes)
    return Dataset(np.concatenate(parts), y[groups], groups)


def coverage(runs):
    print("Groups  Depth  Truth  Held  Too high  Width  Beats chance")
    for n_groups in 12, 40:
        for depth in 0.0, 0.5, 1.5:
            rows = []
            for run in range(runs):
                rng = np.random.default_rng([run, n_groups])
                result = train_model(grouped(rng, n_groups, depth), random_state=run, n_jobs=-1)
                new, (low, high) = grouped(rng, 400, depth), map(result.scores.get, ["low", "high"])
                truth = balanced_accuracy_score(new.y, result.model.predict(new.X))
                held = low <= truth <= high
                rows.append([truth, held, low > truth, high - low, result.beats_chance])
            print(f"{n_groups:6} {depth:6}", *(f"{x:6.2f}" for x in np.mean(rows, axis=0)))


def decisions(runs):
    print(
        "Groups  Ill  Depth  Asked  Reached  Worst tenth  Specificity  AUC  Held: AUC, sens, spec"
    )
    settings = [(30, 0.6, 0.8), (30, 0.6, 0.9), (90, 0.0, 0.8), (90, 0.6, 0.9)]
    for n_groups, depth, asked in [*settings, (90, 1.5, 0.95)]:
        rows = []
        for run in range(runs):
            rng = np.random.default_rng([run, n_groups])
            data = grouped(rng, n_groups, depth, 3)
            result = train_model(data, per="group", sensitivity=asked, random_state=run, n_jobs=-1)
            new = grouped(rng, 600, depth, 3)
            shares = pd.Series(result.model.predict_proba(new.X)[:, 1]).groupby(new.groups).mean()
            is_ill = shares.index % 3 == 1
            is_flagged = shares >= result.model.threshold_
            truth = dict(
                auc=roc_auc_score(is_ill, shares),
                sensitivity=is_flagged[is_ill].mean(),
                specificity=1 - is_flagged[~is_ill].mean(),
            )
            scores = result.scores
            printed = {name: round(x, 2) for name, x in (scores | truth).items()}
            held = [printed[f"{x}_low"] <= printed[x] <= printed[f"{x}_high"] for x in truth]
            rows.append([*truth.values(), *held])
        auc, reached, specificity, *held = np.mean(rows, axis=0)
        worst = np.quantile(np.array(rows)[:, 1], 0.1)
        figures = depth, asked, reached, worst, specificity, auc, *held
        print(f"{n_groups:6} {n_groups // 3:4}", *(f"{x:7.3f}" for x in figures), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--only", nargs="+", choices=["leaks", "coverage", "decisions"])
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", ".*are copies")
    for measure in leaks, coverage, decisions:
        if measure.__name__ in (arguments.only or [measure.__name__]):
            measure(arguments.runs)
