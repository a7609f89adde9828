import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sktime.datasets
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from ep_features._formats.dialect import Dialect
from ep_features._formats.panels import PanelRequest
from ep_features._formats.registry import recognise
from ep_features._formats.tables.cells import to_number
from ep_features._inspection.one_series import read_one_series as read_column

X = np.array(
    [
        [0.5, -1.25, 2.0, 1234.5],
        [1.5, 0.25, -3.75, 4.5],
        [2.5, 7.125, 0.0, -0.5],
        [9.5, 1.0, 3.5, 2.5],
    ]
)
LABELS = ["café", "tea", "café", "tea"]
BODY = "".join(
    ",".join([label, *map(str, row)]) + "\n" for label, row in zip(LABELS, X, strict=True)
)
HEADER = "label,t1,t2,t3,t4\n"
CLEAN = HEADER + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
NUMERIC = BODY.replace("café", "1").replace("tea", "2")
WITH_ID = "".join(f"{i + 101},{line}\n" for i, line in enumerate(BODY.splitlines()))
SKTIME_DATA = Path(sktime.datasets.__file__).parent / "data"


def read_series(path, request):
    return recognise(path).read_panel(request)


@pytest.fixture
def read(tmp_path):
    def read(
        content, name="data.csv", columns=None, samples=None, unequal_lengths=False, **dialect
    ):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(
            path, PanelRequest(columns or {}, samples, unequal_lengths, Dialect(**dialect))
        )

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        BODY,
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,,,,\n", ",\n")),
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", "  ", ", ")),
        GERMAN,
        GERMAN.replace("1234", "1.234"),
        GERMAN.replace("1234", "1\u00a0234"),
        GERMAN.partition("\n")[2],
        "sep=;\n" + GERMAN,
        "Messung, März\n\n" + GERMAN,
        CLEAN.replace("1234.5", '"1,234.5"').replace("-", "−"),
        "My recordings,,,,\n# made today\n\n" + CLEAN,
        "My recordings\n" + BODY,
        CLEAN.replace("é", "e\u0301", 1),
        "".join(f",{line}\n" for line in BODY.splitlines()),
        "label,0,1,2,3\n" + BODY,
        "ID," + HEADER + WITH_ID,
        ",label,0,1,2,3\n" + WITH_ID,
        "".join(f"rec{line}\n" for line in WITH_ID.splitlines()),
        pd.DataFrame(X).assign(Class=LABELS).to_csv(quoting=1),
    ],
)
def test_a_table_as_people_save_it(read, content):
    contents = read(content)
    assert_array_equal(contents.X, X)
    assert contents.columns["label"].tolist() == LABELS


@pytest.mark.parametrize(
    ("content", "message", "remedy"),
    [
        (CLEAN.encode("cp1252"), "not UTF-8.*`encoding", {"encoding": "cp1252"}),
        (NUMERIC, "column 1 holds whole numbers", {"columns": {"label": "first"}}),
        (WITH_ID, "column 1 holds whole numbers", {"samples": "3:"}),
        ("serial," + HEADER + WITH_ID, r"\('serial'\) is not named like", {"samples": "t1:t4"}),
        (
            "state,t1,t2,t3,t4\n" + NUMERIC,
            r"\('state'\) is not named",
            {"columns": {"label": "state"}},
        ),
        (pd.DataFrame(X).to_csv(index=False), "line 1 .*header or a series", {"header": True}),
    ],
)
def test_an_ambiguous_table_names_the_option_that_settles_it(read, content, message, remedy):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert_array_equal(read(content, **remedy).X, X)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows of numbers"),
        (CLEAN.replace("0.25", "oops"), r"line 3, column 3 \('t2'\): 'oops' is not a number"),
        (BODY.replace("-1.25", "oops"), "line 1, column 3: 'oops'"),
        (CLEAN.replace("0.25", "1_0"), "'1_0' is not a number"),
        (CLEAN.replace(",4.5\n", "\n"), "line 3 has 3 samples, where others have 4"),
        (CLEAN.replace("0.25", "0,25"), "line 3 has 6 cells, but the header"),
        (CLEAN.replace("tea,1.5", ",1.5"), "line 3 has nothing in column 1"),
        (CLEAN.replace("tea,1.5", '"tea,1.5'), "line 3: a quotation mark"),
        (CLEAN + "Total,1,2,3,4\n", "line 6 looks like a summary"),
        (CLEAN.replace("t2", "t10"), "out of order at column 4"),
        ("a,(1.5),(2.5),3.5\na,1.5,2.5,0.5\n", r"line 1, column 2: '\(1.5\)'"),
        (CLEAN + CLEAN, "line 6, column 2"),
        (GERMAN.replace("0,25", "0.25"), "'0.25' is not a number with the decimal mark ','"),
        ("a;1,234;5,678\na;2,345;1,000\n", "`decimal"),
        ("1,5,3,9\n2,8,1,4\n3,2,7,1\n", "column 1 holds whole numbers"),
    ],
)
def test_a_faulty_table_names_the_place(read, content, message):
    with pytest.raises(ValueError, match=f"data.csv: .*{message}"):
        read(content)


