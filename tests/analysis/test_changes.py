"""find_changes, its two tests, and its picture."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from scipy.stats import gumbel_r
from scipy.stats import t as student

from ep_features import find_changes
from ep_features._analysis.changes import neighbours, pieces, rivals, search, steady, steps
from ep_features._analysis.changes.evidence import Evidence
from ep_features._solvers.partition import partition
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
    ("y", "message"), [(STEP[:14], "too short to split: it has 14"), (np.ones(500), "constant")]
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


@pytest.mark.parametrize(
    "levels",
    [
        np.repeat(np.arange(10) % 2 * 10, 200),
        np.repeat(np.arange(8) * 10, 120),
        np.arange(600) // 20 % 2 * 6,
        np.arange(15) // 8 * 12,
    ],
    ids=["switch", "staircase", "20 apart", "15 points"],
)
def test_plain_steps_do_not_hide_each_other(levels):
    table = find_changes(levels + np.random.default_rng(1).normal(size=len(levels)))
    places = np.flatnonzero(np.diff(levels)) + 1
    assert_array_equal(table["position"], places)
    assert set(table["aspect"]) == {"level"}
    assert_allclose(table[["before", "after"]], np.c_[levels[places - 1], levels[places]], atol=1)


def test_the_most_evident_changes_are_among_the_significant(rng):
    y = np.arange(1000) // 50 % 2 * 4 + rng.normal(size=1000)
    every = find_changes(y)
    assert_allclose(every["position"], np.arange(50, 1000, 50), atol=2)
    assert set(positions(y, n_changes=5)) < set(every["position"])


T = np.arange(1500)
TONE = np.sin(2 * np.pi * 49.98 * T / 1000)


@pytest.mark.parametrize(
    "y",
    [
        TONE,
        TONE + 0.5 * np.sin(T / 1.274) + 0.001 * NOISE[0],
        np.exp(T[:800] / 400) + 0.001 * NOISE[0, :800],
        np.log1p(T[:800] / 20),
        3 * np.sin(T / 60) + NOISE[0],
        TONE + lfilter([0.02], [1, -0.7], NOISE[0]),
    ],
    ids=["tone", "two tones", "growth", "no noise", "slow tone", "coloured noise"],
)
def test_what_moves_steadily_has_no_change(y):
    assert positions(y) == []


@pytest.mark.parametrize("late", [np.sin(T / 2.9), 1.5 * TONE, TONE + 0.05 * NOISE[1]])
def test_a_change_in_a_tone_is_found_alone(late):
    y = np.where(LATE, late, TONE) + 0.001 * NOISE[0]
    assert positions(y) == [pytest.approx(900, abs=30)]


@pytest.mark.parametrize("speed", [0.31, 2.2])
def test_a_tone_that_grows_midway_is_not_taken_for_two_that_beat(speed):
    y = np.sin(speed * T[:800]) * np.repeat([1, 1.3], 400) + 0.003 * NOISE[0, :800]
    assert positions(y) == [pytest.approx(400, abs=60)]


@pytest.mark.parametrize(
    ("y", "aspect", "before", "after"),
    [
        (STEP + 100, "level", 100, 106),
        (STEP + T / 20, "level", 45, 51),
        (NOISE[0] * np.where(LATE, 40, 10), "spread", 10, 40),
        (NOISE[0] + 0.1 * abs(T - 900), "slope", -10, 10),
        (NOISE[0] * PULSE, "character", np.nan, np.nan),
        (
            np.where(LATE, lfilter([0.6], [1, -0.8], NOISE[0]), NOISE[0]),
            "character",
            np.nan,
            np.nan,
        ),
    ],
)
def test_a_row_says_what_changed(y, aspect, before, after):
    recording = Recording(np.array([0 * y, NOISE[1], y]), 100, ["flat", "calm", "odd"])
    (row,) = find_changes(recording).itertuples()
    assert (row.channel, row.aspect) == ("odd", aspect) and abs(row.position - 900) < 60
    assert_allclose([row.before, row.after], [before, after], rtol=0.06)


def test_a_step_in_two_channels_is_one_change_and_a_gap_in_a_trend_is_none():
    assert positions([STEP, NOISE[1] - 5 * LATE]) == [900]
    assert positions(np.where(abs(T - 700) < 100, np.nan, T / 20 + NOISE[0])) == []


@pytest.mark.parametrize("is_sloped", [False, True])
def test_the_partition_is_the_best_of_all(rng, is_sloped):
    t, y = np.sort(rng.random(14)), rng.normal(size=14).cumsum()

    def cost(edges):
        if min(np.diff(edges)) < 3:
            return np.inf
        fits = (np.polyfit(t[a:b], y[a:b], is_sloped, full=True) for a, b in pairwise(edges))
        return sum(fit[1][0] + 0.3 for fit in fits)

    every = [[0, *x, 14] for k in range(4) for x in combinations(range(3, 12), k)]
    assert partition(t, y, 0.3, is_sloped, 3).tolist() == min(every, key=cost)


@pytest.mark.parametrize(("jump", "bend"), [(5, 0), (0, 0.5), (5, 0.5)])
def test_the_gain_of_a_break_is_that_of_least_squares(rng, jump, bend):
    t = np.arange(60.0)
    columns = [x for x, size in [(t >= 25, jump), (np.maximum(t - 25, 0), bend)] if size]
    y = jump * (t >= 25) + bend * np.maximum(t - 25, 0) + 0.1 * rng.normal(size=60)
    line, whole = (np.linalg.lstsq(np.c_[t, 1 + 0 * t, *x], y)[1][0] for x in ([], columns))
    found = pieces._best_break(t, y, np.arange(10, 50), 0.1)
    assert (found.place, found.n_parameters) == (25, len(columns))
    assert found.gain == pytest.approx(line - whole)


def test_the_deviance_of_heavy_tails_is_students(rng):
    errors = rng.standard_t(4, 2000)
    fitted = student.fit(errors, fdf=4, floc=0)
    expected = -2 * student.logpdf(errors, *fitted).sum() - 2000 * np.log(2 * np.pi * np.e)
    assert rivals.deviance_of(errors) == pytest.approx(expected, abs=1)


def test_a_steady_fit_finds_the_frequencies():
    fit = steady.fit_steady(T, TONE + 0.3 * np.cos(T / 7) + (T / 500) ** 2 + 1e-4 * NOISE[0])
    assert_allclose(fit.frequencies / (1499 / 2), [2 * np.pi * 0.04998, 1 / 7], rtol=1e-5)
    assert fit.residuals.std() == pytest.approx(1e-4, rel=0.1)
