"""Each guess is in the notes, with the option that changes it."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import edfio
import numpy as np
import obspy
import pandas as pd
import pytest

from ep_features._cli import main
from ep_features.io import read_dataset, read_recording

Y = np.random.default_rng(0).normal(size=(2, 200)).round(2)


def test_the_guesses_about_a_table(tmp_path):
    table = pd.DataFrame({"time": np.arange(200) / 50, "Größe": Y[0], "note": "x"}).drop([5, 6])
    path = tmp_path / "a.csv"
    path.write_text("Run 7\n" + table.to_csv(sep=";", decimal=",", index=False), "cp1252")
    with pytest.warns(UserWarning, match="Left out"):
        notes = "\n".join(read_recording(path).notes)
    for part in "above line 2", "2 rows are absent", "'note' (no numbers)":
        assert part in notes
    options = dict(delimiter=";", decimal=",", encoding="cp1252", header=True, evenly_spaced=True)
    assert all(f"`{name}" in notes for name in [*options, "sampling_rate", "channels"])
    assert len(read_recording(path, channels="Größe", **options).notes) == 1  # The title.


def test_a_plain_table_of_numbers_has_no_notes(tmp_path):
    np.savetxt(tmp_path / "a.csv", Y.T, delimiter=",")
    assert read_recording(tmp_path / "a.csv").notes == ()


def test_a_data_set_has_each_note_once_and_the_command_says_it_once(tmp_path, capsys):
    for label, y in zip("ab", Y, strict=True):
        (tmp_path / label).mkdir()
        for i in range(2):
            table = pd.DataFrame({"y": y[i::2], "who": "me"})
            table.to_csv(tmp_path / label / f"{i}.csv", sep="\t", index=False)
    with pytest.warns(UserWarning, match="Left out"):
        notes = read_dataset(tmp_path).notes
    assert sum("split at" in x and x.startswith("'a/0.csv' and 3 more") for x in notes) == 1
    assert main(["train", str(tmp_path), "--no-cv", "-q", "-o", str(tmp_path / "m.epf")]) == 0
    said = capsys.readouterr().err
    assert said.count("split at") == said.count("Left out") == said.count("--delimiter") == 1


@pytest.mark.parametrize("per_second", [1e3, 1e6, 1e9, 64])
def test_the_callers_rate_settles_the_unit_of_bare_times(tmp_path, per_second):
    table = pd.DataFrame({"time": (np.arange(1, 201) * per_second / 64).astype(int), "y": Y[0]})
    table.drop(9).to_csv(tmp_path / "a.csv", index=False)
    recording = read_recording(tmp_path / "a.csv", sampling_rate=64)
    assert recording.sampling_rate == 64 and np.isnan(recording.data[0, 9])
    assert any("they count" in note for note in recording.notes)


@pytest.mark.parametrize("suffix", ["mseed", "sac", "edf", "csv"])
def test_reading_in_threads_leaves_the_warnings_as_they_were(tmp_path, rng, suffix):
    path = tmp_path / f"a.{suffix}"
    y = rng.normal(size=2000)
    if suffix == "edf":
        edfio.Edf([edfio.EdfSignal(y, 100)]).write(path)
    elif suffix == "csv":
        pd.Series(y, pd.date_range("2024", periods=2000, freq="s")).to_csv(path)
    else:
        obspy.Trace(y).write(str(path), suffix.upper())
    read_recording(path)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            filters = list(warnings.filters)
            with ThreadPoolExecutor(4) as pool:
                assert len(list(pool.map(read_recording, [path] * 24))) == 24
            assert warnings.filters == filters
            warnings.warn("mine", stacklevel=1)
    finally:
        sys.setswitchinterval(interval)
    assert [str(each.message) for each in caught] == ["mine"]
