"""The plugin reads channels by name and series by time, and its tags are true."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.linear_model import RidgeClassifier, SGDClassifier
from sktime.datatypes import convert_to

from ep_features import sktime as plugin

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

X, y = np.random.default_rng(0).normal(size=(8, 2, 24)), np.arange(8) % 2
MODELS = [
    plugin.ExpectilePeriodogramFeatures([0.9]),
    plugin.QuantilePeriodogramFeatures([0.9]),
    plugin.PeriodogramFeatures(),
    plugin.ExpectilePeriodogramClassifier([0.9], classifier=SGDClassifier("log_loss", alpha=1)),
    plugin.MultiscaleExpectileClassifier([0.9], n_estimators=2),
]
every_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
every_container = pytest.mark.parametrize("mtype", ["nested_univ", "df-list", "pd-multiindex"])


def panel(mtype, names=("z", "n"), times=range(24)):
    frames = [pd.DataFrame(x.T, times, list(names)) for x in X]
    if mtype == "nested_univ":
        return pd.DataFrame([[frame[name] for name in names] for frame in frames], columns=names)
    return convert_to(frames, mtype)


def output(model, X):
    return np.asarray((model.transform if hasattr(model, "transform") else model.predict_proba)(X))


@every_model
@every_container
def test_other_channel_names_are_named(model, mtype):
    expected = output(model.fit(panel(mtype), y), X)
    with pytest.warns(UserWarning, match=r"\['p', 'q'\], where \['z', 'n'\]"):
        assert_array_equal(output(model, panel(mtype, ("p", "q"))), expected)
    with pytest.raises(ValueError, match=r"\['n', 'e'\], where \['z', 'n'\]"):
        output(model, panel(mtype, ("n", "e")))
    assert_array_equal(output(model, convert_to(X, mtype)), expected)


def test_each_table_of_a_list_is_read_by_name():
    frames = panel("df-list")
    frames[3] = frames[3][["n", "z"]]
    model = MODELS[0].fit(X)
    assert_array_equal(output(model, frames), output(model, X))


@every_model
@pytest.mark.parametrize("times", [range(24), pd.bdate_range("2024-01-01", periods=24)])
def test_shuffled_series_are_read_in_time_order(model, times):
    nested = panel("nested_univ", times=times)
    shuffled = nested.map(lambda cell: cell.sample(frac=1, random_state=len(cell.name)))
    assert_array_equal(output(model.fit(nested, y), shuffled), output(model, X))


@every_container
@pytest.mark.parametrize("times", [pd.Index(range(26)), pd.date_range("2024-01-01", periods=26)])
def test_absent_times_are_warned_of(mtype, times):
    with pytest.warns(UserWarning, match="Instance 0 has an uneven time index.*2 of its times"):
        MODELS[0].fit(panel(mtype, times=times.delete([9, 17])))


@pytest.mark.parametrize("model", MODELS[3:])
@pytest.mark.parametrize("mtype", ["nested_univ", "pd-multiindex"])
def test_labels_in_another_order_are_warned_of(model, mtype):
    labels = pd.Series(y, dtype="Int64")
    assert model.fit(panel(mtype), labels).predict(X).dtype.kind == model.classes_.dtype.kind == "i"
    for call in model.fit, model.score:
        for given in labels[::-1], labels[::-1].to_frame():
            with pytest.warns(UserWarning, match="another order.*0 gets the label of 7"):
                call(panel(mtype), given)


@every_model
def test_any_length_after_a_fit_on_one(model):
    model = pickle.loads(pickle.dumps(model.fit(X, y)))
    mixed = [pd.DataFrame(X[0].T), pd.DataFrame(X[1, :, :17].T), pd.DataFrame(np.tile(X[2], 3).T)]
    assert output(model, mixed)[0] == pytest.approx(output(model, X)[0], abs=1e-6)
    assert np.isfinite(output(model, mixed)).all()
    assert np.isfinite(output(model, X[..., :20])).all()


@every_model
def test_masks_are_gaps(model):
    masked = np.ma.masked_greater(X, 2.5)
    model = model.clone().set_params(nan_policy="omit").fit(X, y)
    assert_array_equal(output(model, masked), output(model, masked.filled(np.nan)))


def test_tags_are_true_of_the_instance():
    def has_proba(model):
        return model.get_tag("capability:predict_proba")

    kind = plugin.ExpectilePeriodogramClassifier
    assert has_proba(kind()) and has_proba(kind(classifier="recommended"))
    assert not has_proba(kind(classifier=RidgeClassifier()))
    model = kind(classifier=SGDClassifier())
    assert not has_proba(model) and has_proba(model.set_params(classifier__loss="log_loss"))
    for model in MODELS:
        has_weights = bool(model.get_tag("capability:class_weight", raise_error=False))
        assert has_weights == ("class_weight" in model.get_params(deep=False))
        assert not model.get_tag("capability:missing_values")
        assert model.clone().set_params(nan_policy="omit").get_tag("capability:missing_values")
