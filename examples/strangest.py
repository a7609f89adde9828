"""
Where is it strangest?
======================

With one long recording and no labels, a first question is where it is odd, and in which sensor.
Here a pump misses part of a stroke, its vibration bursts, and its temperature sensor sticks. Only
the burst leaves the usual range of values.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from ep_features import find_anomalies
from ep_features.plotting import plot_anomalies

rate, rng = 50, np.random.default_rng(0)
t = np.arange(120 * rate) / rate
noise = rng.normal(size=(3, len(t)))
stroke = np.where(abs(t - 30) < 0.3, 0.2, 1) * np.sin(2 * np.pi * t)
pump = pd.DataFrame(
    {
        "pressure": stroke + 0.05 * noise[0],
        "vibration": np.where(abs(t - 70) < 1, 3, 1) * noise[1],
        "temperature": 60 + np.where(abs(t - 100) < 1, 0, noise[2]),
    }
)
anomalies = find_anomalies(pump, sampling_rate=rate)
print(anomalies.round(1))

# %%
# The other two rows are there only because five were asked for. They score no more than noise.

ax = plt.figure(figsize=(10, 5), layout="constrained").subplots()
plot_anomalies(pump, anomalies, sampling_rate=rate, ax=ax)
plt.show()
