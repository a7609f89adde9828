import numpy as np
import pandas as pd
import pytest
import torch
from numpy.testing import assert_array_equal
from sklearn import config_context
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.utils import estimator_checks
from skorch import NeuralNetClassifier

from ep_features import (
    ExpectilePeriodogramTransformer,
    KernelSmoother,
    LevelSelector,
    MultiscaleExpectileTransformer,
    PeriodogramCNNClassifier,
    PeriodogramCNNRegressor,
    PeriodogramTransformer,
    QuantilePeriodogramTransformer,
    make_ep_classifier,
    make_ep_cnn,
    make_ep_embedding,
    make_ep_novelty_detector,
    make_ep_regressor,
)
from ep_features.datasets import make_variance_cycles

EP = ExpectilePeriodogramTransformer
KINDS = [EP, QuantilePeriodogramTransformer, PeriodogramTransformer]
TABULAR = [
    *(kind(flatten=True) for kind in KINDS),
    MultiscaleExpectileTransformer(),
    LevelSelector([0.5], flatten=True),
]
ESTIMATORS = [
    *(kind() for kind in KINDS),
    *TABULAR,
    LevelSelector([0.5]),
    EP(smoothing="ar", method="fft", log=True),
    PeriodogramCNNClassifier(max_epochs=10),
    PeriodogramCNNClassifier("paper", max_epochs=2),
    PeriodogramCNNRegressor(max_epochs=10),
]
X, y = make_variance_cycles(60, 100, random_state=0)


@estimator_checks.parametrize_with_checks(ESTIMATORS)
def test_contract(estimator, check):
    check(estimator)


RECIPES = [
    make_ep_classifier(0).set_params(classifier__trees__n_estimators=5),
    make_ep_regressor(0),
    make_ep_novelty_detector(),
    make_ep_embedding(3),
    make_ep_cnn(0).set_params(cnn__max_epochs=10),
]
STEPS = {name: step for recipe in RECIPES for name, step in recipe.steps}
STEPS["ridge"] = dict(STEPS["classifier"].estimators)["ridge"]
_WEIGHTS = {
    "check_sample_weight_equivalence_on_dense_data": "A row that is left out takes its weight "
    "with it, but a copy stays behind, and so the two choose different penalties."
}
NOT_FOR = {
    "Vote": _WEIGHTS,
    "ViewRidge": _WEIGHTS,
    "ViewRegressor": _WEIGHTS,
    "ExpectilePeriodogramTransformer": {
        "check_transformer_general": "Images on bands are for series of any length."
    },
}


@estimator_checks.parametrize_with_checks(
    list(STEPS.values()), expected_failed_checks=lambda step: NOT_FOR.get(type(step).__name__, {})
)
def test_the_steps_of_the_recipes(estimator, check):
    check(estimator)


@pytest.mark.parametrize("estimator", [*ESTIMATORS, *STEPS.values()], ids=repr)
def test_column_names(estimator):
    estimator_checks.check_dataframe_column_names_consistency(type(estimator).__name__, estimator)


@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize("estimator", TABULAR, ids=repr)
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_get_feature_names_out_error,
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_set_output_transform,
        estimator_checks.check_set_output_transform_pandas,
        estimator_checks.check_global_output_transform_pandas,
    ],
)
def test_feature_names_and_set_output(estimator, check):
    check(type(estimator).__name__, estimator)


def test_images_are_not_wrapped_in_a_dataframe():
    frame = pd.DataFrame(X, index=np.arange(60) + 7)
    with config_context(transform_output="pandas"):
        assert EP().fit_transform(frame).shape == (60, 46, 50)
        assert EP(flatten=True).fit_transform(frame).index.equals(frame.index)
        assert len(EP(flatten=True).fit_transform([X[0], X[1, :70]])) == 2
    assert not hasattr(EP(), "get_feature_names_out")


def test_feature_union():
    parts = [("ep", EP([0.9], flatten=True)), ("pg", PeriodogramTransformer(flatten=True))]
    table = FeatureUnion(parts).set_output(transform="pandas").fit_transform(X)
    assert_array_equal(table, np.hstack([part.fit_transform(X) for _, part in parts]))
    assert table.columns[[0, -1]].tolist() == ["ep__ep_0.9_f0.01", "pg__pg_f0.5"]


def test_pipeline_memory_reuses_the_images(tmp_path, monkeypatch):
    pipeline = Pipeline(
        [("ep", EP(flatten=True)), ("ridge", RidgeClassifier())], memory=str(tmp_path)
    )
    first = pipeline.fit(X, y)[-1].coef_
    monkeypatch.setattr("ep_features._transformers.periodograms.compute", None)
    assert_array_equal(pipeline.fit(X, y)[-1].coef_, first)


def test_grid_search_in_processes_gives_the_same_bits():
    ep = EP(smoothing=KernelSmoother(), flatten=True, n_jobs=2)
    grid = {"ep__expectiles": [[0.5], [0.1, 0.9]], "ep__smoothing__bandwidth": [1, 3]}
    pipeline = Pipeline([("ep", ep), ("ridge", RidgeClassifier())])

    def checksum(model, X, y):
        return float(model[0].transform(X).ravel().cumsum().sum())

    serial, parallel = (
        GridSearchCV(pipeline, grid, scoring=checksum, cv=2, n_jobs=n).fit(X, y).cv_results_
        for n in (1, 2)
    )
    assert len(set(serial["mean_test_score"])) == 4
    assert_array_equal(serial["mean_test_score"], parallel["mean_test_score"])


def test_grid_search_over_expectiles_with_the_default_cnn():
    pipe = Pipeline([("ep", EP()), ("cnn", PeriodogramCNNClassifier(random_state=0))])
    grid = {"ep__expectiles": [[0.5], [0.1, 0.5, 0.9], np.linspace(0.05, 0.95, 10)]}
    search = GridSearchCV(pipe, grid, cv=2, error_score="raise").fit(X, y)
    assert search.best_index_ > 0 and search.best_score_ > 0.9


def test_images_feed_a_plain_skorch_net():
    torch.manual_seed(0)
    module = torch.nn.Sequential(
        torch.nn.Flatten(), torch.nn.LazyBatchNorm1d(), torch.nn.Linear(100, 2)
    )
    net = NeuralNetClassifier(
        module,
        criterion=torch.nn.CrossEntropyLoss,
        lr=0.1,
        train_split=None,
        max_epochs=30,
        verbose=0,
    )
    series, codes = X.astype(np.float32), (y == "fast").astype(np.int64)
    pipeline = Pipeline([("ep", EP([0.1, 0.9], log=True)), ("net", net)]).fit(
        series[:40], codes[:40]
    )
    assert pipeline.score(series[40:], codes[40:]) > 0.7
