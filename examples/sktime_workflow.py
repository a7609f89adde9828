"""
How do I use it from sktime?
============================

The estimators in ``ep_features.sktime`` take sktime's panels, with several channels and unequal
lengths. These recordings are of a smart watch, worn during four activities.
"""

import matplotlib.pyplot as plt
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.metrics import ConfusionMatrixDisplay
from sktime.classification.model_selection import TSCGridSearchCV
from sktime.datasets import load_basic_motions

from ep_features.sktime import (
    ExpectilePeriodogramClassifier,
    ExpectilePeriodogramFeatures,
    MultiscaleExpectileClassifier,
)

X_train, y_train = load_basic_motions(split="train")
X_test, y_test = load_basic_motions(split="test")

# %%
# Start with the recommended classifier.

predicted = MultiscaleExpectileClassifier(random_state=0).fit(X_train, y_train).predict(X_test)
_, ax = plt.subplots(figsize=(5, 4), layout="constrained")
ConfusionMatrixDisplay.from_predictions(y_test, predicted, ax=ax, cmap="Blues", colorbar=False)
ax.set_title("The test recordings, by activity")
plt.show()

# %%
# Or put EP features before a classifier of your own, and search over the levels.

trees = ExtraTreesClassifier(random_state=0)
pipeline = ExpectilePeriodogramFeatures([0.1, 0.5, 0.9], n_frequencies=10) * trees
print(f"Features * trees: {pipeline.fit(X_train, y_train).score(X_test, y_test):.3f}")

model = ExpectilePeriodogramClassifier(classifier=trees, n_frequencies=10)
search = TSCGridSearchCV(model, {"expectiles": [[0.5], [0.1, 0.5, 0.9]]}, cv=3)
search.fit(X_train, y_train)
print(f"Best of {search.best_params_}: {search.score(X_test, y_test):.3f}")
