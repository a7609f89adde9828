"""Each test writes its file with the format's own library."""

import sys
from datetime import UTC, date, datetime, time

import edfio
import h5py
import numpy as np
import obspy
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from ep_features.io import read_recording

Y = np.random.default_rng(0).integers(-1000, 1000, (2, 2000)).astype(np.int32)
START = datetime(2020, 3, 4, 5, 6, 7, tzinfo=UTC)


@pytest.fixture
def path(tmp_path):
    """A name that says nothing, and that a glob would misread."""
    return tmp_path / "record [1].dat"


def trace(values, channel="BHZ", delay=0, rate=20):
    header = dict(network="XX", station="A", channel=channel, sampling_rate=rate)
    return obspy.Trace(values, header | {"starttime": obspy.UTCDateTime(START) + delay})


def write_mseed(path):
    obspy.Stream([trace(Y[0]), trace(Y[1], "BHN")]).write(path, "MSEED", reclen=512)


def write_sac(path):
    trace(Y[0]).write(str(path), "SAC")


def write_edf(path, rates=(20, 20), kind=edfio.Edf, signal=edfio.EdfSignal):
    signals = [
        signal(Y[i, : 100 * rate] / 10, rate, label=f"EEG {i}", physical_dimension="uV")
        for i, rate in enumerate(rates)
    ]
    recording = edfio.Recording(startdate=date(2020, 3, 4))
    kind(signals, recording=recording, starttime=time(5, 6, 7)).write(path)


def write_wav(path, kind="WAV"):
    soundfile.write(path, Y.T.astype(np.int16), 8000, format=kind)


def test_seismic_gaps_and_late_channels_are_at_their_true_times(path):
    parts = [trace(Y[0, :100]), trace(Y[0, 140:], delay=7), trace(Y[1, 20:], "BHN", delay=1)]
    obspy.Stream(parts).write(path, "MSEED")
    recording, expected = read_recording(path, channels=["BHZ", "XX.A..BHN"]), Y.astype(float)
    expected[0, 100:140], expected[1, :20] = np.nan, np.nan
    assert_array_equal(recording.data, expected)
    assert (recording.sampling_rate, recording.start_time) == (20, START)
    assert recording.channel_names == ["XX.A..BHZ", "XX.A..BHN"]


def test_sac_and_a_rate_that_disagrees(path):
    write_sac(path)
    recording = read_recording(str(path), sampling_rate=20)
    assert_array_equal(recording.data, Y[:1])
    assert (recording.sampling_rate, recording.start_time) == (20, START)
    with pytest.warns(UserWarning, match="sampled at 20 Hz, but sampling_rate=50 is used"):
        assert read_recording(path, sampling_rate=50).sampling_rate == 50


@pytest.mark.parametrize("classes", [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)])
def test_edf_and_bdf(path, classes):
    write_edf(path, (20, 10), *classes)
    with pytest.raises(ValueError, match=r"rates differ.*'EEG 1' \(1000 points at 10 Hz"):
        read_recording(path)
    recording = read_recording(path, channels="eeg 1")
    assert_allclose(recording.data, Y[1:, :1000] / 10, atol=0.01)
    assert (recording.sampling_rate, recording.units) == (10, ["uV"])
    assert recording.start_time == START.replace(tzinfo=None)


@pytest.mark.parametrize("kind", ["WAV", "FLAC"])
def test_sound(path, kind):
    write_wav(path, kind)
    assert_array_equal(read_recording(path).data, Y / 2**15)
    assert read_recording(path, channels=1).sampling_rate == 8000
    with pytest.raises(ValueError, match="no channel 2. It has '0'"):
        read_recording(path, channels=2)


def test_mat_structs_and_several_signals(path):
    with path.open("wb") as file:
        savemat(
            file, {"run": {"data": Y.T, "Fs": 500, "who": "me"}, "speed": 9, "other": Y[0, :50]}
        )
    with pytest.raises(ValueError, match=r"several signals.*'run.data\[1\]'.*'other'"):
        read_recording(path)
    recording = read_recording(path, channels="run.data")
    assert_array_equal(recording.data, Y)
    assert recording.sampling_rate == 500
    assert read_recording(path, channels="other").sampling_rate is None
    assert read_recording(path, channels="other", sampling_rate=3).sampling_rate == 3


