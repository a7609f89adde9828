"""Rare classes: class_weight and sample_weight."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.utils.class_weight import compute_sample_weight

from ep_features import PeriodogramCNNClassifier
from ep_features._model.weights import check_weights

CNN = PeriodogramCNNClassifier


def blobs(rng, counts):
    y = np.repeat(["common", "rare"], counts)
    return rng.normal(size=(len(y), 2, 8)) + 0.6 * (y == "rare")[:, None, None], y


@pytest.mark.parametrize("class_weight", [None, "balanced", {"b": 3}, dict(a=1, b=2, c=0, z=9)])
def test_class_weights_are_scikit_learns(class_weight):
    y = np.array(list("aaaabbc"))
    assert_allclose(check_weights(y, None, class_weight), compute_sample_weight(class_weight, y))


def test_balanced_classes_have_equal_totals_under_sample_weights(rng):
    y = np.array([0, 0, 0, 1, 1, 2])
    assert_allclose(
        np.ptp(np.bincount(y, check_weights(y, rng.random(6), "balanced"))), 0, atol=1e-12
    )


@pytest.mark.parametrize(
    ("sample_weight", "class_weight", "message"),
    [
        ([1, 1], None, r"shape \(2,\), for 3"),
        ([1, -1, 1], None, "got -1 at 1"),
        ([1, 1, np.nan], None, "got nan at 2"),
        ([0, 1, 1], None, "leave one class"),
        (None, "equal", "got 'equal'"),
        (None, {"1": 2}, r"names '1', but the classes are \[0, 1\]"),
        (None, {1: -2}, r"class_weight\[1\].*got -2"),
    ],
)
def test_bad_weights(sample_weight, class_weight, message):
    with pytest.raises(ValueError, match=message):
        check_weights(np.array([0, 1, 1]), sample_weight, class_weight)


def test_the_cnn_finds_a_rare_class_when_it_is_weighted(rng):
    (X, y), (X_test, y_test) = blobs(rng, [190, 10]), blobs(rng, [200, 200])
    options = dict(max_epochs=10, random_state=0)
    plain, balanced = (CNN(class_weight=w, **options).fit(X, y) for w in (None, "balanced"))
    recalls = [np.mean(model.predict(X_test[200:]) == "rare") for model in (plain, balanced)]
    assert recalls[1] > recalls[0] + 0.2 and balanced.score(X_test, y_test) > 0.7
    by_sample = CNN(**options).fit(X, y, compute_sample_weight("balanced", y))
    assert_allclose(by_sample.predict_proba(X_test), balanced.predict_proba(X_test), atol=1e-4)


def test_the_cnn_follows_the_heavier_of_two_contradictory_halves(rng):
    X = rng.normal(size=(200, 2, 8)) + 2 * (sign := np.arange(200) % 2)[:, None, None]
    y, heavy = sign ^ (np.arange(200) >= 100), np.repeat([50, 1], 100)
    for weights, expected in (heavy, sign), (heavy[::-1], 1 - sign):
        assert CNN(max_epochs=5, random_state=0).fit(X, y, weights).score(X, expected) > 0.9


def test_a_sample_of_no_weight_leaves_no_trace_in_the_cnn(rng):
    (X, y), weights = blobs(rng, [10, 10]), np.arange(20) > 0
    spoiled, model = np.r_[1e6 * X[:1], X[1:]], CNN(max_epochs=2, random_state=0)
    assert_array_equal(*(model.fit(each, y, weights).predict_proba(X) for each in (X, spoiled)))
