"""What the figure and the table of ``plot`` show."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from matplotlib.colors import LogNorm
from scipy.io import wavfile

from ep_features._cli import main

T = np.arange(6000) / 2000
NOISE = np.random.default_rng(0).normal(size=len(T))
IMPACTS = NOISE * (2 + np.exp(2 * np.cos(2 * np.pi * 148 * T) + 0.8 * np.cos(2 * np.pi * 29.9 * T)))


@pytest.fixture
def plot(tmp_path, monkeypatch):
    """Run the command on a series, and return the panels of its figure."""
    monkeypatch.chdir(tmp_path)
    figures = []
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda x, *_, **__: figures.append(x))

    def run(y, words=""):
        if isinstance(y, pd.Series):
            y.to_csv(name := "a.csv")
        else:
            wavfile.write(name := "a.wav", 2000, y / abs(y).max())
        assert main(f"plot {name} --levels 0.1,0.5,0.9 {words}".split()) == 0
        figures[-1].draw_without_rendering()
        return figures[-1].axes

    return run


def test_noise_has_no_empty_panel_and_flat_curves_on_a_log_scale(plot):
    *_, image, curves = panels = plot(NOISE)
    assert len(panels) == 4 and all(ax.has_data() for ax in panels)
    assert isinstance(image.collections[0].norm, LogNorm) and curves.get_yscale() == "log"
    assert curves.get_xlabel() == "Frequency (Hz)" and "No periodicity" in curves.get_title()
    assert curves.lines[1].get_ydata()[-20:].mean() == pytest.approx(1 / 3000, rel=0.2)
    *_, image, curves = plot(NOISE, "--power-scale linear")
    assert not isinstance(image.collections[0].norm, LogNorm) and curves.get_yscale() == "linear"


def test_a_line_keeps_its_height_among_the_ordinates_of_its_column(plot):
    *_, curves, _ = plot(NOISE + np.cos(2 * np.pi * 900 * T))
    assert curves.lines[1].get_ydata().max() == pytest.approx(1 / 3, rel=0.1)


@pytest.mark.parametrize(
    ("words", "first"), [("", "148 Hz"), ("--time-unit minute --max-frequency 150Hz", "per minute")]
)
def test_labels_are_in_the_unit_of_the_axis_apart_and_inside(plot, words, first):
    ax = plot(IMPACTS + 3 * np.cos(2 * np.pi * 149 * T) + np.cos(2 * np.pi * 998 * T), words)[-1]
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) > 2 and any(first in text.get_text() for text in ax.texts)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(ax.get_window_extent().count_contains(box.corners()) == 4 for box in boxes)
    for text in ax.texts:
        assert float(text.get_text().split()[0]) == pytest.approx(text.xy[0], rel=1e-3)


def test_a_dated_table_shows_dates(plot):
    days = pd.date_range("2001-03-01", periods=700)
    trace, *_, curves = plot(pd.Series(NOISE[:700], days, name="y"))
    assert trace.get_xlabel() == "Date" and curves.get_xlabel() == "Frequency (cycles per day)"
    assert trace.get_xlim() == pytest.approx(dates.date2num(days[[0, -1]]), abs=0.01)


@pytest.mark.parametrize("scale", ["log", "linear"])
@pytest.mark.parametrize("y", [np.ones(700), np.where(T % 1 < 0.3, np.nan, NOISE)])
def test_flat_series_and_gaps_are_drawn(plot, y, scale):
    assert all(ax.has_data() for ax in plot(pd.Series(y, name="y"), f"--power-scale {scale}"))


def test_a_row_is_printed_for_each_family_and_every_line_is_saved(plot, capsys):
    plot(IMPACTS + 3 * np.cos(2 * np.pi * 410 * T), "--kind Variance,upper-tail --table t.csv")
    printed = capsys.readouterr()
    count, _, first, *rest = printed.out.splitlines()
    assert "leaves out 1 significant line(s) of other kinds" in printed.err
    table = pd.read_csv("t.csv")
    assert count.startswith(f"{len(table)} significant") and "mean" not in set(table["kind"])
    assert "148" in first and "variance" in first and "sidebands spaced 29.9" in first
    assert len(rest) < len(table) / 2
    assert main("plot a.wav --kind tail".split()) == 1
    assert "'upper tail'" in capsys.readouterr().err
    assert main("plot a.wav --kind mean --background ar".split()) == 1
