from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from ep_features import score_events

COLUMNS = ["file", "start", "end", "label"]
EVENT = st.tuples(
    st.sampled_from("fg"), st.integers(0, 12), st.integers(0, 6), st.sampled_from("ab")
)


def table(rows):
    return pd.DataFrame([(f, at, at + n, label) for f, at, n, label in rows], columns=COLUMNS)


@given(st.lists(EVENT, max_size=15), st.lists(EVENT, max_size=15), st.integers(0, 2))
def test_as_many_are_matched_as_the_hungarian_method_finds(true, found, tolerance):
    near = np.zeros((len(true), len(found)))
    for i, j in np.ndindex(near.shape):
        (file, start, length, label), (other, at, n, given) = true[i], found[j]
        inside = start - tolerance <= at + n / 2 <= start + length + tolerance
        near[i, j] = inside and (file, label) == (other, given)
    right = near[linear_sum_assignment(near, maximize=True)].sum()
    scores = score_events(table(true), table(found), tolerance=tolerance).loc["all"]
    assert scores[["true", "found", "right"]].tolist() == [len(true), len(found), right]
    assert scores["f1"] == pytest.approx(2 * right / max(len(true) + len(found), 1))


@pytest.mark.parametrize("tolerance", [1, "1", "1s", "1000ms", timedelta(seconds=1)])
def test_a_row_for_each_label(tolerance):
    true = table([("a.wav", 1, 0, "x"), ("a.wav", 9, 0, "x"), ("b.wav", 1, 0, "y")])
    found = table([("new/a.wav", 2, 0, "x"), ("new/b.wav", 1, 0, "z")])
    scores = score_events(true, found, tolerance=tolerance)
    assert scores.index.tolist() == ["x", "y", "z", "all"]
    assert scores.loc["x"].tolist() == [1, 0.5, 2 / 3, 2, 1, 1]
    assert scores.loc["all"].tolist() == [0.5, 1 / 3, 0.4, 3, 2, 1]


def test_refusals():
    two = table([("a", 1, 0, "x"), ("b", 1, 0, "x")])
    for found, options, message in [
        (two.drop(columns="file"), {}, "needs a column 'file'"),
        (two.drop(columns="end"), {}, "lacks"),
        (two.assign(end=0), {}, "ends before it starts"),
        (two, dict(tolerance=-1), "tolerance"),
    ]:
        with pytest.raises(ValueError, match=message):
            score_events(two, found, **options)