def test_mat_version_7_3(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in {"y": Y.T.astype(float), "fs": [[250.0]]}.items():
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_array_equal(read_recording(path).data, Y)
    assert read_recording(path).sampling_rate == 250


@pytest.mark.parametrize("array", [Y, Y.T])
def test_numpy(path, array):
    with path.open("wb") as file:
        np.save(file, array)
    assert_array_equal(read_recording(path).data, Y)
    with path.open("wb") as file:
        np.savez(file, signal=array, sampling_rate=4)
    assert read_recording(path).sampling_rate == 4


@pytest.mark.parametrize("writer", ["to_csv", "to_parquet", "to_excel"])
@pytest.mark.parametrize("dated", [False, True])
def test_tables_with_absent_rows_newest_first(path, writer, dated):
    times = pd.date_range("2020-03-04", periods=50, freq="2s") if dated else np.arange(50) * 2.0
    frame = pd.DataFrame({"time": times, "a": Y[0, :50] / 8, "b": Y[1, :50], "note": "x"})
    with path.open("wb") as file:
        getattr(frame.drop([7, 8])[::-1], writer)(file, index=False)
    recording, expected = read_recording(path), np.array([Y[0, :50] / 8, Y[1, :50]])
    expected[:, 7:9] = np.nan
    assert_array_equal(recording.data, expected)
    assert (recording.sampling_rate, recording.channel_names) == (0.5, ["a", "b"])
    assert recording.start_time == (datetime(2020, 3, 4) if dated else None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,y\n0,1\n1,2\n2,1\n3.5,3\n4.5,2\n", "not evenly spaced, at line 5"),
        ("t,y\n0,1\n2,2\n1.3,1\n3,3\n", "not in order, at line 4"),
        ("t,y\n0,1\n,2\n2,1\n", "lack a value, at line 3"),
        ("when,y\n01/03/2024,1\n02/03/2024,2\n", "1 March 2024 or 3 January 2024.*Write dates"),
        ("when,y\n30.03.2024,1\n32.03.2024,2\n", "cannot be read, at line 3"),
        ("when,y\n30 März 2024,1\n31 März 2024,2\n", "cannot be read, at line 2"),
        ("date,y\nfirst,1\nsecond,2\n", "cannot be read, at line 2"),
        ("a,b\nx,y\n", "no signal"),
    ],
)
def test_bad_tables(path, text, message):
    path.write_text(text)
    with pytest.raises(ValueError, match=message):
        read_recording(path)


@pytest.mark.parametrize(
    "write", [write_mseed, write_sac, write_edf, write_wav, lambda path: write_wav(path, "FLAC")]
)
def test_a_cut_file_is_named_and_never_read_as_a_shorter_one(path, write):
    write(path)
    path.write_bytes(path.read_bytes()[:-301])
    # soundfile 0.12 finds no samples in this FLAC file, where later releases raise.
    with pytest.raises(ValueError, match=r"record \[1\].dat: it (is damaged|has no samples)"):
        read_recording(path)


def test_time_zones_and_a_sheet_of_notes(path):
    times = pd.date_range("2024-03-31", periods=6, freq="h", tz="Europe/Paris")
    pd.DataFrame({"when": times, "y": Y[0, :6]}).to_csv(path, index=False)
    assert_array_equal(read_recording(path).data, Y[:1, :6])
    assert read_recording(path).start_time == times[0]
    with path.open("wb") as file, pd.ExcelWriter(file) as book:
        pd.DataFrame(["Read me"]).to_excel(book, sheet_name="notes", index=False)
        pd.DataFrame({"time (ms)": range(6), "y": Y[0, :6]}).to_excel(book, index=False)
    assert_array_equal(read_recording(path).data, Y[:1, :6])


def test_a_missing_extra(path, monkeypatch):
    write_wav(path)
    monkeypatch.setitem(sys.modules, "soundfile", None)
    with pytest.raises(ImportError, match=r"pip install 'ep-features\[audio\]'"):
        read_recording(path)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import an_absent_helper", "No module named 'an_absent_helper'"),
        ("raise OSError('sndfile library not found')", "sndfile library not found"),
        ("raise ValueError('numpy.dtype size changed')", "numpy.dtype size changed"),
    ],
)
def test_a_broken_extra_is_not_called_absent_nor_the_file_damaged(
    path, tmp_path, monkeypatch, source, cause
):
    write_wav(path)
    (tmp_path / "soundfile.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "soundfile")
    with pytest.raises(ImportError, match=f"soundfile, which is installed .*: {cause}"):
        read_recording(path)
