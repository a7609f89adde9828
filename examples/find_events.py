"""
Where are the events?
=====================

Given a recording in which the events are marked, a model learns to find them in another. Here the
events are short chirps. The recordings also hold thumps that are louder, and are not events.
"""

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ep_features import detect_events, score_events, train_model
from ep_features.io import Recording, read_dataset

rate, rng = 100, np.random.default_rng(0)
t = np.arange(60) / rate
chirp, thump = (
    3 * np.hanning(60) * np.sin(60 * t + 120 * t**2),
    12 * np.exp(-10 * t) * np.sin(25 * t),
)


def record(seconds):
    y, marks = rng.normal(size=seconds * rate), []
    for i, start in enumerate(np.arange(100, len(y) - 200, 300)):
        start += rng.integers(100)
        y[start : start + 60] += chirp if i % 2 else thump
        if i % 2:
            marks.append(((start + 30) / rate, (start + 30) / rate, "chirp"))
    return y, pd.DataFrame(marks, columns=["start", "end", "label"])


y, marks = record(150)
with tempfile.TemporaryDirectory() as folder:
    np.save(path := Path(folder, "marked.npy"), y)
    data = read_dataset(path, sampling_rate=rate, window="1s", annotations=marks)
    result = train_model(data, tolerance="0.2s", cv=3, random_state=0)
print(result)

# %%
# Now scan a recording that the model has not seen.

y, true = record(40)
found = detect_events(result.model, Recording(y[None], rate, ["0"], None, [""]))
print(score_events(true, found, tolerance="0.2s"))

figure, ax = plt.subplots(figsize=(9, 3), layout="constrained")
ax.plot(np.arange(len(y)) / rate, y, color="black", linewidth=0.4)
ax.plot(true["start"], np.full(len(true), 11), "v", color="C0", label="True")
ax.plot(
    (found["start"] + found["end"]) / 2, np.full(len(found), 9.5), "^", color="C3", label="Found"
)
ax.set(
    title="The chirps are found, and the louder thumps are not", xlabel="Time (s)", ylabel="Signal"
)
ax.margins(x=0)
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
plt.show()
