"""Which column of annotations is which, and where their times fall."""

import struct
from datetime import date, time
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
import soundfile
import wfdb
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ep_features.io import read_annotations, read_dataset, read_recording, write_annotations

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
Y = np.random.default_rng(0).normal(size=10_000) / 9
RAVEN = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\t"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, name="rec.txt", **options):
    Path(name).write_text(text, "utf-8")
    return read_annotations(name, **options).drop(columns="file").to_numpy().tolist()


def write_edf(name, signals=True, notes=(), day=date(2024, 3, 2), at=time(10, 30)):
    edfio.Edf(
        [edfio.EdfSignal(Y, 100)] if signals else [],
        annotations=[edfio.EdfAnnotation(*each) for each in notes],
        recording=edfio.Recording(startdate=day),
        starttime=at,
    ).write(name)


def test_picks_beside_the_times_of_their_trace():
    write_edf("rec.edf")
    head = "begin_time,end_time,phase_time,phase_type\n"
    rows = [
        f"2024-03-02T10:30:00,2024-03-02T10:31:40,2024-03-02T10:30:{x}\n" for x in ("05,P", "09,S")
    ]
    with pytest.raises(ValueError, match='`columns={"start": "phase_time"}`'):
        read(head + "".join(rows))
    with pytest.warns(UserWarning, match="'phase_time' has times too"):
        read(head + rows[0])
    assert read(head + "".join(rows), columns={"start": "phase_time"}) == [[5, 5, "P"], [9, 9, "S"]]


@pytest.mark.parametrize(
    ("head", "row", "heading"),
    [
        ("start,end,Common name", "1,2,wren", "Common name"),
        ("onset,offset,event_label", "1,2,wren", "event_label"),
        ("onset,duration,trial_type,value", "1,1,n/a,wren", "value"),
    ],
)
def test_labels_under_another_heading_are_named(head, row, heading):
    with pytest.warns(UserWarning, match=f'one class.*{{"label": "{heading}"}}'):
        read(f"{head}\n{row}\n")
    assert read(f"{head}\n{row}\n", columns={"label": heading}) == [[1, 2, "wren"]]


def test_what_the_caller_says_of_columns_beats_their_headings():
    text = "start,peak_ms,end,label,who\n1,1500,2,a,b\n"
    assert read(text, columns=dict(start="peak_ms", label="who")) == [[1.5, 1.5, "b"]]
    assert read(text, columns=dict(end=None, label=None)) == [[1, 1, "event"]]
    with pytest.raises(ValueError, match="`columns` gave {'label': 'whom'}"):
        read(text, columns=dict(label="whom"))
    with pytest.raises(ValueError, match="some of file, start"):
        read(text, columns=dict(begin="start"))


@pytest.mark.parametrize("measure", ["Score\t0.71", "Occupancy\t1", "SNR\t-3.5", "Count\t3"])
@pytest.mark.parametrize("label", ["wren", '"chip" call', '"tsee', '"tsee"'])
def test_ravens_measurements_are_no_labels_and_its_cells_have_no_quotes(measure, label):
    heading, value = measure.split("\t")
    rows = "".join(f"{i}\tWaveform 1\t1\t{i}\t4\t{value}\t{label}\n" for i in (1, 2))
    assert read(f"{RAVEN}{heading}\tBird\n{rows}") == [[1, 4, label], [2, 4, label]]


def test_raven_tables_of_several_files():
    rows = "1\tW\t1\t1\t2\tC:\\x\\a.wav\t1\tp\n2\tW\t1\t103\t105\tC:\\x\\b.wav\t3\tq\n"
    assert read(f"{RAVEN}Begin Path\tFile Offset (s)\tBird\n{rows}") == [[1, 2, "p"], [3, 5, "q"]]
    events = read_annotations("rec.txt")
    assert events["file"].tolist() == ["C:\\x\\a.wav", "C:\\x\\b.wav"]
    Path("a.wav").touch()
    write_annotations(events.assign(file=["a.wav", "b.wav"]), "out.txt", format="raven")
    table = pd.read_csv("out.txt", sep="\t")
    assert table["Begin Path"][0] == str(Path("a.wav").absolute())
    assert table["File Offset (s)"].tolist() == [1, 3]


