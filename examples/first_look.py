"""
What does the EP see that the PG misses?
========================================

This signal has a steady hum at 23 Hz, and noise that swells five times a second. The ordinary
periodogram (PG) finds the hum. The expectile periodogram (EP) finds both.
"""

# sphinx_gallery_thumbnail_number = 2
import matplotlib.pyplot as plt
import numpy as np

from ep_features import expectile_curves, expectile_periodogram, periodogram

rate = 400
t = np.arange(1200) / rate
swell = 1 + 0.8 * np.cos(2 * np.pi * 5 * t)
y = 0.6 * np.sin(2 * np.pi * 23 * t) + swell * np.random.default_rng(0).normal(size=len(t))

# %%
# Fit a wave of 5 Hz at three levels. The bursts go as far down as up, so the fit to the mean (level
# 0.5) is flat. The fits to the highs (0.9) and to the lows (0.1) follow the bursts.

levels = [0.9, 0.5, 0.1]
curves = expectile_curves(y, levels, frequency=5, sampling_rate=rate)

figure, ax = plt.subplots(figsize=(9, 3), layout="constrained")
ax.plot(t[:480], y[:480], color="silver", linewidth=0.8)
names = "Level 0.9: the highs", "Level 0.5: the mean", "Level 0.1: the lows"
for curve, name, colour in zip(curves, names, ["C3", "black", "C0"], strict=True):
    ax.plot(t[:480], curve[:480], color=colour, linewidth=2.5, label=name)
ax.set(title="A wave of 5 Hz, fitted at three levels", xlabel="Time (s)", ylabel="Signal")
ax.set(xlim=(0, 1.2), ylim=(-5, 5))
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
figure.savefig("curves.png", dpi=100)

# %%
# The EP repeats that fit at every level and every frequency, and shows the power of each wave. Its
# row at level 0.5 is the PG.

options = dict(sampling_rate=rate, max_frequency=30)
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
ep = expectile_periodogram(y, **options)
strongest = np.sort(ep.frequencies[np.argsort(ep.power[-1])[-2:]])
print("The top level has lines at {:g} and {:g} Hz".format(*strongest))
ep.plot(left, unit="Hz", norm=plt.Normalize(0, 120)).set_title("Expectile periodogram (EP)")
figure.get_layout_engine().set(wspace=0.08)
pg = periodogram(y, **options)
right.plot(pg.frequencies, pg.power[0], color="black", linewidth=1)
right.set(title="Ordinary periodogram (PG)", xlabel="Frequency (Hz)", ylabel="Power", xlim=(0, 30))


def point(ax, text, start, ends, colour):
    ax.text(*start, text, color=colour, ha="center", va="center")
    for end in ends:
        arrow = dict(arrowstyle="->", color=colour, shrinkA=32, shrinkB=4)
        ax.annotate("", end, start, arrowprops=arrow)


top = pg.power.max()
point(left, "Bursts at 5 Hz,\nin both tails", (12.5, 0.68), [(5, 0.9), (5, 0.12)], "white")
point(left, "The hum", (15.5, 0.25), [(23, 0.25)], "white")
point(right, "No sign of\nthe bursts", (5, 0.45 * top), [(5, 0.04 * top)], "C3")
point(right, "The hum", (15, 0.8 * top), [(23, 0.8 * top)], "black")
figure.savefig("ep-and-pg.png", dpi=100)
plt.show()
