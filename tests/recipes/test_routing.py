"""The recipes route metadata, and call back, as a plain Pipeline does."""

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

import ep_features as ep
from ep_features.datasets import make_variance_cycles

X, Y = make_variance_cycles(20, 64, random_state=0)
Y = np.unique(Y, return_inverse=True)[1]
WEIGHTS = np.where(Y, 5.0, 1.0)


@pytest.fixture
def routing():
    with sklearn.config_context(enable_metadata_routing=True):
        yield


@pytest.mark.parametrize("make", [ep.make_ep_classifier, ep.make_ep_regressor])
def test_weights_go_by_the_last_steps_request(routing, make):
    ask = "predict_proba" if make is ep.make_ep_classifier else "predict"
    expected = getattr(make(0).fit(X, Y, sample_weight=WEIGHTS), ask)(X[:, ::-1])
    model = make(0)
    model[-1].set_fit_request(sample_weight="w")
    assert_allclose(getattr(clone(model).fit(X, Y, w=WEIGHTS), ask)(X[:, ::-1]), expected)
    model[-1].set_fit_request(sample_weight=False)
    with pytest.raises(TypeError, match="unexpected argument"):
        model.fit(X, Y, sample_weight=WEIGHTS)


@pytest.mark.parametrize("make", [ep.make_ep_classifier, ep.make_ep_regressor, ep.make_ep_cnn])
def test_a_grid_search_takes_weights(routing, make):
    grid = {"cnn__max_epochs": [1]} if make is ep.make_ep_cnn else {"features__n_scales": [1]}
    folds = [(np.arange(20), np.arange(20))]
    search = GridSearchCV(make(0), grid, cv=folds).fit(X, Y, sample_weight=WEIGHTS)
    expected = search.best_estimator_.score(X, Y, sample_weight=WEIGHTS)
    assert search.best_score_ == pytest.approx(expected)


class Recorder:
    def __init__(self):
        self.tasks = []

    def setup(self, estimator, context):
        pass

    def teardown(self, estimator, context):
        pass

    def on_fit_task_begin(self, estimator, context):
        self.tasks.append(context.task_name)

    def on_fit_task_end(self, estimator, context):
        pass


@pytest.mark.skipif(not hasattr(Pipeline, "set_callbacks"), reason="scikit-learn is before 1.9")
@pytest.mark.filterwarnings("ignore:This step of a recipe")
@pytest.mark.parametrize("make", [ep.make_ep_classifier, ep.make_ep_novelty_detector])
def test_callbacks_are_called(make):
    ours, plain = Recorder(), Recorder()
    make().set_callbacks(ours).fit(X, Y)
    Pipeline(make().steps).set_callbacks(plain).fit(X, Y)
    assert ours.tasks == plain.tasks != []
