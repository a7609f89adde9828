"""Recordings with a state at every moment."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.io import wavfile

from ep_features._labelled.states import time_in_states
from ep_features.io import read_annotations, read_dataset

STATES = np.repeat([0, 1, 2, 1], [140, 230, 330, 300])  # Windows of 100 are 0 1 1 1 2 2 2 1 1 1.


@pytest.fixture
def folder(tmp_path, rng):
    for name in "ab":
        table = pd.DataFrame(rng.normal(size=(1000, 2)), columns=["x", "y"])
        words = np.array(["", "W", "2"])[STATES]
        table.assign(N=STATES, stage=words).to_csv(tmp_path / f"{name}.csv", index=False)
    return tmp_path


def read(path, **options):
    return read_dataset(path, window="1s", sampling_rate=100, **options)


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 9)), min_size=1, max_size=6))
def test_the_time_in_a_state_is_the_union_of_its_spans(pairs):
    spans = pd.DataFrame([(a, a + b, "s") for a, b in pairs], columns=["start", "end", "label"])
    windows = np.arange(0, 40, 3)[:, None] + [0, 5]
    seconds = {second for a, b in pairs for second in range(a, a + b)}
    expected = [len(seconds.intersection(range(*window))) for window in windows]
    assert_allclose(time_in_states(spans, windows)["s"], expected)


@pytest.mark.parametrize("column", ["N", 2])
def test_a_window_takes_the_state_that_covers_most_of_it(folder, column):
    data = read(folder, states=column, channels=["x", "y"])
    assert "".join(data.y) == "0111222111" * 2 and data.groups.tolist()[9:11] == ["a.csv", "b.csv"]


@pytest.mark.filterwarnings("ignore:(Left out|Some channels)")
def test_the_column_is_no_channel_and_time_with_no_kept_state_is_left_out(folder):
    data = read(folder, states="N", keep_labels=[1, 2])
    assert data.channel_names == ["x", "y"] and data.starts.tolist()[:9] == list(range(1, 10))
    assert "".join(read(folder, states="stage", channels="x").y) == "WWW222WWW" * 2
    assert read(folder, states="N", keep_labels="2").starts.tolist() == [4, 5, 6] * 2


def test_one_recording_is_split_by_time_and_no_window_spans_a_cut(folder):
    data = read(folder / "a.csv", states="N", channels="x", step=25)
    spans = pd.Series(data.starts).groupby(data.groups).agg(["min", "max"]).to_numpy()
    assert len(spans) == 5 and (spans[:-1, 1] + 1 <= spans[1:, 0]).all()


@pytest.mark.parametrize("are_points", [False, True])
def test_marks_as_states(tmp_path, rng, are_points):
    wavfile.write(tmp_path / "a.wav", 100, rng.normal(size=1000))
    marks = pd.DataFrame(dict(start=[1.4, 3.7, 7], end=[3.7, 7, 10], label=["W", "?", "R"]))
    marks = marks.drop(columns="end") if are_points else marks
    data = read(tmp_path, annotations=marks, states=True, keep_labels=["W", "R"])
    assert "".join(data.y) == "WWWRRR" and data.starts.tolist() == [1, 2, 3, 7, 8, 9]


@pytest.mark.filterwarnings("ignore:Left out")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(states="Q"), "no channel 'Q'"),
        (dict(states="N", channels=["x", "N"]), "holds the states"),
        (dict(states="N", keep_labels=["1", "7"]), "No state is '7'"),
        (dict(states=True), "name of a column"),
        (dict(states="N", annotations=True), "not from both"),
        (dict(states="N", folds="f"), "cannot be combined"),
        (dict(states="x", channels="y"), "too many values"),
    ],
)
def test_what_is_wrong_is_named(folder, options, message):
    with pytest.raises(ValueError, match=message):
        read(folder, **options)


@pytest.mark.parametrize("codes", [["1.1", "1.10"], ["20240101001", "20240101002"]])
@pytest.mark.parametrize("extra", [{}, {"note": "text"}])
def test_codes_of_states_stay_as_they_are_written(tmp_path, rng, codes, extra):
    table = pd.DataFrame({"x": rng.normal(size=1000), "N": np.repeat(codes, 500)} | extra)
    table.to_csv(tmp_path / "a.csv", index=False)
    assert read(tmp_path / "a.csv", states="N").y.tolist() == np.repeat(codes, 5).tolist()


STAGES = ["W", "W", "N1", "N2", "N2", "R", "N2", "W", "W", "N1"]
HYPNOGRAMS = {
    "bare": "\n".join(STAGES),
    "headed": "Night 1\r\nSleep stage\r\n" + "\r\n".join(STAGES) + "\r\n\r\n",
    "from 0": "epoch,stage\n" + "".join(f"{i},{x}\n" for i, x in enumerate(STAGES)),
    "from 1": "Stage;Epoch\n" + "".join(f"{x};{i}\n" for i, x in [*enumerate(STAGES, 1)][::-1]),
    "numbered": "".join(f"{i}\t{x}\n" for i, x in enumerate(STAGES, 1)),
}


@pytest.mark.parametrize("text", HYPNOGRAMS.values(), ids=list(HYPNOGRAMS))
def test_a_hypnogram_gives_a_state_for_each_epoch(tmp_path, rng, text):
    np.save(tmp_path / "s.npy", rng.normal(size=1000))
    (tmp_path / "s.csv").write_text(text, newline="")
    options = dict(states=True, annotations=tmp_path / "s.csv")
    assert read(tmp_path / "s.npy", epoch="1s", **options).y.tolist() == STAGES
    assert read(tmp_path, states=True, annotations=True, epoch=1).y.tolist() == STAGES
    for columns in None, {"start": "epoch"}:
        with pytest.raises(ValueError, match="Give the length of an epoch"):
            read(tmp_path / "s.npy", annotation_columns=columns, **options)
    with pytest.raises(ValueError, match="outside 's.npy'"):
        read(tmp_path / "s.npy", epoch="30s", **options)


def test_an_epoch_with_no_stage_keeps_its_time(tmp_path):
    (tmp_path / "s.txt").write_text("0\nNaN\n2\n")
    table = read_annotations(tmp_path / "s.txt", epoch="30s")
    assert table.to_numpy().tolist() == [["s", 0, 30, "0"], ["s", 60, 90, "2"]]
    (tmp_path / "s.txt").write_text("0\n\n2\n")
    with pytest.raises(ValueError, match="line 2 has no stage"):
        read_annotations(tmp_path / "s.txt", epoch="30s")
