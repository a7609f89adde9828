import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pandas.tseries.holiday import USFederalHolidayCalendar

from ep_features._compute.clock import UnevenError, even_clock
from ep_features._utils.time_units import DAY, HOUR, YEAR

HOURS = pd.date_range("2024-01-01", periods=200, freq="h")


@given(
    st.sampled_from(
        [
            ("10ms", 0.01),
            ("h", HOUR),
            ("D", DAY),
            ("W", 7 * DAY),
            ("30D", 30 * DAY),
            ("MS", YEAR / 12),
            ("ME", YEAR / 12),
            ("BME", YEAR / 12),
            ("QE", YEAR / 4),
            ("YS", YEAR),
        ]
    ),
    st.sampled_from([None, "UTC", "Europe/London", "Australia/Sydney"]),
    st.sets(st.integers(1, 118), max_size=30),
    st.sampled_from([1, -1]),
)
def test_absent_rows_in_any_unit_zone_and_order(unit, zone, absent, order):
    kept = np.setdiff1d(np.arange(120), list(absent))[::order]
    clock = even_clock(pd.date_range("1984-03-20", periods=120, freq=unit[0], tz=zone)[kept])
    assert_array_equal(clock.places, kept)
    assert clock.step == pytest.approx(unit[1], rel=1e-9) and clock.n_absent == len(absent)


@pytest.mark.parametrize(
    ("stamps", "step"),
    [
        (pd.period_range("2001-01", periods=9, freq="M"), YEAR / 12),
        (pd.timedelta_range(0, periods=9, freq="2s"), 2),
        (pd.Index(np.arange(9) / 4), 0.25),
        (pd.Index(np.arange(9), dtype="Int64"), 1),
    ],
)
def test_periods_durations_and_numbers(stamps, step):
    clock = even_clock(stamps.delete(3))
    assert clock.step == step
    assert_array_equal(clock.spread(np.arange(8)), [0, 1, 2, np.nan, 3, 4, 5, 6, 7])


def test_jitter_and_rounding(rng):
    kept = np.r_[:400, 700:1000]
    for times in kept + rng.uniform(-0.15, 0.15, 700), np.round(kept * 10 / 3) * 0.3:
        clock = even_clock(pd.Index(times))
        assert_array_equal(clock.places, kept)
        assert clock.step == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("step", ["15min", "h"])
@pytest.mark.parametrize("zone", ["Europe/Paris", "America/New_York", "Australia/Sydney"])
def test_daylight_saving_is_no_gap_and_no_repeat(step, zone):
    stamps = pd.date_range("2023-01-01", "2024-01-01", freq=step, tz=zone)
    for form in stamps, stamps.tz_localize(None), stamps.tz_localize(None)[::-1]:
        clock = even_clock(form)
        assert clock.n_absent == 0 and clock.step == pd.Timedelta(stamps.freq).total_seconds()


def test_readings_at_fixed_local_hours():
    stamps = pd.date_range("2024-03-01", periods=600, freq="2h") + pd.Timedelta("1h")
    clock = even_clock(stamps.tz_localize("Europe/Paris"))
    assert (clock.n_absent, clock.step) == (0, 2 * HOUR)


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo", "Europe/London"])
def test_trading_days(rng, zone):
    holiday = pd.offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar())
    days = pd.date_range("2015-01-02", "2019-12-31", freq=holiday)
    days = days.tz_localize(zone).tz_convert("UTC") if zone else days
    clock = even_clock(days)
    assert clock.n_absent == 0 and YEAR / clock.step == pytest.approx(251, abs=1)
    assert even_clock(days.delete(range(80, 95))).n_absent == 15
    weekdays = pd.bdate_range("2015-01-01", periods=500)
    kept = np.r_[0, np.sort(rng.choice(np.arange(1, 499), 400, replace=False)), 499]
    assert_array_equal(even_clock(weekdays[kept]).places, kept)


def test_stamps_coarser_than_the_rows():
    clock = even_clock(pd.date_range("2024-01-01 07:00", periods=200, freq="h").floor("D"))
    assert clock.step == HOUR and "24 rows" in clock.doubt


@pytest.mark.parametrize(
    ("stamps", "fault", "row"),
    [
        (HOURS.insert(5, HOURS[4]), "have a repeat", 5),
        (HOURS.insert(5, HOURS[4])[::-1], "have a repeat", 196),
        (HOURS.insert(5, HOURS[4] + pd.Timedelta("30min")), "are not evenly spaced", 5),
        (HOURS.insert(5, HOURS[1]), "are not in order", 5),
        (HOURS.insert(5, pd.NaT), "lack a value", 5),
        (HOURS[:1].append(HOURS[:1]), "have a repeat", 1),
        (HOURS.insert(200, pd.Timestamp("2042-01-01")), "leave a gap", 200),
        (pd.Index(np.r_[:100, 100 + 1.2 * np.arange(100)]), "are not evenly spaced", 100),
    ],
)
def test_the_first_fault_is_named(stamps, fault, row):
    with pytest.raises(UnevenError) as caught:
        even_clock(stamps)
    assert caught.value.fault.startswith(fault) and caught.value.row == row


def test_random_times_are_uneven(rng):
    with pytest.raises(UnevenError):
        even_clock(pd.Index(rng.exponential(size=100).cumsum()))
