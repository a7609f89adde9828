"""Wherever data has a clock, the commands show dates."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import num2date

from ep_features import make_ep_embedding
from ep_features._cli import main
from ep_features.io import read_recording, save_model

STEP = np.random.default_rng(0).normal(size=400) + 5 * (np.arange(400) >= 200)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(heading, times):
    pd.DataFrame({heading: times, "y": STEP}).to_csv("a.csv", index=False)


@pytest.mark.parametrize("heading", ["MJD", "mjd"])
def test_julian_days_are_times(heading, rng):
    write(heading, 60310 + np.arange(400) / 2)
    recording = read_recording("a.csv")
    assert (recording.channel_names, recording.sampling_rate) == (["y"], 2 / 86400)
    assert recording.start_time == datetime(2024, 1, 1, tzinfo=UTC)
    write(heading, 60310 + np.sort(rng.uniform(0, 99, 400)))
    with pytest.raises(ValueError, match="not evenly spaced.*`resample`"):
        read_recording("a.csv")


@pytest.mark.parametrize(
    ("heading", "times", "column", "expected"),
    [
        ("year", np.arange(1600, 2000), "time", "1800"),
        ("date", pd.date_range("1980", periods=400, freq="MS"), "clock", "1996-09-01T00:00"),
        ("date", pd.bdate_range("2024", periods=400), "clock", "2024-10-07T00:00"),
    ],
)
def test_a_change_is_at_the_tables_own_time(capsys, figures, heading, times, column, expected):
    write(heading, times)
    assert main("changes a.csv -q --n-changes 1".split()) == 0
    assert str(pd.read_csv("changes.csv")[column][0]).startswith(expected)
    assert expected in capsys.readouterr().out
    place = figures[0].axes[0].collections[0].get_segments()[0][0, 0]
    assert str(place if column == "time" else num2date(place).isoformat()).startswith(expected)


def test_clusters_reports_and_pictures_have_dates(capsys, figures):
    write("date", pd.date_range("2024", periods=400, freq="h"))
    assert main("cluster a.csv --window 1d --clusters 2 -q".split()) == 0
    assert "a.csv at 2024-01-" in capsys.readouterr().out
    assert pd.read_csv("clusters.csv")["start_time"][2].startswith("2024-01-03T00:00")
    assert main("train a.csv --model novelty --window 1d -q --report .".split()) == 0
    assert pd.read_csv("predictions.csv")["start_time"][0].startswith("2024-01-01T00:00")
    assert main("predict model.epf a.csv --plot a.png -q".split()) == 0
    limits = [num2date(x).date().isoformat() for x in figures[-1].axes[1].get_xlim()]
    assert "2023-12-31" <= limits[0] <= "2024-01-01" and "2024-01-17" <= limits[1] <= "2024-01-18"


def test_an_embedding_is_no_classifier(capsys):
    save_model(make_ep_embedding(2).fit(STEP.reshape(4, 100)), "m.epf")
    assert main(["info", "m.epf"]) == 0
    assert "Task: embedding" in capsys.readouterr().out
