"""The recipes, when users take them apart or give them more than memory holds."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.ensemble import BaggingClassifier
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.preprocessing import FunctionTransformer

import ep_features as ep
from ep_features.datasets import make_variance_cycles
from ep_features.io import Dataset
from ep_features.sktime import ExpectilePeriodogramClassifier, MultiscaleExpectileClassifier

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
X, y = make_variance_cycles(20, 64, random_state=0)
RECIPES = {
    ep.make_ep_classifier: (y, "predict_proba"),
    ep.make_ep_regressor: (X.std(axis=1), "predict"),
    ep.make_ep_novelty_detector: (y, "score_samples"),
}


@pytest.mark.parametrize("make", RECIPES)
def test_the_views_survive_a_union_and_their_loss_is_warned_of(make):
    (targets, method), recipe = RECIPES[make], make(0)
    expected = getattr(recipe.fit(X, targets), method)(X[:, ::-1])
    for wrap in FeatureUnion, Pipeline:
        wrapped = make(0).set_params(features=wrap([("ours", recipe[0])]))
        data = Dataset(X, None if method == "score_samples" else targets)
        trained = ep.train_model(data, wrapped, cv=False).model
        for model in trained, wrapped.fit(X, targets):
            assert_allclose(getattr(model, method)(X[:, ::-1]), expected, rtol=1e-5)
    with pytest.warns(UserWarning, match="fitted outside it"):
        Pipeline(make(0).steps).fit(X, targets)
    unnamed = FeatureUnion([("ours", recipe[0]), ("raw", FunctionTransformer())])
    with pytest.warns(UserWarning, match="no names of features"):
        make(0).set_params(features=unnamed).fit(X, targets)


@pytest.mark.parametrize(
    "model",
    [ep.make_ep_classifier(), BaggingClassifier(ep.make_ep_cnn()), MultiscaleExpectileClassifier()],
)
def test_a_model_of_raw_series_is_given_no_periodograms(model):
    with pytest.raises(ValueError, match="spectra of spectra.*train_model"):
        ep.compare_periodograms(X, y, classifier=model)
    with pytest.raises(ValueError, match="spectra of spectra"):
        ExpectilePeriodogramClassifier(classifier=model).fit(X, y)


@pytest.mark.parametrize("make", RECIPES)
def test_a_large_panel_is_read_a_batch_at_a_time(make, tmp_path, monkeypatch):
    targets, method = RECIPES[make]
    answer, new = getattr(make(0).fit(X, targets), method), X[:, ::-1].copy()
    expected = answer(new)
    monkeypatch.setattr("ep_features._recipes.pipelines._SERIES_AT_ONCE", 8)
    monkeypatch.setattr(h5py.Dataset, "__array__", None)  # That would read it whole.
    with h5py.File(tmp_path / "a.h5", "w") as file:
        assert_allclose(answer(file.create_dataset("X", data=new)), expected, rtol=1e-4)
    new[17, 3] = np.inf
    with pytest.raises(ValueError, match="Series 17 contains infinity at position 3"):
        answer(new)
