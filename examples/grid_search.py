"""
Which levels should I use?
==========================

Let cross-validation choose. Compute the images once, at every level that any candidate needs, and
let ``LevelSelector`` keep the rows of each candidate.

Here the classes differ only in how fast their spread cycles. The noise is skewed, so that shows
more clearly in one tail than in the other.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.linear_model import RidgeClassifierCV
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.pipeline import make_pipeline

from ep_features import ExpectilePeriodogramTransformer, LevelSelector

rng = np.random.default_rng(0)
period = np.tile([10, 14], 150)
phase = np.arange(300) / period[:, None] + rng.uniform(size=(300, 1))
noise = rng.exponential(size=(300, 300))
X = (1 - noise) * (1 + 0.3 * np.cos(2 * np.pi * phase))  # The mean is 0 at all times.
X_train, X_test, y_train, y_test = train_test_split(X, period, stratify=period, random_state=0)

grids = {
    "0.5 alone (the PG)": [0.5],
    "0.1": [0.1],
    "0.9": [0.9],
    "0.1 and 0.9": [0.1, 0.9],
    "0.1, 0.5 and 0.9": [0.1, 0.5, 0.9],
    "0.1, 0.2 … 0.9": np.arange(1, 10) / 10,
}
ep = ExpectilePeriodogramTransformer(np.arange(1, 10) / 10, log=True)
images = ep.fit_transform(X_train)

pipeline = make_pipeline(
    LevelSelector(ep.levels_, flatten=True), RidgeClassifierCV(np.logspace(0, 4, 9))
)
search = GridSearchCV(pipeline, {"levelselector__expectiles": list(grids.values())})
search.fit(images, y_train)

# %%
# The winner's own score is a little too high, because it was picked for that score. So test it on
# series that the search has not seen.

print(f"Best levels: {list(grids)[search.best_index_]}")
print(f"Held out: {search.score(ep.transform(X_test), y_test):.2f}")

figure, ax = plt.subplots(figsize=(7, 3), layout="constrained")
mean, spread = (search.cv_results_[f"{x}_test_score"] for x in ("mean", "std"))
ax.errorbar(mean, list(grids), xerr=spread, fmt="o", capsize=3)
ax.axvline(0.5, color="grey", linestyle=":", label="Guessing")
ax.set(title="The score of each grid of levels", ylabel="Levels")
ax.set_xlabel("Accuracy, with its standard deviation over five folds")
ax.invert_yaxis()
ax.legend(loc="lower left")
figure.savefig("grids.png", dpi=100)
plt.show()
