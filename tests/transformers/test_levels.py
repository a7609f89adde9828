import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import ep_features as ep
from ep_features import LevelSelector
from ep_features.datasets import make_variance_cycles
from ep_features.io import load_model, save_model

EP, QP = ep.ExpectilePeriodogramTransformer, ep.QuantilePeriodogramTransformer
LEVELS = [0.1, 0.3, 0.5, 0.7, 0.9]
X, y = make_variance_cycles(40, 64, random_state=0)


@settings(max_examples=25)
@given(
    st.sampled_from([EP, QP]),
    st.lists(st.sampled_from(LEVELS), min_size=1, max_size=4),
    st.sampled_from([X[:4], X[:4].reshape(2, 2, -1)]),
    st.fixed_dictionaries(
        dict(
            smoothing=st.sampled_from(["kernel", "spline", None]),
            normalize=st.sampled_from(["level", None]),
            method=st.sampled_from(["exact", "fft"]),
            prewhiten=st.sampled_from([0, (0, 2)]),
        )
    ),
    st.booleans(),
)
def test_the_same_as_computing_those_levels(kind, kept, series, options, flatten):
    images = (every := kind(LEVELS, **options)).fit_transform(series)
    selected = LevelSelector(every.levels_, kept, flatten).fit_transform(images)
    direct = kind(kept, flatten=flatten, **options).fit_transform(series)
    assert selected.shape == direct.shape
    assert_allclose(selected, direct, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("options", [dict(smoothing="ar"), dict(normalize="image")])
def test_the_documented_settings_under_which_it_is_not(options):
    selected = LevelSelector(LEVELS, [0.9]).fit_transform(EP(LEVELS, **options).fit_transform(X))
    assert not np.allclose(selected, EP([0.9], **options).fit_transform(X))


def test_a_search_scores_as_the_direct_one_does():
    grids = [[0.5], [0.1, 0.9], np.linspace(0.1, 0.9, 5)]
    direct = make_pipeline(EP(log=True, flatten=True), RidgeClassifier())
    direct = GridSearchCV(direct, {"expectileperiodogramtransformer__expectiles": grids}).fit(X, y)
    quick = make_pipeline(LevelSelector(LEVELS, flatten=True), RidgeClassifier())
    images = EP(LEVELS, log=True).fit_transform(X)
    quick = GridSearchCV(quick, {"levelselector__expectiles": grids}).fit(images, y)
    assert_array_equal(quick.cv_results_["mean_test_score"], direct.cv_results_["mean_test_score"])


def test_before_the_cnn_and_in_a_model_file(tmp_path):
    cnn = ep.PeriodogramCNNClassifier(max_epochs=2, random_state=0)
    model = make_pipeline(EP(), LevelSelector(expectiles=[0.91, 0.09]), cnn)
    save_model(model.set_output(transform="pandas").fit(X, y), tmp_path / "m.epf")
    expected = make_pipeline(EP([0.91, 0.09]), clone(cnn)).fit(X, y).predict_proba(X)
    assert_allclose(load_model(tmp_path / "m.epf").predict_proba(X), expected, atol=1e-4)


def test_names_and_refusals():
    images = np.ones((3, 2, 5, 4), "float32")
    selector = LevelSelector(LEVELS, [0.9], flatten=True).fit(images)
    assert selector.get_feature_names_out()[[0, -1]].tolist() == [
        "ch0_level0.9_0",
        "ch1_level0.9_3",
    ]
    with pytest.raises(ValueError, match="fit had"):
        selector.transform(images[..., :3])
    with pytest.raises(ValueError, match="no level 0.2. They have 0.1, 0.3"):
        LevelSelector(LEVELS, [0.1, 0.2]).fit(images)
    with pytest.raises(ValueError, match="flatten=False"):
        LevelSelector(LEVELS).fit(images.reshape(3, -1))


def test_levels_in_single_precision_are_found():
    levels, images = np.linspace(0.05, 0.95, 46), np.arange(46.0).reshape(1, 46, 1)
    selector = LevelSelector(levels, levels[::-1].astype(np.float32))
    assert selector.fit_transform(images).ravel().tolist() == list(range(46))[::-1]
    with pytest.raises(ValueError, match="no level 0.950001"):
        LevelSelector(levels, [0.950001]).fit(images)
