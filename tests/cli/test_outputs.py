"""Nothing is lost: no input is written over, and one bad file costs only itself."""

import os
import stat
import sys
import threading
from itertools import permutations
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import ep_features as ep
from ep_features._cli import main
from ep_features.io import read_dataset, save_model

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links and pipes")


def train(*first, **options):
    steps = ep.PeriodogramTransformer(flatten=True, log=True), *first, LogisticRegression()
    data = read_dataset("data", window=50, **options)
    save_model(ep.train_model(data, make_pipeline(*steps), cv=False).model, "m.epf")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    for name in "data/a/1.wav", "data/a/2.wav", "data/b/3.wav", "data/b/4.wav":
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(name, rng.uniform(-1, 1, (200, 2)), 100)
    Path("labels.csv").write_text("file,label\n1,a\n2,a\n3,b\n4,b\n")
    np.save("X.npy", rng.normal(size=(8, 30)))
    np.save("y.npy", np.arange(8) % 2)
    train()


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@needs_posix
@pytest.mark.parametrize("link", [None, os.symlink, os.link])
@pytest.mark.parametrize(
    ("command", "victim"),
    [
        ("train data --labels labels.csv -o", "labels.csv"),
        ("train X.npy --label y.npy -o", "y.npy"),
        ("train data -o", "data/b/3.wav"),
        ("transform data -o", "data/a/1.wav"),
        ("predict m.epf data --events", "data/a/2.wav"),
        ("predict m.epf data -o", "m.epf"),
        ("plot X.npy --table", "X.npy"),
    ],
)
def test_no_input_is_written_over(capsys, link, command, victim):
    if link:
        link(victim, victim := "link")
    before = contents()
    assert main([*command.split(), victim]) == 1
    assert "would overwrite the input" in capsys.readouterr().err and contents() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--plot p.pgn", "p.pgn names no format"),
        ("--step 0", "--step must be"),
        ("--events predictions.csv", "Two outputs"),
        ("--channels 0,1", "start at 1"),
        ("--events labels.csv/e.csv", "labels.csv"),
    ],
)
def test_options_are_checked_before_the_model_is_opened(capsys, options, message):
    before = contents()
    assert main(f"predict absent.epf data {options}".split()) == 1
    assert message in capsys.readouterr().err and contents() == before


def test_one_bad_file_costs_only_itself(capsys):
    Path("data/a/2.wav").write_bytes(b"RIFF1234WAVE")
    assert main("predict m.epf data gone.wav -q --plot p.PNG --events e.csv".split()) == 1
    said = capsys.readouterr().err
    assert "2.wav: it is damaged" in said and "gone.wav: No such" in said and "2 of 5" in said
    assert pd.read_csv("e.csv")["file"].nunique() == 3 and Path("p.PNG").exists()
    assert "Traceback" not in said and main("predict m.epf data -q --debug".split()) == 1
    assert "Traceback" in capsys.readouterr().err


@needs_posix
def test_outputs_are_written_through_and_keep_their_mode(capfd):
    command = "predict m.epf data/a/1.wav -q -o".split()
    Path("real.csv").touch(0o640)
    os.symlink("real.csv", "soft.csv")
    assert main([*command, "soft.csv"]) == 0
    expected = Path("real.csv").read_text()
    assert expected.startswith("file,") and Path("soft.csv").is_symlink()
    assert stat.S_IMODE(os.stat("real.csv").st_mode) == 0o640
    os.link("labels.csv", "hard.csv")
    assert main([*command, "hard.csv"]) == 0 and Path("labels.csv").read_text() == expected
    os.mkfifo("pipe")
    heard = []
    (
        reader := threading.Thread(
            target=lambda: heard.append(Path("pipe").read_text()), daemon=True
        )
    ).start()
    assert main([*command, "pipe"]) == 0
    reader.join(10)
    assert heard == [expected] and Path("pipe").is_fifo()
    capfd.readouterr()
    assert main([*command, "/dev/stdout"]) == 0 and capfd.readouterr().out == expected


def test_running_out_of_memory_is_said(monkeypatch, capsys):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr("skops.io.dumps", fail)
    assert main("train X.npy --label y.npy --no-cv -q".split()) == 1
    assert "memory ran out" in capsys.readouterr().err


def test_other_types_load_only_on_trust(capsys):
    with pytest.warns(UserWarning, match="builtins.abs.*`trusted`"):
        train(FunctionTransformer(abs))
    assert main("predict m.epf data -q".split()) == 1
    assert main("predict m.epf data -q --trust builtins.abs".split()) == 0


@pytest.mark.parametrize("number", [1, 2])
def test_a_model_takes_the_channel_that_it_was_trained_on(number):
    assert main(f"train data --channels {number} --window 100 --no-cv -q".split()) == 0
    assert main("predict model.epf data -q".split()) == 0
    assert main(f"predict model.epf data -q --channels {number} -o chosen.csv".split()) == 0
    assert Path("predictions.csv").read_text() == Path("chosen.csv").read_text()


@pytest.mark.filterwarnings("ignore:.*paired")
def test_components_in_any_order_or_in_files_of_their_own_give_one_prediction(rng, capsys):
    def trace(y, channel, station):
        return obspy.Trace(y, dict(channel=channel, station=station, sampling_rate=100))

    for path in Path().glob("data/*/*"):
        parts = [trace(rng.normal(size=200), f"HH{c}", path.stem) for c in "ENZ"]
        obspy.Stream(parts).write(path, "MSEED")
    train()
    Y = rng.normal(size=(3, 50))
    expected = ep.io.load_model("m.epf").predict_proba([Y])
    for order in permutations(range(3)):
        pd.DataFrame({"hh" + "enz"[i]: Y[i] for i in order}).rename(columns=str.upper).to_csv(
            "t.csv"
        )
        assert main("predict m.epf t.csv -q --sampling-rate 100".split()) == 0
        assert_allclose(pd.read_csv("predictions.csv").iloc[:, 4:], expected)
    Path("new").mkdir()
    for i, component in enumerate("21Z"):
        trace(Y[i], f"EH{component}", "N").write(f"new/{i}", "MSEED")
    assert main("predict m.epf new -q".split()) == 1
    assert "--join-components" in capsys.readouterr().err
    assert main("predict m.epf new -q --join-components".split()) == 0
    assert_allclose(pd.read_csv("predictions.csv").iloc[:, 4:], expected)


def test_a_jump_in_time_is_scanned_in_parts(rng):
    train(channels=0)
    header = dict(sampling_rate=100, starttime=obspy.UTCDateTime(2020, 1, 1))
    late, early = (obspy.Trace(rng.normal(size=100), header | x) for x in ({}, {"starttime": 0}))
    obspy.Stream([late, early]).write("jump", "MSEED")
    assert main("predict m.epf jump -q --clock --step 50 --plot p.png".split()) == 0
    table = pd.read_csv("predictions.csv")
    assert table["start_time"].str[:21].tolist()[2:4] == [
        "1970-01-01T00:00:01.0",
        "2020-01-01T00:00:00.0",
    ]
    assert table["p_a"].isna().tolist() == [False, False, True, False, False]
