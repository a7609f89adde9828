"""
Does the EP help on my data?
============================

``compare_periodograms`` gives the expectile (EP), quantile (QP) and ordinary (PG) periodograms the
same folds and the same classifier. Its figure also shows where the classes differ.
"""

import matplotlib.pyplot as plt
from sklearn.linear_model import RidgeClassifierCV

from ep_features import compare_periodograms
from ep_features.datasets import make_variance_cycles

X, y = make_variance_cycles(200, random_state=0)
result = compare_periodograms(X, y, classifier=RidgeClassifierCV(), log=True, random_state=0)
print(result)
print(result.confusion_matrices.groupby(["periodogram", "true"], sort=False).sum())
result.plot().figure.savefig("comparison.png")
plt.show()
