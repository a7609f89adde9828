"""The ridge, the vote and the pipeline of the recommended classifier."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, special
from sklearn import config_context
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression, Ridge, RidgeCV
from sklearn.utils.class_weight import compute_sample_weight

from ep_features import make_ep_classifier
from ep_features._recipes.calibration import calibrate
from ep_features._recipes.forests import quick_proba
from ep_features._recipes.held_out import PENALTIES, tall_ridge, wide_ridge
from ep_features._recipes.ridge import ViewRidge, _weighty_rows
from ep_features.datasets import make_variance_cycles


def recipe(**options):
    return make_ep_classifier(0, **options).set_params(classifier__trees__n_estimators=20)


def test_ridge_is_scikit_learns_and_its_residuals_are_those_of_refits(rng):
    X, weights = rng.normal(size=(20, 30)) / 5 + 1, rng.uniform(0.2, 2, 20)
    targets = np.eye(2)[1 * (X[:, :9].sum(axis=1) > 9)]
    dual, residuals = wide_ridge(X, targets, weights)
    expected = RidgeCV(PENALTIES).fit(X, targets, weights)
    assert_allclose(dual.T @ X, expected.coef_, atol=1e-8)
    refit = Ridge(expected.alpha_).fit(X[1:], targets[1:], weights[1:])
    assert_allclose(residuals[0], targets[0] - refit.predict(X[:1])[0], atol=1e-8)


def test_a_small_telling_view_is_not_drowned_by_a_large_one_of_noise(rng):
    X, y = rng.normal(size=(160, 3003)), np.arange(160) % 2
    X[:, :3] += 3 * y[:, None]
    model = ViewRidge().fit(X[:60], y[:60], views=["a"] * 3 + ["b"] * 3000)
    assert model.view_weights_["a"] > 0.95 and model.score(X[60:], y[60:]) > 0.95
    assert ViewRidge().fit(X[:60], y[:60]).score(X[60:], y[60:]) < 0.8


def faults(rng, resonances):
    """Impacts every 40 or 64 samples, on a machine that rings at each class's own resonance."""
    y, t = np.arange(40) % 2, np.arange(1024)
    X = []
    for label in y:
        shocks = rng.normal(size=1024) * (1 + 5 * ((t + rng.integers(64)) % (40, 64)[label] < 6))
        poles = [1, -1.98 * np.cos(2 * np.pi * resonances[label]), 0.99**2]
        X.append(signal.lfilter([1], poles, shocks))
    return np.array(X), y


def test_the_recipe_knows_a_fault_on_a_machine_that_rings_otherwise(rng):
    model = recipe().fit(*faults(rng, (0.12, 0.17)))
    assert model.score(*faults(rng, (0.33, 0.33))) > 0.9
    shares = model[-1].named_estimators_.ridge.view_weights_
    assert set(shares) == {"windows", "intervals", "shapes", "rhythm"}


def test_the_recipe_knows_where_a_bump_is(rng):
    X, y = rng.normal(size=(80, 128)), np.arange(80) % 2
    X[y == 0, 40:48] += 3
    X[y == 1, 80:88] += 3
    assert recipe().fit(X[:30], y[:30]).score(X[30:], y[30:]) > 0.95


def test_a_rare_class_is_found_when_it_is_weighted(rng):
    y = np.r_[np.arange(100) < 5, np.arange(100) % 2].astype(int)
    X = rng.normal(size=(200, 100))
    X[y == 1, 40:60] *= 2.5
    assert recipe().fit(X[:100], y[:100]).predict(X[101::2]).mean() < 0.6
    balanced = recipe(class_weight="balanced").fit(X[:100], y[:100])
    assert balanced.predict(X[101::2]).mean() > 0.8 and balanced.predict(X[100::2]).mean() < 0.15
    weights, expected = compute_sample_weight("balanced", y[:100]), balanced.predict_proba(X)
    for name in "sample_weight", "classifier__sample_weight":
        assert_allclose(
            recipe().fit(X[:100], y[:100], **{name: weights}).predict_proba(X), expected
        )
    with config_context(enable_metadata_routing=True):
        model = recipe().fit(X[:100], y[:100], sample_weight=weights)
        assert model.score(X, y) == np.mean(expected.argmax(axis=1) == y)


def test_released_parameters_gaps_progress_and_a_cache(tmp_path, capsys):
    X, y = make_variance_cycles(30, 100, random_state=0)
    X[::3, 20:30] = np.nan
    model = recipe(verbose=True).set_params(features__nan_policy="omit", varying__threshold=1e-9)
    expected = model.fit(X, y).predict_proba(X)
    assert "30/30" in capsys.readouterr().err and model.score(X, y) == 1
    assert_array_equal(
        clone(model).set_params(memory=str(tmp_path)).fit(X, y).predict_proba(X), expected
    )
    for settings in (
        {"classifier__trees": "drop"},
        {"classifier__ridge": LogisticRegression(), "classifier__weights": None},
        {"classifier__voting": "hard", "varying": "passthrough"},
        {"classifier": LogisticRegression()},
    ):
        assert clone(model).set_params(**settings).fit(X, y).score(X, y) == 1
    with pytest.raises(ValueError, match="Series 0 contains NaN"):
        recipe().fit(X, y)


