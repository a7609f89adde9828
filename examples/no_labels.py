"""
Which recordings are alike?
===========================

These noises have no labels. A third of them swell ten times a second, and a third have more peaks
than dips. All have the same flat spectrum. The embedding makes a point of each, and k-means sorts
the points.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.cluster import KMeans

from ep_features import make_ep_embedding
from ep_features.plotting import plot_embedding

rng, times = np.random.default_rng(0), np.arange(1000) / 200
swells = 1 + 0.8 * np.cos(2 * np.pi * 10 * times + rng.uniform(0, 7, (40, 1)))
kinds = {
    "plain": rng.normal(size=(40, 1000)),
    "swelling": rng.normal(size=(40, 1000)) * swells,
    "skewed": rng.gamma(3, size=(40, 1000)),
}

points = make_ep_embedding().fit_transform(np.concatenate(list(kinds.values())))
clusters = KMeans(3, n_init=10, random_state=0).fit_predict(points)
print(pd.crosstab(np.repeat(list(kinds), 40), clusters, rownames=["kind"], colnames=["cluster"]))
plot_embedding(points, clusters).set_title("120 noises, by cluster")
plt.show()
