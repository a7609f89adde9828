"""find_anomalies, and its picture."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from scipy.spatial.distance import cdist

from ep_features import find_anomalies
from ep_features._analysis.changes.anomalies import NOISE_SCORE
from ep_features._analysis.changes.profiles import nearest
from ep_features.io import Recording
from ep_features.plotting import plot_anomalies

pytestmark = pytest.mark.filterwarnings("error")
NOISE = np.random.default_rng(0).normal(size=(3, 2000))
T = np.arange(2000)
ODD = (T >= 1200) & (T < 1300)
SPIKE = NOISE[0] + 12 * (T == 1250)


def covers(row, position):
    return row["start"] <= position < row["end"]


@pytest.mark.parametrize(
    ("y", "aspect"),
    [
        (SPIKE, "level"),
        (NOISE[0] + 4 * ODD, "level"),
        (NOISE[0] * np.where(ODD, 4, 1), "spread"),
        (np.where(ODD, 0.3, NOISE[0]), "spread"),
        (NOISE[0].cumsum() + 4 * ODD.cumsum(), "slope"),
        (np.where(ODD, 1.4 * np.sin(T), NOISE[0]), "character"),
    ],
)
def test_the_stretch_comes_first_with_its_channel_and_aspect(y, aspect):
    table = find_anomalies(pd.DataFrame({"flat": 0, "calm": NOISE[1], "odd": y}))
    first = table.iloc[0]
    assert 1150 < first["start"] < first["end"] < 1350 and first["score"] > NOISE_SCORE
    assert (first["channel"], first["aspect"]) == ("odd", aspect)
    assert table["score"].is_monotonic_decreasing


def test_a_skewed_stretch_with_the_same_spectrum(rng):
    y = rng.normal(size=6000)
    y[4000:4600] = rng.exponential(size=600) - 1
    assert (
        4000
        < find_anomalies(lfilter([1], [1, -0.6, 0.3], y)).loc[0, ["start", "end"]].mean()
        < 4600
    )


@pytest.mark.parametrize("seed", range(6))
def test_rows_lie_apart_and_inside_the_series(seed):
    rng = np.random.default_rng(seed)
    y = rng.standard_t(1 + seed, rng.integers(400, 1500)).round(seed % 2)
    y[rng.random(len(y)) < 0.01 * seed] = np.nan
    edges = find_anomalies(y).sort_values("start")[["start", "end"]].to_numpy()
    assert (np.diff(np.r_[0, edges.ravel(), len(y)]) >= 0).all() and np.diff(edges).all()


def test_steady_noise_scores_little():
    assert max(find_anomalies(y)["score"][0] for y in NOISE) < NOISE_SCORE


def test_many_spikes_are_all_listed(rng):
    y = rng.normal(size=8000)
    y[200::400] += np.linspace(10, 20, 20)
    table = find_anomalies(y, n_anomalies=20)
    assert sorted(table["start"] // 400) == list(range(20))


def test_a_reference_shows_a_fault_that_lasts():
    faulty = NOISE[0] * (1 + 0.9 * np.sin(T / 3)) + np.sin(T)
    assert find_anomalies(faulty)["score"][0] < NOISE_SCORE
    assert find_anomalies(faulty, reference=NOISE[1])["score"][0] > NOISE_SCORE
    assert find_anomalies(NOISE[0], reference=NOISE[1])["score"][0] < NOISE_SCORE


def test_the_channels_of_a_reference_are_matched_by_name():
    y = pd.DataFrame({"a": SPIKE, "b": 100 + NOISE[1]})
    normal = pd.DataFrame({"a": NOISE[2], "b": 100 + NOISE[2]})
    expected = find_anomalies(y, reference=normal)
    pd.testing.assert_frame_equal(find_anomalies(y, reference=normal[["b", "a"]]), expected)
    assert covers(expected.iloc[0], 1250)


@pytest.mark.parametrize("gaps", [slice(200, 700), slice(0, None, 7), slice(1252, 1400)])
def test_gaps_keep_the_positions_and_spare_the_other_channels(gaps):
    y = SPIKE.copy()
    y[gaps] = np.nan
    assert covers(find_anomalies(y).iloc[0], 1250)
    assert covers(find_anomalies([np.where(ODD, np.nan, NOISE[1]), SPIKE]).iloc[0], 1250)


def test_units_threads_and_times(capsys):
    expected = find_anomalies(SPIKE)
    pd.testing.assert_frame_equal(find_anomalies(SPIKE, n_jobs=2, verbose=True), expected)
    assert "100%" in capsys.readouterr().err
    for other in SPIKE * 2.0**-600, SPIKE * 2.0**600, SPIKE + 1e6:
        assert_array_equal(find_anomalies(other)["start"], expected["start"])
    days = pd.date_range("2020", periods=2000, tz="Asia/Tokyo")
    assert_array_equal(find_anomalies(pd.Series(SPIKE, days))["time"], days[expected["start"]])
    assert_allclose(find_anomalies(Recording(SPIKE, 50))["time"], expected["start"] / 50)


def test_what_cannot_be_searched_is_warned_of():
    with pytest.warns(UserWarning, match="constant"):
        assert find_anomalies(np.ones(500)).dtypes.equals(find_anomalies(SPIKE).dtypes)
    with pytest.warns(UserWarning, match=r"under 64 observed points, and are left out: \[1\]"):
        find_anomalies([SPIKE, np.where(T < 50, NOISE[1], np.nan)])
    with pytest.warns(UserWarning, match="room for only"):
        assert covers(find_anomalies(SPIKE[1220:1284], n_anomalies=9).iloc[0], 30)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (SPIKE[:63], {}, "series is too short: it has 63 observed points, and needs 64"),
        (np.ones(5), {}, "series is too short: it has 5"),
        (SPIKE, {"reference": SPIKE[:20]}, "reference is too short: it has 20"),
        (SPIKE, {"reference": NOISE}, "reference has the channels"),
        (
            pd.DataFrame(NOISE.T, None, [*"abc"]),
            {"reference": pd.DataFrame(NOISE.T, None, [*"abd"])},
            "'d'",
        ),
        (pd.Series(SPIKE, name="a"), {"reference": pd.Series(SPIKE, name="b")}, "channels .'b'."),
        (Recording(SPIKE, 50), {"reference": Recording(SPIKE, 100)}, "rate 100, and the series 50"),
        (SPIKE, {"reference": np.r_[SPIKE, np.inf]}, "In the reference: .* infinity"),
        (np.full(200, np.nan), {}, "no observed point"),
        (SPIKE, {"n_anomalies": -1}, "n_anomalies"),
    ],
)
def test_bad_input_is_named(y, options, message):
    with pytest.raises(ValueError, match=message):
        find_anomalies(y, **options)


def test_the_nearest_window_is_that_of_a_plain_search(rng):
    table = rng.normal(size=(700, 5))
    starts = np.sort(rng.choice(3000, 700, replace=False))
    known = np.arange(0, 700, 2)
    distances = cdist(table, table[known])
    distances[abs(starts[:, None] - starts[known]) < 200] = np.inf
    assert_allclose(nearest(table, starts, known, 200), distances.min(axis=1))
    assert_allclose(nearest(table, starts, known, 200, 9), np.sort(distances)[:, 9])


def test_the_picture_has_the_named_channel_the_stretches_and_the_level_of_noise():
    names = [f"${i}" for i in range(9)]
    recording = Recording(
        np.array([*np.tile(NOISE[1:, 1000:1500], (4, 1)), SPIKE[1000:1500]]), 100, names
    )
    table = find_anomalies(recording, n_anomalies=1)
    ax = plot_anomalies(recording, table, ax=Figure().subplots())
    ax.figure.canvas.draw()
    assert len(ax.lines) == 1 and ax.get_ylabel() == "$8" and ax.lines[0].get_ydata().max() > 10
    assert ax.patches[0].get_x() == table["time"][0] and ax.texts[0].get_text() == "1: level of $8"
    (scores,) = ax.child_axes
    assert scores.lines[0].get_ydata()[0] == NOISE_SCORE
    assert scores.collections[0].get_segments()[0][1, 1] == table["score"][0]
    with pytest.raises(ValueError, match="but y has 100 samples"):
        plot_anomalies(SPIKE[:100], table)
