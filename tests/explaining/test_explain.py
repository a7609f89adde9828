"""explain names a planted cause, for any model and any container."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from sklearn.dummy import DummyClassifier
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression, LogisticRegression, RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sktime.classification.distance_based import KNeighborsTimeSeriesClassifier

import ep_features as ep
from ep_features._explaining import trials
from ep_features.io import Dataset
from ep_features.sktime import ExpectilePeriodogramClassifier

TIMES, y = np.arange(200) / 100, np.arange(60) % 2
PLACES = dict(spectrum=10, rhythm=10, time=1.3)


def planted(aspect, seed=0):
    rng, on = np.random.default_rng(seed), y[:, None]
    wave = on * np.cos(20 * np.pi * TIMES + rng.uniform(0, 7, (60, 1)))
    noise, burst = rng.normal(size=(60, 200)), on * (abs(TIMES - 1.3) < 0.1)
    return dict(spectrum=noise + wave, rhythm=noise * (1 + wave), time=noise + 3 * burst)[aspect]


def explained(model, X, **options):
    return ep.explain(model, X, **dict(sampling_rate=100, random_state=0) | options)


def assert_names(why, aspect):
    top = why.table.iloc[0]
    assert top["aspect"] == aspect and top["low"] <= PLACES[aspect] <= top["high"]


def on_images(last, **options):
    options = dict(method="fft", log=True, flatten=True) | options
    return make_pipeline(ep.ExpectilePeriodogramTransformer([0.1, 0.5, 0.9], **options), last)


@pytest.mark.parametrize(
    ("aspect", "words"),
    [("spectrum", "PG sees"), ("rhythm", "only the EP"), ("time", "1.2 to 1.4 s")],
)
def test_the_recipe_and_its_report(aspect, words):
    model = ep.make_ep_classifier(0).fit(planted(aspect), y)
    why = explained(model, planted(aspect, 1)[:20] * np.logspace(-3, 3, 20)[:, None])
    assert_names(why, aspect)
    assert words in str(why).splitlines()[0] and why.image is None
    assert_allclose(why.per_series.mean(axis=0), why.table["effect"])
    assert len(pickle.loads(pickle.dumps(why)).plot().axes) == 3


def test_the_effect_of_a_linear_model_is_its_slope_times_the_difference():
    X = planted("time")
    model = LinearRegression().fit(X, y)
    model.coef_, model.intercept_ = np.eye(200)[130] * 2, 0
    why = explained(model, X[0], reference=X[1:2])
    assert_names(why, "time")
    assert why.per_series[0, 0] == pytest.approx(2 * abs(X[1, 130] - X[0, 130]))
    assert_allclose(why.table.query("aspect == 'time'")["effect"][1:], 0, atol=1e-9)


@pytest.mark.parametrize(
    "model",
    [
        ep.make_ep_cnn(0).set_params(cnn__max_epochs=15),
        on_images(RidgeClassifier(), sampling_rate=100).set_output(transform="pandas"),
        GridSearchCV(on_images(LogisticRegression()), {"logisticregression__C": [1]}, cv=2),
        on_images(LinearRegression()),
        ExpectilePeriodogramClassifier([0.1, 0.5, 0.9], classifier=LogisticRegression(C=1e4)),
    ],
)
def test_tiles_show_a_rhythm_in_the_tails(model):
    X = planted("rhythm")[:, None]
    why = explained(model.fit(X, y), planted("rhythm", 1)[:20, None])
    assert_names(why, "rhythm")
    assert why.image[:2].eval("low <= 10 <= high and level_low != 0.5 and effect > error").all()
    assert len(why.plot().axes) == 5


def test_channels_gaps_lengths_batches_and_one_series(rng, monkeypatch):
    X = np.stack([rng.normal(size=(60, 200)), planted("spectrum")], axis=1)
    X[::3, :, 50:60] = np.nan
    X = [x[:, : 180 + 10 * (i % 3)] for i, x in enumerate(X)]
    model = on_images(LogisticRegression(), nan_policy="omit").fit(X, y)
    why = explained(model, X[:20], channel_names=["Z", "$N^$^"])
    channels = why.table.query("aspect == 'channel'").set_index("channel")["effect"]
    assert channels["$N^$^"] > 0.8 and channels["Z"] < 0.1 and "$N" in str(why)
    why.plot().canvas.draw()
    one = explained(model, X[1], reference=X[:20])
    assert one.per_series.shape == (1, len(one.table)) and 1 in set(one.table["channel"][:2])
    monkeypatch.setattr(trials, "_POINTS_AT_ONCE", 3000)
    assert_allclose(
        explained(model, X[:20], n_jobs=2).table["effect"], why.table["effect"], atol=1e-9
    )


def test_a_list_of_another_length_stays_a_list():
    model = ep.make_ep_classifier(0).fit(planted("spectrum")[:30], y[:30])
    assert_names(explained(model, list(planted("spectrum")[50:, :180])), "spectrum")


def test_a_novelty_detector_against_its_normal_data():
    X = planted("spectrum")
    model = ep.make_ep_novelty_detector().fit(X[::2])
    assert_names(explained(model, X[1:20:2], reference=X[::2]), "spectrum")


def test_a_model_of_sktime_in_its_own_containers():
    frames = [pd.DataFrame(x) for x in planted("time")[:30]]
    model = KNeighborsTimeSeriesClassifier().fit(frames[:20], y[:20])
    assert_names(explained(model, frames[20:]), "time")


@pytest.mark.parametrize("nested", [False, True])
def test_covariates_stay_with_their_series(nested):
    X = planted("spectrum")
    table = pd.DataFrame({"x": list(X)}) if nested else pd.DataFrame(X).add_prefix("t")
    table = table.assign(age=np.arange(60))
    model = ep.make_ep_classifier(0, covariates=["age"]).fit(table[20:], y[20:])
    assert_names(explained(model, table[:10]), "spectrum")


def test_a_dataset_gives_the_rate_the_order_of_channels_and_a_check(rng):
    X = np.stack([rng.normal(size=(60, 200)), planted("spectrum")], axis=1)
    model = ep.train_model(
        Dataset(X, y, None, 100, ["a", "b"]), on_images(LogisticRegression()), cv=False
    ).model
    why = ep.explain(model, Dataset(X[:, ::-1], y, None, 100, ["b", "a"]), random_state=0)
    assert "b" in set(why.table["channel"][:2]) and "Hz" in str(why) and "right" not in str(why)
    assert "no better than guessing" in str(ep.explain(model, Dataset(X, np.sort(y))))
    with pytest.raises(ValueError, match="50 Hz, and the model was trained at 100"):
        ep.explain(model, Dataset(X, y, None, 50))
    # A clock that runs a little fast is no reason to refuse, here as in a scan.
    why = ep.explain(model, Dataset(X, y, None, 100.3, ["a", "b"]), random_state=0)
    assert "b" in set(why.table["channel"][:2])


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (DummyClassifier(), "same answer"),
        (DummyClassifier(strategy="stratified", random_state=0), "The model guesses"),
        (on_images(LogisticRegression(C=1e-3)), "close to guessing"),
    ],
)
def test_no_cause_is_invented(rng, model, words):
    X = rng.normal(size=(90, 200))
    why = explained(model.fit(X[:60], y), X[60:])
    assert words in str(why) and "no cause" in why.plot().get_suptitle()
    assert "relies" not in str(why) and why.per_series.shape == (30, len(why.table))


def test_an_exchange_that_only_damages_is_not_named():
    class Fussy(LogisticRegression):
        """It doubts any series whose first two points differ."""

        def predict_proba(self, X):
            return np.where(abs(X[:, :1] - X[:, 1:2]) > 1e-6, 0.5, super().predict_proba(X))

    X = planted("time")
    X[:, 0] = X[:, 1]
    why = explained(Fussy().fit(X, y), X)
    assert why.table.query("aspect == 'rhythm'")["effect"].min() > 0.4
    assert "rhythm" not in str(why) and "1.2 to 1.4 s" in str(why)


def test_bad_input():
    X = planted("time")
    model = LogisticRegression().fit(X, y)
    with pytest.raises(NotFittedError):
        ep.explain(ep.make_ep_classifier(), X)
    with pytest.raises(TypeError, match="must be a classifier"):
        ep.explain(ep.PeriodogramTransformer().fit(X), X)
    with pytest.raises(ValueError, match="and reference 2"):
        ep.explain(model, X, reference=X.reshape(30, 2, -1))
    with pytest.raises(ValueError, match="sampling_rate"):
        ep.explain(model, X, sampling_rate=0)


@pytest.mark.parametrize("size", [1e200, 1e-200])
def test_the_size_of_the_values_makes_no_difference(size):
    model = on_images(LogisticRegression()).fit(planted("rhythm"), y)
    X = planted("rhythm", 1)[:8]
    tables = [explained(model, each).table.sort_values(["aspect", "low"]) for each in (X, X * size)]
    assert_allclose(tables[1]["effect"], tables[0]["effect"], atol=1e-6)


@pytest.mark.parametrize("seed", [1, 2])
def test_no_stretch_of_steady_noise_is_named(seed):
    X = np.random.default_rng(seed).normal(size=(120, 178))
    labels = np.arange(120) % 2
    X[1::2] = lfilter([1], [1, -0.9], X[1::2])
    model = ep.make_ep_classifier(seed).fit(X[:80, 50:], labels[:80])
    report = str(ep.explain(model, X[80:, 50:], random_state=seed))
    assert "the power at" in report and "the stretch" not in report


def test_the_ep_gets_no_credit_for_a_model_that_has_only_the_mean():
    model = ep.make_ep_classifier(0).set_params(features__expectiles=[0.5])
    report = str(explained(model.fit(planted("rhythm"), y), planted("rhythm", 1)[:20]))
    assert "a rhythm of bursts" in report and "EP" not in report
