"""Whatever belongs to a row of a data set moves with it."""

import pickle
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import ep_features as ep
from ep_features.io import Dataset, Recording, read_dataset, scan

N = np.arange(6)
DATA = Dataset(np.c_[N, N], N, N, 5.0, files=N.astype(str), starts=N / 2, folds=N)


@given(
    st.integers(-6, 5)
    | st.slices(6)
    | st.lists(st.integers(-6, 5))
    | st.lists(st.booleans(), min_size=6, max_size=6)
)
def test_any_index_takes_the_same_rows_of_every_field(rows):
    part, expected = DATA[rows], np.atleast_1d(N[rows])
    assert len(part) == len(expected) and part.sampling_rate == 5
    for values in part.X[:, 0], part.y, part.groups, part.files.astype(int), part.folds:
        assert_array_equal(values, expected)
    assert_array_equal(part.starts, expected / 2)


def test_lists_pandas_and_absent_fields():
    data = Dataset([np.ones(3), np.ones(4), np.ones(5)], pd.Series(list("abc"), [7, 8, 9]))[[2, 0]]
    assert [len(x) for x in data.X] == [5, 3] and data.y.tolist() == ["c", "a"]
    assert data.groups is None and not len(Dataset(DATA.X, np.empty(0))[1:].y)
    with pytest.raises(ValueError, match="6 series, but 5 values in y"):
        replace(DATA, y=N[1:])[0]
    with pytest.raises(IndexError):
        DATA[6]
    assert sum(each.name.startswith("_") for each in fields(Dataset)) == 1


@pytest.fixture
def with_a_dropout(tmp_path, rng):
    for label in "ab":
        (tmp_path / label).mkdir()
        for i in range(3):
            y = 5 + rng.normal(size=400)
            if (label, i) == ("a", 0):
                y[20:50] = 0
            np.save(tmp_path / label / f"{i}.npy", y)
    with pytest.warns(UserWarning, match="1 window.s. hold a dropout"):
        return read_dataset(tmp_path, window=100, sampling_rate=10)


def old_pickle(data):
    """Give a data set the state in which version 0.2.0 stored it."""
    state = {k: v for k, v in vars(data).items() if k not in ("folds", "notes", "_source")}
    (window,) = data._source.blanked.values()
    state |= dict(_folds=None, _notes=data.notes, _blanked={0: window}, _copies_are_grouped=True)
    old = object.__new__(Dataset)
    vars(old).update(state)
    return pickle.loads(pickle.dumps(old))


@pytest.mark.parametrize(
    "reverse",
    [
        lambda data: data[::-1],
        lambda data: old_pickle(data)[::-1],
        lambda data: replace(data, X=data.X[::-1], y=data.y[::-1], groups=data.groups[::-1]),
        lambda data: replace(data, X=data.X[::-1, 0], y=data.y[::-1]),
    ],
)
def test_a_dropout_stays_with_its_window(with_a_dropout, reverse):
    features = ep.PeriodogramTransformer(flatten=True, log=True, nan_policy="omit")
    model = make_pipeline(features, LogisticRegression())
    trained = ep.train_model(reverse(with_a_dropout), model, cv=False).model
    X = np.where(with_a_dropout.X == 0, np.nan, with_a_dropout.X)
    assert_allclose(trained[-1].coef_, model.fit(X[::-1], with_a_dropout.y[::-1])[-1].coef_)


def test_a_recording_needs_only_samples_and_a_rate():
    y = np.arange(5.0)
    recording = Recording(y, 100)
    assert recording.data.shape == (1, 5) and np.shares_memory(recording.data, y)
    assert (recording.channel_names, recording.units, recording.start_time) == (["0"], [""], None)
    assert Recording([[1, 2, 3], [4, 5, 6]], 1).channel_names == ["0", "1"]
    assert np.isnan(Recording(np.ma.masked_equal(y, 2), 1, "Pz").data[0, 2])
    with pytest.raises(ValueError, match="sampling_rate must be a number"):
        Recording(y, 0)


@pytest.mark.parametrize("window", [None, "5s", "4s"])
@pytest.mark.parametrize("sounding", [slice(0, 200), slice(30, 60), slice(150, 300)])
def test_a_clip_that_is_padded_with_silence_is_judged_on_the_rest(tmp_path, rng, window, sounding):
    clips = np.zeros((8, 500))
    clips[:, sounding] = rng.normal(size=clips[:, sounding].shape)
    clips[4:] *= np.tile([1, 1, 0.1, 0.1], 125)
    for i, y in enumerate(clips):
        (tmp_path / "ab"[i // 4]).mkdir(exist_ok=True)
        np.save(tmp_path / "ab"[i // 4] / f"{i}.npy", y)
    np.save(tmp_path / "a/silent.npy", np.zeros(500))
    with pytest.warns(UserWarning):
        data = read_dataset(tmp_path, window=window, sampling_rate=100)
    assert data.skipped == ["a/silent.npy"] and len(data) == 8
    for model in None, make_pipeline(StandardScaler(), LogisticRegression()):
        trained = ep.train_model(data, model, cv=False).model
        assert [scan(trained, Recording(y, 100))["label"][0] for y in clips] == data.y.tolist()
        assert set(scan(trained, Recording(np.zeros(500), 100))["label"]) == {"(flat)"}
