"""Each test writes its file with the format's own library, and then mends or spoils the bytes."""

import io
import os
import pickle
import struct
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path

import astropy.units as u
import edfio
import h5py
import numpy as np
import obspy
import pandas as pd
import pytest
import soundfile
import wfdb
from astropy.table import Table
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from ep_features.io import read_dataset, read_recording

pytestmark = pytest.mark.filterwarnings("error::UserWarning:ep_features|test_formats")
Y = np.random.default_rng(0).integers(-1000, 1000, (2, 2000)).astype(np.int32)
START = obspy.UTCDateTime(2020, 3, 4)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def traces(*parts, kind="MSEED", **options):
    """Write parts of (values, delay, rate, channel) to the file ``a``."""
    keys = "starttime", "sampling_rate", "channel"
    stream = obspy.Stream(
        obspy.Trace(y, dict(zip(keys, (START + delay, *rest), strict=False), station="A"))
        for y, delay, *rest in parts
    )
    stream.write("a", kind, **options)
    return Path("a")


def patch(place, data, name="a"):
    with open(name, "r+b") as file:
        file.seek(place)
        file.write(data)


def save(writer):
    def write(y, rate):
        with open("a", "wb") as file:
            writer(file, y, rate)

    return write


def sound(kind):
    return lambda y, rate: soundfile.write("a", y.astype(np.int16), rate, "PCM_16", format=kind)


def table(method):
    def write(file, y, rate):
        getattr(pd.DataFrame({"time": np.arange(len(y)) / rate, "y": y}), method)(file, index=False)

    return save(write)


def edf(y, rate, kind=edfio.Edf, signal=edfio.EdfSignal):
    ranges = dict(physical_range=(-1000, 1000), digital_range=(-1000, 1000))
    kind([signal(y.astype(float), rate, **ranges)], data_record_duration=100 / rate).write("a")


def hdf5(y, rate):
    with h5py.File("a", "w") as file:
        file.create_group("run").attrs["sampling_rate"] = rate
        file["run/y"] = y


def physionet(y, rate):
    gains = dict(fmt=["16"], adc_gain=[1], baseline=[0])
    wfdb.wrsamp("a", rate, ["mV"], ["II"], d_signal=y[:, None].astype(int), **gains)
    return "a.hea"


WRITERS = {
    **{kind: sound(kind) for kind in ("WAV", "RF64", "FLAC", "AIFF", "AU", "CAF", "W64")},
    **{
        kind: lambda y, rate, kind=kind: traces((y, 0, rate, "BHZ"), kind=kind)
        for kind in ("MSEED", "SAC", "SACXY", "GSE2", "SLIST", "TSPAIR", "SH_ASC", "AH")
    },
    **{method: table(method) for method in ("to_csv", "to_parquet", "to_excel")},
    "EDF": edf,
    "BDF": lambda y, rate: edf(y, rate, edfio.Bdf, edfio.BdfSignal),
    "MAT": save(lambda file, y, rate: savemat(file, {"y": y, "fs": rate})),
    "npz": save(lambda file, y, rate: np.savez(file, y=y, fs=rate)),
    "HDF5": hdf5,
    "WFDB": physionet,
}


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=4, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(rate=st.sampled_from([20, 128, 250, 8000]), n=st.integers(1, 4), seed=st.integers(0, 99))
def test_a_signal_is_the_same_in_any_format(name, rate, n, seed):
    y = np.random.default_rng(seed).integers(-1000, 1000, 100 * n).astype(np.int32)
    recording = read_recording(WRITERS[name](y, rate) or "a")
    scale = 2**15 if recording.units == ["full scale"] else 1
    assert_allclose(recording.data * scale, [y], atol=1e-9)
    assert recording.sampling_rate == rate


@pytest.mark.parametrize(
    ("kind", "subtype"), [("MP3", "MPEG_LAYER_III"), ("OGG", "VORBIS"), ("WAV", "GSM610")]
)
def test_lossy_sound(kind, subtype):
    soundfile.write("a", np.sin(np.arange(8000) * np.pi / 8) / 2, 8000, subtype, format=kind)
    (y,) = (recording := read_recording("a")).data
    assert abs(np.fft.rfft(y)).argmax() / len(y) * recording.sampling_rate == pytest.approx(
        500, 0.01
    )


@pytest.mark.parametrize("name", ["RF64", "AIFF", "W64", "AU", "MSEED", "SLIST", "WFDB", "HDF5"])
@pytest.mark.parametrize("lost", [128, 256, 1001])
def test_a_cut_file_is_never_read_as_whole(name, lost):
    path = Path(WRITERS[name](Y[0], 100) or "a")
    samples = path.with_suffix(".dat") if name == "WFDB" else path
    samples.write_bytes(samples.read_bytes()[:-lost])
    with pytest.raises(ValueError, match="damaged"):
        read_recording(path)


