from datetime import date, time
from pathlib import Path

import edfio
import numpy as np
import obspy
import pandas as pd
import pytest
import soundfile
import wfdb
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ep_features.io import read_annotations, write_annotations

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CLEAN = "file,start,end,label\nrec,1.25,2.5,call\nrec,62.125,62.125,=NA\n"
RAVEN = (
    "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\tHigh Freq (Hz)\tBird\n"
    "1\tWaveform 1\t1\t1.25\t2.5\t0\t9\tcall\n1\tSpectrogram 1\t1\t1.25\t2.5\t0\t9\tcall\n"
    "2\tSpectrogram 1\t1\t62.125\t62.125\t0\t9\t=NA\n"
)
AUDACITY = "1.250000\t2.500000\tcall\n\\\t2.0\t9.0\n62.125000\t62.125000\t=NA\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    header = dict(sampling_rate=200, starttime=obspy.UTCDateTime(2024, 3, 2, 10, 30))
    obspy.Trace(np.arange(20_000.0), header).write("rec.mseed", "MSEED")
    soundfile.write("bare.wav", np.zeros(10_000), 100)


def read(content, name="rec.csv", **options):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_annotations(name, **options)


def check(table):
    assert table.columns.tolist() == ["file", "start", "end", "label"]
    assert_allclose(table[["start", "end"]], [[1.25, 2.5], [62.125, 62.125]])
    assert table["label"].tolist() == ["call", "=NA"] and Path(table["file"][0]).stem == "rec"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        "Marks, by ear\n\n" + CLEAN.replace("\n", "\r\n\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("file,start,end,label", "Recording,Onset (s),Stop [sec],Type"),
        CLEAN.replace(",62.125,=", ",,'="),
        "start;end;label\n1,250;2,500;call\n62,125;62,125;=NA\n",
        "onset\tduration\ttrial_type\n1.25\t1.25\tcall\n62.125\tn/a\t=NA\n",
        "start_ms,end_ms,label\n1250,2500,call\n62125,62125,=NA\n",
        "start sample,end sample,label\n250,500,call\n12425,12425,=NA\n",
        "start,end,label\n0:01.25,0:02.5,call\n1:02.125,1:02.125,=NA\n",
        "start,end,label\n0 days 00:00:01.25,0 days 00:00:02.5,call\n0 days 00:01:02.125,,=NA\n",
        "start,end,label\n00:00:01.25,00:00:02.5,call\n00:01:02.125,,=NA\n",
        "start,end,label\n10:30:01.25,10:30:02.5,call\n10:31:02.125,,=NA\n",
        "date,start,end,label\n2024-03-02,10:30:01.25,10:30:02.5,call\n2024-03-02,10:31:02.125,,=NA\n",
        "time,duration,label\n2024-03-02T11:30:01.25+01:00,1.25,call\n2024-03-02T10:31:02.125Z,0,=NA\n",
        "time,duration,label\n02/03/2024 10:30:01.25,1.25,call\n02/03/2024 10:31:02.125,,=NA\n",
        "time,duration,label\n03/02/2024 10:30:01.25,1.25,call\n03/02/2024 10:31:02.125,,=NA\n",
        RAVEN,
        RAVEN.replace(".", ","),
        AUDACITY,
        AUDACITY.replace(".", ",").replace("\n", "\r\n"),
    ],
)
def test_a_table_as_people_and_tools_save_it(content):
    check(read(content))


def test_a_workbook_and_names_that_tools_give():
    read(CLEAN).replace("=NA", "'=NA").to_excel("a.xlsx", startrow=2)
    check(read_annotations("a.xlsx"))
    check(read(RAVEN, "rec.Table.1.selections.txt"))
    check(read(AUDACITY, "rec_labels.txt"))
    assert read("", "none.txt").empty and read("file,start,end,label\n").empty
    assert read("time\n3\n")["label"].tolist() == ["event"]


def test_a_table_under_the_name_of_another_format_is_warned_of(tmp_path):
    events = pd.DataFrame({"start": [1.0], "end": [2.0], "label": ["a"]})
    with pytest.warns(UserWarning, match="saved as CSV.*in place of .xlsx"):
        write_annotations(events, tmp_path / "a.xlsx")
    assert pd.read_csv(tmp_path / "a.xlsx").equals(events)