def test_an_id_among_integer_samples_is_noticed(read):
    rows = ["a,5,3,9", "b,8,1,4", "a,2,7,1", "b,6,6,2"]
    assert read("\n".join(rows)).X.shape == (4, 3)
    with pytest.raises(ValueError, match="column 1 holds whole numbers"):
        read("\n".join(f"{i},{row}" for i, row in enumerate(rows)))


def test_a_code_page_does_not_matter_outside_the_labels(read):
    assert_array_equal(read(("Données\n" + HEADER + NUMERIC).encode("cp1252")).X, X)


def test_gaps_and_short_rows(read):
    contents = read(
        CLEAN.replace("0.25", "").replace(",-0.5", ",").replace("1234.5", "NA"),
        unequal_lengths=True,
    )
    assert [len(x) for x in contents.X] == [4, 4, 3, 4]
    assert np.isnan([contents.X[0][3], contents.X[1][1]]).all()


@given(st.floats(allow_nan=False))
def test_numbers_survive_either_decimal_mark(x):
    assert to_number(repr(x), ".") == to_number(repr(x).replace(".", ","), ",") == x


def test_ucr_files(read):
    expected, labels = sktime.datasets.load_from_ucr_tsv_to_dataframe(
        SKTIME_DATA / "ArrowHead/ArrowHead_TRAIN.tsv"
    )
    contents = read_series(SKTIME_DATA / "ArrowHead/ArrowHead_TRAIN.tsv", PanelRequest())
    assert_array_equal(contents.X, np.stack(expected.iloc[:, 0]))
    assert_array_equal(contents.columns["label"], labels)
    padded = read("1\t0.5\tNaN\t0.1\n-1\t0.3\t0.1\tNaN\n", "a.tsv")
    assert [len(x) for x in padded.X] == [3, 2]
    with pytest.raises(ValueError, match='label_column="none"'):
        read("0.5\t0.1\t0.3\n0.7\t0.1\t0.2\n", "a.tsv")


@pytest.mark.parametrize("name", ["BasicMotions", "JapaneseVowels", "GunPoint"])
def test_ts_files_match_sktimes_reader(name):
    path = SKTIME_DATA / name / f"{name}_TRAIN.ts"
    expected, labels = sktime.datasets.load_from_tsfile(str(path), return_data_type="df-list")
    contents = read_series(path, PanelRequest())
    for series, frame in zip(contents.X, expected, strict=True):
        assert_array_equal(np.atleast_2d(series), frame.to_numpy().T)
    assert [str(label).lower() for label in contents.columns["label"]] == labels.tolist()


TS = "@problemName x\n@univariate true\n@classLabel true A a\n@data\n1,?,3:A\n4,5,6:a\n"


@pytest.mark.parametrize("labels", [None, ["left hand", "rest", "left  foot"], [1, 2, 1]])
@pytest.mark.parametrize("n_channels", [1, 2])
def test_ts_round_trip(rng, tmp_path, labels, n_channels):
    series = rng.normal(size=(3, n_channels, 5))
    sktime.datasets.write_panel_to_tsfile(series, tmp_path, labels and np.array(labels), "a")
    text = (tmp_path / "a/a.ts").read_text()
    # aeon names the channels in the singular, and ends even a lone channel with a colon.
    aeon = text.replace("@equalLength", f"@missing False\n@dimension {n_channels}\n@equalLength")
    aeon = aeon if labels else re.sub(r"(?m)(^[^@].*\d)$", r"\1:", aeon)
    for content in text, aeon:
        (tmp_path / "b.ts").write_text(content)
        contents = read_series(tmp_path / "b.ts", PanelRequest())
        assert_array_equal(contents.X, series.squeeze())
        assert (list(contents.columns.get("label", [])) or None) == labels


