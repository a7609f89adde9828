"""A CNN gets images however it is wrapped."""

import numpy as np
import pytest
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import (
    AdaBoostClassifier,
    BaggingClassifier,
    ExtraTreesClassifier,
    StackingClassifier,
    VotingClassifier,
)
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.multiclass import OneVsOneClassifier, OneVsRestClassifier
from sklearn.pipeline import make_pipeline

import ep_features as ep
from ep_features._cnn.composition import unflatten_members
from ep_features.datasets import make_variance_cycles
from ep_features.io import load_model, save_model
from ep_features.sktime import ExpectilePeriodogramClassifier

X, y = make_variance_cycles(32, 32, random_state=0)
CNN = ep.PeriodogramCNNClassifier(max_epochs=1)
BAG = BaggingClassifier(CNN, 2, random_state=0)
WRAPPED = [
    VotingClassifier([("a", CNN), ("b", CNN), ("c", "drop")], voting="soft"),
    VotingClassifier([("a", CNN), ("b", LogisticRegression())], voting="soft"),
    BAG,
    make_pipeline(BAG),
    GridSearchCV(BAG, {"estimator__max_epochs": [2]}, cv=2, error_score="raise"),
    StackingClassifier([("a", CNN)], cv=2),
    StackingClassifier([("a", CNN)], cv=2, passthrough=True),
    CalibratedClassifierCV(CNN, cv=2),
    OneVsOneClassifier(CNN),
    OneVsRestClassifier(CNN),
]


@pytest.fixture
def shapes(monkeypatch):
    seen, learn = set(), ep.PeriodogramCNNClassifier._learn_scaling

    def spy(self, *arguments):
        seen.add(self.image_shape_)
        return learn(self, *arguments)

    monkeypatch.setattr(ep.PeriodogramCNNClassifier, "_learn_scaling", spy)
    return seen


@pytest.mark.parametrize("classifier", WRAPPED, ids=lambda each: type(each).__name__)
def test_the_plugin_gives_images_to_wrapped_cnns(classifier, shapes):
    model = ExpectilePeriodogramClassifier([0.1, 0.9], classifier=classifier, prewhiten=(0, 1))
    assert set(model.fit(np.stack([X] * 3, axis=1), y).predict(np.stack([X] * 3, axis=1))) <= set(y)
    assert shapes == {(6, 2, 16)}


@pytest.mark.parametrize("classifier", WRAPPED[:3], ids=lambda each: type(each).__name__)
def test_a_comparison_gives_images_to_wrapped_cnns(classifier, shapes):
    ep.compare_periodograms(X, y, cv=2, levels=[0.1, 0.9], classifier=classifier)
    assert shapes == {(2, 16), (1, 16)}


@pytest.mark.parametrize(
    ("classifier", "flatten", "shape"),
    [(CNN, True, 32), (BAG, True, 32), (BaggingClassifier(CNN, 2, max_features=0.5), None, 16)],
)
def test_rows_stay_flat_when_asked_or_sampled(classifier, flatten, shape, shapes):
    ExpectilePeriodogramClassifier([0.1, 0.9], classifier=classifier, flatten=flatten).fit(X, y)
    assert shapes == {(shape,)}


def test_a_bag_of_cnns_is_saved(tmp_path):
    model = ExpectilePeriodogramClassifier([0.1, 0.9], classifier=BAG, random_state=0).fit(X, y)
    save_model(model, tmp_path / "bag.epf")
    loaded = load_model(tmp_path / "bag.epf")
    assert loaded.predict_proba(X) == pytest.approx(model.predict_proba(X))
    assert loaded.pipeline_[-1].estimators_[0].image_shape_ == (2, 16)


def test_classifiers_with_no_part_for_images_are_left_as_they_are():
    stack = StackingClassifier([("a", ExtraTreesClassifier()), ("b", BaggingClassifier())])
    for classifier in ExtraTreesClassifier(), AdaBoostClassifier(), stack, FrozenEstimator(BAG):
        before = repr(classifier)
        assert repr(unflatten_members(classifier, (2, 16))) == before