def test_edf_and_wfdb():
    notes = [edfio.EdfAnnotation(1.25, 1.25, "call"), edfio.EdfAnnotation(62.125, None, "=NA")]
    clock = dict(
        recording=edfio.Recording(startdate=date(2024, 3, 2)), starttime=time(1, 2, 3, 500_000)
    )
    edfio.Edf([edfio.EdfSignal(np.arange(700.0), 10)], annotations=notes, **clock).write("rec.edf")
    check(read_annotations("rec.edf"))
    wfdb.wrann("r", "atr", np.array([90, 450, 720]), ["N", "+", "V"], fs=360)
    table = read_annotations("r.atr", keep_labels=["N", "V"])
    assert table.to_numpy().tolist() == [["r.hea", 0.25, 0.25, "N"], ["r.hea", 2, 2, "V"]]
    with pytest.raises(ValueError, match="label 'v'. They have '.', 'N', 'V'"):
        read_annotations("r.atr", keep_labels="v")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("2.5", "1"), "rec.csv, line 2: it ends at 1 s, before its start at 1.25"),
        (CLEAN.replace("1.25", "-1"), "line 2: it starts at -1 s, outside 'rec'"),
        (CLEAN.replace("1.25", ""), "line 2: it has no start"),
        (CLEAN.replace("1.25", "soon"), "line 2: 'soon' is not a number"),
        (CLEAN.replace("2.5", "inf"), "line 2: its time is not finite"),
        (CLEAN.replace("rec,62", ",62"), "line 3: it names no file"),
        ("file,start\nbare,2024-03-02 10:30:01\n", "line 2: .*recording has no clock"),
        ("file,start\ngone,2024-03-02 10:30:01\n", "was not found .'gone'"),
        ("start\n2024-03-02 11:30:01\n", "starts at 3601 s, outside 'rec', which lasts 100 s"),
        ("start\n2024-03-02 10:30:01\n2024-13-02 10:30:01\n", "line 3: the time '2024-13"),
        ("a,b\n1,2\n", "needs a header that names the column.s. 'start'"),
    ],
)
def test_faulty_annotations(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize("kind", ["csv", "raven", "audacity"])
@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(
            st.floats(0, 1e6),
            st.floats(0, 100),
            st.from_regex(r"[-=+@aé1,;][a1,;é]{0,5}", fullmatch=True),
        ),
        max_size=5,
    )
)
def test_what_is_written_reads_back_and_runs_no_formula(kind, rows):
    events = pd.DataFrame(
        [("rec.wav", a, a + b, x) for a, b, x in rows], columns=["file", "start", "end", "label"]
    )
    write_annotations(events.assign(score=0.5), "rec.txt", format=kind)
    found = read_annotations("rec.txt")
    assert_allclose(found[["start", "end"]], events[["start", "end"]].astype(float), atol=2e-6)
    assert found["label"].tolist() == events["label"].tolist()
    cells = (
        pd.read_csv("rec.txt", sep="," if kind == "csv" else "\t", header=None, dtype=str)
        if rows
        else pd.DataFrame()
    )
    assert not any(cell.startswith(("=", "@")) for cell in cells.to_numpy().ravel())


def test_audacitys_labels_are_for_one_recording():
    events = read(CLEAN).assign(file=["a", "b"])
    with pytest.raises(ValueError, match="for one recording"):
        write_annotations(events, "a.txt", format="audacity")
    assert not Path("a.txt").exists()


def test_raven_tables_that_were_joined_keep_selections_with_one_number():
    joined = RAVEN + "1\tWaveform 1\t1\t70\t71\t0\t9\tcall\n"
    assert read(joined, "rec.txt")["start"].tolist() == [1.25, 62.125, 70]


def test_what_a_spreadsheet_adds():
    check(read('"1.25"\t"2.5"\t"call"\n"62.125"\t"62.125"\t"=NA"\n', "rec.txt"))
    with pytest.warns(UserWarning, match="'Total', is left out"):
        check(read(CLEAN + "Total,63.375,64.625,\n"))