@pytest.mark.parametrize("claimed", [0, 1000])
def test_a_wav_whose_recorder_stopped(claimed):
    sound("WAV")(Y[0], 100)
    patch(4, struct.pack("<I", 36 + claimed))
    patch(40, struct.pack("<I", claimed))
    with pytest.warns(UserWarning, match="4,000 bytes of samples"):
        assert_array_equal(read_recording("a").data * 2**15, Y[:1])


def test_what_follows_the_samples_of_a_wav_is_not_read():
    sound("WAV")(Y[0], 100)
    whole = Path("a").read_bytes()
    for tail in b"LIST\x08\0\0\0INFOabcd", b"TAG" + b"x" * 125, bytes(500):
        Path("a").write_bytes(whole + tail)
        assert read_recording("a").data.shape == (1, 2000)


@pytest.mark.parametrize("rate", [128, 6000, 48_000, 0.1, 173.61])
@pytest.mark.parametrize("version", [6, 7])
def test_sac_has_its_true_rate(rate, version):
    path = traces((Y[0], 0, rate), kind="SAC")
    patch(304, struct.pack("<i", version))
    path.write_bytes(path.read_bytes() + struct.pack("<22d", *[1 / rate] * 22) * (version == 7))
    recording = read_recording(path)
    assert recording.sampling_rate == rate and recording.data.tolist() == Y[:1].tolist()


@pytest.mark.parametrize("padding", [37, 512, 100_000])
def test_miniseed_padded_with_zeros(padding):
    path = traces((Y[0], 0, 100), reclen=512)
    path.write_bytes(path.read_bytes() + bytes(padding))
    assert_array_equal(read_recording(path).data, Y[:1])


