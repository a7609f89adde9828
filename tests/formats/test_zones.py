"""Local times, and rows out of order: every sample stays at its true time."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from ep_features.io import read_recording

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ZONES = "America/New_York Europe/London Australia/Sydney America/Santiago Asia/Tokyo Asia/Beirut"


@pytest.fixture
def read(tmp_path):
    def read(stamps, rows, **options):
        """Give each row its true place as its value, and check that it is read there."""
        table = pd.DataFrame({"when": stamps, "y": np.arange(len(stamps)) + 0.5}).iloc[rows]
        table.to_csv(tmp_path / "a.csv", index=False)
        recording = read_recording(tmp_path / "a.csv", **options)
        expected = np.full(max(rows) + 1, np.nan)
        expected[rows] = table["y"]
        assert_array_equal(recording.data[0], expected[min(rows) :])
        return recording

    return read


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(ZONES.split()),
    st.sampled_from(["h", "30min"]),
    st.sampled_from([0, 0.02, 0.3]),
    st.sampled_from([1, -1]),
    st.booleans(),
    st.integers(0, 99),
)
def test_any_zone_with_any_rows_absent(read, zone, step, share, order, has_change, seed):
    true = pd.date_range("2021-02-01", "2021-12-01", freq=step, tz=zone)
    local, kept = true.tz_localize(None), np.random.default_rng(seed).random(len(true)) >= share
    kept[local.duplicated(keep=False)] = has_change  # Half of such an hour could be either half.
    rows = np.flatnonzero(kept)[::order]
    recording = read(local, rows, timezone=zone)
    assert recording.start_time == true[rows.min()] and str(recording.start_time.tzinfo) == zone
    read(true, rows)
    if has_change and not share:
        assert read(local, rows).start_time == local[0]


def test_a_change_with_both_rows_absent_is_two_gaps(read):
    true = pd.date_range("2012-01-01", "2013-12-31", freq="h", tz="America/New_York")
    local = true.tz_localize(None)
    recording = read(local, np.flatnonzero(local != "2013-11-03 01:00"))
    assert recording.data.size == 17_521 and np.isnan(recording.data).sum() == 2
    assert any("daylight saving" in x and "`timezone`" in x for x in recording.notes)


@pytest.mark.parametrize("timezone", [None, "America/New_York"])
def test_a_meter_that_stamps_the_end_of_each_hour_with_its_days_out_of_order(read, timezone):
    true = pd.date_range("2013-01-01", "2015-01-01", freq="h", tz="America/New_York")
    local = true.tz_localize(None)
    rows = np.flatnonzero(local != "2013-11-03 01:00")
    rows = rows[np.argsort(-local[rows].day_of_year, kind="stable")]
    notes = read(local + pd.Timedelta("1h"), rows, timezone=timezone).notes
    assert "ends its interval" in str(notes) and "were sorted" in str(notes)


def test_times_that_a_zone_cannot_have(read):
    hours = pd.date_range("2021-03-13", periods=60, freq="h")
    with pytest.raises(ValueError, match="does not exist in the `timezone`.*02:00:00"):
        read(hours, np.arange(60), timezone="America/New_York")
    with pytest.raises(ValueError, match="'Mars' is not a zone"):
        read(hours, np.arange(60), timezone="Mars")
    true = pd.date_range("2021-11-06", periods=60, freq="h", tz="America/New_York")
    with pytest.warns(UserWarning, match="01:00:00 once, which came twice"):
        read(true.tz_localize(None), np.delete(np.arange(60), 26), timezone="America/New_York")


def test_unix_times_are_not_local(tmp_path):
    table = pd.DataFrame({"date": 1_615_680_000 + 3600 * np.arange(30), "y": np.sin(np.arange(30))})
    table.to_csv(tmp_path / "a.csv", index=False)
    recording = read_recording(tmp_path / "a.csv", timezone="America/New_York")
    assert recording.start_time.timestamp() == 1_615_680_000 and recording.data.size == 30


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M"])
def test_rows_in_any_order_are_sorted(read, rng, form):
    stamps = pd.date_range("2024-03-01", periods=400, freq="h").strftime(form)
    assert "were sorted" in str(read(stamps, rng.permutation(400)[:380]).notes)


def test_shuffled_times_of_day_and_a_clock_that_starts_again(tmp_path, rng):
    times = pd.date_range("2024-03-01", periods=96, freq="15min").strftime("%H:%M")
    table = pd.DataFrame({"time": times, "y": rng.normal(size=96).round(3)})
    table.sample(frac=1, random_state=0).to_csv(tmp_path / "a.csv", index=False)
    assert_array_equal(read_recording(tmp_path / "a.csv").data[0], table["y"])
    pd.concat([table[:9], table[:9].assign(y=0.5)]).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(ValueError, match="not in order, at line 11") as caught:
        read_recording(tmp_path / "a.csv", sampling_rate=1)
    assert "evenly_spaced" not in str(caught.value)
