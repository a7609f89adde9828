from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ep_features._labelled.groups import column_of
from ep_features._labelled.labels import label_files, read_labels
from ep_features.io import read_dataset

FILES = [Path("007.wav"), Path("b.x.wav"), Path("site/Café 1.wav")]
CLEAN = "file,label,site\n007.wav,rest,1\nb.x.wav,=task,1\nsite/Café 1.wav,None,2\n"
FRAME = pd.DataFrame({"File": FILES, "Label": ["rest", "=task", "None"], "site": [1.0, 1.0, 2.0]})


@pytest.fixture
def read(tmp_path):
    def read(content, files=FILES):
        if not isinstance(content, pd.DataFrame | Path):
            data = content.encode() if isinstance(content, str) else content
            (content := tmp_path / "labels.csv").write_bytes(data)
        return label_files(read_labels(content, None, None), files)

    return read


def check(rows, doubts):
    assert rows.index.tolist() == FILES and not doubts
    assert rows["label"].tolist() == ["rest", "=task", "None"]
    assert rows["site"].tolist() == ["1", "1", "2"]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        FRAME,
        FRAME.set_index("File"),
        FRAME.reindex(range(5)),
        FRAME.astype({"site": int}).to_csv(quoting=1),
        FRAME.to_markdown(floatfmt="g"),
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,,\n", ",,\n")),
        *(
            CLEAN.replace("file,label", top)
            for top in ("FILE,Label", "File name,Class", "# file,label")
        ),
        'My "labels", by file\n\n' + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN + CLEAN,
        CLEAN.replace("rest", "rest\0").replace("é 1", "é\u00a01"),
        CLEAN.replace(".wav", ""),
        CLEAN.replace(".wav", ".WAV"),
        CLEAN.replace("site/", ""),
        CLEAN.replace("site/", "C:\\data\\site\\").replace("007", "./007"),
        CLEAN.replace("é", "e\u0301").replace("=", "'="),
    ],
)
def test_a_table_as_people_save_it(read, content):
    check(*read(content))


def test_a_workbook_parquet_and_a_code_page(read, tmp_path):
    frame = FRAME.astype({"File": str}).replace("=task", "'=task").astype({"site": int})
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame(["Read me"]).to_excel(book, sheet_name="notes")
        frame.to_excel(book, startrow=2, startcol=1, index=False)
    frame.to_parquet(tmp_path / "a.parquet")
    check(*read(tmp_path / "a.xlsx"))
    check(*read(tmp_path / "a.parquet"))
    with pytest.warns(UserWarning, match="Windows-1252.*Café"):
        check(*read(CLEAN.encode("cp1252")))


