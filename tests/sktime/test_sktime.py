import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from skbase.lookup import all_objects
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.metrics import accuracy_score
from sklearn.model_selection import KFold
from sktime.base import load
from sktime.classification.model_evaluation import evaluate
from sktime.classification.model_selection import TSCGridSearchCV
from sktime.datasets import load_UCR_UEA_dataset
from sktime.datatypes import convert_to
from sktime.transformations.difference import Differencer
from sktime.utils.estimator_checks import check_estimator

from ep_features import (
    ExpectilePeriodogramTransformer,
    PeriodogramCNNClassifier,
    make_ep_classifier,
)
from ep_features import sktime as plugin
from ep_features.sktime import ExpectilePeriodogramClassifier, ExpectilePeriodogramFeatures

CLASSES = [getattr(plugin, name) for name in plugin.__all__]
FEATURES = [kind for kind in CLASSES if kind.__name__.endswith("Features")]
TREES = ExtraTreesClassifier(30, random_state=0)


@pytest.mark.parametrize("kind", CLASSES)
def test_contract(kind):
    outcomes = check_estimator(kind, raise_exceptions=True, verbose=False)
    assert len(outcomes) > 50 and set(outcomes.values()) == {"PASSED"}


def test_lookup_finds_the_plugin():
    found = all_objects(package_name="ep_features.sktime", return_names=False)
    assert set(found) == set(CLASSES)


def long_form(series, labels):
    """A pd-multiindex panel sorted by time, in which each series has its own timestamps."""
    frames = [
        pd.DataFrame(x.T, index=np.arange(x.shape[1]) + 3 * i).add_prefix("c")
        for i, x in enumerate(series)
    ]
    return pd.concat(frames, keys=labels, names=["case", "time"]).sort_index(
        level="time", sort_remaining=False
    )


@pytest.mark.parametrize("kind", FEATURES)
@pytest.mark.parametrize("lengths", [(20, 20, 20), (20, 31, 14)])
@pytest.mark.parametrize("n_channels", [1, 2])
def test_every_container_gives_the_same_numbers_and_keeps_labels(rng, kind, lengths, n_channels):
    series, labels = [rng.normal(size=(n_channels, n)) for n in lengths], ["z", "a", "m"]
    expected = kind._transformer_class(flatten=True).fit_transform(series)
    forms = [
        ([pd.DataFrame(x.T) for x in series], [0, 1, 2]),
        (pd.DataFrame([[pd.Series(c) for c in x] for x in series], index=labels), labels),
        (long_form(series, labels), labels),
    ]
    if len(set(lengths)) == 1:
        forms.append((np.array(series), [0, 1, 2]))
    for X, index in forms:
        table = kind().fit_transform(X)
        assert_array_equal(table, expected)
        assert table.index.tolist() == index
        assert table.columns[0].startswith("ch0_") == (n_channels > 1)


def test_hierarchical_panels_and_reordered_channels(rng):
    X = long_form(rng.normal(size=(2, 2, 20)), ["b", "a"])
    features = ExpectilePeriodogramFeatures([0.9]).fit(X)
    assert_array_equal(features.transform(X[["c1", "c0"]]), features.transform(X))
    table = features.transform(pd.concat([X, X], keys=["y", "x"]))
    assert table.index.tolist() == [("y", "b"), ("y", "a"), ("x", "b"), ("x", "a")]


def test_a_2d_array_is_one_series_to_a_transformer_and_a_panel_to_a_classifier(rng):
    X = rng.normal(size=(12, 10))
    table = ExpectilePeriodogramFeatures().fit_transform(X)
    assert_array_equal(
        table, ExpectilePeriodogramTransformer(flatten=True).fit_transform(X.T[None])
    )
    y = np.arange(12) % 2
    assert_array_equal(ExpectilePeriodogramClassifier(classifier=TREES).fit(X, y).predict(X), y)


