import pickle
from dataclasses import replace
from unittest import mock

import joblib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import clone, config_context
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.metrics import balanced_accuracy_score, confusion_matrix
from sklearn.model_selection import (
    FixedThresholdClassifier,
    GridSearchCV,
    GroupKFold,
    GroupShuffleSplit,
    KFold,
    PredefinedSplit,
    cross_val_predict,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import ep_features as ep
from ep_features._training.train import SharedFeatures
from ep_features.datasets import make_variance_cycles
from ep_features.io import Dataset, Recording, load_model, save_model, scan

X, y = make_variance_cycles(48, 200, random_state=0)
DATA = Dataset(X[:, None], y, np.arange(48) // 3, 50.0)


def linear(last=None):
    features = ep.ExpectilePeriodogramTransformer([0.1, 0.9], method="fft", log=True, flatten=True)
    return make_pipeline(features, StandardScaler(), last or LogisticRegression())


@pytest.fixture(scope="module")
def result():
    return ep.train_model(DATA, cv=3, random_state=0)


def test_it_is_scikit_learns_cross_validation_and_a_plain_fit(result):
    table, model = result.predictions, ep.make_ep_classifier(0)
    assert table.columns.tolist() == "file start group fold true label p_fast p_slow".split()
    assert table.groupby("group")["fold"].nunique().max() == 1
    folds = PredefinedSplit(table["fold"])
    expected = cross_val_predict(
        model, DATA.X, y, cv=folds, method="predict_proba", params=dict(groups=DATA.groups)
    )
    assert_allclose(table[["p_fast", "p_slow"]], expected, atol=1e-6)
    assert_allclose(
        result.model.predict_proba(DATA.X),
        model.fit(DATA.X, y, groups=DATA.groups).predict_proba(DATA.X),
    )
    balanced = balanced_accuracy_score(y, table["label"])
    assert result.scores["low"] < balanced == result.scores["balanced_accuracy"]
    assert result.beats_chance is True and "so the model beats chance (0.500)" in str(result)
    assert "24 windows in 16 group(s)" in str(result)


def test_the_model_is_ready_to_save_and_scan(result, tmp_path):
    save_model(pickle.loads(pickle.dumps(result)).model, tmp_path / "m.epf")
    recording = Recording(X[:2].reshape(1, -1), 50.0, ["z"], None, [""])
    table = scan(load_model(tmp_path / "m.epf"), recording, step="4s")
    assert table["label"].tolist() == y[:2].tolist()


def test_the_picture_holds_the_confusion_matrix():
    noise = ep.train_model(replace(DATA, y=np.arange(48) // 3 % 3), linear(), random_state=0)
    table, ax = noise.predictions, noise.plot(Figure().subplots())
    expected = confusion_matrix(table["true"], table["label"])
    assert [int(text.get_text()) for text in ax.texts] == expected.ravel().tolist()
    assert not noise.beats_chance and noise.scores["baseline"] == 18 / 48


def test_features_are_computed_once_and_any_backend_agrees():
    target = "ep_features._transformers.periodograms.compute"
    with mock.patch(target, wraps=ep._compute.schedule.compute) as compute:
        serial = ep.train_model(DATA, model := linear(), random_state=0)
    assert compute.call_count == 1 and not hasattr(model[0], "levels_")
    for backend in "threading", "multiprocessing":
        with joblib.parallel_config(backend=backend):
            other = ep.train_model(DATA, linear(), random_state=0, n_jobs=2)
        pd.testing.assert_frame_equal(other.predictions, serial.predictions)


@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(StandardScaler(), RidgeClassifier()),
        FixedThresholdClassifier(linear(), threshold=0.9999),
        linear(FixedThresholdClassifier(LogisticRegression(), threshold=0.9999)),
    ],
)
def test_any_model_gives_its_own_labels(model):
    table = ep.train_model(DATA, model, cv=GroupKFold(3)).predictions
    expected = cross_val_predict(model, X, y, groups=DATA.groups, cv=GroupKFold(3))
    assert_array_equal(table["label"], expected)


def test_no_estimate_few_groups_and_repeated_tests():
    bare = ep.train_model(DATA, linear(), cv=False)
    assert (bare.scores, bare.beats_chance, len(bare.predictions)) == ({}, False, 0)
    with pytest.raises(ValueError, match="nothing to plot"):
        bare.plot()
    few = ep.train_model(replace(DATA, groups=np.arange(48) // 24), linear(), random_state=0)
    assert "too few groups" in str(few) and not few.beats_chance
    again = ep.train_model(DATA, linear(), cv=GroupShuffleSplit(9, test_size=0.5, random_state=0))
    assert len(again.predictions) == 9 * 24 and again.scores["low"] < 0.9


@pytest.mark.parametrize(
    ("data", "cv", "message"),
    [
        (DATA, KFold(5), "Fold 0 both trains and tests on 1 group"),
        (replace(DATA, y=np.where(np.arange(48) < 12, np.char.upper(y), y)), 2, "'FAST', 'fast'"),
        (Dataset([x[: 150 + 50 * (i % 2)] for i, x in enumerate(X)], y), 2, "length and the class"),
        (Dataset(np.r_[X, X[:2]], np.r_[y, y[:2]]), 2, "2 recording.s. are copies"),
    ],
)
def test_doubts_are_warned_of_and_reported(data, cv, message):
    with pytest.warns(UserWarning, match=message) as caught:
        result = ep.train_model(data, linear(), cv=cv, random_state=0)
    assert f"Note: {caught[0].message}" in str(result)


def test_gaps_need_no_setting():
    gapped = np.where(np.arange(200) % 50 == 7, np.nan, X)
    assert ep.train_model(Dataset(gapped, y), linear(), random_state=0).beats_chance


@pytest.mark.parametrize(
    ("data", "cv", "message"),
    [
        ((X, y), None, "must come from read_dataset"),
        (Dataset(X, y[1:]), None, "48 series, but 47 values in y"),
        (Dataset(X, ["a"] * 48), None, "only one class, 'a'"),
        (Dataset(X, np.arange(48)), None, "look like ids"),
        (Dataset(X, y, [None] + [1] * 47), None, "no value in groups for series 0"),
        (Dataset(X, y, y), None, "'fast' has one file or group"),
        (DATA, 17, "17 folds, but there are only 16 groups"),
    ],
)
def test_bad_data(data, cv, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ep.train_model(data, cv=cv)


def test_folds_share_the_features_but_no_step():
    model = SharedFeatures(linear(), X, verbose=False).model
    one, other = clone(model)[0], clone(model)[0]
    assert one is not other and one.transformer is other.transformer


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("is_last_step", [False, True])
def test_a_search_that_splits_by_group_gets_the_groups(is_last_step, routing):
    groups = np.arange(48) % 7
    whole = GridSearchCV(linear(), {"logisticregression__C": [1e-3, 1]}, cv=GroupKFold(3))
    whole.set_params(scoring="neg_log_loss")
    last = GridSearchCV(LogisticRegression(), {"C": [1e-3, 1]}, scoring="neg_log_loss", cv=whole.cv)
    with config_context(enable_metadata_routing=routing):
        model = linear(last) if is_last_step else whole
        found = ep.train_model(Dataset(X, y, groups), model, cv=2, random_state=0).model
    if is_last_step:
        found, expected = found[-1], last.fit(linear()[:-1].fit_transform(X), y, groups=groups)
    else:
        expected = whole.fit(X, y, groups=groups)
    assert_allclose(*(x.cv_results_["split0_test_score"] for x in (found, expected)))
