from pathlib import Path

import pandas as pd
import pytest

from ep_features._labelled.groups import column_of
from ep_features._labelled.labels import label_files, read_labels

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
        assert read_labels(table, "load (kw)", None)["label"].tolist() == ["1.5"]
        assert read_labels(table, heading, None)["label"].tolist() == ["rest"]
        assert column_of(read_labels(table, "load (kw)", None), "Load kW").tolist() == ["1.5"]
        for wrong in "laod", "file":
            with pytest.raises(ValueError, match=f"column.*'{wrong}'"):
                read_labels(table, wrong, None)


def test_a_name_that_fits_two_files(read):
    with pytest.raises(ValueError, match="'1.wav' could be 'a/1.wav', 'b/1.wav'"):
        read("file,label\n1.wav,x\n", [Path("a/1.wav"), Path("b/1.wav")])


def test_only_the_absent_heading_is_named(tmp_path):
    (tmp_path / "labels.csv").write_text("patient,AS\np1,0\n")
    with pytest.raises(ValueError, match=r"column\(s\) 'file'\.$"):
        read_labels(tmp_path / "labels.csv", "AS", None)
