import math
from unittest import mock

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import ep_features as ep
from ep_features._recordings import dropouts
from ep_features._recordings.resampling import stages_for
from ep_features._recordings.timeline import Stretch
from ep_features._recordings.windows import Cutter
from ep_features.io import Dataset, Recording, read_dataset, scan

pytestmark = pytest.mark.filterwarnings("ignore:.*was resampled")


def cutter(y, ratio, size=None):
    return Cutter(Stretch(0, [y]), stages_for(ratio, 1), size)


@pytest.mark.parametrize("ratio", [1.01, 1.7361, 2, 4.41, 48, 441, 3003])
def test_a_tone_at_the_top_of_the_band_is_kept_and_one_above_it_is_not(ratio):
    def wave(t):
        return 1e6 + np.cos(2 * np.pi * 0.48 * t + 1)

    t = np.arange(round(600 * ratio)) / ratio
    alias = np.cos(2 * np.pi * 0.52 * t) * (ratio > 1.1)
    windows = cutter(wave(t) + alias, ratio, 50).take(np.array([250, 290]))
    assert_allclose(windows[:, 0], wave(np.add.outer([250, 290], np.arange(50))), atol=2e-3, rtol=0)


@pytest.mark.parametrize("ratio", [1.5, 20])
def test_parts_equal_the_whole_and_gaps_keep_their_place(rng, ratio):
    y = rng.normal(size=int(2000 * ratio))
    y[int(900 * ratio) : int(910 * ratio)] = np.nan
    whole = cutter(y, ratio).take(np.array([0]))[0, 0]
    assert np.flatnonzero(np.isnan(whole)).tolist() == list(range(900, 910))
    for start in 0, 850, 1900:
        part = cutter(y, ratio, 100).take(np.array([start]))[0, 0]
        assert_allclose(part, whole[start : start + 100], atol=1e-4)


@pytest.mark.parametrize("ratio", [10, 1e3, 1e5])
def test_the_work_for_a_sample_does_not_grow_with_the_ratio(rng, ratio):
    y = rng.normal(size=1_000_000)
    with mock.patch("scipy.signal.resample_poly", wraps=signal.resample_poly) as spy:
        cutter(y, ratio).take(np.array([0]))
    work = sum(
        len(call.args[0]) * len(call.kwargs["window"]) / call.args[2] for call in spy.mock_calls
    )
    assert 0 < work < 250 * len(y)


def test_a_file_that_was_upsampled_gets_the_same_labels(rng):
    noise, y = rng.normal(size=(90, 2000)), np.arange(90) % 2
    X = np.where(y[:, None], signal.lfilter([1, 0.12], [1], noise), noise)
    model = ep.train_model(Dataset(X[:60], y[:60], None, 1000), cv=False, random_state=0).model
    test = X[60:].reshape(1, -1)
    upsampled = signal.resample(test, 4 * test.size, axis=1)
    dimmed = signal.resample_poly(upsampled, 1, 4, axis=1)  # As a usual filter leaves it.
    own, fast, usual = (
        scan(model, Recording(data, rate, ["0"], None, [""]), step="2s")
        for data, rate in ((test, 1000), (upsampled, 4000), (dimmed, 1000))
    )
    assert (own["label"] == y[60:]).mean() > 0.9
    # No finite filter is perfect, so a window that the model is unsure of may tip.
    changed = fast["label"] != own["label"]
    assert changed.sum() <= 1 and own["p_1"][changed].between(0.3, 0.7).all()
    assert abs(fast["p_1"] - own["p_1"]).mean() < 0.015
    assert (usual["label"] != own["label"]).sum() >= 5


def test_white_noise_at_twice_the_rate_is_the_same_class(rng, tmp_path):
    for label, rate in ("a", 500), ("b", 1000):
        (tmp_path / label).mkdir()
        for i in range(10):
            soundfile.write(tmp_path / label / f"{i}.wav", rng.normal(0, 0.1, 8 * rate), rate)
    with pytest.warns(UserWarning, match="sampling rate and the class go together"):
        data = read_dataset(tmp_path, window="2s", sampling_rate=500)
    result = ep.train_model(data, random_state=0)
    assert result.scores["accuracy"] < 0.65 and "go together" in str(result)


@given(
    st.lists(st.integers(1, 40), min_size=1, max_size=30), st.integers(2, 16), st.integers(1, 50)
)
def test_runs_are_found_however_the_row_is_cut(lengths, shortest, at_once):
    row, ends = np.repeat(np.arange(len(lengths), dtype=float), lengths), np.cumsum(lengths)
    with mock.patch.multiple(dropouts, _AT_ONCE=at_once, _LEAST_LEAD=0):
        runs = dropouts.find_runs(row, 2 * shortest - 2)
    assert_array_equal(runs.ends, ends[np.array(lengths) >= shortest])
    assert_array_equal(runs.starts, (ends - lengths)[np.array(lengths) >= shortest])


def test_what_stands_still_by_nature_is_no_dropout(rng):
    t = np.arange(5000)
    for y in (
        np.clip(np.sin(t / 40) + rng.normal(0, 0.01, 5000), -0.9, 0.9),
        np.sign(np.sin(t / 40)),
        np.round(np.sin(t / 300) * 20),
        np.round(rng.normal(0, 0.5, 5000)),
        1.0 * (t % 100 == 0),
    ):
        assert not dropouts.find_runs(y, 100).are_dropouts.any()


def test_a_data_set_keeps_its_dropouts_and_training_takes_them_as_gaps(rng, tmp_path):
    X = rng.normal(size=(4, 200))
    X[0, 30:60] = 0
    for i, y in enumerate(X):
        (tmp_path / "ab"[i // 2]).mkdir(exist_ok=True)
        np.save(tmp_path / "ab"[i // 2] / f"{i}.npy", y)
    with pytest.warns(UserWarning, match="1 window.s. hold a dropout"):
        data = read_dataset(tmp_path, window=100)
    model = ep.train_model(data, cv=False, random_state=0).model
    assert_array_equal(data.X, X.reshape(8, 1, 100))
    gapped = np.where(data.X == 0, math.nan, data.X)
    expected = ep.make_ep_classifier(0).set_params(features__nan_policy="omit").fit(gapped, data.y)
    assert_allclose(model.predict_proba(data.X), expected.predict_proba(data.X), atol=1e-6)
