"""
How long should a window be?
============================

A model sees one window at a time. The window must hold what tells the classes apart: for a rhythm,
ten repeats or more, and more still if it is faint. But longer windows give fewer examples to learn
from, and place a change less precisely. So try a few, and take the shortest that scores well.

These machines knock either 10 or 12 times a second.
"""

import matplotlib.pyplot as plt
import numpy as np

from ep_features import train_model
from ep_features.io import Dataset

rate, rng = 200, np.random.default_rng(0)
t = np.arange(8 * rate) / rate
knocks = np.tile([10, 12], 10)
is_knock = (knocks[:, None] * t + rng.uniform(size=(20, 1))) % 1 < 0.25
recordings = rng.normal(size=is_knock.shape) * (1 + 1.2 * is_knock)

seconds, scores = [0.25, 0.5, 1, 2, 4], []
for length in seconds:
    windows = recordings.reshape(-1, int(length * rate))
    machine = np.arange(20).repeat(len(windows) // 20)  # No machine is both trained on and tested.
    result = train_model(Dataset(windows, knocks[machine], machine, rate), cv=3, random_state=0)
    scores.append([result.scores[name] for name in ("balanced_accuracy", "low", "high")])
    print(f"{length:4} s: {scores[-1][0]:.2f}")

figure, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
accuracy, low, high = np.transpose(scores)
ax.plot(seconds, accuracy, "o-", label="Accuracy")
ax.fill_between(seconds, low, high, alpha=0.2, label="Its 95% interval")
ax.axhline(0.5, color="grey", linestyle=":", label="Guessing")
ax.set(
    title="Accuracy by the length of the window",
    xlabel="Window (s)",
    ylabel="Accuracy",
    xscale="log",
)
ax.set_xticks(seconds, seconds)
ax.minorticks_off()
ax.legend(loc="lower right", bbox_to_anchor=(1, 0.07))
plt.show()

# %%
# To find single events, choose a window a few times as long as the part that marks the event, such
# as the first second of an earthquake.
