"""Five tasks of classes. Each gives ``X``, ``y``, ``group``, ``fold`` and ``sampling_rate``.

The order of the files and of the random draws is part of each task.
"""

import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat
from scipy.signal import decimate
from sklearn.model_selection import GroupKFold, LeaveOneGroupOut, StratifiedGroupKFold

MOST_SERIES = 600
NCEDC_FOLDER, P_PICK = "dataset/waveform_train", 3000
RECORDS = pd.read_csv(Path(__file__).with_name("ncedc_records.csv"), index_col="record")


def as_task(rows, rate, splitter=None):
    """Turn rows of a series, its label and its group into arrays, with folds that keep groups."""
    X, y, group = (np.array(column) for column in zip(*rows, strict=True))
    if len(X) > MOST_SERIES:
        kept = np.sort(np.random.default_rng(0).choice(len(X), MOST_SERIES, replace=False))
        X, y, group = X[kept], y[kept], group[kept]
    splitter = splitter or StratifiedGroupKFold(4, shuffle=True, random_state=0)
    fold = np.zeros(len(X), int)
    for number, (_, test) in enumerate(splitter.split(X, y, group)):
        fold[test] = number
    return dict(X=X.astype(np.float32), y=y, group=group, fold=fold, sampling_rate=rate)


def _stands_still(window):
    return np.lib.stride_tricks.sliding_window_view(np.diff(window) == 0, 49).all(axis=1).any()


def quakes(clone):
    """Cut from each component 20 s that start 1 to 10 s before the pick, and 20 s of noise."""
    rng, rows = np.random.default_rng(0), []
    for path in sorted(clone.sizes(NCEDC_FOLDER)):
        start, record = P_PICK - rng.integers(100, 1000), Path(path).stem
        if RECORDS["quakes"].get(record) != "yes":
            continue
        for component in np.load(clone.open(path))["data"].T:
            windows = {1: component[start : start + 2000], 0: component[900:2900]}
            if not any(map(_stands_still, windows.values())):
                rows += [(x, label, record.split("_")[1]) for label, x in windows.items()]
    task = as_task(rows, 100, GroupKFold(5))
    return task | {"station": task["group"]}


def blasts(clone):
    """Take each live component of each record whole, grouped by its event."""
    rows = []
    for path in clone.sizes("dataset/waveform_pred"):
        record = np.load(clone.open(path))
        rows += [
            (x, str(record["label"]), int(record["evid"])) for x in record["wf"] if x.std() > 0
        ]
    return as_task(rows, 100)


def bearings(clone):
    """Cut up to 25 windows from the fan end of each record. A size of fault is a fold."""
    rows = []
    for path in clone.sizes("Data/12k_FE"):
        fault, size = re.search(r"/(B|IR|OR)(\d+)", path).groups()
        arrays = loadmat(clone.open(path))
        signal = arrays[next(name for name in arrays if name.endswith("FE_time"))].ravel()
        starts = range(0, len(signal) - 4095, 4096)[:25]
        rows += [(signal[start : start + 4096], fault, int(size)) for start in starts]
    return as_task(rows, 12_000, LeaveOneGroupOut())


def eeg(clone):
    """Take each segment whole. The first letter of its folder is its set."""
    with zipfile.ZipFile(clone.open("Bonn EEG dataset.zip")) as archive:
        names = sorted(name for name in archive.namelist() if name.lower().endswith(".txt"))
        return as_task([(np.loadtxt(archive.open(x)), x[0], Path(x).stem) for x in names], 173.61)


def ecg(clone):
    """Take the first 30 s, at 100 Hz and in millivolts, of up to 700 records of each class."""
    rng, rows, sizes = np.random.default_rng(0), [], clone.sizes("training2017")
    table = pd.read_csv(clone.open("training2017/REFERENCE.csv"), names=["record", "code"])[1:]
    table = table[[sizes.get(f"training2017/{x}.mat", 0) >= 18_024 for x in table["record"]]]
    for code, label in {"N": "normal", "A": "af", "O": "other", "~": "noisy"}.items():
        for record in sorted(
            rng.permutation(table["record"][table["code"] == code].tolist())[:700]
        ):
            counts = loadmat(clone.open(f"training2017/{record}.mat"))["val"].ravel()
            rows.append((decimate(counts[:9000] / 1000, 3), label, record))
    return as_task(rows, 100)
