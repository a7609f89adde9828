"""Classify multivariate series of unequal length with sktime's pipelines and grid search."""

from sklearn.ensemble import ExtraTreesClassifier
from sktime.classification.model_selection import TSCGridSearchCV
from sktime.datasets import load_japanese_vowels

from ep_features.sktime import ExpectilePeriodogramClassifier, ExpectilePeriodogramFeatures

X_train, y_train = load_japanese_vowels(split="train")
X_test, y_test = load_japanese_vowels(split="test")
trees = ExtraTreesClassifier(random_state=0)

pipeline = ExpectilePeriodogramFeatures([0.1, 0.5, 0.9], n_frequencies=4, normalize=None) * trees
print(f"Features * trees: {pipeline.fit(X_train, y_train).score(X_test, y_test):.3f}")

model = ExpectilePeriodogramClassifier(classifier=trees, n_frequencies=4, normalize=None)
search = TSCGridSearchCV(model, {"expectiles": [[0.5], [0.1, 0.5, 0.9]]}, cv=3)
search.fit(X_train, y_train)
print(f"Best of {search.best_params_}: {search.score(X_test, y_test):.3f}")
