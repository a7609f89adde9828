"""Several labels, or several targets, in one model."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import r2_score, roc_auc_score
from sklearn.model_selection import cross_val_predict, cross_val_score

from ep_features import make_ep_classifier, make_ep_cnn, make_ep_regressor
from ep_features._recipes.held_out import tall_ridge, wide_ridge
from ep_features.io import load_model, save_model

rng = np.random.default_rng(0)
Y = (rng.random((120, 3)) < [0.5, 0.3, 0.4]).astype(int)
WAVES = np.sin(np.outer([0.4, 1.1, 2.3], np.arange(128)))
X = rng.normal(size=(120, 128)) + 1.5 * Y @ WAVES


def small_cnn(**options):
    return make_ep_cnn(0, **options).set_params(cnn__max_epochs=25, ep__n_frequencies=16)


@pytest.mark.parametrize("ridge", [wide_ridge, tall_ridge])
def test_targets_that_are_apart_are_fitted_as_if_alone(ridge, rng):
    table = rng.normal(size=(40, 8)) / 3
    targets = np.c_[table[:, 0], rng.normal(size=40)]
    weights = rng.uniform(0.5, 2, 40)
    blocks = np.array_split(np.arange(40), 10)
    both = ridge(table, targets, weights, blocks, apart=True)[1]
    alone = [ridge(table, targets[:, [j]], weights, blocks)[1] for j in range(2)]
    assert_allclose(both, np.hstack(alone), atol=1e-10)
    assert not np.allclose(both, ridge(table, targets, weights, blocks)[1])


@pytest.mark.parametrize("make", [make_ep_classifier, small_cnn])
def test_each_label_is_learnt_and_the_model_is_stored(make, tmp_path):
    model = make().fit(X[:90], pd.DataFrame(Y[:90] == 1))
    shares = model.predict_proba(X[90:])
    assert roc_auc_score(Y[90:], shares, average=None).min() > 0.8
    assert_array_equal(model.predict(X[90:]), shares >= 0.5)
    assert model.classes_.tolist() == [0, 1, 2]
    save_model(model, tmp_path / "model.epf")
    assert_allclose(load_model(tmp_path / "model.epf").predict_proba(X[90:]), shares)


@pytest.mark.parametrize("n_labels", [2, 3])
def test_scikit_learns_cross_validation(n_labels):
    model = make_ep_classifier()
    y = Y[:, :n_labels]
    assert cross_val_score(model, X, y, cv=2, scoring="roc_auc", error_score="raise").min() > 0.9
    assert roc_auc_score(y, cross_val_predict(model, X, y, cv=2, method="predict_proba")) > 0.9


@pytest.mark.parametrize("class_weight", [None, "balanced"])
def test_probabilities_of_noise_are_the_labels_shares(class_weight, rng):
    noise = rng.normal(size=(400, 64))
    y = rng.random((200, 2)) < [0.2, 0.7]
    model = make_ep_classifier(class_weight=class_weight).fit(noise[:200], y)
    expected = 0.5 if class_weight else y.mean(axis=0)
    assert_allclose(model.predict_proba(noise[200:]).mean(axis=0), expected, atol=0.06)


def test_a_label_that_never_occurs_is_named_and_never_given():
    with pytest.warns(UserWarning, match="Column 1 of y is always 0"):
        model = make_ep_classifier().fit(X, np.c_[Y[:, 0], np.zeros(120)])
    assert model.predict_proba(X)[:, 1].max() < 0.05


@pytest.mark.parametrize("make", [make_ep_classifier, small_cnn])
def test_other_values_are_refused(make):
    with pytest.raises(ValueError, match="only 0 and 1; column 1 has 2"):
        make().fit(X, Y * [1, 2, 1])


def test_one_label_after_several():
    model = make_ep_classifier().fit(X, Y).fit(X, Y[:, 0])
    assert model.predict(X).shape == (120,)


@pytest.mark.parametrize("amplitude", [False, True])
def test_several_targets_in_different_units(amplitude, rng):
    sizes = rng.uniform(0, 3, (160, 2))
    series = rng.normal(size=(160, 128)) + sizes @ WAVES[:2]
    y = sizes * [1e-3, 1e6]
    model = make_ep_regressor(0, amplitude=amplitude).fit(series[:120], y[:120])
    assert r2_score(y[120:], model.predict(series[120:]), multioutput="raw_values").min() > 0.7
