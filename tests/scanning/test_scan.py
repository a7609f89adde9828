from datetime import UTC, datetime, timedelta

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import VotingClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.model_selection import FixedThresholdClassifier, GridSearchCV
from sklearn.pipeline import make_pipeline

from ep_features import PeriodogramTransformer, join_runs
from ep_features.io import Recording, scan
from ep_features.sktime import ExpectilePeriodogramClassifier

RNG = np.random.default_rng(0)
X, Y = RNG.normal(size=(20, 2, 40)), np.arange(20) % 2


def recording(data, rate=10.0, names="zn"):
    return Recording(np.atleast_2d(data), rate, list(names), None, [""] * len(names))


def fitted(X, classifier=None):
    steps = PeriodogramTransformer(flatten=True, log=True), classifier or LogisticRegression()
    return make_pipeline(*steps).fit(X, Y)


def test_rows_are_the_models_answers_on_any_backend(rng, monkeypatch, capsys):
    monkeypatch.setattr("ep_features._recordings.windows._BATCH_POINTS", 200)
    data, model = rng.normal(size=(2, 200)), fitted(X)
    table = scan(model, recording(data), verbose=True)
    windows = np.array([data[:, start : start + 40] for start in range(0, 161, 20)])
    assert table.columns.tolist() == ["start", "end", "label", "p_0", "p_1"]
    assert_allclose(table[["start", "end"]], np.arange(9)[:, None] * 2 + [0, 4])
    assert_allclose(table[["p_0", "p_1"]], model.predict_proba(windows))
    assert_array_equal(table["label"], model.predict(windows))
    assert "9/9" in capsys.readouterr().err and model[0].nan_policy == "raise"
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        pd.testing.assert_frame_equal(scan(model, recording(data)), table)


def test_windows_that_cannot_be_judged(rng):
    y = rng.normal(size=200)
    y[5:8], y[40:65], y[80:120], y[125:155] = np.nan, np.nan, 3.0, 0.0
    table = scan(fitted(X[:, 0]), recording(y, names="q"), step=40)
    assert table["label"][1:4].tolist() == ["(gap)", "(flat)", "(flat)"]
    assert table["p_1"].isna().tolist() == [False, True, True, True, False]
    events = join_runs(table)
    assert events[["start", "end"]].to_numpy().tolist() == [[0, 4], [4, 8], [8, 16], [16, 20]]


def test_channels_by_name_and_rates(rng):
    data, model = rng.normal(size=(3, 80)), fitted(X)
    model.channel_names_, model.sampling_rate_ = ["n", "z"], 10
    expected = scan(model, recording(data[[2, 0]], names="nz"))
    pd.testing.assert_frame_equal(scan(model, recording(data, names="zen")), expected)
    with pytest.raises(ValueError, match=r"\['p', 'q'\], where the channels \['n', 'z'\]"):
        scan(model, recording(data[:2], names="pq"))
    with pytest.raises(ValueError, match="nothing between 2.5 and 5 Hz"):
        scan(model, recording(data[:2], rate=5))
    with pytest.warns(UserWarning, match="resampled from 20 to 10"):
        assert scan(model, recording(data[:2], rate=20))["end"].tolist() == [4]
    with pytest.raises(ValueError, match="no sampling rate, and the model's is 10"):
        scan(model, recording(data[:2], rate=None))
    with pytest.warns(UserWarning, match="times count samples"):
        assert scan(fitted(X), recording(data[:2], rate=None))["end"].tolist() == [40, 60, 80]
    with pytest.raises(ValueError, match="1 channel"):
        scan(fitted(X[:, 0]), recording(data[:2]))


def test_a_plugin_classifier_and_one_without_probabilities(rng):
    model = ExpectilePeriodogramClassifier([0.9], classifier=RidgeClassifier()).fit(X[:, :1], Y)
    y = rng.normal(size=80)
    table = scan(model, recording(y, names="z"), step=40)
    assert table.columns.tolist() == ["start", "end", "label"]
    assert_array_equal(table["label"], model.predict(y.reshape(2, 1, 40)))


def test_durations_and_clock_times(rng):
    model, start = fitted(X[:, 0]), datetime(2020, 12, 31, 23, 59, 58, 250_000, UTC)
    timed = Recording(rng.normal(size=(1, 70)), 10.0, ["z"], start, [""])
    table = scan(model, timed, window="4s", step=timedelta(seconds=1.5), clock=True)
    pd.testing.assert_frame_equal(table.iloc[:, :-2], scan(model, timed, step=15))
    assert table["start_time"][2] == "2021-01-01T00:00:01.250000+00:00"
    assert datetime.fromisoformat(table["end_time"].iloc[-1]) - start == timedelta(0, 7)
    with pytest.raises(ValueError, match="no start time"):
        scan(model, recording(timed.data, names="z"), clock=True)