@pytest.mark.parametrize("day", [date(2024, 3, 2), None])
def test_annotations_with_a_clock_of_their_own(day):
    write_edf("rec.edf", day=day)
    write_edf("stages.edf", False, [(5, 2, "W")], day, time(10, 30, 20))
    assert read_annotations("stages.edf")[["start", "end"]].to_numpy().tolist() == [[25, 27]]
    mne = "# MNE-Annotations\n# orig_time : {}\n# onset, duration, description\n5.0,2.0,W\n"
    assert read(mne.format("2024-03-02 10:30:20")) == [[25, 27, "W"]]
    with pytest.warns(UserWarning, match="none of them in 'rec'.*from its start instead"):
        assert read(mne.format("1985-01-01 00:00:00")) == [[5, 7, "W"]]
    assert read("onset,duration,description\n1970-01-01 00:00:05.500,2,W\n") == [[5.5, 7.5, "W"]]
    assert read("start,label\n10:30:05,W\n") == read("start,label\n2024-03-02 10:30:05,W\n")
    assert read("start,label\n10:30:05,W\n") == [[5, 5, "W"]]


def test_local_annotations_of_a_recording_in_another_zone():
    write_edf("rec.edf")
    zone = dict(timezone="Europe/Paris")
    assert read("start,label\n2024-03-02T09:30:05Z,W\n", **zone) == [[5, 5, "W"]]
    assert read_recording("rec.edf", **zone).start_time.utcoffset().seconds == 3600


def test_edf_text_with_a_line_break_or_in_latin_1():
    write_edf("rec.edf", notes=[(0.2, None, "Ger?usch"), (3, 1, "two\nlines")])
    Path("rec.edf").write_bytes(Path("rec.edf").read_bytes().replace(b"Ger?", b"Ger\xe4"))
    assert read_annotations("rec.edf")["label"].tolist() == ["Geräusch", "two lines"]
    assert read_recording("rec.edf").start_time.isoformat() == "2024-03-02T10:30:00"


def test_wfdb_notes_are_labels_and_a_rhythm_lasts():
    wfdb.wrsamp("r", 100, ["mV"], ["II"], p_signal=Y[:, None], fmt=["16"])
    notes = ["W", "(N", "", "(AFIB", "2"]
    wfdb.wrann("r", "atr", np.array([0, 100, 200, 5000, 6000]), [*'"+N+"'], aux_note=notes)
    comment = struct.pack("<HH", 22 << 10, 63 << 10 | 6) + b"## own"
    Path("r.atr").write_bytes(comment + Path("r.atr").read_bytes())
    assert read_annotations("r.atr").drop(columns="file").to_numpy().tolist() == [
        [0, 0, "W"],
        [1, 50, "(N"],
        [2, 2, "N"],
        [50, 100, "(AFIB"],
        [60, 60, "2"],
    ]


def test_marks_that_cannot_matter_are_ignored(few_windows):
    Path("d").mkdir()
    for i, name in enumerate("ab"):
        soundfile.write(f"d/{name}.wav", Y[:: 1 - 2 * i], 100)
    rows = "a,5,6,call\na,100.4,,Recording ends\nb,,,\n"
    Path("t.csv").write_text(f"file,start,end,label\n{rows}")
    data = read_dataset("d", window="1s", annotations="t.csv")
    assert set(data.y) == {"call", "(background)"} and "b.wav" in data.files
    Path("t.csv").write_text(f"file,start,end,label\n{rows}a,500,,x\na,soon,,x\ngone,1,2,x\n")
    assert len(read_dataset("d", window="1s", annotations="t.csv", keep_labels="call")) == len(data)


def _table(write):
    return lambda events, name: write(events.drop(columns="file"), name)


WRITERS = {
    "a.csv": write_annotations,
    "a.txt": lambda events, name: write_annotations(events, name, format="raven"),
    "a.lab": lambda events, name: write_annotations(events, name, format="audacity"),
    "a.csv.gz": _table(lambda table, name: table.to_csv(name, sep=";", decimal=",")),
    "a.xlsx": _table(lambda table, name: table.to_excel(name, index=False)),
    "a.parquet": _table(lambda table, name: table.to_parquet(name)),
    "a.edf": lambda events, name: write_edf(
        name,
        False,
        [(x.start, x.end - x.start, x.label) for x in events.itertuples()],
        None,
        time(),
    ),
}


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.dictionaries(
        st.integers(0, 10**7),
        st.tuples(
            st.integers(0, 999), st.from_regex(r'["a1é,;]{1,3}( ["b2]{1,2})?', fullmatch=True)
        ),
        min_size=1,
        max_size=4,
    )
)
def test_annotations_in_any_format_come_back_the_same(name, marks):
    rows = [("a", x / 8, (x + n) / 8, label) for x, (n, label) in sorted(marks.items())]
    events = pd.DataFrame(rows, columns=["file", "start", "end", "label"])
    WRITERS[name](events, name)
    found = read_annotations(name)
    assert_allclose(found[["start", "end"]], events[["start", "end"]])
    assert (
        found[["file", "label"]].to_numpy().tolist()
        == events[["file", "label"]].to_numpy().tolist()
    )
