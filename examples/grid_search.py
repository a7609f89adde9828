"""Search over expectile grids and smoothers, then score the winner on series it has not seen."""

import numpy as np
import pandas as pd
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.pipeline import Pipeline

from ep_features import ExpectilePeriodogramTransformer
from ep_features.datasets import make_variance_cycles

X, y = make_variance_cycles(200, random_state=0)
X_train, X_test, y_train, y_test = train_test_split(X, y, stratify=y, random_state=0)

pipeline = Pipeline(
    [("ep", ExpectilePeriodogramTransformer(log=True, flatten=True)), ("ridge", RidgeClassifier())]
)
grid = {
    "ep__expectiles": [[0.5], [0.1, 0.5, 0.9], np.linspace(0.05, 0.95, 10)],
    "ep__smoothing": ["kernel", "ar"],
}
search = GridSearchCV(pipeline, grid).fit(X_train, y_train)

results = pd.DataFrame(search.cv_results_)
results["n_levels"] = results["param_ep__expectiles"].map(len)
print(results.pivot(index="n_levels", columns="param_ep__smoothing", values="mean_test_score"))
print(f"Held out: {search.score(X_test, y_test):.3f}")
