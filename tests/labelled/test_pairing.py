"""One rule gives annotations their recordings, in training and in scoring."""

import os
import re
import sys
import warnings
from pathlib import Path
from unittest import mock

import edfio
import numpy as np
import pandas as pd
import pytest
import soundfile
import wfdb
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import ep_features as ep
from ep_features._cli import main
from ep_features._labelled import pairing
from ep_features.io import Dataset, read_dataset, save_model


def write(name, seed=0):
    path, y = Path(name), np.random.default_rng([seed, *os.fsencode(name)]).normal(size=1000) / 9
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".edf":
        edfio.Edf([edfio.EdfSignal(y, 100)]).write(path)
    elif path.suffix == ".hea":
        wfdb.wrsamp(path.stem, 100, ["V"], ["y"], y[:, None], fmt=["16"], write_dir=path.parent)
    else:
        with path.open("wb") as file:
            soundfile.write(file, y, 100, format="WAV")


def marks(count, head="start,end,label", row="{i},{i}.5,a"):
    """Write a table that is known by its number of events."""
    return "\n".join(filter(None, [head, *(row.format(i=i + 1) for i in range(count))])) + "\n"


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch, rng, few_windows):
    monkeypatch.chdir(tmp_path)
    steps = make_pipeline(ep.PeriodogramTransformer(flatten=True), LogisticRegression())
    data = Dataset(rng.normal(size=(8, 100)), ["a", "7"] * 4, None, 100)
    save_model(ep.train_model(data, steps, cv=False).model, "m.epf")


def counts(capsys, path, table=True, words=(), **options):
    """Return the events that training gives each file, and check that scoring has as many."""
    with warnings.catch_warnings(action="ignore"):
        marked = read_dataset(path, window="1s", annotations=table, **options)._source.annotated
    found = marked.events["part"].map(lambda i: marked.parts[i].file.name).value_counts().to_dict()
    capsys.readouterr()
    named = [] if table is True else [table]
    assert main(["predict", "m.epf", path, "-q", *words, "--annotations", *named]) == 0
    assert int(re.search(r" all( +\S+){3} +(\d+)", capsys.readouterr().out)[2]) == sum(
        found.values()
    )
    return found


def test_a_table_belongs_to_the_longest_name_that_it_starts_with(capsys):
    for count, name in enumerate(["site", "site_2"], start=1):
        write(f"d/{name}.wav")
        Path(f"d/{name}.txt").write_text(marks(count))
    assert counts(capsys, "d/site.wav") == {"site.wav": 1}
    assert counts(capsys, "d") == {"site.wav": 1, "site_2.wav": 2}
    assert counts(capsys, "d", True, ["--pattern", "*_2.*"], pattern="*_2.*") == {"site_2.wav": 2}
    Path("d/site_2.wav").rename("d/other.wav")
    with pytest.raises(ValueError, match="no recording 'site_2'"):
        read_dataset("d", window="1s", annotations=True)


def test_one_name_in_two_folders(capsys):
    for count, day in enumerate("12", start=1):
        write(f"d/{day}/a.wav")
        Path(f"d/{day}/a.csv").write_text(marks(count))
    assert counts(capsys, "d") == {"a.wav": 3}
    Path("d/all.csv").write_text(marks(1, "file,start,label", "1/a.wav,5,a") + "2/a.wav,6,a\n")
    assert main(["predict", "m.epf", "d/2", "-q", "--annotations", "d/all.csv"]) == 0
    assert "'1/a.wav'" in capsys.readouterr().err


def test_the_paths_of_another_machine(capsys):
    write("d/a.wav")
    write("d/b.wav")
    Path("t.csv").write_text(marks(2, "file,start,label", "C:\\rec\\a.wav,{i},a"))
    assert counts(capsys, "d", "t.csv") == {"a.wav": 2}
    true = ep.io.read_annotations("t.csv")
    assert ep.score_events(true, true.assign(file="d/a.wav")).loc["all", "f1"] == 1
    rivals = true.assign(file=["C:\\d\\a.wav", "C:\\e\\a.wav"])
    assert ep.score_events(rivals, true.assign(file="d/a.wav")).loc["all", "right"] == 1


