from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from ep_features import PeriodogramTransformer
from ep_features._cli import main
from ep_features.datasets import make_variance_cycles
from ep_features.io import load_model, read_recording, save_model, scan

X, y = make_variance_cycles(8, 1000, random_state=0)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for i, (series, label) in enumerate(zip(X[:6], y, strict=False)):
        Path("data", f"={label}").mkdir(parents=True, exist_ok=True)
        soundfile.write(f"data/={label}/{i}.wav", series / 10, 100)
    soundfile.write("+new.wav", np.c_[np.r_[X[6], X[7], np.zeros(200)], np.zeros(2200)] / 10, 100)


def test_from_a_folder_to_decisions(capsys, figures):
    assert main("train data --window 200 --class-weight balanced -q".split()) == 0
    printed = capsys.readouterr().out
    assert "3 folds with each group on one side" in printed and "recall of '=fast': " in printed
    model = load_model("model.epf")
    assert (model.window_, model.sampling_rate_, model.channel_names_) == (200, 100, ["0"])
    command = "predict model.epf +new.wav --step 200 --events events.csv --plot scan.png"
    assert main([*command.split(), "--channel", "1"]) == 0
    table, events = pd.read_csv("predictions.csv"), pd.read_csv("events.csv")
    assert table.columns.tolist() == ["file", "start", "end", "label", "p_=fast", "p_=slow"]
    assert events.iloc[:, :4].to_numpy().tolist() == [
        ["'+new.wav", 0, 10, "'=slow"],
        ["'+new.wav", 10, 20, "'=fast"],
        ["'+new.wav", 20, 22, "(flat)"],
    ]
    expected = scan(model, read_recording("+new.wav", channels=0), step=200)
    assert_allclose(table.iloc[:, 4:], expected.iloc[:, 3:])
    trace, answers = figures[0].axes
    assert (trace.get_title(), answers.get_xlabel()) == ("+new.wav", "Time (s)")
    assert_allclose(answers.lines[0].get_xydata(), np.c_[table["start"] + 1, table["p_=fast"]])
    earlier = Path("predictions.csv").read_text()
    soundfile.write("slow.wav", X[0] / 10, 50)
    for arguments, message in (
        ("slow.wav", "slow.wav: The recording is sampled at 50 Hz"),
        ("+new.wav", "Choose channels"),
        ("slow.wav -o model.epf", "overwrite an input"),
    ):
        assert main(["predict", "model.epf", "-q", *arguments.split()]) == 1
        assert message in capsys.readouterr().err
    assert Path("predictions.csv").read_text() == earlier


def test_the_cnn_on_a_panel_with_no_estimate(capsys):
    np.savez("panel.npz", X=X[:, :32], y=y)
    np.save("long.npy", X[0])
    assert main("train panel.npz --model cnn --no-cv --sampling-rate 8 -q".split()) == 0
    assert "Accuracy" not in capsys.readouterr().out
    assert main("predict model.epf long.npy -q".split()) == 1
    assert main("predict model.epf long.npy -q --sampling-rate 16".split()) == 0
    assert "resampled from 16 to 8 Hz" in capsys.readouterr().err
    assert pd.read_csv("predictions.csv")["end"][:2].tolist() == [4, 6]


def test_channels_go_by_name_in_any_order_and_by_place_if_chosen():
    steps = PeriodogramTransformer(flatten=True, log=True), LogisticRegression()
    model = make_pipeline(*steps).fit(X[:, :40].reshape(8, 2, 20), y)
    model.channel_names_ = ["z", "n"]
    save_model(model, "two.epf")
    pd.DataFrame({"n": X[0], "z": X[1], "p": X[1], "q": X[0]})[:20].to_csv("four.csv", index=False)
    expected = model.predict_proba([[X[1, :20], X[0, :20]]])
    for choice in "", "--channels n,z", "--channels p,q", "--channels 3 --channels 4":
        assert main(f"predict two.epf four.csv -q {choice}".split()) == 0
        assert_allclose(pd.read_csv("predictions.csv").iloc[:, 4:], expected)


def test_a_class_of_one_file_cannot_be_estimated(capsys):
    for i in 1, 3:
        Path(f"data/=fast/{i}.wav").unlink()
    assert main("train data --window 200".split()) == 1
    assert "'=fast' has one file" in capsys.readouterr().err


def test_the_other_commands_read_recordings(capsys):
    assert main("plot +new.wav".split()) == 1
    assert main("plot +new.wav --channel 1 --method fft".split()) == 0
    assert "100 per second" in capsys.readouterr().err
    assert main("transform +new.wav --window 200 --levels 0.9 -q -o a.npz".split()) == 0
    with np.load("a.npz") as saved:
        assert saved["images"].shape == (11, 2, 1, 100) and saved["frequencies"][-1] == 50
    command = "compare data --window 100 --cv 2 --max-epochs 1 --levels 0.9 --method fft -q"
    assert main(command.split()) == 0
    pd.DataFrame(X[:, :20]).add_prefix("t").assign(label=y).to_parquet("panel.parquet")
    assert main("transform panel.parquet --kind pg -q -o b.npz".split()) == 0
    assert np.load("b.npz")["labels"].tolist() == y.tolist()


def test_a_table_of_labels_a_report_and_a_folder_to_predict(capsys, figures):
    rows = [(path.name, path.parent.name, path.stem) for path in sorted(Path().glob("data/*/*"))]
    pd.DataFrame(rows, columns=["File", "State", "Rig"]).to_csv("labels.csv", sep=";")
    command = "train data --labels labels.csv --label state --groups rig --window 2s --cv 2 -q"
    assert main([*command.split(), "--report", "out"]) == 0
    assert capsys.readouterr().out.startswith(Path("out/report.txt").read_text())
    table = pd.read_csv("out/predictions.csv")
    assert table.iloc[1, :3].tolist() == ["'=fast/1.wav", 2, 1] and table["true"][1] == "'=fast"
    confusion = figures[0].axes[0]
    assert [text.get_text() for text in confusion.get_yticklabels()] == ["=fast", "=slow"]
    counts = pd.crosstab(table["true"], table["label"]).to_numpy()
    assert [int(text.get_text()) for text in confusion.texts] == counts.ravel().tolist()
    for _ in range(2):  # The first run's output is no recording to the second.
        assert main("predict model.epf data --step 5s -q -o data/found.csv".split()) == 0
    assert pd.read_csv("data/found.csv")["file"].nunique() == 6
