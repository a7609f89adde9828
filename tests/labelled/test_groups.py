import warnings
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from ep_features._labelled.groups import copies, fingerprint
from ep_features._labelled.leaks import giveaways, similar_labels
from ep_features.io import read_dataset

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def write(rng):
    def write(*names, rate=100, y=None, **header):
        for path in map(Path, names):
            path.parent.mkdir(parents=True, exist_ok=True)
            values = rng.uniform(-0.5, 0.5, 200) if y is None else y
            if header:
                obspy.Trace(values, dict(header, sampling_rate=rate)).write(str(path), "SAC")
            else:
                soundfile.write(path, values, rate)
        return values

    return write


def test_a_table_beside_a_flat_folder(write):
    write("s1_a.wav", "s1_b.wav", "s2_a.wav", "extra.wav")
    Path("l.csv").write_text("file;label;Who\ns1_a;x;Al\ns1_b;y;al\ns2_a;x;Bo\ngone;y;Cy\n")
    with pytest.warns(UserWarning) as caught:
        data = read_dataset(".", window="1s", labels="l.csv", groups="who")
    assert ["'gone'" in str(caught[0].message), "'extra.wav'" in str(caught[1].message)] == [1, 1]
    assert data.y.tolist() == list("xxyyxx") and data.groups.tolist() == ["Al"] * 4 + ["Bo"] * 2
    assert data.files[::2].tolist() == ["s1_a.wav", "s1_b.wav", "s2_a.wav"]
    assert data.starts.tolist() == [0, 1] * 3 and data.skipped == ["extra.wav"]
    with pytest.warns(UserWarning):
        by_name = read_dataset(".", labels="l.csv", group_pattern=r"s(\d)_")
    assert by_name.groups.tolist() == ["1", "1", "2"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(groups="site"), "'folder', 'station' or a column.*'site'"),
        (dict(groups="station"), "a/1.wav: its header names no station"),
        (dict(group_pattern="(x)"), "captures nothing in 'a/1.wav'"),
        (dict(group_pattern="("), "is invalid"),
        (dict(groups="folder", group_pattern="."), "not both"),
        (
            dict(groups="g", labels=pd.DataFrame(dict(file=["1", "2"], label="a", g=["x", None]))),
            "no 'g' for 'b/2.wav'",
        ),
    ],
)
def test_groups_that_cannot_be_found(write, options, message):
    write("a/1.wav", "b/2.wav")
    with pytest.raises(ValueError, match=message):
        read_dataset(".", **options)


def test_a_subjects_folders_under_two_classes_are_one_group(write):
    write("rest/s01/1.wav", "rest/s01/2.wav", "rest/s02/1.wav", "task/s01/1.wav")
    assert read_dataset(".", groups="folder").groups.tolist() == ["s01", "s01", "s02", "s01"]
    with pytest.warns(UserWarning, match='groups="folder"'):
        assert len(set(read_dataset(".").groups)) == 4


def test_copies_share_a_group_in_any_format_and_at_any_gain(write):
    y = write("a/1.wav")
    write("a/other.wav", "b/2.wav")
    write("b/louder.flac", y=1.5 * y)
    with pytest.warns(UserWarning, match="copies") as caught:
        groups = read_dataset(".").groups
    assert groups.tolist() == ["a/1.wav", "a/other.wav", "b/2.wav", "a/1.wav"]
    assert "have different labels" in str(caught[1].message)


@given(st.integers(8, 10_000), st.floats(1e-100, 1e100), st.floats(-1e3, 1e3))
def test_only_a_copy_has_the_same_fingerprint(n, gain, offset):
    one, other = np.random.default_rng(n).normal(size=(2, 2, n))
    prints = map(fingerprint, [one, other, gain * (one[::-1] + offset), np.roll(one, 1, 1)])
    assert list(copies(list(prints))) == [[0, 2]]


def test_components_share_a_group_or_become_channels(write):
    expected = []
    for i, (label, station, start) in enumerate([("a", "A", 0), ("a", "A", 2), ("b", "B", 0)]):
        for j, channel in enumerate(["HHZ", "HHN", "HHE"]):
            time = obspy.UTCDateTime(2020, 1, 1) + start + j * 0.002
            header = dict(station=station, channel=channel, starttime=time)
            expected.append(write(f"{label}/{i}{j}.sac", **header))
    with pytest.warns(UserWarning, match="'.A' has 2 recordings.*groups=.station"):
        groups = read_dataset(".").groups
    assert groups.tolist() == np.repeat(["a/00.sac", "a/10.sac", "b/20.sac"], 3).tolist()
    data = read_dataset(".", groups="station", join_components=True)
    assert data.groups.tolist() == [".A", ".A", ".B"]
    assert [name[-3:] for name in data.channel_names] == ["HHE", "HHN", "HHZ"]
    assert_allclose(data.X, np.reshape(expected, (3, 3, 200))[:, ::-1], atol=1e-7)
    Path("b/21.sac").unlink()
    with pytest.raises(ValueError, match="20.sac: it has .*HHE.*HHZ"):
        read_dataset(".", groups="station", join_components=True)


def test_components_that_only_their_names_mark(write):
    write("x_Z.wav", "x_N.wav", "y_Z.wav", "y_N.wav")
    table = pd.DataFrame({"file": ["x_Z", "y_Z", "y_N"], "label": [1, 2, 2]})
    data = read_dataset(".", labels=table, join_components=True)
    assert (data.channel_names, data.y.tolist(), data.skipped) == (["N", "Z"], ["1", "2"], [])
    assert_array_equal(data.X[0, 0], soundfile.read("x_N.wav")[0])
    with pytest.raises(ValueError, match="'y_N.wav', 'y_Z.wav' differ in label"):
        read_dataset(".", labels=table.assign(label=[1, 2, 3]), join_components=True)


def test_an_empty_class_and_a_rate_that_tells_the_class(write):
    write("a/1.wav", "a/2.wav")
    write("b/1.wav", "b/2.wav", rate=200)
    Path("c").mkdir()
    with warnings.catch_warnings(record=True, action="always") as caught:
        read_dataset(".", sampling_rate=100)
    text = " ".join(str(each.message) for each in caught)
    assert "'c' hold no recordings" in text and "'a' has 100 Hz, and the rest 200 Hz" in text


def test_a_length_is_named_only_if_it_tells_the_class(rng):
    y = np.arange(60) % 3
    noise = (rng.integers(280, 330, 60) for _ in range(100))
    assert sum(any(giveaways("length", "samples", lengths, y)) for lengths in noise) <= 3
    for shift in [0, 0, 40], [-60, 0, 60]:
        assert any(
            giveaways("length", "samples", rng.integers(280, 330, 60) + np.take(shift, y), y)
        )


def test_labels_that_may_be_slips():
    (doubt,) = similar_labels(
        np.array(["Inner race", "inner_race", "outer", "1", "-1", "1.5", "15"])
    )
    assert "'Inner race', 'inner_race' differ only" in doubt
