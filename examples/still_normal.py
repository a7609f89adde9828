"""
Is this machine still normal?
=============================

Often you have recordings of a healthy machine, and none of the faults to come. A novelty detector
learns what is normal, and flags whatever is unlike it. This machine starts to knock after a minute,
and the knock grows.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

from ep_features import make_ep_novelty_detector

rate, rng = 500, np.random.default_rng(0)
t = np.arange(120 * rate) / rate


def machine(wear):
    shocks = rng.normal(size=len(t)) * (1 + wear * (12 * t % 1 < 0.15))
    y = signal.lfilter([1], [1, -0.9, 0.6], shocks) + np.sin(2 * np.pi * 50 * t)
    return y / y.reshape(-1, rate).std(axis=1).repeat(rate)  # It never gets any louder.


healthy, today = machine(0), machine(np.maximum(t - 60, 0) / 15)

detector = make_ep_novelty_detector(random_state=0, contamination=0.02)
detector.fit(healthy.reshape(-1, rate))  # Windows of one second.
scores = detector.decision_function(today.reshape(-1, rate))
is_novel = scores < 0
print(f"Flagged: {is_novel[:60].sum()} of 60 at first, and {is_novel[90:].sum()} of the last 30")

# %%
# ``contamination`` is the share of normal windows that may be flagged, so expect a stray alarm now
# and then. A run of them is the sign of a change.

figure, (top, bottom) = plt.subplots(2, figsize=(9, 4.5), sharex=True, layout="constrained")
top.plot(t, today, color="black", linewidth=0.2)
top.set(title="The knock begins at 60 s", ylabel="Vibration", xlim=(0, 120))
middles = np.arange(len(scores)) + 0.5
bottom.plot(middles[~is_novel], scores[~is_novel], ".", label="Normal")
bottom.plot(middles[is_novel], scores[is_novel], ".", color="C3", label="Novel")
bottom.axhline(0, color="grey", linestyle=":")
bottom.set(xlabel="Time (s)", ylabel="Score")
bottom.legend(loc="lower left")
plt.show()
