"""
Which bearing is faulty?
========================

A pit in a bearing is struck at a rate that its geometry fixes. Each strike makes the housing ring
at a far higher frequency, so the ordinary periodogram shows the ringing and not the rate. The
strikes are a cycle of variance, which ``find_periodicities`` lists.

In these simulated bearings the shaft turns at 30 Hz. A pit in the outer race would be struck at
92 Hz, and one in the inner race at 148 Hz.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

from ep_features import expectile_periodogram, find_periodicities

rate, rng = 6000, np.random.default_rng(0)
t = np.arange(3 * rate) / rate


def vibration(strikes):
    shocks = rng.normal(size=len(t)) * (1 + strikes)
    return signal.lfilter([1], [1, 0.5, 0.9], shocks) + 2 * np.sin(2 * np.pi * 30 * t)


load = 1 + np.cos(2 * np.pi * 30 * t)  # The inner race turns in and out of the loaded zone.
bearings = {
    "A": vibration(0),
    "B": vibration(0.8 * (92 * t % 1 < 0.2)),
    "C": vibration(0.8 * (148 * t % 1 < 0.25) * load),
}

band = dict(sampling_rate=rate, min_frequency=50, max_frequency=350)
figure, rows = plt.subplots(3, 2, figsize=(9, 6), sharex="col", sharey="col", layout="constrained")
for (name, y), (left, right) in zip(bearings.items(), rows, strict=True):
    table = find_periodicities(y, kinds="variance", **band)
    left.plot(t[:600], y[:600], color="black", linewidth=0.5)
    left.set(title=f"Bearing {name}", ylabel="Vibration")
    ep = expectile_periodogram(y, [0.9], prewhiten=16, method="fft", **band)
    right.plot(ep.frequencies, ep.power[0], color="grey", linewidth=0.8)
    for frequency, is_sideband in zip(table["frequency"], table["carrier"].notna(), strict=True):
        right.axvline(frequency, color="C0" if is_sideband else "C3", linewidth=6, alpha=0.3)
    found = f"Strikes at {table['fundamental'][0]:.0f} Hz" if len(table) else "No strikes"
    right.set(title=found, ylabel="EP at level 0.9")
left.set_xlabel("Time (s)")
right.set_xlabel("Frequency (Hz)\nSignificant lines are red, or blue if they are sidebands")
plt.show()

# %%
# Bearing A is sound, and B has a fault in its outer race. The lines of C have *sidebands* spaced at
# the shaft's rate, because its pit turns with the shaft: the fault is in the inner race.

print(table[["frequency", "harmonic", "fundamental", "carrier", "spacing"]].round(1))