@pytest.mark.parametrize(
    "name",
    [
        "mseed/tests/data/fullseed.mseed",
        "nied/tests/data/test.knet",
        "segy/tests/data/1.sgy_first_trace",
        "seg2/tests/data/20180307_031245000.0.seg2",
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_samples_that_obspy_ships(name):
    if not (path := files("obspy") / "io" / name).is_file():
        pytest.skip("this ObsPy has no sample files")
    first = obspy.read(str(path)).sort()[0]
    recording = read_recording(path, channels=0)
    assert_array_equal(recording.data[0], first.data)
    assert recording.sampling_rate == pytest.approx(first.stats.sampling_rate)


def test_obspys_pickles_are_never_tried(monkeypatch):
    path = traces((Y[0], 0, 100), kind="PICKLE")
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.exit("unpickled"))
    with pytest.raises(ValueError, match="not a format that can be read"):
        read_recording(path)


@pytest.mark.parametrize("data", [Y.tobytes(), abs(Y[0] // 9).astype("<i2").tobytes(), bytes(999)])
def test_an_unknown_binary_file(data):
    Path("a").write_bytes(data)
    with pytest.raises(ValueError, match="not a format that can be read.*EDF.*miniSEED"):
        read_recording("a")


def test_rates_and_records_that_differ_by_a_hair_are_one_recording():
    parts = [(Y[0, :900], 0, 99.999992, "BHZ"), (Y[0, 900:], 9, 100.000008, "BHZ")]
    drifting = [(Y[1, i : i + 200], i * 0.01003, 100, "BHN") for i in range(0, 2000, 200)]
    recording = read_recording(traces(*parts, *drifting), channels=["BHZ", "BHN"])
    assert_array_equal(recording.data, Y)
    assert recording.sampling_rate == 100


def test_overlaps_are_kept_only_if_they_agree():
    parts = (Y[0, :100], 0, 1), (Y[0, 90:200], 90, 1), (Y[1, 195:200], 195, 1), (Y[0, 200:], 200, 1)
    expected = np.where(np.isin(np.arange(2000), range(195, 200)), np.nan, Y[0])
    assert_array_equal(read_recording(traces(*parts)).data, [expected])


@pytest.mark.parametrize(
    ("delay", "named"), [(-START.timestamp, "1970-01-01"), (30 * 86400, "2020-04-03")]
)
def test_a_jump_in_time_is_refused_by_name_and_costs_a_data_set_nothing(delay, named):
    Path("x").mkdir()
    path = traces((Y[0], 0, 100), (Y[1], delay, 100)).rename("x/a")
    with pytest.raises(ValueError, match=f"time jumps.*{named}"):
        read_recording(path)
    data = read_dataset(".", window="10s")
    assert_allclose(data.starts, [0, 10, abs(delay), abs(delay) + 10])
    assert_array_equal(data.X.reshape(2, -1), Y[:: int(np.sign(delay))])


def edf_plus(labels=("A", "B"), kind=edfio.Edf, signal=edfio.EdfSignal):
    ranges = dict(
        physical_range=(-1000, 1000), digital_range=(-1000, 1000), physical_dimension="uV"
    )
    signals = [signal(1.0 * y, 500, label=x, **ranges) for x, y in zip(labels, Y, strict=True)]
    kind(signals, annotations=[]).write("a")
    return Path("a").read_bytes()


@pytest.mark.parametrize("classes", [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)])
@pytest.mark.parametrize("last", [3, 7])
def test_discontinuous_edf(classes, last):
    data = edf_plus("AB", *classes).replace(b"DF+C", b"DF+D")
    Path("a").write_bytes(data.replace(b"+3\x14\x14", b"+%d\x14\x14" % last))
    expected = np.insert(1.0 * Y, [1500] * 500 * (last - 3), np.nan, axis=1)
    assert_allclose(read_recording("a").data, expected, atol=1e-9)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_edf_with_no_count_one_label_twice_and_a_unit_that_is_not_ascii(encoding):
    Path("a").write_bytes(edf_plus("AA").replace(b"uV      ", "µV".encode(encoding).ljust(8)))
    patch(236, b"-1      ")
    recording = read_recording("a")
    assert (recording.channel_names, recording.units) == (["A", "A"], ["µV", "µV"])
    assert_allclose(recording.data, Y, atol=1e-9)


def test_a_trigger_channel_is_read_only_on_request():
    edf_plus(["Cz", "Status"], edfio.Bdf, edfio.BdfSignal)
    with pytest.warns(UserWarning, match=r"Left out.*'Status' \(triggers\)"):
        assert read_recording("a").channel_names == ["Cz"]
    assert read_recording("a", channels=[1, "cz"]).channel_names == ["Status", "Cz"]


def claims_of_npy():
    header = dict(descr="<f8", fortran_order=False, shape=(10**12,))
    np.lib.format.write_array_header_1_0(buffer := io.BytesIO(), header)
    Path("a").write_bytes(buffer.getvalue() + bytes(80))


def claims_of_hdf5():
    with h5py.File("a", "w") as file:
        file.create_dataset("y", (10**12,), float, chunks=(100,))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda: (edf_plus(), patch(244, b"-1      ")), "duration of a data record is '-1'"),
        (lambda: (edf_plus(), patch(236, b"99999999")), "number of data records is 99999999"),
        (lambda: WRITERS["MAT"](Y[0], np.inf), "'fs' is infinite"),
        (lambda: (WRITERS["SAC"](Y[0], 1), patch(316, b"\0\0\0\x7f")), "its npts is"),
        (lambda: (sound("WAV")(Y[0], 1), patch(40, b"\0\0\0\x70")), "4000 of its"),
        (claims_of_npy, r"its shape \(1000000000000,\)"),
        (claims_of_hdf5, "'y' claims the shape"),
    ],
)
def test_a_field_that_cannot_be_true_is_named(spoil, message):
    spoil()
    with pytest.raises(ValueError, match=message):
        read_recording("a")


def test_no_link_leads_out_of_an_hdf5_file():
    hdf5(Y[1], 100)
    os.rename("a", "other")
    Y[1].tofile("raw")
    with h5py.File("a", "w") as file:
        file["y"], file["link"] = Y[0], h5py.ExternalLink("other", "run/y")
        file["soft"] = h5py.SoftLink("/link")
        file.create_dataset("stored", (2000,), np.int32, external=[("raw", 0, 8000)])
        layout = h5py.VirtualLayout((2000,), np.int32)
        layout[:] = h5py.VirtualSource("other", "run/y", (2000,))
        file.create_virtual_dataset("virtual", layout)
    with pytest.warns(UserWarning, match="Left out.*'link'.*'stored'.*'virtual'"):
        assert_array_equal(read_recording("a").data, Y[:1])
    for name in "link", "stored", "virtual":
        with pytest.raises(ValueError, match="link to another file"):
            read_recording("a", channels=name)


