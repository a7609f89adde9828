"""A file is read whole, or the reader says what is missing. Ctrl-C stops every reader."""

import gc
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

import edfio
import h5py
import numpy as np
import obspy
import openpyxl
import pandas as pd
import pytest
import soundfile
import wfdb
from numpy.testing import assert_allclose, assert_array_equal
from obspy.io.sac import SACTrace
from scipy.io import savemat

from ep_features._formats.errors import parsing
from ep_features.io import read_annotations, read_dataset, read_recording

Y = np.random.default_rng(0).integers(-9000, 9000, 40_000).astype(np.int16)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_hdf5(name, **attributes):
    with h5py.File(name, "w") as file:
        file.create_dataset("y", data=Y).attrs.update(attributes)


def write_wfdb(name, y):
    columns = dict(d_signal=y.astype(int)[:, None], fmt=["16"], adc_gain=[1], baseline=[0])
    wfdb.wrsamp(Path(name).stem, 100, ["mV"], ["II"], **columns)


WRITERS = {
    **dict.fromkeys(["wav", "flac", "ogg", "mp3"], lambda name: soundfile.write(name, Y, 8000)),
    "mseed": lambda name: obspy.Trace(Y.astype(np.int32)).write(name, "MSEED"),
    "sac": lambda name: obspy.Trace(Y).write(name, "SAC"),
    "gse2": lambda name: obspy.Trace(Y.astype(np.int32)).write(name, "GSE2"),
    "edf": lambda name: edfio.Edf([edfio.EdfSignal(1.0 * Y, 100)]).write(name),
    "hea": lambda name: write_wfdb(name, Y),
    "h5": write_hdf5,
    "mat": lambda name: savemat(name, {"y": Y}),
    "npz": lambda name: np.savez(name, y=Y),
    "csv": lambda name: np.savetxt(name, Y),
    "parquet": lambda name: pd.DataFrame({"y": Y}).to_parquet(name),
    "xlsx": lambda name: pd.DataFrame({"y": Y[:50]}).to_excel(name, index=False),
}


def read_interrupted(name, at):
    """Press Ctrl-C at one call of a Python function. Return how many there were."""
    calls = 0

    def count(frame, event, argument):
        nonlocal calls
        if event == "call":
            calls += 1
            if calls == at:
                signal.raise_signal(signal.SIGINT)

    gc.disable()  # Or the signal may land in the clean-up of an earlier read.
    sys.setprofile(count)
    try:
        read_recording(name)
    finally:
        sys.setprofile(None)
        gc.enable()
    return calls


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("suffix", WRITERS)
def test_ctrl_c_midway_stops_the_reader(suffix):
    WRITERS[suffix](name := f"a.{suffix}")
    read_recording(name)
    total, handler = read_interrupted(name, 0), signal.getsignal(signal.SIGINT)
    try:
        for at in np.linspace(0.3 * total, 0.8 * total, 6).astype(int):
            with pytest.raises(KeyboardInterrupt):
                read_interrupted(name, at)
    finally:
        signal.signal(signal.SIGINT, handler)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_library_cannot_swallow_a_signal(number):
    before = signal.signal(number, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), parsing("WAV"), suppress(BaseException):
            signal.raise_signal(number)
        assert signal.getsignal(number) is signal.default_int_handler
    finally:
        signal.signal(number, before)


def test_a_flac_file_of_unknown_length():
    soundfile.write("a.flac", Y, 8000)
    data = bytearray(Path("a.flac").read_bytes())
    data[22:26] = bytes(4)
    Path("a.flac").write_bytes(data)
    assert_array_equal(read_recording("a.flac").data[0] * 2**15, Y)


@pytest.mark.parametrize(("suffix", "held"), [("mp3", r"10\.\d s"), ("ogg", "2 recordings")])
def test_files_that_were_joined_are_warned_of(suffix, held):
    parts = []
    for _ in range(2):
        soundfile.write(path := Path(f"a.{suffix}"), Y, 8000)
        assert not (whole := read_recording(path)).notes and whole.data.size == len(Y)
        parts.append(path.read_bytes())
    path.write_bytes(b"".join(parts))
    with pytest.warns(UserWarning, match=f"holds {held}, but only"):
        read_recording(path)


def test_an_mp3_file_of_variable_rate_with_no_count_is_warned_of():
    soundfile.write("a.mp3", np.r_[Y, np.zeros(200_000, np.int16)], 32_000)
    data = Path("a.mp3").read_bytes()
    Path("a.mp3").write_bytes(data[data.index(b"\xff\xfb", data.index(b"Xing")) :])
    with pytest.warns(UserWarning, match=r"holds 7\.\d s, but only"):
        read_recording("a.mp3")


@pytest.mark.parametrize("attribute", ["_FillValue", "missing_value"])
def test_the_missing_values_of_hdf5_are_gaps(attribute):
    write_hdf5("a.h5", **{attribute: Y[3], "scale_factor": 0.1})
    recording = read_recording("a.h5")
    assert_array_equal(recording.data[0], np.where(Y[3] == Y, np.nan, Y))
    assert "without its scale_factor" in recording.notes[0]


@pytest.mark.parametrize("layout", [False, True])
def test_wfdb_segments_that_are_hours_apart(layout):
    write_wfdb("one", Y[:500])
    write_wfdb("two", Y[500:1000])
    segments = ["one 500", "~ 1440000", "two 500"]
    if layout:
        Path("plan.hea").write_text("plan 1 100 0\n~ 0 1/mV 16 0 0 0 0 II\n")
        segments.insert(0, "plan 0")
    Path("a.hea").write_text("\n".join([f"a/{len(segments)} 1 100 1441000", *segments, ""]))
    expected = np.r_[Y[:500], np.full(1_440_000, np.nan), Y[500:1000]]
    assert_array_equal(read_recording("a.hea").data, [expected])
    with pytest.warns(UserWarning, match="mostly a gap"):
        assert read_dataset(".", labels=False, window=500).files.tolist() == ["a.hea"] * 2


def test_sac_files_with_no_reference_time_are_not_one_recording():
    for i in range(4):
        os.makedirs("ab"[i % 2], exist_ok=True)
        trace = SACTrace(data=Y[i * 500 :][:500].astype("f4"), kstnm="A", delta=0.01)
        trace.write(name := f"{'ab'[i % 2]}/{i}.sac")
        data = bytearray(Path(name).read_bytes())
        data[280:304] = np.full(6, -12345, "i4").tobytes()
        Path(name).write_bytes(data)
    assert read_recording(name).start_time is None
    assert len(set(read_dataset(".").groups)) == 4
    assert len(set(read_dataset(".", groups="station").groups)) == 1


def test_a_formula_with_no_stored_value_is_named():
    book = openpyxl.Workbook()
    for row in ["start", "end", "label"], [1, 2, "a"], [3, "=A3+1", "a"]:
        book.active.append(row)
    book.save("a.xlsx")
    with pytest.warns(UserWarning, match="no stored value, as in B3"):
        assert_allclose(read_annotations("a.xlsx")["start"], [1, 3])
