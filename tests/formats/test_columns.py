"""Which columns of a table are signals, and which are its times."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal, assert_equal

from ep_features.io import read_dataset, read_recording

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
N = np.arange(200)
Y = np.random.default_rng(0).normal(size=(2, 200)).round(3)


@pytest.fixture(params=["to_csv", "to_parquet"])
def read(tmp_path, request):
    def read(columns, **options):
        getattr(pd.DataFrame(columns), request.param)(tmp_path / "a", index=False)
        return read_recording(tmp_path / "a", **options)

    return read


@pytest.mark.parametrize("name", ["T", "t", "NO", "id", "T_min", "T (C)", "rise time", "s", "n"])
@pytest.mark.parametrize("values", [Y[1], np.round(Y[1] * 50), np.round(20 + np.sin(N / 20), 1)])
@pytest.mark.parametrize("clock", [{}, {"time": N / 50}])
def test_a_channel_with_the_name_of_a_clock_or_a_counter(read, name, values, clock):
    recording = read(clock | {name: values, "P": Y[0]})
    assert recording.channel_names == [name, "P"]
    assert_array_equal(recording.data, [values, Y[0]])


def test_a_temperature_that_only_rises(read):
    assert read({"T": np.round(np.sqrt(N), 1), "P": Y[0]}).channel_names == ["T", "P"]
    assert read({"t": N / 50, "T": 20 + N / 10}).channel_names == ["T"]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("No.", N + 1),
        ("id", 0 * N + 7),
        ("sample", N % 128),
        ("note", "x"),
        ("spare", None),
        ("time (ms)", 20 * N),
    ],
)
def test_whatever_is_left_out_is_named(read, name, values):
    with pytest.warns(UserWarning, match=f"Left out, as no signals: '{name[:4]}"):
        recording = read({"time": N / 50, name: values, "y": Y[0]})
    assert (recording.channel_names, recording.sampling_rate) == (["y"], 50)


@pytest.mark.parametrize(
    ("name", "size"),
    [
        *((name, 1) for name in ("# time", "Elapsed time", "sec", "T", "Time [s]", "ElapsedTime")),
        *((name, 1e-3) for name in ("ms", "t_ms", "elapsed_ms", "Time in msec", "millis")),
        ("Run time (µs)", 1e-6),
        ("minutes", 60),
    ],
)
def test_times_under_any_usual_heading(read, name, size):
    recording = read({name: N / 50 / size, "y": Y[0]})
    assert (recording.channel_names, recording.sampling_rate) == (["y"], 50)


@pytest.mark.parametrize("name", ["X_Value", "time (ticks)"])
def test_a_ramp_of_no_known_unit_asks_for_one(read, name):
    with pytest.warns(UserWarning, match="rises evenly.*their unit"):
        assert read({name: N / 50, "y": Y[0]}).sampling_rate is None


def test_serial_days_are_not_taken_for_seconds(read):
    columns = {"timestamp": np.round(45352 + N / 48, 5), "y": Y[0]}
    with pytest.raises(ValueError, match=r"seconds, or a spreadsheet's days \(1800 s apart\)"):
        read(columns)
    assert read(columns, sampling_rate=1 / 1800).start_time.isoformat() == "2024-03-01T00:00:00"
    assert read(columns, sampling_rate=48).start_time is None
    assert read({"timestamp": 45352 + N / 100, "y": Y[0]}).sampling_rate == 100


@pytest.mark.parametrize("days", [1, 7])
def test_whole_serial_days_are_seconds_only_with_a_warning(read, days):
    columns = {"time": 45352 + N * days, "y": Y[0]}
    with pytest.warns(UserWarning, match="or a spreadsheet's days .* taken as seconds"):
        assert read(columns).sampling_rate == 1 / days
    assert read(columns, sampling_rate=1 / days).start_time is None
    assert read(columns, sampling_rate=1 / 86400 / days).start_time.month == 3


@pytest.mark.parametrize("rate", [80, 256, 173.61])
def test_stamps_rounded_to_milliseconds_give_one_rate(tmp_path, rng, rate):
    (tmp_path / "a").mkdir()
    for n in range(320, 331):
        table = {"time": np.round(n + np.arange(n) / rate, 3), "y": rng.normal(size=n)}
        pd.DataFrame(table).to_csv(tmp_path / "a" / f"{n}.csv", index=False)
    if rate % 1:  # No round number is near, so the files' own differ a little.
        with pytest.warns(UserWarning, match="close enough"):
            assert read_dataset(tmp_path).sampling_rate == pytest.approx(rate, 1e-3)
    else:
        assert read_dataset(tmp_path).sampling_rate == rate


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("row", [0, 1, 77, 198, 199])
@pytest.mark.parametrize("stamp", [-5000.0, 1e6, None])
def test_one_bad_stamp_is_blamed_on_its_own_row(read, order, row, stamp):
    times = (10.0 + N)[::order].copy()
    times[row] = times[row] + 0.45 if stamp is None else stamp
    with pytest.raises(ValueError, match=rf"at (line {row + 2}|row {row + 1}) \('{times[row]}'"):
        read({"time": times, "y": Y[0]})


def test_a_zero_byte_spoils_only_its_own_cell(tmp_path):
    text = pd.DataFrame({"y": Y[0], "note": "ok", "z": Y[1]}).to_csv(index=False)
    (tmp_path / "a").write_text(
        text.replace("ok", "o\0k", 1).replace(f",{Y[1, 1]}", ",1\0005") + "\0" * 99
    )
    assert_array_equal(read_recording(tmp_path / "a", channels="y").data, Y[:1])
    with pytest.raises(ValueError, match="line 3, column 3"):
        read_recording(tmp_path / "a", channels="z")


@pytest.mark.parametrize("n_channels", [1, 2])
@pytest.mark.parametrize("padding", ["", ",,"])
@pytest.mark.parametrize(
    "settings",
    [
        "Model,TDS2012\nRecord Length,200\nUnits,V\n\n",
        "Logger\nVersion,2\n***End_of_Header***\n",
        "Sample interval,0.02\n",
        "".join(f"Setting {i},{i}\n" for i in range(60)),
    ],
)
def test_an_instruments_settings_above_the_header(tmp_path, settings, padding, n_channels):
    names = ["CH1", "CH2"][:n_channels]
    table = pd.DataFrame(Y[:n_channels].T, pd.Index(N / 50 - 2, name="TIME"), names).to_csv()
    (path := tmp_path / "a.csv").write_text((settings + table).replace("\n", padding + "\n"))
    recording = read_recording(path)
    assert (recording.channel_names, recording.sampling_rate) == (names, 50)
    assert_array_equal(recording.data, Y[:n_channels])


def test_channels_named_by_numbers_over_their_units_are_no_settings(tmp_path):
    rows = "".join(f"{i / 50},{a},{b},{a}\n" for i, (a, b) in enumerate(Y.T))
    (path := tmp_path / "a.csv").write_text("time,5,6,7\ns,V,V,V\n" + rows)
    assert read_recording(path).channel_names == ["5", "6", "7"]


@pytest.mark.parametrize("order", [["channel", "time"], ["time", "channel"]])
@pytest.mark.parametrize("names", [["t", "x"], [1, 2]])
@pytest.mark.parametrize(
    "times",
    [N / 50, stamps := pd.date_range("2024-03-01", periods=200, freq="20ms"), stamps.astype(str)],
)
@pytest.mark.parametrize("absent", [[], [0, 7]])
def test_a_long_table_is_its_wide_table(read, order, names, times, absent):
    wide = pd.DataFrame({"time": times} | dict(zip(names, Y, strict=True)))
    long = wide.melt("time", var_name="channel").drop(absent).sort_values(order).infer_objects()
    recording, expected = read(long), Y.copy()
    expected[0, absent] = np.nan
    assert recording.sampling_rate == 50
    found = dict(zip(recording.channel_names, recording.data, strict=True))
    assert_equal(found, dict(zip(map(str, names), expected, strict=True)))


def test_a_long_table_with_an_index_and_two_measures(tmp_path):
    table = pd.DataFrame({"Time": N // 2, "Sensor ID": ["a", "b"] * 100, "x": Y[0], "y": Y[1]})
    table.to_csv(tmp_path / "a.csv")
    recording = read_recording(tmp_path / "a.csv")
    assert recording.channel_names == ["a x", "b x", "a y", "b y"]
    assert_array_equal(recording.data, [Y[0, ::2], Y[0, 1::2], Y[1, ::2], Y[1, 1::2]])


def test_halves_of_a_day_are_no_channels(read):
    with pytest.warns(UserWarning, match="no numbers"), pytest.warns(match="'Time' each stand"):
        recording = read({"Time": N // 2, "half": ["am", "pm"] * 100, "x": Y[0]})
    assert_array_equal(recording.data, Y[:1])


@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
@pytest.mark.parametrize("n_channels", [1, 2])
def test_channels_that_numpy_saved_along_the_rows(tmp_path, delimiter, n_channels):
    np.savetxt(tmp_path / "a.txt", Y[:n_channels], delimiter=delimiter)
    with pytest.warns(UserWarning, match="each row is taken as a channel"):
        assert_array_equal(read_recording(tmp_path / "a.txt").data, Y[:n_channels])


def test_a_short_clip_of_many_channels_keeps_them_in_columns(tmp_path):
    np.savetxt(tmp_path / "a.txt", clip := Y.reshape(10, 40))
    assert_array_equal(read_recording(tmp_path / "a.txt").data, clip.T)


@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
@pytest.mark.parametrize("title", ["", "The second run\n"])
def test_the_header_that_numpy_writes_as_a_comment(tmp_path, delimiter, title):
    header = title + delimiter.join(["time", "x", "y"])
    np.savetxt(tmp_path / "a.txt", np.c_[N / 50, Y.T], delimiter=delimiter, header=header)
    recording = read_recording(tmp_path / "a.txt")
    assert (recording.channel_names, recording.sampling_rate) == (["x", "y"], 50)
    assert_array_equal(recording.data, Y)


def test_a_comment_with_a_word_for_each_column_is_no_header(tmp_path):
    np.savetxt(tmp_path / "a.txt", Y.T, header="Time series")
    assert_array_equal(read_recording(tmp_path / "a.txt").data, Y)


@pytest.mark.parametrize(
    ("name", "values"),
    [("N", N // 50 % 3), ("Label", N % 2), ("hour", 0 * N + 9), ("micro", 65664 + 39 * N)],
)
def test_a_column_that_may_be_labels_or_a_clock_is_named(read, name, values):
    columns = {"x": Y[0], name: values, "y": Y[1]}
    with pytest.warns(UserWarning, match=f"labels or a clock: '{name}'.*`channels`"):
        assert read(columns).channel_names == [*columns]
    assert read(columns, channels=["x", name]).channel_names == ["x", name]


def test_codes_in_an_array_are_named_but_a_silent_channel_is_not(tmp_path):
    np.save(tmp_path / "a.npy", [Y[0], 0 * N, N // 70])
    with pytest.warns(UserWarning, match="clock: '2' has a few whole numbers in long runs. To"):
        read_recording(tmp_path / "a.npy")
