"""The builder of the benchmarks' data, on a small repository of the test's own."""

import importlib
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile

from ep_features.io import read_annotations

SERIES = np.arange(16 * 30).reshape(16, 30) % 23
XML = """<Sequences><Sequence><WaveFileName>3.wav</WaveFileName><Position>100</Position>
<Length>3200</Length><Note><Position>320</Position><Length>640</Length><Label>1</Label></Note>
</Sequence></Sequences>"""


@pytest.fixture
def builder(tmp_path, monkeypatch):
    """The script, with a repository in place of two of its sources."""
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    module, folder = importlib.import_module("build_data"), tmp_path / "clones" / "small"
    (bird := folder / "tests/data_for_tests/birdsongrec/Bird0/Wave").mkdir(parents=True)
    bird.with_name("Annotation.xml").write_text(XML)
    soundfile.write(bird / "3.wav", np.full(4000, 50, "int16"), 32_000)
    with zipfile.ZipFile(folder / "Bonn EEG dataset.zip", "w") as archive:
        for i, series in enumerate(SERIES):
            archive.writestr(f"{'AB'[i // 8]}/{i:02}.TXT", "\n".join(map(str, series)))

    def git(*words):
        settings = "-c", "user.name=test", "-c", "user.email=test@example.org"
        return subprocess.check_output(["git", "-C", folder, *settings, *words], text=True).strip()

    for words in ["init", "-q"], ["add", "."], ["commit", "-qm", "Used"]:
        git(*words)
    source = module.sources.Source("owner/small", git("rev-parse", "HEAD"), "its own terms")
    git("rm", "-qr", ".")
    git("commit", "-qm", "Later")
    monkeypatch.setattr(type(source), "url", str(folder))
    monkeypatch.setitem(module.CLASSES, "eeg", (source, module.classes.eeg))
    monkeypatch.setitem(module.CLASSES, "ecg", (source, module.classes.ecg))
    monkeypatch.setitem(module.EVENTS, "song", (source, module.events.song))
    return module


@pytest.mark.parametrize("has_clones", [False, True])
def test_a_task_is_cut_at_its_commit_and_checked(
    builder, tmp_path, monkeypatch, capsys, has_clones
):
    cache = tmp_path / "cache"
    words = ["--cache", str(cache), *(["--clones", str(tmp_path / "clones")] if has_clones else [])]
    assert builder.main(["ecg", "eeg", "song", *words]) == 1
    errors = capsys.readouterr().err
    assert "ecg failed" in errors and "its own terms" in errors and "hash of eeg differs" in errors
    assert not (cache / "eeg.npz").exists() and (cache / "sources").exists() != has_clones
    marks = read_annotations(cache / "unverified/song/train.csv")
    assert marks.iloc[0].tolist() == ["3_0.wav", 0.01, 0.03, "b"]
    assert soundfile.read(cache / "unverified/song/train/3_0.wav", dtype="int16")[0][800] == 50

    fold = np.load(cache / "unverified/eeg.npz")["fold"]
    monkeypatch.setitem(
        builder.HASHES, "eeg", builder.digest([SERIES, np.repeat([*"AB"], 8), fold])
    )
    assert builder.main(["eeg", *words]) == 0
    assert np.array_equal(np.load(cache / "eeg.npz")["X"], SERIES) and set(fold) == {0, 1, 2, 3}
    assert np.load(cache / "eeg.npz")["sampling_rate"] == 173.61


def test_a_set_that_sktime_ships_has_its_hash(builder, tmp_path, monkeypatch):
    monkeypatch.setitem(builder.archives.NAMES, "ucr", "GunPoint")
    assert builder.main(["ucr", "--cache", str(tmp_path / "cache")]) == 0
    assert np.load(tmp_path / "cache/ucr.npz")["GunPoint.X_test"].shape == (150, 150)


def test_the_cache_is_never_in_the_checkout(builder):
    with pytest.raises(SystemExit):
        builder.main(["eeg", "--cache", str(Path(__file__).parent / "data")])
