import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

from ep_features.io import read_dataset


@pytest.fixture
def folder(tmp_path, rng):
    data = {}
    for name in "a/1.wav", "a/deep/2.wav", "b/1.wav":
        data[name] = rng.uniform(-1, 1, 250)
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(tmp_path / name, data[name], 100, "DOUBLE")
    return tmp_path, data


def test_windows_groups_and_strays(folder):
    root, data = folder
    for name in "README.md", "a/.DS_Store", "b/readme.txt", "b/._1.wav":
        (root / name).write_bytes(b"\0stray")
    with pytest.warns(UserWarning, match="Skipped 4 stray"):
        dataset = read_dataset(root, window=100, step=75)
    assert dataset.y.tolist() == ["a"] * 6 + ["b"] * 3 and len(dataset.skipped) == 4
    assert dataset.groups.tolist() == np.repeat(list(data), 3).tolist()
    assert (dataset.X.shape, dataset.sampling_rate) == ((9, 1, 100), 100)
    assert_array_equal(dataset.X[4, 0], data["a/deep/2.wav"][75:175])


def test_a_damaged_short_or_flat_recording_is_named(folder):
    root, _ = folder
    with pytest.raises(ValueError, match=r"1.wav: it has 250 samples.*window of 251"):
        read_dataset(root, window=251)
    soundfile.write(root / "b/2.wav", np.r_[np.zeros(100), np.arange(100) / 100], 100)
    with pytest.warns(UserWarning, match="Left out 1 window"):
        assert len(read_dataset(root, window=100).y) == 7
    (root / "b/2.wav").write_bytes((root / "b/2.wav").read_bytes()[:30])
    with pytest.raises(ValueError, match="2.wav: it is damaged"):
        read_dataset(root)


def test_rates_must_agree_or_be_resampled_down(folder):
    root, _ = folder
    soundfile.write(root / "b/2.wav", np.sin(np.arange(900) / 30) / 2, 300, "DOUBLE")
    with pytest.raises(ValueError, match="2.wav: its sampling rate is 300.0, but"):
        read_dataset(root)
    with pytest.warns(UserWarning, match="resampled from 300 to 100"):
        X = read_dataset(root, sampling_rate=100).X
    assert_allclose(X[3][0, 10:-10], np.sin(np.arange(10, 290) / 10) / 2, atol=2e-3)
    with pytest.raises(ValueError, match="nothing between 50 and 150 Hz"):
        read_dataset(root, sampling_rate=300)


def test_channels_are_matched_by_name(tmp_path, rng):
    frame = pd.DataFrame(rng.normal(size=(20, 2)), columns=["x", "y"])
    for label, columns in ("a", ["x", "y"]), ("b", ["y", "x"]):
        (tmp_path / label).mkdir()
        frame[columns].to_csv(tmp_path / label / "1.csv", index=False)
    assert_allclose(read_dataset(tmp_path).X, [frame.T, frame.T])
    frame.set_axis(["p", "q"], axis=1).to_csv(tmp_path / "b/2.csv", index=False)
    with pytest.raises(ValueError, match=r"2.csv: it has the channels \['p', 'q'\]"):
        read_dataset(tmp_path)


def test_a_file_shorter_than_the_window_is_skipped_and_counted(folder, rng):
    root, _ = folder
    soundfile.write(root / "b/short.wav", rng.uniform(-1, 1, 99), 100)
    with pytest.warns(UserWarning, match=r"Skipped 1 file.*'b/short.wav'.*99 samples"):
        dataset = read_dataset(root, window=100)
    assert len(dataset.y) == 6 and dataset.skipped == ["b/short.wav"]
