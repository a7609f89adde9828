"""The first look that skips quiet stretches."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from marked import plant, small_model, write
from scipy.io import wavfile

import ep_features as ep
from ep_features._model.record import attach, record_of
from ep_features._scanning.gate import guarding, reach_of_gate
from ep_features._scanning.windows import WindowModel
from ep_features.io import Recording, load_model, read_dataset, save_model, scan


@pytest.fixture(scope="module")
def data(tmp_path_factory, few_windows):
    """Events in the first quarter of each recording, and none after."""
    folder = tmp_path_factory.mktemp("sparse")
    table = write(folder, range(4))
    for seed in range(4):
        quiet = np.random.default_rng(100 + seed).normal(size=12_000).astype("float32")
        wavfile.write(folder / f"{seed}.wav", 100, np.r_[plant(seed)[0], quiet])
    return read_dataset(folder, window="1s", annotations=table)


@pytest.fixture(scope="module")
def model(data):
    return ep.train_model(data, small_model(), cv=2).model


Y = np.r_[plant(9)[0], np.random.default_rng(0).normal(size=8000)]


def test_the_gate_spares_the_model_and_loses_no_event(model, tmp_path):
    save_model(model, tmp_path / "m.epf")
    loaded = load_model(tmp_path / "m.epf")
    predict = WindowModel.predict
    with mock.patch.object(WindowModel, "predict", autospec=True, side_effect=predict) as answer:
        found, windows = ep.detect_events(loaded, Recording(Y, 100), return_windows=True)
    assert sum(len(call.args[1]) for call in answer.call_args_list) < len(windows) / 3
    assert windows.filter(like="p_").sum(axis=1).to_numpy() == pytest.approx(1)
    every = ep.detect_events(
        attach(loaded, replace(record_of(loaded), gate=None)), Recording(Y, 100)
    )
    scores = ep.score_events(plant(9)[1], found, tolerance=0.2)
    assert scores.loc["all", "recall"] == 1 and len(found) <= len(every)
    assert (scan(model, Recording(Y, 100))["p_(background)"] < 1).mean() > 0.9


@pytest.mark.parametrize("step", [None, 7])
def test_a_monitor_has_the_same_gate(model, step, rng):
    monitor = ep.Monitor(model, 100, step=step)
    rows = [monitor.push(x) for x in np.split(Y[:3650], np.sort(rng.integers(0, 3650, 20)))]
    expected = ep.detect_events(model, Recording(Y[:3650], 100), step=step)
    pd.testing.assert_frame_equal(pd.concat([*rows, monitor.close()], ignore_index=True), expected)


def test_there_is_none_where_events_fill_the_time_or_after_a_new_fit(data, tmp_path):
    marks = write(tmp_path, range(2)).eval("end = start + 3")
    busy = read_dataset(tmp_path, window="1s", annotations=marks.query("end < 39"))
    assert record_of(ep.train_model(busy, small_model(), cv=False).model).gate is None
    model = ep.train_model(data, small_model(), cv=False).model
    assert record_of(model).gate and not record_of(model.fit(data.X, data.y)).gate


@pytest.mark.parametrize("size", [2, 3, 7, 100, 101])
def test_every_window_is_within_reach_of_its_guard(size):
    starts = np.arange(-size, 3 * size)
    assert abs(guarding(starts, size) - starts).max() <= reach_of_gate(size)