def test_the_last_window_ends_with_the_recording_and_events_meet_halfway(rng):
    table = scan(fitted(X[:, 0]), recording(rng.normal(size=95), names="z"))
    assert table[["start", "end"]].to_numpy().tolist() == [[0, 4], [2, 6], [4, 8], [5.5, 9.5]]
    events = join_runs(table.assign(label=[0, 1, 1, 0]))
    assert events[["start", "end"]].to_numpy().tolist() == [[0, 3], [3, 6.75], [6.75, 9.5]]


@pytest.mark.parametrize("wrap", [False, True])
def test_the_label_is_the_models_own(rng, wrap):
    strict = FixedThresholdClassifier(
        fitted(X[:, 0]) if wrap else LogisticRegression(), threshold=0.01
    )
    model, y = strict.fit(X[:, 0], Y) if wrap else fitted(X[:, 0], strict), rng.normal(size=800)
    table = scan(model, recording(y, names="z"), step=40)
    assert_array_equal(table["label"], model.predict(y.reshape(-1, 40)))
    assert (table["label"] != (table["p_1"] > 0.5)).any()


@pytest.mark.parametrize(
    "wrap",
    [
        lambda model: CalibratedClassifierCV(model, cv=2),
        lambda model: GridSearchCV(VotingClassifier([("a", model)], voting="soft"), {}, cv=2),
        lambda model: CalibratedClassifierCV(FrozenEstimator(model.fit(X, Y)), cv=2),
    ],
)
def test_the_rate_is_found_inside_a_wrapper(rng, wrap):
    model = wrap(fitted(X).set_params(periodogramtransformer__sampling_rate=10)).fit(X, Y)
    data = rng.normal(size=(2, 160))
    data[0, 7] = np.nan
    with pytest.warns(UserWarning, match="resampled from 20 to 10"):
        table = scan(model, recording(data, rate=20))
    assert table["end"].tolist() == [4, 6, 8] and table["p_1"].notna().all()
    with pytest.warns(UserWarning, match="model has no sampling rate"):
        scan(fitted(X), recording(data))


def test_a_rate_that_is_close_is_the_models_with_a_note(rng):
    model, y = fitted(X[:, 0]), rng.normal(size=80)
    model.sampling_rate_ = 100
    with pytest.warns(UserWarning, match="99.95 Hz, which is close enough"):
        table = scan(model, recording(y, 99.95, "z"), step=40)
    assert_allclose(table["p_1"], model.predict_proba(y.reshape(2, 40))[:, 1])
    assert_allclose(table["end"], [40 / 99.95, 80 / 99.95])


@pytest.mark.parametrize("fill", [0.0, None])
def test_a_dropout_is_a_gap(rng, fill):
    model, y = fitted(X[:, 0]), 50 + rng.normal(size=200)
    gapped = y.copy()
    for start in 30, 110:  # Windows cut the first into parts too short to be seen alone.
        y[start : start + 18], gapped[start : start + 18] = (
            y[start] if fill is None else fill,
            np.nan,
        )
    expected = scan(model, recording(gapped, names="z"))
    pd.testing.assert_frame_equal(scan(model, recording(y, names="z")), expected)
    assert expected["p_1"].notna().all()


@pytest.mark.parametrize("value", [7.0, np.nan])
def test_a_dead_channel_does_not_void_the_others(rng, value):
    data = np.array([rng.normal(size=80), np.full(80, value)])
    with pytest.warns(UserWarning, match="'n' is dead in 3 window"):
        assert scan(fitted(X), recording(data))["p_1"].notna().all()


def test_a_model_of_whole_clips_takes_a_clip_whole(rng):
    clips = [rng.normal(size=n) for n in rng.integers(280, 331, 20)]
    model = fitted(clips)
    for n in 280, 299, 330:
        table = scan(model, recording(y := rng.normal(size=n), names="z"))
        assert_allclose(table["p_1"], model.predict_proba([y])[:, 1])
        assert table["end"].tolist() == [n / 10]
    assert len(scan(model, recording(rng.normal(size=1000), names="z"))) > 4
