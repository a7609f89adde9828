"""Long recordings with planted events, for the tests of detection."""

import numpy as np
import pandas as pd
from scipy.io import wavfile

from ep_features import make_ep_classifier

RATE = 100


def plant(seed, seconds=40):
    """Return noise with a knock or a hum every four seconds or so, and their table."""
    rng, rows = np.random.default_rng(seed), []
    y, t = rng.normal(size=seconds * RATE), np.arange(RATE) / RATE
    for i, start in enumerate(np.arange(1.5, seconds - 3, 4) + rng.uniform(0, 1)):
        at = round((start + rng.uniform(0, 1)) * RATE)
        is_hum = (i + seed) % 2
        y[at : at + RATE] += (
            6 * np.sin(190 * t) if is_hum else 20 * np.exp(-12 * t) * np.cos(60 * t)
        )
        rows.append((at / RATE, at / RATE + is_hum, "hum" if is_hum else "knock"))
    return y.astype("float32"), pd.DataFrame(rows, columns=["start", "end", "label"])


def write(folder, seeds, seconds=40):
    folder.mkdir(parents=True, exist_ok=True)
    tables = []
    for seed in seeds:
        y, table = plant(seed, seconds)
        wavfile.write(folder / f"{seed}.wav", RATE, y)
        tables.append(table.assign(file=f"{seed}.wav"))
    return pd.concat(tables, ignore_index=True)[["file", "start", "end", "label"]]


def small_model():
    options = dict(features__expectiles=[0.9], features__views=("intervals", "windows"))
    return make_ep_classifier(0).set_params(classifier__trees__n_estimators=5, **options)
