"""A folder or a list of recordings, in Python and from the command."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from marked import small_model, write
from scipy.io import wavfile
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import ep_features as ep
from ep_features._cli import main
from ep_features.io import Dataset, read_dataset, read_recording, save_model, scan


@pytest.fixture(autouse=True)
def marks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write(Path("new"), [9, 10], 12)


def classifier(*names):
    X = np.random.default_rng(0).normal(size=(20, len(names), 100))
    model = make_pipeline(ep.PeriodogramTransformer(flatten=True, log=True), LogisticRegression())
    data = Dataset(X, np.tile(["a", "b"], 10), None, 100, list(names))
    return ep.train_model(data, model, cv=False).model


def test_a_folder_gives_the_commands_windows_and_runs():
    model = classifier("0")
    save_model(model, "m.epf")
    assert main("predict m.epf new --events e.csv --min-run 2 -q".split()) == 0
    answers = scan(model, "new")
    pd.testing.assert_frame_equal(answers, pd.read_csv("predictions.csv"))
    pd.testing.assert_frame_equal(ep.join_runs(answers, min_run=2), pd.read_csv("e.csv"))
    one = scan(model, "new", pattern="9*")
    assert one.equals(scan(model, [Path("new/9.wav")]))
    assert one.drop(columns="file").equals(scan(model, "new/9.wav"))
    assert scan(model, [read_recording("new/9.wav")] * 2)["file"].unique().tolist() == ["0", "1"]


def test_events_of_a_folder_are_the_commands_and_can_be_scored(marks, few_windows):
    data = read_dataset("old", annotations=write(Path("old"), range(3)), window="1s")
    model = ep.train_model(data, small_model(), cv=False).model
    save_model(model, "m.epf")
    assert main("predict m.epf new --events e.csv -q".split()) == 0
    events, windows = ep.detect_events(model, "new", return_windows=True)
    pd.testing.assert_frame_equal(events, pd.read_csv("e.csv"), check_dtype=False)
    pd.testing.assert_frame_equal(windows, pd.read_csv("predictions.csv"), check_dtype=False)
    assert ep.score_events(marks, events, tolerance=0.3).loc["all", "recall"] == 1


def test_warnings_and_errors_name_their_file(rng):
    wavfile.write("new/fast.wav", 200, rng.normal(size=600))
    with pytest.warns(UserWarning, match="^new.fast.wav: The recording was resampled"):
        scan(classifier("0"), "new")
    wavfile.write("new/brief.wav", 100, rng.normal(size=60))
    with pytest.raises(ValueError, match="^new.brief.wav: it has 60 samples"):
        scan(classifier("0"), "new")
    with pytest.raises(TypeError, match="or a list of either"):
        scan(classifier("0"), [])


def test_components_are_sorted_into_their_recordings(rng):
    Path("parts").mkdir()
    paths = [f"parts/{station}_{component}.wav" for station in "ab" for component in "NZ"]
    for path in paths:
        wavfile.write(path, 100, rng.normal(size=100))
    model = classifier("N", "Z")
    both = scan(model, paths, join_components=True)
    assert both["file"].tolist() == paths[::2]
    assert both.equals(scan(model, "parts", join_components=True))
    assert both.drop(columns="file")[:1].equals(scan(model, paths[:2], join_components=True))
