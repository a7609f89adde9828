"""
Is this cycle real?
===================

A tall peak is no proof of a cycle. In the first series below, calm and wild spells follow each
other at random, as they do in share prices. The second is the same kind of series, with a true
yearly cycle in its variance. Both have tall peaks at level 0.9.

``find_periodicities`` judges each peak against the frequencies around it, and allows for having
looked at all of them.
"""

import matplotlib.pyplot as plt
import numpy as np

from ep_features import expectile_periodogram, find_periodicities
from ep_features.datasets import make_garch

years = np.arange(2080) / 52  # Forty years of weekly values.
spells, other = make_garch(2, len(years), alpha=0.09, beta=0.9, random_state=1)
series = {"Random spells": spells, "A yearly cycle": other * (1 + 0.35 * np.cos(2 * np.pi * years))}

figure, rows = plt.subplots(2, 2, figsize=(9, 5), layout="constrained")
for (name, y), (left, right) in zip(series.items(), rows, strict=True):
    table = find_periodicities(y, sampling_rate=52)
    print(f"{name}: {len(table)} significant")
    left.plot(years, y, color="black", linewidth=0.4)
    left.set(title=name, xlabel="Time (years)", ylabel="Value")
    ep = expectile_periodogram(y, [0.9], sampling_rate=52, max_frequency=3, normalize="level")
    ep.plot(right, unit="cycles per year").set_title(f"{len(table)} significant cycle(s)")
    for row in table.itertuples():
        label = f"{row.kind}, p = {row.pvalue:.0e}"
        right.axvline(row.frequency, color="C3", linewidth=8, alpha=0.25, label=label)
    right.legend()
plt.show()

# %%
# The table says what cycles, and how sure that is.

print(table[["frequency", "period", "pvalue", "kind"]])
