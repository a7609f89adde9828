"""
Where do two sets of series differ?
===================================

Twelve subjects, each with a resonance of their own, are recorded at rest and in a task. The task
adds a hum at 25 Hz and bursts at 6 Hz. ``find_differences`` compares each subject with themselves.
The hum shows at every level, and the bursts only in the tails.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import lfilter

from ep_features import find_differences

rng, times = np.random.default_rng(0), np.arange(600) / 200
X, y, subjects = [], [], []
for subject in range(12):
    resonance = [1, -1.2 * np.cos(rng.uniform(1.2, 2.9)), 0.36]
    for label, strength in [("rest", 0), ("task", 0.6)] * 4:
        bursts, hum = strength * np.cos(2 * np.pi * np.outer([6, 25], times) + rng.uniform(0, 7))
        X.append(lfilter([1], resonance, rng.normal(size=600) * (1 + bursts)) + hum)
        y.append(label)
        subjects.append(subject)

found = find_differences(X, y, subjects, sampling_rate=200, random_state=0)
print(found)
found.plot().figure.savefig("differences.png", bbox_inches="tight")
plt.show()
