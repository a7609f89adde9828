"""Any mix of options puts a line at one physical frequency."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ep_features._cli import main

T = np.arange(400) / 100
Y = (np.cos(2 * np.pi * 5 * T) + np.random.default_rng(0).normal(0, 0.3, 400)) / 4
SECONDS = {None: 1, "second": 1, "ms": 1e-3, "minute": 60, "hours": 3600}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    soundfile.write("a.wav", Y, 100)
    pd.DataFrame({"time": T, "y": Y}).to_csv("bare.csv", index=False)
    pd.DataFrame({"t (ms)": 1000 * T, "y": Y}).to_csv("ms.csv", index=False)
    pd.Series(Y, pd.date_range("2024", periods=400, freq="10ms")).to_csv("dated.csv")


def line(words):
    assert main(f"plot {words} --levels 0.5 --table lines.csv".split()) == 0
    return pd.read_csv("lines.csv")["frequency"][0]


@settings(max_examples=10, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(["a.wav", "bare.csv", "ms.csv", "dated.csv"]),
    st.sampled_from(list(SECONDS)),
    st.booleans(),
    st.sampled_from(["", "1Hz", "0.002kHz", "bare"]),
)
def test_any_mix_of_options(file, unit, give_rate, limit):
    size, words = SECONDS[unit], file + f" --time-unit {unit}" * bool(unit)
    words += f" --sampling-rate {100 * size}" * give_rate
    if limit == "bare":
        limit = str(size) * bool(unit or give_rate or file == "a.wav")
    words += f" --min-frequency {limit}" * bool(limit)
    assert line(words) / size == pytest.approx(5, abs=0.05)


def test_a_bare_band_on_a_table_is_per_sample_with_a_warning(capsys):
    assert line("bare.csv --min-frequency 0.01") == pytest.approx(0.05, abs=0.001)
    assert "100 samples per second. To use that, write 0.01Hz" in capsys.readouterr().err
    assert line("dated.csv --max-frequency 600/minute") == pytest.approx(300, abs=3)


def test_a_unit_that_cannot_be_converted_needs_a_rate(capsys):
    assert main("plot a.wav --time-unit turn".split()) == 1
    assert "--sampling-rate" in capsys.readouterr().err
    assert line("a.wav --time-unit turn --sampling-rate 20") == pytest.approx(1, abs=0.01)
    assert main("plot a.wav --time-unit turn --sampling-rate 20 --min-frequency 1Hz".split()) == 1


def test_bands_with_units_in_transform(capsys):
    np.savez("panel.npz", X=Y.reshape(4, 100), sampling_rate=100)
    for words, top in ("a.wav 600rpm", 10), ("panel.npz 10Hz", 10), ("panel.npz 0.1", 0.1):
        file, limit = words.split()
        assert (
            main(f"transform {file} --kind pg -q -o out.npz --max-frequency {limit}".split()) == 0
        )
        assert_allclose(np.load("out.npz")["frequencies"][-1], top)
    assert "For Hz, pass --sampling-rate 100" in capsys.readouterr().err
    Path("panel.csv").write_text("0.5,0.1,0.3\n0.2,0.9,0.4\n")
    assert main("transform panel.csv --max-frequency 1Hz".split()) == 1
