"""find_changes, its two tests, and its picture."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from scipy.stats import gumbel_r

from ep_features import find_changes
from ep_features._analysis.changes import neighbours, search, steps
from ep_features._analysis.changes.evidence import Evidence
from ep_features.io import Recording
from ep_features.plotting import plot_changes

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NOISE = np.random.default_rng(0).normal(size=(2, 1500))
LATE = np.arange(1500) >= 900
STEP = NOISE[0] + 6 * LATE
PULSE = np.where(LATE, 0.85 + 0.8 * np.cos(np.arange(1500) / 2), 1)


def positions(y, **options):
    return find_changes(y, **options)["position"].tolist()


@pytest.mark.parametrize(
    ("y", "within"),
    [
        (STEP, 0),
        (NOISE[0] * np.where(LATE, 4, 1), 10),
        (NOISE[0] * PULSE, 30),
        (np.where(LATE, lfilter([0.6], [1, -0.8], NOISE[0]), NOISE[0]), 30),
        ([NOISE[0], np.where(LATE, 0.9 * NOISE[0] + 0.44 * NOISE[1], NOISE[1])], 30),
    ],
    ids=["level", "spread", "bursts", "spectrum", "coupling"],
)
def test_each_kind_of_change_is_placed(y, within):
    assert positions(y) == [pytest.approx(900, abs=within)]


def test_without_amplitude_a_step_is_no_change():
    assert positions(NOISE[0] * np.where(LATE, 4, 1), amplitude=False) == []


def test_short_episodes_that_alternate_are_found_in_a_long_series(rng):
    y = rng.normal(size=24_000)
    y *= np.where(np.arange(24_000) // 2000 % 2, 0.85 + 0.8 * np.cos(np.arange(24_000) / 2), 1)
    found = find_changes(y, amplitude=False, n_jobs=2)
    assert_allclose(found["position"], np.arange(2000, 24_000, 2000), atol=60)


def test_steady_series_seldom_give_a_row(rng):
    noises = rng.normal(size=(6, 600))
    t = np.arange(600)
    steady = [*noises, *noises.cumsum(1), *rng.standard_cauchy((6, 600)), noises[0] + t / 50]
    steady += [t, np.sin(t / 3.3), t % 2, rng.poisson(0.05, 600)]
    assert sum(len(find_changes(y)) > 0 for y in steady) <= 2


def test_n_changes_takes_the_most_evident_whatever_their_pvalues():
    y = STEP + 2 * (np.arange(1500) >= 300)
    assert positions(y, n_changes=1) == [900] and positions(y, n_changes=0) == []
    table = find_changes(y, n_changes=3)
    assert table["position"].is_monotonic_increasing and (table["pvalue"] < 0.05).sum() == 2
    with pytest.warns(UserWarning, match="room for only .+ of the 50"):
        find_changes(y[:200], n_changes=50)


def test_units_threads_and_progress_change_nothing(capsys):
    y = NOISE[0] * PULSE
    expected = find_changes(y)
    pd.testing.assert_frame_equal(find_changes(y, n_jobs=2, verbose=True), expected)
    assert "100%" in capsys.readouterr().err
    for other in y * 2.0**-500, y * 2.0**500, y + 1e6:
        assert positions(other) == [pytest.approx(expected["position"][0], abs=3)]


def test_times_come_from_the_rate_or_the_index():
    days = pd.date_range("2020", periods=1500, tz="Asia/Tokyo")
    assert find_changes(STEP)["time"].tolist() == [900]
    assert find_changes(STEP, sampling_rate=100)["time"].tolist() == [9]
    assert find_changes(Recording(STEP, 50))["time"].tolist() == [18]
    assert find_changes(pd.Series(STEP, days))["time"].tolist() == [days[900]]
    assert positions(pd.DataFrame({"a": NOISE[1], "b": STEP, "flat": 0})) == [900]


@pytest.mark.parametrize("gaps", [slice(200, 500), slice(0, None, 7), slice(0, 700, 40)])
def test_gaps_are_no_change_and_keep_the_positions(gaps):
    y = np.ma.masked_array(STEP, False)
    y[gaps] = np.ma.masked
    assert positions(y) == [900]


@pytest.mark.parametrize(
    ("y", "message"), [(STEP[:100], "too short to split: it has 100"), (np.ones(500), "constant")]
)
def test_nothing_to_split_gives_an_empty_table(y, message):
    with pytest.warns(UserWarning, match=message):
        table = find_changes(y)
    assert table.empty and table.dtypes.equals(find_changes(STEP).dtypes)


def test_a_channel_with_a_long_gap_is_warned_of():
    with pytest.warns(UserWarning, match="Only 900 of the 1500"):
        assert positions([STEP, np.where(LATE, np.nan, NOISE[1])]) == []
    with pytest.warns(UserWarning, match=r"no observed point, and are left out: \[1\]"):
        assert positions([STEP, np.full(1500, np.nan)]) == [900]


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (NOISE.T, {}, "pass y.T"),
        (np.r_[STEP, np.inf], {}, "infinity at position 1500"),
        (np.full(200, np.nan), {}, "no observed point"),
        ([STEP, STEP[1:]], {}, "one length"),
        (pd.DataFrame({"a": STEP, "site": "x"}), {}, "'site'"),
        (STEP, {"significance": 5}, "significance"),
        (STEP, {"n_changes": 1.5}, "n_changes"),
    ],
)
def test_bad_input_is_named(y, options, message):
    with pytest.raises(ValueError, match=message):
        find_changes(y, **options)


def test_the_pvalue_is_gumbels():
    chance = np.random.default_rng(0).gumbel(3, 2, 200_000)
    for best in 0, 9, 30:
        found = Evidence.of(best, chance, int).log_pvalue
        assert found == pytest.approx(gumbel_r.logsf(best, 3, 2), rel=0.02)


@pytest.mark.parametrize("n", [128, 1023, 1024, 50_001])
def test_the_stretches_share_the_significance(n):
    assert sum(stretch.share for stretch in search._seeded(n)) == pytest.approx(1)


def test_links_that_only_favour_some_cells_leave_no_excess(rng):
    sources, targets = np.triu_indices(40, 1)
    repeats = 1 + (sources < 9) + (targets < 9)
    extra = np.repeat(sources, repeats), np.repeat(targets, repeats)
    assert_allclose(neighbours._excess(*extra), 0, atol=1e-3)


def test_the_score_of_a_step_is_a_ratio_of_least_squares(rng):
    means = rng.normal(size=64) + 3 * (np.arange(64) >= 20)

    def least(*columns):
        sums = []
        for order in steps._MEMORIES:
            design = np.column_stack([np.vander(np.arange(64), 1 + (order > 1)), *columns])
            whiten = steps._differencing(order)
            sums.append(np.linalg.lstsq(whiten @ design, whiten @ means)[1][0])
        return min(sums)

    scores = steps.log_ratios(means[:, None])[:, 0]
    assert steps._PLACES[scores.argmax()] == pytest.approx(20, abs=0.5)
    assert scores[steps._PLACES == 20] == pytest.approx(
        64 * np.log(least() / least(np.arange(64) >= 20))
    )


def test_the_picture_has_a_line_at_each_change():
    def lines(*arguments):
        ax = plot_changes(*arguments, ax=Figure().subplots())
        ax.figure.canvas.draw()
        return [segment[0, 0] for segment in ax.collections[0].get_segments()]

    recording = Recording(np.array([STEP, NOISE[1]]), 100, ["$a", "_b$"])
    assert lines(recording, find_changes(recording)) == [9]
    days = pd.Series(STEP, pd.date_range("1970", periods=1500))
    assert_array_equal(lines(days, [3, 900]), [3, 900])
    with pytest.raises(ValueError, match="position 1500, but y has 1500"):
        lines(STEP, [1500])
