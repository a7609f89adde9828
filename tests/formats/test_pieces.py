"""A file that is read in pieces gives the samples that it gives whole."""

import edfio
import h5py
import numpy as np
import pytest
import soundfile
import wfdb
from numpy.testing import assert_allclose

from ep_features._formats import lazy
from ep_features._formats.dialect import Dialect
from ep_features._formats.registry import recognise

Y = np.random.default_rng(0).uniform(-0.5, 0.5, (3000, 2))


def write_edf(path):
    signals = [edfio.EdfSignal(Y[:, 0], 100, label="a"), edfio.EdfSignal(Y[::4, 1], 25, label="b")]
    edfio.Edf(signals, data_record_duration=3, annotations=[edfio.EdfAnnotation(1, 0, "x")]).write(
        path
    )


def write_hdf5(path):
    with h5py.File(path, "w") as file:
        file.attrs["fs"] = 50
        file["wide"], file["tall"], file["short"] = Y.T[None], (Y * 9).astype("int16"), Y[:20, 0]
        file["tall"].attrs["_FillValue"] = 3


def write_wfdb(path):
    options = dict(
        fmt=["212", "212"], adc_gain=[1000, 1000], baseline=[0, 0], write_dir=path.parent
    )
    rows = dict(e_p_signal=[Y[:, 0], Y[:1000, 1]], samps_per_frame=[3, 1])
    wfdb.wrsamp(path.stem, 100, ["mV", "V"], ["a", "b"], **rows, **options)


WRITERS = {
    **dict.fromkeys(["a.wav", "a.flac", "a.ogg"], lambda path: soundfile.write(path, Y, 8000)),
    "a.edf": write_edf,
    "a.h5": write_hdf5,
    "a.hea": write_wfdb,
    "tall.npy": lambda path: np.save(path, Y),
    "wide.npy": lambda path: np.save(path, Y.T.astype(">f4")),
    "one.npy": lambda path: np.save(path, Y[:, 0]),
}


@pytest.mark.parametrize("name", WRITERS)
def test_pieces(name, tmp_path, monkeypatch):
    monkeypatch.setattr(lazy, "FEW_VALUES", 100)
    WRITERS[name](tmp_path / name)
    file = recognise(tmp_path / name)
    whole, opened = (file.read_signals(Dialect(), lazily=x) for x in (False, True))
    for signal, other in zip(whole, opened, strict=True):
        assert isinstance(other.values, lazy.LazyRow) == (signal.name != "short")
        assert signal._replace(values=len(signal.values)) == other._replace(
            values=len(other.values)
        )
        for span in slice(0, 7), slice(7, 701), slice(710, None), slice(1, 2), slice(5, 5):
            assert_allclose(other.values[span], signal.values[span])


def test_long_chunks_are_unpacked_once(monkeypatch):
    monkeypatch.setattr(lazy, "_PIECE_VALUES", 140)
    reads = []
    rows = lazy.array_rows(lambda index: reads.append(index) or Y.T[index], (2, 3000), (1, 2000))
    assert_allclose(np.hstack(list(lazy.in_pieces(rows))), Y.T)
    assert len(reads) == 2