def test_mat_7_3_has_one_order_and_no_bookkeeping():
    names = list("qwertyuiop")
    with h5py.File("a", "w", userblock_size=512, track_order=True) as file:
        for i, name in enumerate([*names, "#subsystem#/MCOS"]):
            file.create_dataset(name, data=1.0 * i + Y[:1]).attrs["MATLAB_class"] = np.bytes_(
                "double"
            )
    patch(0, b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert read_recording("a", channels=range(10)).channel_names == names
    with pytest.raises(ValueError, match="no channel 10"):
        read_recording("a", channels=10)


@pytest.mark.parametrize("write", [savemat, lambda file, arrays: np.savez(file, **arrays)])
@pytest.mark.parametrize("odd", [np.ones((9, 3, 20)), Y[1] * 1j])
def test_a_vector_beside_an_array_that_is_no_recording_is_not_the_signal(write, odd):
    save(lambda file, *_: write(file, {"X": odd, "y": Y[0]}))(None, None)
    with pytest.raises(ValueError, match=r"choose channels: 'y' .*'X' .*shape \("):
        read_recording("a")
    assert_array_equal(read_recording("a", channels="y").data, Y[:1])


def test_an_archive_whose_bytes_pass_for_sac():
    for name in "y", "yy", "yyy", "yyyy":  # One of them puts a 6 where SAC has its version.
        np.savez("a.npz", **{name: np.full(500, 6, np.int32)})
        assert read_recording("a.npz").channel_names == [name]


def test_a_ts_file_is_refused_by_name():
    Path("a.txt").write_text("# made\n@problemName x\n@classLabel false\n@data\n1,2,3\n4,5,6\n")
    with pytest.raises(ValueError, match="sktime .ts file"):
        read_recording("a.txt")


def test_a_wfdb_record_is_one_recording_in_a_folder():
    Path("x").mkdir()
    gains = dict(fmt=["16"] * 2, adc_gain=[10, 10], baseline=[0, 0], write_dir="x")
    start = datetime(2020, 3, 4, 5, tzinfo=UTC).replace(tzinfo=None)
    wfdb.wrsamp(
        "r", 360, ["mV"] * 2, ["II", "V1"], d_signal=Y.T.astype(int), base_datetime=start, **gains
    )
    wfdb.wrann("r", "atr", np.array([5]), ["N"], write_dir="x")
    assert read_recording("x/r.dat").start_time == start
    data = read_dataset(".")
    assert data.files.tolist() == ["x/r.hea"] and data.channel_names == ["II", "V1"]
    assert_allclose(data.X, [Y / 10])


@pytest.mark.parametrize(("dtype", "code"), [("u1", -9999), ("i2", 241.5), ("f4", 1e300)])
def test_a_missing_value_that_the_type_cannot_hold_matches_nothing(tmp_path, dtype, code):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("x", data=np.arange(256, dtype=dtype)).attrs["missing_value"] = code
    assert_array_equal(read_recording(tmp_path / "a.h5").data[0], np.arange(256))


def test_an_ogg_file_that_is_cut_short(tmp_path, rng):
    path = tmp_path / "a.ogg"
    soundfile.write(path, rng.uniform(-0.5, 0.5, 80_000), 8000)
    assert not read_recording(path).notes
    data = path.read_bytes()
    for end in len(data) * 2 // 3, data.rfind(b"OggS"), len(data) - 1:
        path.write_bytes(data[:end])
        with pytest.warns(UserWarning, match="may be cut short"):
            read_recording(path)


def test_a_wav_file_whose_sizes_have_wrapped(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(1000), 8000)
    os.truncate(tmp_path / "a.wav", 2**32 + 2044)  # It takes no room on the disk.
    with pytest.raises(ValueError, match="4,294,969,340 bytes, past the 4 GiB"):
        read_recording(tmp_path / "a.wav")


@pytest.mark.parametrize("delimiter", [" ", ","])
@pytest.mark.parametrize("extra", [{}, {"error": np.cos(np.arange(50))}])
def test_ecsv(tmp_path, rng, delimiter, extra):
    flux = rng.normal(size=50)
    table = Table({"time": np.arange(50) / 4 * u.day, "flux": flux * u.Jy} | extra, meta={"a": 1})
    table.write(tmp_path / "a.ecsv", delimiter=delimiter)
    recording = read_recording(tmp_path / "a.ecsv")
    assert recording.channel_names == ["flux", *extra]
    assert recording.sampling_rate == 4 / 86400
    assert_array_equal(recording.data[0], flux)


@pytest.mark.parametrize(
    ("top", "quoted"),
    [
        (
            "--- File Created By ActiGraph GT3X+ v6.13 at 30 Hz  Filter Normal ---\nX,Y\n",
            "at 30 Hz",
        ),
        ("LabVIEW Measurement,\nDelta_X,0.001\n***End_of_Header***,\nX,Y\n", "Delta_X,0.001"),
    ],
)
def test_a_rate_above_the_header_is_quoted(tmp_path, top, quoted):
    (tmp_path / "a.csv").write_text(top + "".join(f"{i % 7}.5,{i % 3}.5\n" for i in range(40)))
    assert f"It says {quoted!r}" in " ".join(read_recording(tmp_path / "a.csv").notes)
