"""The short cuts at prediction keep scikit-learn's answers and its errors."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline

from ep_features import make_ep_classifier, make_ep_novelty_detector, make_ep_regressor
from ep_features._recipes.ridge import ViewRidge


@pytest.mark.parametrize("make", [make_ep_classifier, make_ep_regressor, make_ep_novelty_detector])
def test_one_series_gets_the_answer_of_a_plain_pipeline_for_all(rng, make):
    X, model = rng.normal(size=(30, 80)), make()
    with pytest.raises(NotFittedError):
        model.predict(X[:1])
    model.fit(X[:20], np.arange(20) % 2).steps.insert(1, ("idle", "passthrough"))
    alone = np.concatenate([model.predict(x[None]) for x in X[20:]])
    assert alone == pytest.approx(Pipeline(model.steps).predict(X[20:]), abs=1e-6)


def test_bad_features_are_still_refused(rng):
    X, y = rng.normal(size=(20, 3)).astype(np.float32), np.arange(20) % 2
    ridge = ViewRidge().fit(X, y, views="all")
    for bad, message in (X[:, :2], "2 features"), (X * np.nan, "NaN"), (X[:0], "0 sample"):
        with pytest.raises(ValueError, match=message):
            ridge.predict(bad)
    ridge.fit(pd.DataFrame(X, columns=list("abc")), y, views="all")
    with pytest.warns(UserWarning, match="feature names"):
        ridge.predict(X)
