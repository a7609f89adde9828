import shlex
from pathlib import Path

import pandas as pd
import pytest
from marked import plant, small_model, write
from numpy.testing import assert_allclose

from ep_features import train_model
from ep_features._cli import main
from ep_features.io import Dataset, read_annotations, read_dataset, save_model, write_annotations


def run(words):
    return main([*shlex.split(words), "-q"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory, few_windows):
    folder = tmp_path_factory.mktemp("events")
    data = read_dataset(folder / "old", window="1s", annotations=write(folder / "old", range(2)))
    save_model(
        train_model(data, small_model(), tolerance=0.2, random_state=0).model, folder / "m.epf"
    )
    plain = train_model(
        Dataset(data.X, data.y, data.groups, data.sampling_rate), small_model(), cv=False
    )
    save_model(plain.model, folder / "plain.epf")
    write(folder / "new", [7, 8]).to_csv(folder / "new.csv", index=False)
    for seed in 7, 8:
        write_annotations(plant(seed)[1], folder / f"new/{seed}.txt", format="audacity")
    return folder


@pytest.fixture(autouse=True)
def here(folder, monkeypatch):
    monkeypatch.chdir(folder)


def test_train_then_score_and_draw(capsys):
    train = "train new --annotations --keep-labels hum --window 1s --tolerance 100ms"
    assert run(f"{train} -o hum.epf --report report") == 0
    assert "'hum': found 9 of 9 events" in capsys.readouterr().out
    assert Path("report/report.png").exists()
    assert run("predict hum.epf new --annotations new.csv --plot p.png --events e.csv") == 0
    out, err = capsys.readouterr()
    assert out.splitlines()[3].split() == "all 1.000 1.000 1.000 9 9 9".split()
    assert "tolerance of 0.1 s" in out and "does not know the label(s) 'knock'" in err
    assert pd.read_csv("e.csv").columns.tolist() == ["file", "start", "end", "label", "score"]
    assert pd.read_csv("predictions.csv")["start"].min() >= 0


@pytest.mark.parametrize("kind", ["csv", "raven", "audacity"])
def test_events_open_again_in_each_format(kind):
    assert run(f"predict m.epf new/7.wav --events {kind}.txt --events-format {kind}") == 0
    found, true = read_annotations(f"{kind}.txt"), plant(7)[1]
    assert found["label"].tolist() == true["label"].tolist()
    assert_allclose(found[["start", "end"]], true[["start", "end"]], atol=0.2)


def test_a_threshold_that_nothing_reaches(capsys):
    assert run("predict m.epf new --threshold 1 --annotations --events none.csv --plot p.png") == 0
    assert capsys.readouterr().out.startswith("No events") and pd.read_csv("none.csv").empty


def test_the_runs_of_an_ordinary_model_are_scored_too(capsys):
    assert run("predict plain.epf new --annotations --keep-labels hum --step 10 --plot p.png") == 0
    assert capsys.readouterr().out.splitlines()[2].split()[:3:2] == ["hum", "1.000"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("predict m.epf new --annotations new.csv --events new.csv", "input"),
        ("predict m.epf new --annotations --events new/7.txt", "input"),
        ("train new --annotations new.csv --window 1s -o new.csv", "input"),
        ("predict m.epf new --events e.txt --events-format audacity", "for one recording"),
        ("predict m.epf new --events-format raven", "needs --events"),
        ("predict m.epf new --threshold 90", "--threshold must be"),
        ("predict m.epf new --window 2s", "keeps the window"),
        ("predict m.epf new --keep-labels hum", "need --annotations"),
        ("predict m.epf new --annotations --keep-labels cough", "No annotation has"),
        ("predict plain.epf new --threshold 0.5", "trained with --annotations"),
        ("train new --annotations --window 1s --tolerance soon", "tolerance must be"),
    ],
)
def test_refusals(words, message, capsys):
    assert run(words) != 0
    assert message in capsys.readouterr().err
