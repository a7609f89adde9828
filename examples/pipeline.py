"""
How do I classify series in a Pipeline?
=======================================

The transformer turns each series into an image, and the network classifies the images. In these two
classes the variance cycles at different rates, which the mean image of each class shows.
"""

import matplotlib.pyplot as plt
from sklearn.model_selection import train_test_split
from sklearn.pipeline import Pipeline

from ep_features import (
    ExpectilePeriodogramTransformer,
    PeriodogramCNNClassifier,
    expectile_periodogram,
    make_ep_classifier,
)
from ep_features.datasets import make_variance_cycles
from ep_features.plotting import plot_class_means

X, y = make_variance_cycles(100, random_state=0)
X_train, X_test, y_train, y_test = train_test_split(X, y, stratify=y, random_state=0)

plot_class_means(expectile_periodogram(X_train, normalize="level"), y_train)
plt.show()

# %%
# ``make_ep_classifier`` is a ready pipeline, which needs no tuning.

cnn = Pipeline(
    [("ep", ExpectilePeriodogramTransformer()), ("cnn", PeriodogramCNNClassifier(random_state=0))]
)
for name, model in ("EP + CNN", cnn), ("Recommended", make_ep_classifier(random_state=0)):
    print(f"{name}: {model.fit(X_train, y_train).score(X_test, y_test):.3f}")
