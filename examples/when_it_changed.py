"""
When did the signal change?
===========================

This machine starts to knock at 20 s, which leaves its loudness and its spectrum as they were. At
35 s a resonance moves, and at 50 s the sensor's offset jumps. ``find_changes`` is told nothing of
that, and has no window or penalty to set.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

from ep_features import find_changes
from ep_features.plotting import plot_changes

rate, rng = 100, np.random.default_rng(0)
t = np.arange(60 * rate) / rate
knocks = np.where(t < 20, 1, (1 + 2 * (4 * t % 1 < 0.2)) / 1.61)
shocks = rng.normal(size=len(t)) * knocks
before, after = (signal.lfilter([1], [1, pull, 0.5], shocks) for pull in (-0.5, 0.5))
y = np.where(t < 35, before, after) + (t >= 50)

changes = find_changes(y, sampling_rate=rate)
print(changes)
_, ax = plt.subplots(figsize=(9, 3.5), layout="constrained")
plot_changes(y, changes, sampling_rate=rate, ax=ax)
plt.show()
