import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats

from ep_features import find_periodicities
from ep_features._analysis.background import local_background, log_tail, reaches
from ep_features._solvers.whitening import Filter
from ep_features.datasets import make_ar2, make_garch
from ep_features.io import Recording

N, CYCLE = 2000, 0.0371
T = np.arange(N)
WAVE = np.cos(2 * np.pi * CYCLE * T)
NIGHTS = np.where(T % 24 < 8, 0, np.nan)


def found(y, *arguments, **options):
    """At this significance, a chance row in these seeded tests would be a fault."""
    return find_periodicities(y, *arguments, significance=1e-3, nan_policy="omit", **options)


def test_the_background_is_the_mean_of_the_neighbours_and_the_tail_is_fs(rng):
    power = rng.uniform(1, 1.1, 200)
    level, counts = local_background(power, reaches(200, to_nyquist=True))
    assert_allclose(level[100], np.r_[power[69:99], power[102:132]].mean())
    assert_allclose(level[[3, 199]], [power[[0, 1, 5, 6]].mean(), power[168:198].mean()])
    assert counts[[1, 3, 100, 199]].tolist() == [0, 4, 60, 30] and level[1] == np.inf
    assert_allclose(log_tail(np.array(9.0), np.array(7.0)), stats.f.logsf(9, 2, 14))


def test_the_filters_gain_is_what_it_does_to_a_wave(rng):
    times = np.flatnonzero(rng.random(400) < 0.8)
    whitener = Filter(make_ar2(1, 400, radius=0.9, random_state=0)[0, times], times)
    wave = np.exp(0.7j * times)
    assert_allclose(whitener(wave.real), (whitener.gain(0.7 / (2 * np.pi)) * wave).real, atol=1e-12)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.normal(size=500).cumsum(),
        lambda rng: make_garch(1, 500, random_state=rng)[0],
        lambda rng: make_ar2(1, 500, radius=0.9, random_state=rng)[0],
        lambda rng: rng.normal(size=1000).cumsum() + NIGHTS[:1000],
    ],
)
def test_false_alarms_are_rare(rng, draw):
    assert sum(len(find_periodicities(draw(rng), nan_policy="omit")) > 0 for _ in range(40)) <= 4


@settings(max_examples=20)
@given(st.floats(0.01, 0.49), st.floats(0, 6), st.sampled_from([0.7, 30, 1e4]))
def test_a_sinusoid_is_one_row_of_the_mean_at_its_frequency(frequency, phase, amplitude):
    noise = np.random.default_rng(1).normal(size=N)
    table = found(noise + amplitude * np.cos(2 * np.pi * frequency * T + phase), sampling_rate=10)
    assert table[["kind", "level", "harmonic"]].to_numpy().tolist() == [["mean", 0.5, 1]]
    assert abs(table["frequency"][0] / 10 - frequency) * N < 0.1 / amplitude + 1e-4
    assert_allclose(table["period"] * table["frequency"], 1)


@pytest.mark.parametrize("gaps", [0, NIGHTS], ids=["whole", "nightly"])
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda e: e * (1 + 0.5 * WAVE), [("variance", 0.9)]),
        (lambda e: e * (1 + 0.8 * WAVE * (e > 0)), [("upper tail", 0.9)]),
        (lambda e: e * (1 + 0.8 * WAVE * (e < 0)), [("lower tail", 0.1)]),
        (lambda e: e * (1 + 0.5 * WAVE) + 3 * WAVE, [("mean", 0.5), ("variance", 0.9)]),
        (lambda e: e.cumsum() + 5 * WAVE, [("mean", 0.5)]),
    ],
)
def test_kinds(rng, change, expected, gaps):
    table = found(change(rng.normal(size=N)) + gaps).query("harmonic == 1")
    assert sorted(zip(table["kind"], table["level"], strict=True)) == expected
    assert_allclose(table["frequency"], CYCLE, atol=0.5 / N)


@pytest.mark.parametrize("height", [3, 30])
def test_a_square_wave_has_odd_harmonics_and_no_cycle_of_variance(rng, height):
    table = found(rng.normal(size=N) + height * np.sign(WAVE))
    assert set(table["kind"]) == {"mean"} and table["pvalue"].is_monotonic_increasing
    assert table["harmonic"][:3].tolist() == [1, 3, 5]
    assert_allclose(table["fundamental"][:3], table["frequency"][0])


def test_impacts_under_a_resonance_and_a_tone_outside_the_band(rng):
    shocks = rng.normal(size=N) * (1 + 2 * (WAVE > 0.8))
    y = signal.lfilter([1], [1, -0.5, 0.98], shocks) + 50 * np.cos(1.9 * T)
    table = found(y, min_frequency=0.02, max_frequency=0.1)
    assert table[["kind", "harmonic"]].to_numpy().tolist() == [["variance", 1], ["variance", 2]]


