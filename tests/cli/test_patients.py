from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose

from ep_features import explain
from ep_features._cli import main
from ep_features.io import load_model, read_dataset, scan

TABLE = "--labels table.csv --file-columns take*"


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    root = tmp_path_factory.mktemp("clinic")
    rng = np.random.default_rng(0)
    rows = []
    for i in range(16):
        labels = [i % 2, i // 2 % 2]
        (root / f"all/={i}").mkdir(parents=True)
        for take in "ab":
            y = rng.normal(size=400) + labels @ np.sin(np.outer([0.5, 2], np.arange(400)))
            soundfile.write(root / f"all/={i}/p{i}_{take}.wav", y / 10, 100)
        rows.append([f"={i}", *labels, labels[0], f"p{i}_a", f"p{i}_b"])
    columns = ["id", "hum", "whine", "hum, again", "take 1", "take 2"]
    pd.DataFrame(rows, columns=columns).to_csv(root / "table.csv", index=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(root)
        options = "--label hum,whine --groups id --window 2s --per group --sensitivity balanced"
        assert main(f"train all {TABLE} {options} --cv 2 --report report -q".split()) == 0
        yield


pytestmark = pytest.mark.usefixtures("clinic")


def test_the_report_and_the_record(capsys):
    assert len(pd.read_csv("report/predictions.csv")) == 16
    assert "all the recordings with one id" in Path("report/report.html").read_text("utf-8")
    assert main(["info", "model.epf"]) == 0
    printed = capsys.readouterr().out
    threshold = load_model("model.epf").threshold_["whine"]
    assert "one answer for each group" in printed and f"{threshold:.4g} for 'whine'" in printed


@pytest.mark.parametrize(
    "options", ["--groups folder", "--group-pattern p([0-9]+)_", f"--groups id {TABLE}"]
)
def test_one_answer_for_each_patient(options, capsys):
    assert main(f"predict model.epf all --per group {options} -q".split()) == 0
    assert "16 groups: 8 'hum', 8 'whine'" in capsys.readouterr().out
    table = pd.read_csv("predictions.csv", dtype={"group": str})
    row = table[table["group"].isin(["'=3", "3"])].iloc[0]
    windows = scan(load_model("model.epf"), "all/=3")
    assert (row["label"], row["n_windows"]) == ("hum+whine", 6)
    assert_allclose(row["p_hum"], windows["p_hum"].mean())


def test_files_alone_are_doubted(capsys):
    assert main("predict model.epf all/=1 --per file -q".split()) == 0
    assert "chosen for whole groups" in capsys.readouterr().err
    assert pd.read_csv("predictions.csv")["label"].tolist() == ["hum", "hum"]


def test_a_heading_with_a_comma_is_one_label(capsys):
    words = f"train all {TABLE} --per file --positive 0 --cv 2 -q -o one.epf".split()
    assert main([*words, "--label", "hum, again"]) == 0
    assert "For 'no hum, again', the sensitivity" in capsys.readouterr().out


def test_one_of_several_labels_is_explained():
    model = load_model("model.epf")
    X = read_dataset("all", window="2s").X[::4]
    top = explain(model, X, label="whine", random_state=0).table.iloc[0]
    assert top["low"] < 100 / np.pi < top["high"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("predict model.epf all --per group", "--per group needs --groups"),
        ("predict model.epf all --groups folder", "--groups is for --per group"),
        ("predict model.epf all --per group --groups id", "or a column of the table"),
        ("predict model.epf all --per group --groups station", "names no station"),
        ("predict model.epf - --per file", "--per is for files"),
        ("explain model.epf all", "has several labels"),
        (f"train all {TABLE} --label hum,buzz", "names the column(s) 'buzz'"),
        (f"train all {TABLE} --label hum --positive ill", "--positive is 'ill', which is no class"),
    ],
)
def test_bad_options(words, message, capsys):
    assert main([*words.split(), "-q", "-o", "never.png"]) == 1
    assert message in capsys.readouterr().err and not Path("never.png").exists()
