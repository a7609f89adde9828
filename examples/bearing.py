"""Which line is the fault of a real bearing? This needs a download, so it is not in the gallery.

The file is record 278 of the Case Western Reserve University Bearing Data Center: an inner-race
fault at the fan end, sampled at 12 kHz. Such a fault strikes 4.947 times in each turn of the shaft.
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np
from scipy.io import loadmat

from ep_features import find_periodicities, periodogram

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file", help="278.mat")
record = loadmat(parser.parse_args().file)
y, fault = record["X278_FE_time"].ravel(), 4.947 * record["X278RPM"].item() / 60

band = dict(sampling_rate=12_000, min_frequency=50, max_frequency=400)
pg, table = periodogram(y, **band), find_periodicities(y, **band)
bursts = table[table["kind"] != "mean"]
print(f"The fault strikes at {fault:.0f} Hz")
print(bursts.head().to_string())

figure, (top, bottom) = plt.subplots(2, figsize=(8, 4.6), sharex=True, layout="constrained")
top.plot(pg.frequencies, pg.power[0], color="black", linewidth=0.8)
tallest = pg.frequencies[pg.power.argmax()]
top.set(title=f"The ordinary periodogram's tallest line is at {tallest:.0f} Hz", ylabel="Power")
evidence = -np.log10(bursts["pvalue"].clip(lower=1e-300))
is_sideband = bursts["carrier"].notna()
spaced = f"Sidebands, spaced {bursts['spacing'].median():.1f} Hz"
for rows, colour, name in (~is_sideband, "C3", "Lines"), (is_sideband, "C1", spaced):
    style = dict(markerfmt=f"{colour}.", basefmt=" ", label=name)
    if rows.any():
        bottom.stem(bursts["frequency"][rows], evidence[rows], colour, **style)
bottom.legend(loc="upper right")
first = bursts["frequency"].iloc[0]
bottom.set(title=f"find_periodicities: the strongest cycle of variance is at {first:.0f} Hz")
bottom.set(xlabel="Frequency (Hz)", ylabel="Evidence (−log₁₀ p)", xlim=(50, 400), ylim=(0, None))
for ax in top, bottom:
    for k in 1, 2:
        mark = ax.axvline(k * fault, color="C0", alpha=0.25, linewidth=7, zorder=0)
top.legend([mark], [f"The fault's rate, {fault:.0f} Hz, and its double"], loc="upper right")
figure.savefig("bearing.png", dpi=100)
