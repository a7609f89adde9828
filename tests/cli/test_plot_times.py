"""plot with uneven times, a range of time, and the sizes of cycles."""

import re

import numpy as np
import pandas as pd
import pytest

from ep_features._cli import main

QUICK = "--levels 0.1,0.5,0.9 --table t.csv -o p.svg".split()


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plot(words):
    return main(["plot", *words.split(), *QUICK])


@pytest.mark.parametrize("are_dates", [False, True])
def test_uneven_times(rng, capsys, are_dates):
    days = rng.uniform(0, 200, 120)
    y = np.where(days < 100, np.sin(2 * np.pi * days / 0.8), 0.5 * np.sin(2 * np.pi * days / 3))
    when = pd.Timestamp("2020") + pd.to_timedelta(days, unit="D") if are_dates else days + 5000
    name, middle = ("date", "2020-04-10") if are_dates else ("day", "5100")
    pd.DataFrame({name: when, "y": y + rng.normal(0, 0.1, 120)}).to_csv("a.csv", index=False)
    if are_dates:
        assert plot("a.csv") == 1 and "--time-column date" in capsys.readouterr().err
    for part, period in (f"--end {middle}", 0.8), (f"--start {middle}", 3):
        assert plot(f"a.csv --time-column {name} --max-frequency 2 {part}") == 0
        assert pd.read_csv("t.csv")["period"][0] == pytest.approx(period, rel=0.01)
    assert re.search(r"(3\.0|2\.9)\d+ days", capsys.readouterr().out)
    for words, message in {
        "nope": "0 columns named 'nope'",
        f"{name} --start 9000": "leave 0 sample",
        f"{name} --end soon": "--end must be",
    }.items():
        assert plot(f"a.csv --time-column {words}") == 1 and message in capsys.readouterr().err


def test_rows_read_as_an_analyst_would_say_them(rng, capsys):
    hours = np.arange(24 * 7 * 20)
    waves = {24: 3, 168: 2, 84: 0.5, 56: 0.5, 42: 0.5, 33.6: 0.5, 28: 0.5, 12: 0.5}
    y = sum(size * np.cos(2 * np.pi * hours / period) for period, size in waves.items())
    table = {
        "time": pd.date_range("2020", periods=len(y), freq="h"),
        "y": y + rng.normal(size=len(y)),
    }
    pd.DataFrame(table).to_csv("a.csv", index=False)
    assert plot("a.csv --start 14days") == 0
    first, second = capsys.readouterr().out.splitlines()[2:4]
    assert re.match(r" *1 day .* 5\d% .* harmonic 7 of 1 week", first)
    assert re.match(r" *1 week .* 2\d% +6  5 harmonics", second)
