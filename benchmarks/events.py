"""How well events are found, and how fast long recordings are scanned.

    python benchmarks/events.py tasks FOLDER:WINDOW:TOLERANCE ...
    python benchmarks/events.py trigger FOLDER:TOLERANCE
    python benchmarks/events.py scan [--hours 1 10]

A task's folder has recordings in train/ and test/, and their events in train.csv and test.csv.
The trigger is STA/LTA, with the settings that score best on the training recordings.
The scan is of generated noise at 100 Hz with bursts in it, in windows of 4 s, on every core.
"""

import argparse
import tempfile
import time
import tracemalloc
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import butter, sosfilt

from ep_features import detect_events, score_events, train_model
from ep_features.io import Recording, read_annotations, read_dataset, read_recording


def task(source):
    """Set the estimate from training beside the score on the test recordings."""
    folder, window, tolerance = source.rsplit(":", 2)
    folder = Path(folder)
    data = read_dataset(folder / "train", window=window, annotations=folder / "train.csv")
    result = train_model(data, tolerance=tolerance, random_state=0, n_jobs=-1)
    found = pd.concat(
        detect_events(result.model, path, n_jobs=-1).assign(file=path.name)
        for path in sorted((folder / "test").iterdir())
    )
    test = score_events(read_annotations(folder / "test.csv"), found, tolerance=tolerance)
    estimate = {name: result.scores[name] for name in ("f1", "low", "high")}
    return folder.name, {"Estimate": estimate.pop("f1"), **estimate, "Test": test["f1"].iloc[-1]}


def triggered(folder, settings):
    """Return the onsets that each setting of the trigger finds in a folder's recordings."""
    from obspy.signal.trigger import classic_sta_lta, trigger_onset

    rows = {setting: [] for setting in settings}
    for path in sorted(folder.iterdir()):
        recording = read_recording(path)
        rate = recording.sampling_rate
        for setting in settings:
            corner, short, long, level = setting
            y = sosfilt(
                butter(4, corner, "highpass", fs=rate, output="sos"),
                recording.data[0] - recording.data[0, 0],
            )
            ratios = classic_sta_lta(y, round(short * rate), round(long * rate))
            rows[setting] += [
                (path.name, on / rate, on / rate, "P") for on, _ in trigger_onset(ratios, level, 1)
            ]
    return {k: pd.DataFrame(x, columns=["file", "start", "end", "label"]) for k, x in rows.items()}


def trigger(source):
    folder, tolerance = source.rsplit(":", 1)

    def scores(side, settings):
        true, found = (
            read_annotations(Path(folder, f"{side}.csv")),
            triggered(Path(folder, side), settings),
        )
        return {
            k: score_events(true, x, tolerance=tolerance)["f1"].iloc[-1] for k, x in found.items()
        }

    tried = scores("train", [*product([1, 2, 5], [0.1, 0.2, 0.5, 1], [5, 10], [4, 6, 8, 12, 16])])
    best = max(tried, key=tried.get)
    print("STA/LTA above {} Hz, {} s over {} s, at a ratio of {}".format(*best))
    test = scores("test", [best])[best]
    print(f"F1 {100 * tried[best]:.1f} in training, and {100 * test:.1f} on the test recordings")


def bursts(hours, seed):
    """Return noise with a burst every 20 s, and their times."""
    y = np.random.default_rng(seed).normal(size=(max(round(hours * 180), 4), 2000))
    y[:, 1000:] *= 1 + 8 * np.exp(-np.arange(1000) / 100)
    starts = 10.0 + 20 * np.arange(len(y))
    return y.ravel(), pd.DataFrame(dict(start=starts, end=starts, label="burst"))


def scan(lengths):
    with tempfile.TemporaryDirectory() as folder:
        y, marks = bursts(min(*lengths, 0.25), 0)
        np.save(path := Path(folder, "train.npy"), y)
        data = read_dataset(path, window="4s", sampling_rate=100, annotations=marks)
        model = train_model(data, cv=False, random_state=0, n_jobs=-1).model
    for hours in lengths:
        y, marks = bursts(hours, 1)
        recording, start = Recording(y[None], 100, ["0"], None, [""]), time.perf_counter()
        found = detect_events(model, recording, n_jobs=-1)
        seconds = time.perf_counter() - start
        tracemalloc.start()
        detect_events(model, recording, n_jobs=-1)
        extra = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"{hours:g} h in {seconds:.1f} s, {hours / seconds:.2f} hours a second; "
            f"{extra / 1e6:.0f} MB beside a recording of {y.nbytes / 1e6:.0f} MB; "
            f"F1 {score_events(marks, found, tolerance=0.5).loc['all', 'f1']:.3f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("measure", choices=["tasks", "trigger", "scan"])
    parser.add_argument("sources", nargs="*")
    parser.add_argument("--hours", type=float, nargs="+", default=[1, 10])
    options = parser.parse_args()
    if options.measure == "scan":
        scan(options.hours)
    elif options.measure == "trigger":
        trigger(*options.sources)
    else:
        table = pd.DataFrame(dict(map(task, options.sources)))
        print((100 * table.assign(Mean=table.mean(axis=1))).to_markdown(floatfmt=".1f"))
