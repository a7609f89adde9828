"""
Why did the model decide?
=========================

Half of these noises swell ten times a second, which leaves their spectrum flat. ``explain`` swaps
one part of each series for that of a series with another answer, and sees how far the model
moves.
"""

import matplotlib.pyplot as plt
import numpy as np

from ep_features import explain, make_ep_classifier

rng, times, y = np.random.default_rng(0), np.arange(600) / 200, np.arange(100) % 2
swells = y[:, None] * np.cos(2 * np.pi * 10 * times + rng.uniform(0, 7, (100, 1)))
X = rng.normal(size=(100, 600)) * (1 + 0.8 * swells)

model = make_ep_classifier(random_state=0).fit(X[:70], y[:70])
why = explain(model, X[70:], sampling_rate=200, random_state=0)
print(why)
why.plot().savefig("why.png")
plt.show()
