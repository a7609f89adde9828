"""The paper's EEG example: whether the bursts at 0.02 to 0.03 cycles a sample grow with the level.

It is a patient's recording, so this prints figures and draws nothing.
"""

import argparse

import numpy as np
from scipy.io import loadmat

from ep_features import expectile_periodogram

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file", help="Patient-3_seizure-2_Q5-Q6_17-21.mat, from the paper's repository")
y = loadmat(parser.parse_args().file)["tmpdata"].ravel()[999:4000]  # R counts 1,000 to 4,000.

levels = np.arange(5, 96) / 100
result = expectile_periodogram(y, levels)
bursts = result.power[:, (result.frequencies >= 0.02) & (result.frequencies <= 0.03)].sum(axis=1)
shares = bursts / result.power.sum(axis=1)

print("Level  Share of its power  Power over that at 0.5")
for row in np.searchsorted(levels, [0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 0.95]):
    print(f"{levels[row]:5.2f} {shares[row]:19.1%} {bursts[row] / bursts[45]:23.2f}")
print(f"The share rises at {np.sum(np.diff(shares) > 0)} of {len(levels) - 1} steps in the level.")