@pytest.mark.parametrize("kind", [ExtraTreesClassifier, RandomForestClassifier])
def test_quick_probabilities_are_the_forests_own(rng, kind):
    X = rng.normal(size=(90, 7))
    forest = kind(9, min_samples_leaf=4).fit(X[:60], np.arange(60) % 3, rng.random(60))
    assert_array_equal(quick_proba(forest, X), forest.predict_proba(X))
    with pytest.raises(ValueError, match="X has 6 features"):
        quick_proba(forest, X[:, :6])


def test_the_ridge_for_many_rows_is_the_same_fit(rng):
    X, weights = rng.normal(size=(50, 12)) / 3 + 1, rng.uniform(0.2, 2, 50)
    targets = np.eye(2)[1 * (X[:, :9].sum(axis=1) > 9)]
    (dual, expected), (slopes, residuals) = (
        f(X, targets, weights) for f in (wide_ridge, tall_ridge)
    )
    assert_allclose(slopes, dual.T @ X, atol=1e-8)
    assert_allclose(residuals, expected, atol=1e-8)


@pytest.mark.parametrize("width", [10, 300])
def test_a_basis_that_spans_the_rows_changes_nothing(rng, monkeypatch, width):
    y = np.arange(200) % 10 == 0
    X = (rng.normal(size=(200, 10)) + y[:, None]) @ rng.normal(size=(10, width))
    weights = compute_sample_weight("balanced", y)
    monkeypatch.setattr("ep_features._recipes.ridge._CLIP", np.inf)
    expected = ViewRidge().fit(X, y, weights).predict_proba(X)
    monkeypatch.setattr("ep_features._recipes.ridge._BASIS_ROWS", 50)
    monkeypatch.setattr("ep_features._recipes.ridge._VALUES_AT_ONCE", 700)
    assert_allclose(ViewRidge().fit(X, y, weights).predict_proba(X), expected, atol=1e-8)
    assert y[_weighty_rows(1 * y, weights)].sum() == 20


def test_probabilities_are_as_sure_as_the_predictions_are_right(rng):
    y = np.arange(900) % 3
    X = rng.normal(size=(900, 64)) + 0.35 * np.cos(np.outer(1 + y, np.arange(64)) / 9)
    shares = recipe().fit(X[:300], y[:300]).predict_proba(X[300:])
    gaps = shares.max(axis=1) - (shares.argmax(axis=1) == y[300:])
    assert max(abs(gaps[half].mean()) for half in np.split(shares.max(axis=1).argsort(), 2)) < 0.07
    noise = recipe().fit(X[:90], rng.permutation(y[:90])).predict_proba(X[300:])
    assert noise.max(axis=1).mean() < 0.45


def test_the_temperature_is_that_of_the_odds(rng):
    scores = rng.normal(size=(5000, 3))
    targets = rng.multinomial(1, special.softmax(scores / 0.4, axis=1))
    temperature, shifts = calibrate(scores, targets, np.ones(5000))
    assert temperature == pytest.approx(0.4, rel=0.06) and not shifts.any()
    temperature, shifts = calibrate(
        scores, targets, targets @ [1, 1, 3]
    )  # Odds three times as high.
    assert (shifts[2] - shifts[0]) / temperature == pytest.approx(np.log(3), rel=0.1)


def test_the_trees_fade_on_a_machine_that_rings_otherwise(rng):
    model = recipe().fit(*faults(rng, (0.12, 0.17)))
    alone = (
        clone(model)
        .set_params(classifier__trees="drop")
        .fit(*faults(np.random.default_rng(0), (0.12, 0.17)))
    )
    own, other = (faults(rng, pair)[0] for pair in [(0.12, 0.17), (0.33, 0.33)])
    near, far = (
        abs(special.logit(model.predict_proba(X)) - special.logit(alone.predict_proba(X))).mean()
        for X in (own, other)
    )
    assert far < near / 10


def test_views_follow_their_columns_through_other_steps():
    X, y = make_variance_cycles(20, 64, random_state=0)
    model = recipe().set_params(varying=SelectKBest(k=20))
    views = dict(model.fit(X, y)[0]._describe_features())
    kept = {views[name] for name in model[:-1].get_feature_names_out()}
    assert set(model[-1].estimators_[1].view_weights_) == kept
    assert [*model.set_params(varying=PCA(3)).fit(X, y)[-1].estimators_[1].view_weights_] == [
        "other"
    ]
