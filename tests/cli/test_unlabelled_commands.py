"""ep-features cluster and ep-features changes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile

from ep_features import find_anomalies
from ep_features._cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    for i, speed in enumerate([0.3] * 8 + [1] * 6 + [2] * 4):
        sound = rng.normal(size=400) + 2 * np.sin(speed * np.arange(400) + i)
        soundfile.write(f"data/={i:02}.wav", sound / 10, 100)


def test_cluster_chooses_the_number_and_says_how_clearly(capsys, figures):
    assert main("cluster data -q".split()) == 0
    printed = capsys.readouterr().out
    assert "The 3 clusters stand apart" in printed and "Of 2 to 9 clusters, that is" in printed
    table = pd.read_csv("clusters.csv")
    assert table["cluster"].tolist() == [1] * 8 + [2] * 6 + [3] * 4
    assert table["file"][0] == "'=00.wav"
    assert [len(dots.get_offsets()) for dots in figures[0].axes[0].collections] == [8, 6, 4]


def test_cluster_does_not_take_noise_for_clusters(capsys, rng):
    np.savez("noise.npz", X=rng.normal(size=(60, 100)), y=np.arange(60) % 2)
    assert main("cluster noise.npz -q -o out/noise.csv".split()) == 0
    printed = capsys.readouterr().out
    assert "parts of one" in printed and "no clear choice" in printed and "agree" in printed
    assert Path("out/noise.png").exists()


def test_cluster_takes_the_windows_of_one_recording(capsys):
    assert main("cluster data/=00.wav -q".split()) == 1
    assert "give a --window" in capsys.readouterr().err
    assert main("cluster data/=00.wav --window 1s --clusters 5 -q".split()) == 1
    assert "only 4 distinct series" in capsys.readouterr().err
    assert main("cluster data/=00.wav --window 1s --clusters 4 --amplitude -q".split()) == 0
    assert pd.read_csv("clusters.csv")["start"].tolist() == [0, 1, 2, 3]


def test_changes_gives_times_and_the_clock(capsys, rng, figures):
    times = pd.date_range("2024-01-01", periods=600, freq="min")
    level = rng.normal(size=600) + 8 * (np.arange(600) >= 420)
    pd.DataFrame({"time": times, "a": rng.normal(size=600), "b": level}).to_csv(
        "x.csv", index=False
    )
    assert main("changes x.csv -q".split()) == 0
    assert "1 significant at 0.05" in capsys.readouterr().out
    row = pd.read_csv("changes.csv").iloc[0]
    assert (row["position"], row["time"], row["clock"][:16]) == (420, 25200, "2024-01-01T07:00")
    ax = figures[0].axes[0]
    assert ax.get_title() == "x.csv: 1 change" and len(ax.lines) == 2
    assert [line[0, 0] for line in ax.collections[0].get_segments()] == [25200]
    assert "07:00" in [x.get_text() for x in ax.child_axes[0].get_xticklabels()]
    assert main("changes x.csv --channels a -q --plot p.svg".split()) == 0
    assert pd.read_csv("changes.csv").empty and Path("p.svg").exists()
    assert main("changes x.csv -o x.csv".split()) == main("changes x.csv -o a.png".split()) == 1


@pytest.fixture
def sensors(rng):
    Path("logs").mkdir()
    times = pd.date_range("2024-01-01", periods=600, freq="min")
    for name, size in ("=low", 8), ("high", 30):
        odd = rng.normal(size=600) + size * (np.arange(600) == 420)
        table = pd.DataFrame({"time": times, "a": rng.normal(size=600), "b": odd})
        table.to_csv(f"logs/{name}.csv", index=False)


@pytest.mark.usefixtures("sensors")
@pytest.mark.parametrize("until", ["18000", "5h", "2024-01-01T05:00"])
def test_anomalies_after_a_normal_start(until):
    assert main(f"anomalies logs/high.csv --normal-until {until} --n-anomalies 2 -q".split()) == 0
    table = pd.read_csv("anomalies.csv", parse_dates=["clock"])
    y = pd.read_csv("logs/high.csv")[["a", "b"]]
    expected = find_anomalies(y[300:], reference=y[:300], n_anomalies=2)
    assert table["start"].tolist() == (expected["start"] + 300).tolist()
    assert table["score"].tolist() == pytest.approx(expected["score"].tolist())
    assert (table["clock"] - pd.Timestamp("2024")).dt.seconds.tolist() == table["time"].tolist()


@pytest.mark.usefixtures("sensors")
def test_a_folder_is_ranked_and_a_bad_file_costs_only_itself(capsys, figures):
    Path("logs/bad.wav").write_bytes(b"RIFF1234WAVE")
    assert main("anomalies logs --n-anomalies 1 -q".split()) == 1
    assert "1 of 3 recordings failed" in capsys.readouterr().err
    table = pd.read_csv("anomalies.csv")
    assert table["file"].tolist() == ["logs/high.csv", "logs/=low.csv"]
    assert set(table["channel"]) == {"b"} and set(table["start"] // 20) == {20}
    assert [ax.get_title()[:8] for ax in figures[0].axes] == ["high.csv", "=low.csv"]
    assert main("anomalies logs --pattern *.csv --reference logs/=low.csv -q".split()) == 0
    assert set(pd.read_csv("anomalies.csv")["file"]) == {"logs/high.csv"}
    assert main("changes logs --pattern *.csv --n-changes 1 -q".split()) == 0
    assert pd.read_csv("changes.csv")["file"].tolist() == ["logs/=low.csv", "logs/high.csv"]


@pytest.mark.usefixtures("sensors")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--normal-until noon", "or a date such as 2024-01-01T00:00:00"),
        ("--normal-until 2030-01-01", "outside the recording"),
        ("--normal-until 5min", "reference is too short: it has 5"),
        ("--reference logs/=low.csv -o logs/=low.csv", "overwrite an input"),
    ],
)
def test_bad_options_of_anomalies(options, message, capsys):
    assert main(f"anomalies logs/high.csv {options} -q".split()) == 1
    assert message in capsys.readouterr().err