@pytest.mark.parametrize(
    ("signal", "periods"),
    [
        (np.cos(2 * np.pi * 100 * T / N) + np.cos(2 * np.pi * 103.5 * T / N), [N / 103.5, 20]),
        ((-1.0) ** T, [2]),
        (2 * np.cos(2 * np.pi * 4.5 * T / N), [N / 4.5]),
        (3 * np.sin(2 * np.pi * (T - 3.5) / 24) + NIGHTS, [24]),
        (np.where(abs(T - 1000) < 600, np.nan, 3 * WAVE), [1 / CYCLE]),
    ],
    ids=["close", "nyquist", "slow", "daily", "long gap"],
)
def test_hard_places(rng, signal, periods):
    assert_allclose(sorted(found(rng.normal(size=N) + signal)["period"]), periods, rtol=0.01)


def test_no_noise_offset_and_scale(rng):
    assert found(WAVE)["frequency"].tolist() == pytest.approx([CYCLE])
    columns = ["frequency", "period", "pvalue", "level", "kind", "harmonic", "fundamental"]
    columns += ["carrier", "spacing", "amplitude", "phase", "share"]
    for y in np.ones(50), 0.1 * T:
        assert found(y).empty and found(y).columns.tolist() == columns
    y = rng.normal(size=N) * (1 + 0.3 * WAVE)
    for other in 1e150 * y, 1e-150 * y, y + 1e6:
        assert_allclose(found(other)["pvalue"], found(y)["pvalue"], rtol=0.01)


def test_the_correction_counts_the_band_and_the_levels(rng):
    y = rng.normal(size=N) * (1 + 0.3 * WAVE)
    plain, narrow = (found(y, **band)["pvalue"][0] for band in ({}, {"max_frequency": 0.05}))
    assert plain / narrow == pytest.approx(10, rel=0.05)
    assert found(y, [0.1])["pvalue"][0] == plain
    assert found(y, [0.9, 0.9 + 1e-9])["pvalue"][0] == pytest.approx(2 * plain, rel=1e-3, abs=0)
    assert found(y, [0.5]).empty


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (WAVE[:31], {}, "too short.*31 observed points, and 32"),
        (WAVE, {"max_frequency": 0.001}, "too short.*max_frequency=0.001"),
        ([WAVE, WAVE], {}, "one series"),
        (WAVE + NIGHTS, {}, "NaN.*position 8"),
        (WAVE, {"significance": 5}, "significance.*got 5"),
        (WAVE, {"expectiles": [90]}, "got 90"),
        (WAVE, {"kinds": ["mean", "tails"]}, "'upper tail'.*got 'tails'"),
        (WAVE, {"kinds": []}, "kinds is empty"),
        (Recording(np.ones((2, N)), 5, ["Z", "N"], None, ["", ""]), {}, "2 channels: 'Z', 'N'"),
    ],
)
def test_bad_input(y, options, message):
    with pytest.raises(ValueError, match=message):
        find_periodicities(y, **options)


def test_kinds_choose_rows_and_change_nothing_else(rng):
    y = rng.normal(size=N) * (1 + 0.5 * WAVE) + np.cos(T)
    every = found(y)
    assert len(every) == 2
    for kinds in "variance", ["mean", "lower tail"]:
        expected = every[every["kind"].isin(np.atleast_1d(kinds))].reset_index(drop=True)
        pd.testing.assert_frame_equal(found(y, kinds=kinds), expected)


def test_a_recording_brings_its_rate(rng):
    y = rng.normal(size=N) + WAVE
    recording = Recording(y[None], 50.0, ["z"], None, [""])
    table = found(recording, max_frequency=5)
    pd.testing.assert_frame_equal(table, found(y, sampling_rate=50, max_frequency=5))
    with pytest.warns(UserWarning, match="50 Hz, but sampling_rate=1 is used"):
        assert_allclose(found(recording, sampling_rate=1.0)["frequency"], [CYCLE], rtol=0.01)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("index", "advice"),
    [
        (pd.date_range("2020", periods=N, freq="h"), "per hour, pass sampling_rate=1\\."),
        (pd.period_range("1900", periods=N, freq="M"), "per year, pass sampling_rate=12\\."),
        (pd.to_timedelta(10 * T, "ms"), "per second, pass sampling_rate=100\\."),
        (pd.Index(T / 4, name="time"), "unit of the index, pass sampling_rate=4\\."),
    ],
)
def test_an_index_of_times_that_is_not_used_gets_a_note(index, advice):
    with pytest.warns(UserWarning, match=f"not used.*{advice}"):
        table = found(pd.Series(WAVE, index))
    pd.testing.assert_frame_equal(table, found(pd.Series(WAVE, index), sampling_rate=1))
    pd.testing.assert_frame_equal(table, found(pd.Series(WAVE)))
