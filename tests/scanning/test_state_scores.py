import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from sklearn import metrics

from ep_features import score_states


def spans(labels, **columns):
    starts = np.arange(len(labels))
    return pd.DataFrame(dict(start=starts, end=starts + 1, label=list(labels), **columns))


@given(st.integers(0, 999))
def test_the_scores_are_scikit_learns(seed):
    true, found = np.random.default_rng(seed).integers(3, size=(2, 60))
    result = score_states(spans(true), spans(found))
    assert result.agreement == pytest.approx(metrics.accuracy_score(true, found))
    assert result.kappa == pytest.approx(metrics.cohen_kappa_score(true, found))
    assert result.confusion.to_numpy() == pytest.approx(metrics.confusion_matrix(true, found))
    recall = metrics.recall_score(true, found, average=None)
    assert result.table["recall"].to_numpy() == pytest.approx(recall)


def test_overlapping_windows_count_once_and_points_last_until_the_next():
    true = pd.DataFrame(dict(start=[0, 3], end=[0, 3], label=list("ab")))
    result = score_states(true, spans("aabb").eval("end = start + 2"))
    assert result.table["time"].tolist() == [3, 2] and result.agreement == pytest.approx(0.9)
    assert result.baseline == 0.6 and "Agreement 90.0%" in str(result)
    ax = result.plot(Figure().subplots())
    assert [bar.get_height() for bar in ax.patches] == pytest.approx([0.6, 0.4, 0.5, 0.5])


def test_files_are_paired_by_the_end_of_their_paths():
    true = pd.concat([spans("ab", file="1.wav"), spans("ba", file="2"), spans("a", file="3.wav")])
    found = pd.concat([spans("ba", file="night/2.wav"), spans("aa", file="night/1.wav")])
    with pytest.warns(UserWarning, match="'3.wav' are not scored"):
        assert score_states(true, found).agreement == 0.75


def test_one_state_has_no_kappa_and_no_shared_time_is_an_error():
    assert np.isnan(score_states(spans("aa"), spans("aa")).kappa)
    with pytest.raises(ValueError, match="No time has both"):
        score_states(spans("aa"), spans("aaaa")[3:])
