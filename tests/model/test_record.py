"""What a model knows of the recordings that it needs."""

import copy
import pickle
import re
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.compose import TransformedTargetRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import ep_features as ep
from ep_features._cli import main
from ep_features._model.record import record_of
from ep_features._training.train import TASKS
from ep_features.datasets import make_variance_cycles
from ep_features.io import Dataset, Recording, load_model, save_model, scan
from ep_features.sktime import MultiscaleExpectileClassifier, MultiscaleExpectileRegressor

X, y = make_variance_cycles(20, 80, random_state=0)
DATA = Dataset(X, y, None, 20.0, ["z"])
RECORDING = Recording(X.ravel(), 20, ["z"])


def linear(last=None, *first, rate=1.0):
    features = ep.PeriodogramTransformer(sampling_rate=rate, flatten=True, log=True)
    return make_pipeline(*first, features, last or LogisticRegression())


OURS = [ep.make_ep_classifier(0), MultiscaleExpectileClassifier(n_estimators=2)]
OTHERS = [
    linear(),
    linear(None, FunctionTransformer(np.diff)),
    GridSearchCV(linear(), {}, cv=2),
    make_pipeline(StandardScaler(), LogisticRegression()),
]


# Another library's estimator has only a copy of the window, from its training.
@pytest.mark.parametrize(("model", "window"), [(x, 40) for x in OURS] + [(x, 80) for x in OTHERS])
def test_the_window_follows_a_new_fit_and_the_rate_stays(model, window):
    trained = ep.train_model(DATA, model, cv=False).model
    assert type(trained) is type(model) and not hasattr(trained, "threshold_")
    assert (trained.window_, trained.sampling_rate_, trained.channel_names_) == (80, 20, ["z"])
    table = scan(trained.fit(X[:, :40], y), RECORDING, step=40)
    assert_allclose(table["end"] - table["start"], 2)
    assert_allclose(table.filter(like="p_"), trained.predict_proba(X.reshape(-1, 40)))
    assert (trained.sampling_rate_, trained.channel_names_) == (20, ["z"])
    assert record_of(trained).window == 40
    assert trained.window_ == window


@pytest.mark.parametrize("model", [OURS[0], OTHERS[0]])
def test_what_the_user_sets_is_used_and_stored(model, tmp_path):
    trained = ep.train_model(DATA, model, cv=False).model
    trained.sampling_rate_, trained.channel_names_, trained.window_ = 10, ["n"], 60
    save_model(trained, tmp_path / "m.epf")
    for each in load_model(tmp_path / "m.epf"), pickle.loads(pickle.dumps(trained)):
        record = record_of(each)
        assert (record.sampling_rate, record.channel_names, record.window) == (10, ["n"], 60)
    assert not hasattr(clone(trained), "window_")


def test_our_models_gain_one_frozen_attribute():
    trained, plain = ep.train_model(DATA, cv=False).model, ep.make_ep_classifier().fit(X, y)
    assert vars(trained).keys() - vars(plain).keys() == {"_record"}
    with pytest.raises(FrozenInstanceError):
        trained._record.window = 3
    other = copy.copy(trained)
    other.sampling_rate_ = 5
    assert trained.sampling_rate_ == 20


def test_names_of_channels_go_when_a_new_fit_has_more():
    trained = ep.train_model(Dataset(X[:, None], y, None, 20.0, ["z"]), cv=False).model
    pairs = np.stack([X, X[::-1]], axis=1)
    assert trained.fit(pairs, y).channel_names_ is None
    assert len(scan(trained, Recording(pairs[0], 20))) == 1


class Boxed(RegressorMixin, BaseEstimator):
    def __init__(self, thing):
        self.thing = thing

    def fit(self, X, y):
        self.anything_ = {"kept": [clone(self.thing).fit(X, y)]}
        return self

    def predict(self, X):
        return self.anything_["kept"][0].predict(X)


@pytest.mark.parametrize("wrap", [TransformedTargetRegressor, Boxed])
def test_the_rate_is_found_in_any_wrapper(wrap):
    tones = np.linspace(4, 20, 33)
    model = wrap(linear(Ridge(), rate=100).set_params(periodogramtransformer__log=False))
    model.fit(np.sin(2 * np.pi * tones[:, None] * np.arange(100) / 100), tones)
    with pytest.warns(UserWarning, match="resampled from 200 to 100"):
        table = scan(model, Recording(np.sin(2 * np.pi * 16 * np.arange(1000) / 200), 200))
    assert_allclose(table["value"], 16, atol=2.5)


def test_a_wrapper_has_the_record_of_the_trained_model_inside():
    trained = ep.train_model(DATA, linear(), cv=False).model
    assert record_of(FrozenEstimator(trained)) == record_of(trained)


def test_the_plugins_regressor_is_trained_as_one():
    data = Dataset(X, X.std(axis=1), None, 20.0)
    result = ep.train_model(data, MultiscaleExpectileRegressor(), cv=2)
    assert "rmse" in result.scores and "value" in scan(result.model, RECORDING)


def test_tasks_have_names_of_their_own_and_no_state():
    ep.train_model(DATA, linear(), cv=2)
    assert len({(task.name, task.picture) for task in TASKS}) == len(TASKS)
    assert not any(vars(task) for task in TASKS)


@pytest.mark.parametrize(
    ("model", "table"),
    [
        (MultiscaleExpectileClassifier(n_estimators=2), {"kind": y}),
        (MultiscaleExpectileRegressor(), {"size": X.std(axis=1)}),
        (MultiscaleExpectileRegressor(), {"size": X.std(axis=1), "top": X.max(axis=1)}),
    ],
)
@pytest.mark.filterwarnings("error::UserWarning:ep_features")
def test_a_plugin_that_was_fitted_to_a_table_of_targets_is_saved(model, table, tmp_path):
    save_model(model.fit(X[:, None], pd.DataFrame(table)), tmp_path / "m.epf")
    expected, loaded = model.predict(X[:, None]), load_model(tmp_path / "m.epf")
    found = loaded.predict(X[:, None])
    assert type(found) is type(expected) and pd.DataFrame(found).equals(pd.DataFrame(expected))


def test_a_model_past_the_usual_size_says_how_to_load_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ep_features._persistence.model_files._MAX_SIZE", 1000)
    with pytest.warns(UserWarning, match=r"To load it, pass `max_size=\d+`") as caught:
        save_model(ep.train_model(DATA, linear(), cv=False).model, "m.epf")
    size = re.search(r"=(\d+)", str(caught[0].message))[1]
    np.save("y.npy", X[0])
    command = ["predict", "m.epf", "y.npy", "-q", "--sampling-rate", "20", "--max-size"]
    assert main([*command, "1000"]) == 1 and f"pass --max-size {size}." in capsys.readouterr().err
    assert main([*command, size]) == 0
