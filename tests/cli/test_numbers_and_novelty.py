from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose
from sklearn.dummy import DummyRegressor
from sklearn.metrics import root_mean_squared_error
from sklearn.model_selection import PredefinedSplit, cross_val_predict

import ep_features as ep
from ep_features._cli import main
from ep_features.io import Dataset, load_model, read_dataset, save_model, scan
from ep_features.sktime import MultiscaleExpectileRegressor

LOADS = np.linspace(0.02, 0.2, 12).round(3)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    for i, load in enumerate(LOADS):
        soundfile.write(f"data/{i}.wav", rng.normal(0, load, 400), 100)
    pd.DataFrame({"file": range(12), "label": LOADS}).to_csv("loads.csv", sep=";", decimal=",")
    y = rng.normal(0, 0.1, 400)
    y[205:300:10], y[300:] = 0.9, 0
    soundfile.write("new.wav", y, 100)


def test_from_numbers_in_a_table_to_values(capsys):
    command = "train data --labels loads.csv --model regressor --amplitude --window 1s --cv 3"
    assert main([*command.split(), "--report", "out", "-q"]) == 0
    assert "The model beats that baseline" in capsys.readouterr().out
    assert main("predict model.epf new.wav --step 1s --plot p.png -q".split()) == 0
    assert "1 window(s) are flat" in capsys.readouterr().err
    table = pd.read_csv("predictions.csv")
    assert table.columns.tolist() == ["file", "start", "end", "value"]
    assert_allclose(table["value"][[0, 1, 3]], [0.1, 0.1, np.nan], atol=0.03)
    assert main("predict model.epf new.wav --events e.csv".split()) == 1


def test_a_regressors_scores_and_the_plugin_in_a_model_file():
    data = read_dataset("data", labels="loads.csv", window=100)
    result = ep.train_model(data, ep.make_ep_regressor(), cv=3, random_state=0)
    table = result.predictions
    blind = cross_val_predict(
        DummyRegressor(), data.X, table["true"], cv=PredefinedSplit(table["fold"])
    )
    expected = [root_mean_squared_error(table["true"], x) for x in (table["value"], blind)]
    assert_allclose([result.scores["rmse"], result.scores["baseline"]], expected)
    assert not result.beats_chance  # Without amplitude, these files are all alike.
    twin = MultiscaleExpectileRegressor([0.9]).fit(data.X, table["true"].to_numpy())
    save_model(twin, "twin.epf")
    with pytest.warns(UserWarning, match="no sampling rate"):
        found = scan(load_model("twin.epf"), f"data/{data.files[0]}", step=100)
    assert_allclose(found["value"], twin.predict(data.X[:4]))
    with pytest.raises(ValueError, match="labels that are numbers: 'a'"):
        ep.train_model(Dataset(data.X, ["a"] * 48), ep.make_ep_regressor())


@pytest.mark.parametrize("source", ["data --window 1s", "data/3.wav --window 1s --step 8"])
def test_from_normal_recordings_to_novel_windows(capsys, source):
    assert (
        main(f"train {source} --model novelty --contamination 0.1 --cv 2 --report out -q".split())
        == 0
    )
    assert "False alarms in" in capsys.readouterr().out
    assert main("predict model.epf new.wav --step 1s --events e.csv --plot p.png -q".split()) == 0
    table = pd.read_csv("predictions.csv")
    assert table.columns.tolist() == ["file", "start", "end", "label", "score", "threshold"]
    assert table["label"][2:].tolist() == ["novel", "(flat)"] and table["score"].idxmin() == 2


def test_labels_that_a_detector_ignores_and_options_of_other_models(capsys):
    data = read_dataset("data", labels="loads.csv")
    with pytest.warns(UserWarning, match="all are taken as normal"):
        ep.train_model(data, ep.make_ep_novelty_detector(), cv=False)
    assert len(read_dataset("data", labels=False).X) == 12
    for words in (
        "--model cnn --amplitude",
        "--contamination 0.1",
        "--model novelty --class-weight balanced",
    ):
        assert main(f"train data {words}".split()) == 1
        assert "is not for --model" in capsys.readouterr().err
