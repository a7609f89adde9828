"""ep-features explain, and the regions of compare."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile

from ep_features._cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    for i in range(12):
        label, sound = ("quiet", "hum")[i % 2], rng.normal(size=(800, 3))
        sound[:, 2] += 2 * (i % 2) * np.sin(np.arange(800) * np.pi / 5)
        Path("data", label).mkdir(parents=True, exist_ok=True)
        soundfile.write(f"data/{label}/{i}.wav", sound / 10, 100)


def test_a_folder_is_read_with_the_models_window_and_channels(capsys, figures):
    assert main("train data --window 2s --channels 3 --no-cv -q".split()) == 0
    assert main("explain model.epf data --max-series 20 --table t.csv -q".split()) == 0
    printed = capsys.readouterr()
    assert "relies most on the power" in printed.out and "20 of the 48" in printed.err
    assert pd.read_csv("t.csv")[:1].eval("aspect == 'spectrum' and low < 10 < high").all()
    spectrum = figures[0].axes[0]
    highest = max(spectrum.patches, key=lambda bar: bar.get_height())
    assert spectrum.get_xlabel() == "Frequency (Hz)"
    assert highest.get_x() < 10 < highest.get_x() + highest.get_width()
    assert main("explain model.epf data/hum/1.wav -q".split()) == 0
    assert "same answer" in capsys.readouterr().out
    np.savez("panel.npz", X=[soundfile.read(x)[0][:200, 2] for x in Path("data").glob("*/*")])
    assert main("explain model.epf panel.npz -q".split()) == 0
    assert "relies most on the power" in capsys.readouterr().out
    assert main("explain model.epf data --table model.epf".split()) == 1


def test_compare_saves_the_regions_or_says_why_not(capsys):
    command = "compare data --window 2s --cv 2 --max-epochs 1 --method fft -q -o out"
    assert main(command.split()) == 0
    top = pd.read_csv("out/differences.csv").iloc[0]
    assert top["low"] < 10 < top["high"] and top["effect"] < -2
    for i in range(6):
        next(Path("data").glob(f"*/{i}.wav")).unlink()
    assert main(command.split()) == 0
    assert "too few groups" in capsys.readouterr().err and pd.read_csv("out/differences.csv").empty


@pytest.mark.parametrize("times", [{}, {"date": pd.date_range("2024", periods=1000, freq="h")}])
def test_a_table_is_cut_into_the_windows_of_a_model_of_recordings(capsys, rng, times):
    columns = {name: rng.normal(size=1000) for name in "xyz"}
    pd.DataFrame(times | columns).to_csv("a.csv", index=False)
    assert main("train a.csv --model novelty --window 50 --no-cv -q".split()) == 0
    assert main("explain model.epf a.csv --max-series 4 -q".split()) == 0
    assert "4 of the 20 series were drawn" in capsys.readouterr().err
