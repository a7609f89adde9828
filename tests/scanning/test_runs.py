from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ep_features import join_runs


def windows(labels, length=1, **columns):
    starts = np.arange(len(labels))
    return pd.DataFrame(dict(start=starts, end=starts + length, label=list(labels), **columns))


@given(st.text("ab", min_size=1), st.integers(1, 3))
def test_runs_are_those_of_groupby(labels, min_run):
    runs = join_runs(windows(labels), min_run=min_run)
    expected = [(label, len([*run])) for label, run in groupby(labels)]
    found = zip(runs["label"], runs["end"] - runs["start"], strict=True)
    assert list(found) == [run for run in expected if run[1] >= min_run]


def test_numbers_are_averaged_and_a_pause_parts_two_runs():
    table = windows("aaaa", p_a=[0.6, 0.8, 0, 0.9], remark="x").drop(2)[::-1]
    assert join_runs(table).to_numpy().tolist() == [[0, 2, "a", 0.7], [3, 4, "a", 0.9]]


def test_each_file_has_its_own_runs_on_its_own_clock():
    times = pd.date_range("2024-01-01", periods=3, freq="s").astype(str)
    table = pd.concat([windows("aab", 2, file="y", start_time=times), windows("bb", file="x")])
    runs = join_runs(table)
    assert runs[["file", "end", "label"]].to_numpy().tolist() == [
        ["y", 2.5, "a"],
        ["y", 4, "b"],
        ["x", 2, "b"],
    ]
    assert runs["end_time"][0] == "2024-01-01T00:00:02.500000" and pd.isna(runs["end_time"][2])


@pytest.mark.parametrize(
    ("days", "expected"),
    [((1, 3, 2), "b10 a b9"), ((1, 3, None), "a b9 b10"), ((1, 1, 1), "a b9 b10")],
)
def test_files_go_by_their_clocks_if_each_has_its_own(days, expected):
    times = [day and f"2024-01-0{day}" for day in days]
    names = ["b10", "b9", "a"]
    table = pd.DataFrame(dict(file=names, start=0, end=1, label=names, start_time=times))
    assert join_runs(table)["file"].tolist() == expected.split()


def test_files_with_one_label_are_joined():
    table = pd.DataFrame(dict(file=list("1234"), start=0, end=5, label=list("abbb")))
    (run,) = join_runs(table, min_run=2).to_dict("records")
    assert run == dict(file="2", start=0, end=5, label="b", last_file="4", n_files=3)


def test_no_answers_give_no_runs_and_bad_ones_an_error():
    assert join_runs(windows("")).empty and join_runs(windows("", file="a")).empty
    with pytest.raises(ValueError, match=r"lacks \['label'\]"):
        join_runs(windows("a").rename(columns={"label": "value"}))
    with pytest.raises(ValueError, match="min_run must be"):
        join_runs(windows("a"), min_run=0)