def test_ts_keeps_case_and_gaps_in_any_encoding(read):
    contents = read(TS.replace("\n", "\r\n").encode("utf-16"), "a.ts")
    assert contents.columns["label"].tolist() == ["A", "a"]
    assert_array_equal(contents.X, [[1, np.nan, 3], [4, 5, 6]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("6:a", "6", "line 6: the label '4,5,6' is not listed"),
        ("true A a", "false", "line 5: 'A' is not a number"),
        ("4,5,6", "4,5,6:1,2,3", "line 6: it has 2 channels"),
        ("@data", "@timeStamps true\n@data", "timestamps"),
        ("@data", "", "@data"),
        ("6:a", "6:", "the label '' is not listed"),
    ],
)
def test_faulty_ts(read, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(TS.replace(old, new), "a.ts")


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_numpy_files_are_never_unpickled(tmp_path):
    trap = np.array([Trap(tmp_path / "sprung")])
    np.save(tmp_path / "a.npy", trap)
    np.savez(tmp_path / "b.npz", X=X, y=trap)
    for name in "c.npy", "d.npz":
        (tmp_path / name).write_bytes(pickle.dumps(trap))
    for name in "a.npy", "b.npz", "c.npy", "d.npz":
        with pytest.raises(ValueError, match="pickl"):
            read_series(tmp_path / name, PanelRequest())
    assert not (tmp_path / "sprung").exists()


def test_numpy_files(tmp_path, read):
    np.savez(tmp_path / "a.npz", X=X, y=np.array([b"a", b"b"] * 2), short=[1])
    assert (
        read_series(tmp_path / "a.npz", PanelRequest()).columns["label"].tolist() == ["a", "b"] * 2
    )
    for columns, message in (
        ({"folds": "f"}, r"no array 'f'.*\['X', 'y'"),
        ({"groups": "short"}, "4 series"),
    ):
        with pytest.raises(ValueError, match=message):
            read_series(tmp_path / "a.npz", PanelRequest(columns))
    with pytest.raises(ValueError, match="damaged"):
        read((tmp_path / "a.npz").read_bytes()[:200], "cut.npz")
    np.save(tmp_path / "X.npy", X)
    np.save(tmp_path / "y.npy", LABELS)
    contents = read_series(tmp_path / "X.npy", PanelRequest({"label": str(tmp_path / "y.npy")}))
    assert_array_equal(contents.X, X)
    assert contents.columns["label"].tolist() == LABELS


PRICES = "Date,Close\n2020-01-01,1.5\n2020-01-02,2.25\n2020-01-03,3.5\n"


@pytest.mark.parametrize(
    "content",
    [
        PRICES,
        PRICES.partition("\n")[2],
        "Prices\n\n" + PRICES.replace(",", ";").replace(".", ","),
        "Date,Close\n2020-01-03,3.5\n2020-01-02,2.25\n2020-01-01,1.5\n",
        "1.5\n2.25\n3.5\n",
        "My prices\nClose\n1.5\n2.25\n3.5\n",
        "time,value\n0,1.5\n1,2.25\n2,3.5\n",
    ],
)
def test_one_column(tmp_path, content):
    (tmp_path / "a.csv").write_text(content)
    assert read_column(tmp_path / "a.csv", None, Dialect()).values.tolist() == [1.5, 2.25, 3.5]


@pytest.mark.parametrize(
    ("content", "column", "message"),
    [
        ("a,b\n1.5,2\n2.5,1\n", None, r"`column`.*column 1 \('a'\), column 2"),
        (PRICES, "Open", "no channel 'Open'"),
        (PRICES.replace("01-02", "01-03"), None, "repeat|not in order"),
        ("1,5\n2,25\n3,5\n", "1", "decimal commas"),
        ("Close\n1,5\n2,25\n3,5\n", None, "decimal commas"),
        ("1.5\n\n3.5\n", None, "line 2 is blank"),
    ],
)
def test_faulty_column(tmp_path, content, column, message):
    (tmp_path / "a.csv").write_text(content)
    with pytest.raises(ValueError, match=message):
        read_column(tmp_path / "a.csv", column, Dialect())
