import edfio
import numpy as np
import pandas as pd
import pytest
from marked import RATE, plant, write
from numpy.testing import assert_allclose
from scipy.io import wavfile

from ep_features._labelled.centres import MOST_BACKGROUND, MOST_EVENTS, draw_centres
from ep_features.io import read_dataset, write_annotations

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_a_window_is_labelled_by_its_centre(tmp_path):
    table = write(tmp_path, range(2))
    data = read_dataset(tmp_path, window="1s", annotations=table)
    assert set(data.y) == {"(background)", "hum", "knock"}
    for x, label, file, start in zip(data.X, data.y, data.files, data.starts, strict=True):
        own, centre = table[table["file"] == file], start + 0.5
        away = np.maximum(own["start"] - centre, centre - own["end"])
        if label == "(background)":
            assert away.min() > -0.2 and (away[own["label"] == "knock"] > 0.1).all()
        else:
            assert away[own["label"] == label].min() < 0.08
        if 0 <= start <= 39:
            assert_allclose(x[0], plant(int(file[0]))[0][round(start * RATE) :][:RATE])


def test_a_month_of_events_gives_a_bounded_and_fair_draw():
    starts = np.arange(0, 30 * 86400, 10.0)
    labels = np.where(np.arange(len(starts)) % 1000, "common", "rare")
    events = pd.DataFrame(dict(part=0, start=starts, end=starts, label=labels))
    counts = draw_centres(events, [np.array([[0, 30 * 86400]])], 1.0)["label"].value_counts()
    assert counts.sum() <= MOST_EVENTS + MOST_BACKGROUND + 2
    assert abs(counts["rare"] - counts["common"]) <= 1


def test_one_recording_is_split_by_time_with_no_window_on_both_sides(tmp_path):
    table = write(tmp_path, [0], seconds=120)
    data = read_dataset(tmp_path / "0.wav", window="1s", annotations=table.drop(columns="file"))
    annotated = data._source.annotated
    assert len(set(data.groups)) == 5
    y = plant(0, 120)[0]
    for part in annotated.parts:
        first, last = (part.spans[0] * RATE).astype(int)
        assert np.isin(data.X[data.groups == part.group], y[first:last]).all()
    assert_allclose(*np.ravel([x.spans for x in annotated.parts])[1:-1].reshape(-1, 2).T)


@pytest.mark.parametrize("kind", ["raven", "audacity", "csv", "edf"])
def test_annotations_beside_or_inside_each_file(tmp_path, kind):
    expected = read_dataset(tmp_path / "a", window="1s", annotations=write(tmp_path / "a", [0, 1]))
    (folder := tmp_path / "b").mkdir()
    for seed in 0, 1:
        y, table = plant(seed)
        if kind == "edf":
            marks = [edfio.EdfAnnotation(a, b - a, x) for a, b, x in table.to_numpy()]
            edfio.Edf([edfio.EdfSignal(y, RATE)], annotations=marks).write(folder / f"{seed}.edf")
            continue
        wavfile.write(folder / f"{seed}.wav", RATE, y)
        name = dict(raven=".Table.1.selections.txt", audacity=".txt", csv="_labels.csv")[kind]
        write_annotations(table, folder / f"{seed}{name}", format=kind)
    data = read_dataset(folder, window="1s", annotations=True)
    assert data.y.tolist() == expected.y.tolist()
    assert_allclose(data.X, expected.X, atol=0.01)


def test_labels_that_are_not_kept_and_bare_files_are_background(tmp_path):
    table = write(tmp_path, range(3))
    table[table["file"] != "2.wav"].to_csv(tmp_path / "marks.csv", index=False)
    with pytest.warns(UserWarning, match="1 file.* all background: '2.wav'"):
        data = read_dataset(
            tmp_path, window="1s", annotations=tmp_path / "marks.csv", keep_labels="hum"
        )
    assert set(data.y) == {"(background)", "hum"}
    assert set(data.y[data.files == "2.wav"]) == {"(background)"}


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (dict(start=50.0, end=50.0), {}, "starts at 50 s, outside '0.wav', which lasts 40 s"),
        (dict(start=5.0, end=4.0), {}, "ends at 4 s, before its start"),
        (dict(file="9.wav"), {}, "there is no recording '9.wav'"),
        (dict(start="2024-03-01 10:00:00", end="2024-03-01 10:00:01"), {}, "has no clock"),
        ({}, dict(window=None), "need a window"),
        ({}, dict(window="1min"), "shorter than a window"),
        ({}, dict(step=3), "`step` cannot be combined"),
        ({}, dict(keep_labels=["Hum"]), "No annotation has the label 'Hum'"),
        ({}, dict(annotations=True), "No annotations were found"),
        ({}, dict(annotations=None, keep_labels="hum"), "none were given"),
    ],
)
def test_refusals(tmp_path, change, options, message):
    table = write(tmp_path, range(2)).assign(**change)
    with pytest.raises(ValueError, match=message):
        read_dataset(tmp_path, **dict(window="1s", annotations=table) | options)
