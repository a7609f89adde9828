from datetime import UTC, datetime, timedelta
from fractions import Fraction

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.pipeline import make_pipeline

from ep_features import PeriodogramTransformer
from ep_features._recordings.windows import Cutter
from ep_features._workflow.scanning import merge_events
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
    monkeypatch.setattr("ep_features._workflow.scanning._BATCH_POINTS", 200)
    data, model = rng.normal(size=(2, 215)), fitted(X)
    table = scan(model, recording(data), verbose=True)
    windows = np.array([data[:, start : start + 40] for start in range(0, 176, 20)])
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
    events = merge_events(table)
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


@pytest.mark.parametrize("ratio", [Fraction(1, 2), Fraction(2, 5), Fraction(100, 173)])
def test_resampling_in_parts_is_scipys_on_the_whole(rng, ratio):
    data = rng.normal(size=(1, 3000))
    cutter = Cutter.checked(data, ratio, 100, 70)
    whole = signal.resample_poly(data[0], ratio.numerator, ratio.denominator)
    assert_allclose(cutter.take(3, 5)[:, 0], [whole[210:310], whole[280:380]], atol=1e-3)
    assert cutter.take(len(cutter) - 1, len(cutter)).shape == (1, 1, 100)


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
    assert datetime.fromisoformat(merge_events(table)["end_time"].iloc[-1]) - start == timedelta(
        0, 7
    )
    with pytest.raises(ValueError, match="no start time"):
        scan(model, recording(timed.data, names="z"), clock=True)