def test_a_table_beside_a_wfdb_record(capsys):
    for count, name in enumerate("ab", start=1):
        write(f"d/{name}.hea")
        Path(f"d/{name}.csv").write_text(marks(count))
    assert counts(capsys, "d") == {"a.hea": 1, "b.hea": 2}
    assert counts(capsys, "d/b.hea") == {"b.hea": 2}


def test_a_bids_folder(capsys):
    for count in 1, 2:
        base = f"d/sub-{count}/eeg/sub-{count}_task-x"
        write(f"{base}_eeg.edf")
        Path(f"{base}_events.tsv").write_text(
            marks(count, "onset\tduration\ttrial_type", "{i}\t0\ta")
        )
        Path(f"{base}_channels.tsv").write_text("name\ttype\tunits\nCz\tEEG\tuV\n")
    Path("d/participants.tsv").write_text("participant_id\tage\nsub-1\t30\n")
    assert counts(capsys, "d") == {"sub-1_task-x_eeg.edf": 1, "sub-2_task-x_eeg.edf": 2}
    assert counts(capsys, f"{base}_eeg.edf") == {"sub-2_task-x_eeg.edf": 2}


def test_audacitys_labels_that_are_numbers_or_empty(capsys):
    for count, name in enumerate("ab", start=2):
        write(f"d/{name}.wav")
        Path(f"d/{name}.txt").write_text(marks(count, "", "{i}.0\t{i}.5\t7"))
    assert counts(capsys, "d") == {"a.wav": 2, "b.wav": 3}
    Path("d/a.txt").write_text(marks(2, "", "{i}.0\t{i}.5\t"))
    assert "event" in read_dataset("d/a.wav", window="1s", annotations=True).y


def test_columns_that_the_caller_names(capsys):
    write("d/a.wav")
    Path("d/a.csv").write_text(marks(2, "peak,Common name", "{i},a"))
    words = ["--annotation-columns", "start=peak,label=Common name"]
    columns = {"start": "peak", "label": "Common name"}
    assert counts(capsys, "d", True, words, annotation_columns=columns) == {"a.wav": 2}


def test_a_recording_with_a_column_of_labels_is_no_annotation(rng):
    Path("d").mkdir()
    table = pd.DataFrame({"time": np.arange(400) / 100, "y": rng.normal(size=400), "label": 1})
    table.to_csv("d/a.csv", index=False)
    assert main(["predict", "m.epf", "d", "-q", "--channels", "y"]) == 0


def test_the_work_for_each_file_does_not_grow_with_the_folder():
    for i in range(12):
        write(f"d/r{i}.hea")
        Path(f"d/r{i}.csv").write_text(marks(1))
    files = [f"d/r{i}.hea" for i in range(12)]
    for given in ["d"], files:
        with (
            mock.patch.object(Path, "iterdir", autospec=True, side_effect=Path.iterdir) as listing,
            mock.patch.object(pairing, "place", wraps=pairing.place) as placing,
        ):
            assert main(["predict", "m.epf", *given, "-q", "--annotations"]) == 0
        assert listing.call_count <= 2 and placing.call_count == 12


def test_a_pattern_leaves_files_out_with_no_error():
    write("d/x/acc_1.wav")
    Path("d/x/temp_1.csv").write_text("not,a\nrecording,here\n")
    with pytest.raises(ValueError, match="temp_1.csv.*give a `pattern`"):
        read_dataset("d")
    labels = pd.DataFrame({"file": ["acc_1", "temp_1"], "label": "a"})
    with warnings.catch_warnings(action="error", category=UserWarning):
        for given in None, labels:
            assert read_dataset(
                "d", labels=given, pattern="acc_*", groups="folder"
            ).files.tolist() == ["x/acc_1.wav"]
    with pytest.raises(ValueError, match="No recording matches"):
        read_dataset("d", pattern="*.flac")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_that_are_not_utf_8():
    for label in b"a", b"\xe9":
        for name in b"1.wav", b"caf\xe9.wav":
            write(os.fsdecode(b"d/" + label + b"/" + name))
    assert main(["train", "d", "--window", "2s", "-q", "--report", "r"]) == 0
    assert main(["predict", "model.epf", "d", "-q", "--events", "e.csv", "--plot", "p.png"]) == 0
    for table in "predictions.csv", "e.csv", "r/predictions.csv":
        files = set(pd.read_csv(table)["file"])
        assert len(files) == 4 and any(name.endswith("a/caf\\xe9.wav") for name in files)
