import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from sklearn.linear_model import RidgeCV
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

import ep_features as ep
from ep_features._recipes.held_out import PENALTIES
from ep_features._recipes.novelty import ViewNovelty, _Span
from ep_features._recipes.regressor import ViewRegressor


@estimator_checks.parametrize_with_checks(
    [ep.make_ep_regressor(0), ep.make_ep_novelty_detector(0)],
    # scikit-learn's own Pipeline fails this one too, since it fits its steps in place.
    expected_failed_checks=lambda estimator: {
        "check_estimators_overwrite_params": "a Pipeline",
        "check_sample_weight_equivalence_on_dense_data": "a copy is not left out with its row",
    },
)
def test_contract(estimator, check):
    check(estimator)


def test_the_regressor_of_one_view_is_scikit_learns_ridge(rng):
    X = rng.uniform(size=(30, 50))
    y, rows = X[:, :20].sum(axis=1), StandardScaler().fit_transform(X) / 50**0.5
    found, expected = (
        ViewRegressor().fit(X, y).predict(X),
        RidgeCV(PENALTIES).fit(rows, y).predict(rows),
    )
    assert_allclose(found - found.mean(), expected - expected.mean(), atol=1e-8)


@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-60, 0), (1, 1e9)])
def test_trees_join_in_where_a_level_acts_far_from_linearly(rng, unit, offset):
    level = rng.uniform(-1, 1, 150)
    X, y = level[:, None] + rng.normal(0, 0.1, (150, 30)), offset + unit * np.cos(5 * level)
    model = ep.make_ep_regressor(0, amplitude=True).fit(X[:100], y[:100])
    assert model[-1].tree_share_ > 0.7 and model.score(X[100:], y[100:]) > 0.9


def test_the_distance_is_mahalanobis(rng):
    X, new = rng.normal(size=(20, 30)) * np.arange(1, 31), rng.normal(size=(4, 30))
    scaler = StandardScaler().fit(X)
    rows, others = (scaler.transform(x) / 30**0.5 for x in (X, new))
    inverse = np.linalg.inv(rows.T @ rows / 0.1 + np.eye(30))
    assert_allclose(_Span.of(X).log_distances(new), np.log(np.diag(others @ inverse @ others.T)))


@pytest.mark.parametrize("contamination", [0.05, 0.25])
def test_contamination_is_the_share_of_new_normal_series_that_is_flagged(rng, contamination):
    X = signal.lfilter([1], [1, -0.7], rng.standard_t(3, (800, 64)))
    model = ep.make_ep_novelty_detector(contamination=contamination)
    assert np.mean(model.fit_predict(X[:200]) < 0) == contamination
    assert np.mean(model.predict(X[200:]) < 0) == pytest.approx(contamination, rel=0.5)
    knocking = X[200:220] + 30 * (np.arange(64) % 8 == 0)
    assert_array_equal(model.predict(knocking), -1)
    assert_array_equal(
        model.decision_function(knocking), model.score_samples(knocking) - model.offset_
    )


def test_the_detector_keeps_a_bounded_reference(rng, monkeypatch):
    monkeypatch.setattr("ep_features._recipes.novelty._MOST_ROWS", 40)
    model = ViewNovelty().fit(rng.normal(size=(500, 60)))
    assert model._spans[0][2].shape == (36, 60)
    assert 0.02 < np.mean(model.predict(rng.normal(size=(1000, 60))) < 0) < 0.08


@pytest.mark.parametrize("share", [0, 0.6, "auto"])
def test_a_bad_contamination(rng, share):
    with pytest.raises(ValueError, match="contamination must be"):
        ViewNovelty(share).fit(rng.normal(size=(9, 3)))
