"""``ep-features info``, and what the commands say of options that cannot be."""

import errno
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import ep_features as ep
from ep_features._cli import main
from ep_features._compute.progress import progress_bar
from ep_features.io import Dataset, save_model


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    stamps = pd.date_range("2024-03-01 09:00", periods=400, freq="100ms")
    table = pd.DataFrame({"when": stamps, "y": rng.normal(size=400), "by": "me\x1b[0m"})
    table.drop([7, 8, 90]).to_csv("a.csv", sep=";", index=False)
    data = Dataset(rng.normal(size=(8, 40)), ["a", "b"] * 4, None, 10, ["y"])
    np.savez("set.npz", X=data.X, y=data.y)
    for name, first in ("m", ep.PeriodogramTransformer(flatten=True)), ("raw", StandardScaler()):
        model = ep.train_model(data, make_pipeline(first, LogisticRegression()), cv=False).model
        save_model(model, f"{name}.epf")


def run(capsys, command):
    try:
        status = main(command.split())
    except SystemExit as stop:
        status = stop.code
    printed = capsys.readouterr()
    return status, " ".join(printed.out.split()), printed.err


def test_a_recording(capsys):
    status, out, err = run(capsys, "info a.csv --timezone Asia/Tokyo")
    assert (status, err) == (0, "")
    assert "text Sampling rate: 10 Hz Start: 2024-03-01 09:00:00+09:00 Length: 40 seconds" in out
    assert "Gaps: 2, with 3 samples Channels: 1" in out and "1 y 10 400 3 read" in out
    assert "split at ';'. --delimiter changes that" in out and "'by' (no numbers)" in out


def test_arrays_to_choose_from_and_a_file_of_series(capsys, rng):
    np.savez("two.npz", a=rng.normal(size=30), b=rng.normal(size=20))
    assert "2 b 20 0 on request" in run(capsys, "info two.npz")[1]
    assert "2 b 20 0 read" in run(capsys, "info two.npz --channels 2")[1]
    assert "Series: 8, of 40 samples" in run(capsys, "info set.npz")[1]


def test_annotations(capsys):
    Path("t.csv").write_text("onset,offset,stage\n1,2,W\n3,4,W\n5,6,\x1b[2J\n")
    out = run(capsys, "info t.csv")[1]
    assert "Annotations: 3 Columns: 'onset', 'offset', 'stage'" in out and "event 3" in out
    assert "--annotation-columns label=stage" in out
    out = run(capsys, "info t.csv --annotation-columns label=stage")[1]
    assert "W 2" in out and "\x1b" not in out


def test_a_model(capsys):
    record = (
        "classifier Window: 40 samples, 4 s Sampling rate: 10 Hz Channels: 'y' Labels: 'a', 'b'"
    )
    assert record in run(capsys, "info m.epf")[1]


@pytest.mark.parametrize("name", ["absent.csv", "."])
def test_what_is_no_file(capsys, name):
    status, out, err = run(capsys, f"info {name}")
    assert (status, out, err.count("\n")) == (1, "", 1) and name in err


def test_a_window_of_another_length(capsys):
    status, _, err = run(capsys, "predict m.epf a.csv -q --window 8s")
    assert status == 0 and "--window is 80 samples, but the model was trained on 40" in err
    assert pd.read_csv("predictions.csv").eval("end - start").round(6).eq(8).all()
    status, _, err = run(capsys, "predict raw.epf a.csv -q --window 8s")
    assert status == 1 and "trained on 40, and takes no other length" in err


@pytest.mark.parametrize("command", ["predict m.epf a.csv", "transform a.csv --channels y"])
@pytest.mark.parametrize(
    "option",
    [f"--step {10**21}", "--window 1e308s", "--sampling-rate 1e-320", "--n-jobs 100000"],
)
def test_an_absurd_value_is_named(capsys, command, option):
    status, _, err = run(capsys, f"{command} -q {option}")
    first = next(line for line in err.splitlines() if "error" in line)
    assert status and option.split()[0] in first


def test_a_full_disk_names_the_output(capsys):
    with mock.patch.object(pd.DataFrame, "to_csv", side_effect=OSError(errno.ENOSPC, "No space")):
        assert run(capsys, "predict m.epf a.csv -q -o p.csv")[2].endswith("p.csv: No space\n")


def test_progress_does_not_fill_a_log(capsys):
    with (
        mock.patch("tqdm.std.time", side_effect=range(10**6)),
        progress_bar(50, "", "", True) as bar,
    ):
        for _ in range(50):  # Each takes a second or more.
            bar.update()
    assert capsys.readouterr().err.count("\r") <= 4
    for i in range(9):
        Path(f"{i}.csv").write_bytes(Path("a.csv").read_bytes())
    assert (
        run(capsys, "predict m.epf " + " ".join(f"{i}.csv" for i in range(9)))[2].count("\r") == 2
    )
