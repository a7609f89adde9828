"""Dated tables give one result, through the plot command's reader and through read_recording."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ep_features._cli import main
from ep_features._formats.dialect import Dialect
from ep_features._inspection.one_series import read_one_series as read_column
from ep_features.io import load_model, read_dataset, read_recording, scan

HOURS = pd.date_range("2024-03-01", periods=60 * 24, freq="h")
KEPT = np.r_[: 20 * 24, 35 * 24 : 60 * 24]
Y = np.round(
    np.cos(np.arange(1440) * np.pi / 12) + np.random.default_rng(0).normal(0, 0.3, 1440), 2
)
GAPPED = np.where(np.isin(np.arange(1440), KEPT), Y, np.nan)
ROWS = "".join(f"{HOURS[i]},{Y[i]}\n" for i in KEPT)


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "a.csv"


def check(path, expected=GAPPED, seconds=3600, name="y"):
    column, recording = read_column(path, None, Dialect()), read_recording(path)
    assert_array_equal(column.values, expected)
    assert_array_equal(recording.data, [expected])
    assert 1 / column.rate == pytest.approx(seconds) == 1 / recording.sampling_rate
    assert [column.name] == recording.channel_names == [name]
    return recording


def test_plot_takes_absent_rows_as_gaps(path, capsys):
    path.write_text("date,y\n" + ROWS)
    assert main(["plot", "a.csv", "--levels", "0.5", "--table", "lines.csv"]) == 0
    assert pd.read_csv("lines.csv")["period"][0] == pytest.approx(1, abs=0.005)
    assert "360 rows are absent" in capsys.readouterr().err
    assert main(["plot", "a.csv", "--nan-policy", "raise"]) == 1


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d.%m.%Y %H:%M:%S",
        "%d/%m/%y %H:%M",
        "%Y/%m/%d %H:%M",
        "%d %b %Y %H:%M",
        "%d-%b-%y %H:%M",
        '"%A, %B %d, %Y %H:%M"',
        "%Y%m%d%H%M",
        "%Y%m%dT%H%M%S",
    ],
)
def test_spellings(path, form, order):
    path.write_text("Date,y\n" + "".join(f"{HOURS[i]:{form}},{Y[i]}\n" for i in KEPT[::order]))
    assert check(path).start_time.replace(tzinfo=None) == datetime(2024, 3, 1)


@pytest.mark.parametrize(
    "columns",
    [
        {"date": np.round(45352 + np.arange(1440) / 24, 5)},
        {"timestamp": 1709251200_000 + np.arange(1440) * 3600_000},
        {"time (h)": np.arange(1440)},
        {"Date": HOURS.strftime("%d/%m/%Y"), "Time": HOURS.strftime("%H:%M")},
        {"made": "2025-01-01", "when": HOURS.strftime("%d/%m/%Y %H:%M").str.removesuffix(" 00:00")},
        {"when": HOURS.tz_localize("UTC").tz_convert("Europe/Paris")},
    ],
)
def test_other_kinds_of_stamp(path, columns):
    pd.DataFrame(columns | {"y": Y}).iloc[KEPT].to_csv(path, index=False)
    check(path)


@pytest.mark.parametrize(
    ("heading", "form", "step", "days"),
    [
        ("day", "%d %b %Y", "D", 1),
        ("day", "%d.%m.%Y", "D", 1),
        ("month", "%Y-%m", "MS", 365.25 / 12),
        ("month", "%b-%y", "MS", 365.25 / 12),
        ("month", "%B %Y", "MS", 365.25 / 12),
        ("date", "%Y%m", "MS", 365.25 / 12),
        ("year", "%Y", "YS", 365.25),
        ("time", "%H:%M:%S", "2h", 1 / 12),
    ],
)
def test_days_months_and_years(path, heading, form, step, days):
    stamps = pd.date_range("1980-01-01", periods=40, freq=step).strftime(form)
    pd.DataFrame({heading: stamps, "y": Y[:40]}).drop(7).to_csv(path, index=False)
    check(path, np.where(np.arange(40) == 7, np.nan, Y[:40]), days * 86400)


@pytest.mark.parametrize(
    ("heading", "seconds", "spell"),
    [
        ("", 0.02, lambda t: str(pd.Timedelta(seconds=t))),
        ("time", 0.02, lambda t: str(pd.Timedelta(seconds=t - 1))),
        ("time", 600, lambda t: str(timedelta(seconds=t))),
        ("Elapsed", 600, lambda t: f"{t // 3600}:{t // 60 % 60:02}:00"),
        ("Elapsed", 86400, lambda t: f"{t // 3600}:00:00"),
        ("Sample time", 0.5, lambda t: f"{t // 60:02.0f}:{t % 60:04.1f}"),
        ("Time (mm:ss)", 1, lambda t: f"{t // 60:02}:{t % 60:02}"),
        ("Time (hh:mm)", 60, lambda t: f"{t // 3600:02}:{t // 60 % 60:02}"),
        ("Uhrzeit", 1, lambda t: f"{datetime(2024, 3, 1, 23, 50) + timedelta(seconds=t):%X}"),
        ("'Elapsed time'", 0.004, lambda t: f"'0:{t:06.3f}'"),
    ],
)
def test_elapsed_times(path, heading, seconds, spell):
    cells = [spell(round(i * seconds, 3)) for i in KEPT.tolist()]
    pd.DataFrame({heading: cells, "y": Y[KEPT]}).to_csv(path, index=False)
    assert check(path, seconds=seconds).start_time is None


@pytest.mark.parametrize("bad", ["0:00:0x", "9" * 30 + ":00:00", "9" * 400 + ":00:00"])
def test_a_bad_elapsed_time_is_named(path, bad):
    path.write_text(f"time,y\n0:00:00,1.5\n0:00:01,2.5\n0:00:02,0.5\n{bad},1.5\n0:00:04,3.5\n")
    with pytest.raises(ValueError, match="cannot be read, at line 5"):
        read_recording(path)


@pytest.mark.parametrize(
    ("heading", "cells", "reason"),
    [
        ("sunrise (hh:mm)", ["06:01", "06:02", "06:03"], "times of day, which need a heading"),
        ("lap time", ["1:30.5", "1:28.1", "1:31.0"], "no numbers"),
    ],
)
def test_times_that_are_data_give_no_rate_and_are_named(path, heading, cells, reason):
    pd.DataFrame({heading: cells, "y": Y[:3]}).to_csv(path, index=False)
    with pytest.warns(UserWarning, match=f"Left out.*'{heading[:7]}.*{reason}"):
        assert read_recording(path).sampling_rate is None


@pytest.mark.parametrize("empty", [",", ""])
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%d %b %Y %H:%M"])
def test_mostly_empty_cells(path, form, empty):
    seen = HOURS.hour >= 16
    rows = (
        f"{t:{form}}{f',{y}' if s else empty}\n" for t, y, s in zip(HOURS, Y, seen, strict=True)
    )
    path.write_text("date,y\n" + "".join(rows))
    check(path, np.where(seen, Y, np.nan))


@pytest.mark.parametrize(
    ("top", "bottom"),
    [
        ("date,y\nUTC,m/s\n", ""),
        ("date,y\n,(°C)\n", ""),
        ("date,y\nyyyy-mm-dd,%\n", ""),
        ("Price,y\nTicker,ABC\nDate,\n", ""),
        ("date,y\n", "```\n"),
        ("```csv\ndate,y\n", "```"),
    ],
)
def test_units_second_headers_and_fences(path, top, bottom):
    path.write_text(top + ROWS + bottom, encoding="utf-8")
    check(path)


def test_a_header_of_two_levels_and_a_unit_of_time(path):
    columns = pd.MultiIndex.from_tuples([("probe", "a"), ("probe", "b")])
    pd.DataFrame(np.c_[Y, -Y], HOURS.rename("date"), columns).to_csv(path)
    assert_array_equal(read_recording(path, channels="b").data, [-Y])
    path.write_text("time,y\nms,V\n0,1.5\n2,2.5\n6,0.5\n")
    check(path, [1.5, 2.5, np.nan, 0.5], 0.002)


def test_a_bad_first_row_is_not_taken_for_a_header(path):
    path.write_text("date,y\n2024-02-29 23:00:00,broken\n" + ROWS)
    with pytest.raises(ValueError, match="line 2.*'broken'"):
        read_recording(path)


def test_doubtful_dates_name_the_options_that_settle_them(path):
    path.write_text("date,y\n" + "".join(f"01/{m:02}/2024,{m}.5\n" for m in range(1, 13)))
    with pytest.raises(ValueError, match="day from the month.*line 3.*date_format"):
        read_column(path, None, Dialect())
    assert read_column(path, None, Dialect(date_format="%m/%d/%Y")).rate == 1 / 86400
    assert read_column(path, None, Dialect(evenly_spaced=True)).rate is None


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("form", "first", "start"),
    [
        ("%d.%m.%Y", "2024-03-01 12:00", None),
        ("%m/%d/%Y", "2024-03-01 12:00", None),
        ("%d/%m/%y", "2024-03-25 12:00", None),  # Or the year comes first.
        ("%d.%m.%Y", "2024-03-01 23:59:50", datetime(2024, 3, 1, 23, 59, 50)),
        ("%m/%d/%Y", "2024-03-01 23:59:50", datetime(2024, 3, 1, 23, 59, 50)),
        ("%y/%m/%d", "2024-03-01 23:59:50", datetime(2024, 3, 1, 23, 59, 50)),
    ],
)
def test_doubtful_dates_are_read_where_the_spacing_is_sure(path, form, first, start, order):
    stamps = pd.date_range(first, periods=1440, freq="20ms").strftime(form + " %H:%M:%S.%f")
    pd.DataFrame({"when": stamps, "y": Y}).iloc[KEPT[::order]].to_csv(path, index=False)
    with pytest.warns(UserWarning, match="day from the month.*date_format"):
        assert check(path, seconds=0.02).start_time == start
    for given in form, form + " %H:%M:%S.%f":
        settled = read_column(path, None, Dialect(date_format=given))
        assert (settled.start, settled.rate) == (pd.Timestamp(first), 50)


@pytest.mark.parametrize(
    ("form", "cause"), [("%d/%m/%Y %H:%m", "a field twice"), ("%d/%m/%Q", "bad directive")]
)
def test_a_mistyped_date_format_is_refused_before_any_file_is_read(path, capsys, form, cause):
    with pytest.raises(SystemExit):
        main(["plot", "absent.csv", "--date-format", form])
    assert cause in capsys.readouterr().err


def test_files_of_different_doubtful_days_give_the_same_warning(path):
    with pytest.warns(UserWarning, match="the date is not") as caught:
        for day in 1, 2:
            path.write_text("when,y\n" + "".join(f"{day}/3/2024 9:0{i},{Y[i]}\n" for i in range(9)))
            read_recording(path)
    assert len({str(each.message) for each in caught}) == 1


def test_doubtful_dates_with_a_break_under_every_reading_are_refused(path):
    stamps = HOURS[np.r_[:24, 72:96]].strftime("%d/%m/%Y %H:%M")
    pd.DataFrame({"when": stamps, "y": Y[:48]}).to_csv(path, index=False)
    with pytest.raises(ValueError, match="day from the month.*line 2"):
        read_recording(path)


@pytest.mark.parametrize("stray", ["2024-03-01 02:00:00", "2024-03-01 02:30:00"])
def test_uneven_stamps_name_the_first_and_the_option(path, capsys, stray):
    path.write_text("date,y\n" + ROWS.replace("2024-03-01 03:00:00", stray))
    assert main(["plot", "a.csv"]) == 1
    message = capsys.readouterr().err
    assert f"line 5 ('{stray}')" in message and "--evenly-spaced" in message
    assert_array_equal(read_column(path, None, Dialect(evenly_spaced=True)).values, Y[KEPT])
    with pytest.warns(UserWarning, match="taken as evenly spaced.*line 5"):
        assert_array_equal(read_recording(path, sampling_rate=2).data, [Y[KEPT]])


def test_a_column_called_t_may_be_no_time(path):
    pd.DataFrame({"T": Y[:50], "P": Y[50:100]}).to_csv(path, index=False)
    assert_array_equal(read_column(path, "T", Dialect()).values, Y[:50])
    assert_array_equal(read_column(path, "P", Dialect()).values, Y[50:100])


def test_the_given_rate_stands_if_the_stamps_are_only_rounded(path):
    pd.DataFrame({"t": np.round(np.arange(90) / 256, 3), "y": Y[:90]}).to_csv(path, index=False)
    assert read_recording(path, sampling_rate=256).sampling_rate == 256
    with pytest.warns(UserWarning, match="sampling_rate=250 is used"):
        read_recording(path, sampling_rate=250)


def untidy(path, rng):
    """Write rows whose times jitter, repeat and lie out of order."""
    seconds = np.r_[rng.uniform(0, 7200, 300), rng.uniform(9000, 9900, 50)].round()
    table = pd.DataFrame({"y": rng.normal(size=350), "state": np.where(seconds < 3600, 1, 3)})
    table.index = pd.Timestamp("2024-03-01 07:02") + pd.to_timedelta(seconds, "s").rename("time")
    table.to_csv(path)
    return table


@pytest.mark.parametrize("step", ["5min", 300, "300", timedelta(minutes=5)])
def test_resample_gives_the_means_of_pandas(path, rng, step):
    expected = untidy(path, rng)["y"].resample("5min").mean()
    recording = read_recording(path, channels="y", resample=step)
    assert_allclose(recording.data[0], expected)
    assert (recording.sampling_rate, recording.start_time) == (1 / 300, datetime(2024, 3, 1, 7))


def test_resample_reaches_data_sets_scans_and_commands(path, rng, capsys):
    untidy(path, rng)
    data = read_dataset(path, window=8, states="state", resample="2min")
    assert set(data.y) == {"1", "3"} and data.sampling_rate == 1 / 120
    assert main(f"train {path} --window 8 --states state --no-cv -q".split()) == 1
    assert "give --resample its step" in capsys.readouterr().err
    assert main(f"train {path} --window 8 --states state --no-cv -q --resample 2min".split()) == 0
    found = scan(load_model("model.epf"), path, resample="2min", clock=True)
    assert found["start_time"][1].startswith("2024-03-01T07:10:00")
    for command in "info", "changes -q", "plot -q --column y", "cluster -q --window 8":
        assert main([*command.split(), str(path), "--resample", "1min"]) == 0


def test_resample_takes_any_recording(path):
    np.save("a.npy", Y[:1000])
    recording = read_recording("a.npy", sampling_rate=100, resample=0.1)
    assert_allclose(recording.data[0], Y[:1000].reshape(-1, 10).mean(axis=1), atol=1e-12)
    pd.DataFrame({"time": 1.7e9 + np.arange(1000) / 100, "y": Y[:1000]}).to_csv(path, index=False)
    assert_array_equal(read_recording(path, resample=0.01).data[0], Y[:1000])
    for options, fault in [
        (dict(resample=0.1), "needs a `sampling_rate`"),
        (dict(resample="1ns", sampling_rate=1), "Give a longer step"),
        (dict(resample=0), "must be a duration"),
    ]:
        with pytest.raises(ValueError, match=fault):
            read_recording("a.npy", **options)


def test_resample_undoes_daylight_saving(path):
    hours = pd.date_range("2024-11-02", periods=72, freq="h", tz="America/New_York")
    pd.DataFrame({"date": hours.tz_localize(None), "y": Y[:72]}).to_csv(path, index=False)
    assert_array_equal(read_recording(path, resample="1h").data[0], Y[:72])


def test_only_a_row_that_repeats_whole_is_dropped(path):
    lines = ROWS.splitlines(True)
    path.write_text("".join(["time,y\n", *lines[:9], lines[8], *lines[9:]]))
    recording = read_recording(path)
    assert_array_equal(recording.data[0], GAPPED)
    assert "1 row(s) repeat whole, and are dropped." in recording.notes
    path.write_text("".join(["time,y\n", *lines[:9], f"{HOURS[8]},7\n", *lines[9:]]))
    with pytest.raises(ValueError, match="have a repeat.*`resample`"):
        read_recording(path)


def test_stamps_that_come_in_bursts(path):
    rows = np.arange(1000)
    table = pd.DataFrame({"time (s)": rows // 10 / 10 + rows % 10 * 1e-4, "y": Y[:1000]})
    table.to_csv(path, index=False)
    with pytest.warns(UserWarning, match="bursts of 10 rows.*`sampling_rate=100`.*`resample`"):
        read_recording(path)
    recording = read_recording(path, sampling_rate=100)
    assert_array_equal(recording.data[0], Y[:1000])
    assert recording.sampling_rate == 100


@pytest.mark.parametrize("heading", ["band", "Filter"])
def test_a_column_of_bands_is_named(path, rng, capsys, heading):
    star = {"time": rng.uniform(0, 99, 60), "mag": Y[:60], heading: list("gr") * 30}
    pd.DataFrame(star).to_csv(path, index=False)
    assert main(f"plot {path} --time-column time --column mag -q".split()) == 0
    assert f"The column '{heading}' holds g, r" in capsys.readouterr().err
