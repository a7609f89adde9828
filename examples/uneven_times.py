"""
What is this star's period?
===========================

This star was seen on 70 nights in five years, and it pulses twice a day. So no even grid could hold
its light curve. With ``times``, each point is fitted where it was taken. Nightly visits copy every
peak to frequencies one cycle a day apart, and the shape of the pulse tells which is the true one.
"""

import matplotlib.pyplot as plt
import numpy as np

from ep_features import expectile_periodogram, find_periodicities
from ep_features.plotting import plot_folded

rng = np.random.default_rng(0)
days = 365 * rng.integers(5, size=70) + rng.integers(150, size=70) + rng.uniform(0, 0.25, 70)
phase = days / 0.5371 % 1
brightness = np.minimum(phase / 0.2, (1 - phase) / 0.8) + rng.normal(0, 0.05, 70)

table = find_periodicities(brightness, times=days, max_frequency=5)
print(table[["period", "harmonic", "amplitude", "share"]].round(4))

_, (top, middle, bottom) = plt.subplots(3, figsize=(8, 8), layout="constrained")
top.plot(days, brightness, "k.")
top.set(xlabel="Day", ylabel="Brightness", title="As it was seen")
expectile_periodogram(brightness, [0.5], times=days, max_frequency=5).plot(middle, unit="per day")
plot_folded(brightness, table["frequency"][0], times=days, ax=bottom)
plt.show()
