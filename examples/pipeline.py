"""Classify series by their EP images in a scikit-learn Pipeline, and with the recommended one."""

from sklearn.model_selection import train_test_split
from sklearn.pipeline import Pipeline

from ep_features import (
    ExpectilePeriodogramTransformer,
    PeriodogramCNNClassifier,
    make_ep_classifier,
)
from ep_features.datasets import make_variance_cycles

X, y = make_variance_cycles(100, random_state=0)
X_train, X_test, y_train, y_test = train_test_split(X, y, stratify=y, random_state=0)

cnn = Pipeline(
    [("ep", ExpectilePeriodogramTransformer()), ("cnn", PeriodogramCNNClassifier(random_state=0))]
)
for name, model in ("EP + CNN", cnn), ("Recommended", make_ep_classifier(random_state=0)):
    print(f"{name}: {model.fit(X_train, y_train).score(X_test, y_test):.3f}")