@pytest.mark.parametrize("kind", FEATURES)
def test_gaps(rng, kind):
    X, y = rng.normal(size=(4, 1, 20)), np.arange(4) % 2
    X[1, 0, 3] = np.nan
    expected = kind._transformer_class(flatten=True, nan_policy="omit").fit_transform(X)
    assert_array_equal(kind(nan_policy="omit").fit_transform(X), expected)
    with pytest.raises(ValueError, match="Series 1 contains NaN"):
        kind().fit_transform(X)
    model = ExpectilePeriodogramClassifier(classifier=TREES, nan_policy="omit")
    assert_array_equal(model.fit(X, y).predict(X), y)


@pytest.fixture(scope="module", params=["BasicMotions", "JapaneseVowels", "PLAID"])
def data(request):
    X, y = load_UCR_UEA_dataset(request.param, split="train", return_type="df-list")
    rows = np.random.default_rng(0).permutation(len(y))[: 150 if request.param == "PLAID" else 90]
    return convert_to([X[i] for i in rows], "nested_univ"), y[rows]


def chance(y):
    return np.unique(y, return_counts=True)[1].max() / len(y)


def test_transformer_times_classifier(data):
    X, y = data
    features, half = (
        ExpectilePeriodogramFeatures([0.1, 0.5, 0.9], n_frequencies=8, normalize=None, log=True),
        len(y) // 2,
    )
    for pipeline in (
        features * TREES,
        Differencer()
        * ExpectilePeriodogramClassifier([0.1, 0.9], classifier=TREES, normalize=None),
    ):
        assert pipeline.fit(X[:half], y[:half]).score(X[half:], y[half:]) > 1.5 * chance(y)


def test_grid_search_and_evaluate(data):
    X, y = data
    model = ExpectilePeriodogramClassifier(classifier=TREES, n_frequencies=8, normalize=None)
    cv = KFold(2)
    search = TSCGridSearchCV(
        model, {"expectiles": [[0.5], [0.1, 0.5, 0.9]]}, cv=cv, error_score="raise"
    ).fit(X, y)
    assert search.best_score_ > 1.5 * chance(y)
    model.set_params(**search.best_params_)
    scores = evaluate(model, cv=cv, X=X, y=y, scoring=accuracy_score, error_score="raise")
    assert scores["test_accuracy_score"].mean() > 1.5 * chance(y)


def test_save_and_load(data, tmp_path):
    X, y = data
    cnn = PeriodogramCNNClassifier(max_epochs=2)
    model = ExpectilePeriodogramClassifier([0.1, 0.9], classifier=cnn, random_state=0).fit(X, y)
    model.save(tmp_path / "model")
    expected = model.predict_proba(X)
    assert_array_equal(load(tmp_path / "model.zip").predict_proba(X), expected)
    assert_array_equal(model.clone().fit(X, y).predict_proba(X), expected)
    features = ExpectilePeriodogramFeatures([0.9]).fit(X)
    assert load(features.save()).transform(X).equals(features.transform(X))


def test_recommended_classifier(rng):
    X, y = rng.normal(size=(30, 2, 40)), np.arange(20) % 2
    model = ExpectilePeriodogramClassifier(classifier="recommended", random_state=0).fit(X[:20], y)
    expected = make_ep_classifier(0).fit(X[:20], y).predict_proba(X[20:])
    assert_array_equal(model.predict_proba(X[20:]), expected)
    with pytest.raises(ValueError, match="does not use smoothing; got 'ar'"):
        model.set_params(smoothing="ar").fit(X[:20], y)


def test_the_multiscale_classifier_is_the_recipe(rng):
    X, y = rng.normal(size=(30, 2, 40)), np.arange(20) % 4 == 0
    X[1, 0, 5:9] = np.nan
    options = dict(class_weight="balanced", random_state=0)
    model = plugin.MultiscaleExpectileClassifier(
        [0.9], n_estimators=50, nan_policy="omit", **options
    )
    model.fit(X[:20], y)
    recipe = make_ep_classifier(**options)
    recipe.set_params(features__expectiles=[0.9], features__nan_policy="omit").fit(X[:20], y)
    assert_array_equal(model.predict_proba(X), recipe.predict_proba(X))