def test_rows_with_no_file_are_named(read):
    rows, doubts = read(CLEAN.replace("rest", "") + "gone.wav,rest,3\n,rest,3\n")
    assert rows.index.tolist() == FILES[1:]
    assert doubts == ["No file was found for 2 row(s): 'gone.wav', '(line 6)'."]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.partition("\n")[2], "labels.csv: it needs a header.*'file' and 'label'"),
        (CLEAN + "007,task,1\n", "'007.wav' 'rest' in line 2, and 'task' in line 5"),
        (CLEAN.replace("rest", "at, rest"), "line 2 has 4 cells"),
        (CLEAN.replace("rest", '"rest'), "line 2: a quotation mark"),
        (CLEAN.replace(",site", ",Label"), "2 columns could be the label"),
        ("file,label\nother.wav,a\n", "none of the folder's files.*'other.wav'.*'007.wav'"),
        (FRAME[["File"]], "needs a column 'label'"),
    ],
)
def test_faulty_tables(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize("heading", ["label", "Label", "class"])
def test_a_chosen_column_is_the_label_whatever_the_others_are_called(tmp_path, heading):
    (path := tmp_path / "labels.csv").write_text(f"file,{heading},Load (kW)\na.wav,rest,1.5\n")
    for table in path, pd.read_csv(path):
        assert read_labels(table, ["load (kw)"], None)["label"].tolist() == ["1.5"]
        assert read_labels(table, [heading], None)["label"].tolist() == ["rest"]
        assert column_of(read_labels(table, ["load (kw)"], None), "Load kW").tolist() == ["1.5"]
        for wrong in "laod", "file":
            with pytest.raises(ValueError, match=f"column.*'{wrong}'"):
                read_labels(table, [wrong], None)


def test_a_name_that_fits_two_files(read):
    with pytest.raises(ValueError, match="'1.wav' could be 'a/1.wav', 'b/1.wav'"):
        read("file,label\n1.wav,x\n", [Path("a/1.wav"), Path("b/1.wav")])


def test_only_the_absent_heading_is_named(tmp_path):
    (tmp_path / "labels.csv").write_text("patient,AS\np1,0\n")
    with pytest.raises(ValueError, match=r"column\(s\) 'file'\.$"):
        read_labels(tmp_path / "labels.csv", ["AS"], None)


@pytest.fixture
def patients(tmp_path, rng):
    for name in "a1", "a2", "b1", "b2", "c1":
        np.save(tmp_path / f"{name}.npy", rng.normal(size=20))
    table = pd.DataFrame(
        {
            "id": ["a", "b", "c"],
            "AS": ["yes", "No", "no"],
            "MR": [1.0, 1.0, 0.0],
            "Rec 1": ["a1", "b1", "c1"],
            "rec 2": ["a2", "b2", None],
        }
    )

    def read(table=table, **options):
        defaults = dict(label_column=["AS", "MR"], file_columns="rec*", window=10)
        return read_dataset(tmp_path, labels=table, **defaults | options)

    return table, read


@pytest.mark.parametrize("pattern", ["rec*", "rec 1,REC 2"])
def test_a_row_for_each_patient_with_several_labels(patients, pattern):
    data = patients[1](file_columns=pattern)
    assert data.y.tolist() == [[1, 1]] * 4 + [[0, 1]] * 4 + [[0, 0]] * 2
    assert data.groups.tolist() == ["a1"] * 4 + ["b1"] * 4 + ["c1"] * 2
    assert data[::4].label_names == ("AS", "MR")
    assert patients[1](label_column="AS", groups="id").y[::4].tolist() == ["yes", "No", "no"]


@pytest.mark.parametrize("missing", [None, "n/a", "NA", "?"])
def test_a_missing_label_is_named(patients, missing):
    table, read = patients
    with pytest.warns(UserWarning, match="'MR' is missing in row 1 of the table, so 2 file"):
        assert len(read(table.assign(MR=[1, missing, 0]))) == 6


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"MR": None}, {}, "No row of the table has a value of the label 'MR'"),
        ({"MR": ["1", "mild", "0"]}, {}, "or numbers. In 'MR', .*'mild'"),
        ({"rec 2": ["b1", "b2", ""]}, {}, "labels 'b1.npy' .* in row 0, and .* in row 1"),
        ({}, {"file_columns": "wav*"}, "matches no column of the table, which has 'id', "),
        ({}, {"label_column": ["AS", "TR"]}, "needs a column 'TR'"),
        ({}, {"label_column": ["AS", "as"]}, "must name different columns"),
    ],
)
def test_faults_in_a_table_of_patients(patients, change, options, message):
    table, read = patients
    with pytest.raises(ValueError, match=message):
        read(table.assign(**change), **options)


def test_several_labels_in_a_file_of_series(tmp_path, rng):
    X = rng.normal(size=(3, 8))
    y = [[0, 1], [1, 1], [1, 0]]
    table = pd.DataFrame(X).add_prefix("t").join(pd.DataFrame(y, columns=["AS", "MR"]))
    table.to_csv(tmp_path / "rows.csv", index=False)
    np.savez(tmp_path / "rows.npz", X=X, y=y)
    for name, columns in ("rows.csv", ["AS", "MR"]), ("rows.npz", None):
        data = read_dataset(tmp_path / name, label_column=columns)
        assert data.y.tolist() == y and data.X.shape == (3, 8)
