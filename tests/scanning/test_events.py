import pickle
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from marked import RATE, plant, small_model, write
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.signal import resample_poly
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline

import ep_features as ep
from ep_features._scanning.event_peaks import _peaks
from ep_features.io import Dataset, Recording, load_model, read_dataset, save_model

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:Fold 0 both")


@pytest.fixture(scope="module")
def data(tmp_path_factory, few_windows):
    folder = tmp_path_factory.mktemp("marked")
    return read_dataset(folder, window="1s", annotations=write(folder, range(3)))


@pytest.fixture(scope="module")
def result(data):
    return ep.train_model(data, small_model(), tolerance="0.2s", random_state=0)


def recording(y, rate=RATE, start=None):
    return Recording(y[None].astype(float), rate, ["0"], start, [""])


@given(st.lists(st.integers(0, 8), max_size=25))
def test_a_peak_is_the_first_highest_point_of_its_run_above_two_thirds_of_it(heights):
    expected = []
    for top, height in enumerate(heights):
        low = [i for i, x in enumerate([*heights, 0]) if x / 8 <= height / 8 * (2 / 3)]
        first = max((i + 1 for i in low if i < top), default=0)
        last = min(i for i in low if i >= top)
        if height and first + np.argmax(heights[first:last]) == top:
            expected.append((top, slice(first, last)))
    assert sorted(_peaks(np.array(heights) / 8, 0)) == expected


def test_the_estimate_counts_events_in_whole_scans(result):
    scores = result.scores
    assert scores["f1"] > 0.9 and scores["baseline"] < 0.3 and result.beats_chance
    assert "'knock': found 14 of 14 events" in str(result)
    found = 27 * scores["recall"] / scores["precision"]
    assert scores["false_per_hour"] == pytest.approx(found * (1 - scores["precision"]) * 30)
    assert result.model.threshold_ == scores["threshold"]
    assert len(result.plot(Figure().subplots()).lines) == 4


def test_points_and_spans_are_found_where_they_are(result, tmp_path):
    y, true = plant(7)
    save_model(result.model, tmp_path / "m.epf")
    found = ep.detect_events(load_model(tmp_path / "m.epf"), recording(y))
    assert found.columns.tolist() == ["start", "end", "label", "score"]
    assert found["label"].tolist() == true["label"].tolist()
    assert_allclose(found[["start", "end"]], true[["start", "end"]], atol=0.2)
    assert ((found["start"] == found["end"]) == (found["label"] == "knock")).all()
    again = ep.detect_events(pickle.loads(pickle.dumps(result.model)), recording(y), n_jobs=2)
    pd.testing.assert_frame_equal(found, again)


def test_an_event_near_an_end_a_clock_and_another_rate(result):
    y, true = plant(8)
    y = resample_poly(y[round(true["start"][0] * RATE) - 30 :], 2, 1)
    with pytest.warns(UserWarning, match="resampled"):
        found = ep.detect_events(result.model, recording(y, 200, datetime(2024, 3, 1, 12)))
    assert found["start"][0] == pytest.approx(0.3, abs=0.15) and len(found) == len(true)
    assert found["start_time"][0].startswith("2024-03-01T12:00:00.")


def test_thresholds_noise_and_gaps(result, rng):
    noise = rng.normal(size=3000)
    none = ep.detect_events(result.model, recording(noise, start=datetime(2024, 3, 1)))
    assert none.empty and {"score", "start_time"} < set(none)
    assert len(ep.detect_events(result.model, recording(noise), threshold=0)) > 0
    y, true = plant(9)
    y[:2000] = np.nan
    with pytest.warns(UserWarning, match="mostly a gap, and were not searched"):
        found = ep.detect_events(result.model, recording(y))
    assert ep.score_events(true[true["start"] > 20], found, tolerance=0.2).loc["all", "f1"] > 0.85


def test_marks_that_mean_nothing_seldom_beat_chance(tmp_path, rng, few_windows):
    """One run in 40 should, and rounding decides which. Three in eight is a 1 in 1,000 event."""
    table, results = write(tmp_path, range(3)).assign(label="x"), []
    for seed in range(8):
        table["start"] = table["end"] = rng.uniform(0, 40, len(table))
        data = read_dataset(tmp_path, window="1s", annotations=table)
        results.append(ep.train_model(data, small_model(), random_state=seed))
    assert np.mean([result.scores["f1"] for result in results]) < 0.15
    assert sum(result.beats_chance for result in results) <= 2


def test_a_model_with_no_probabilities_and_no_estimate(data):
    features = ep.MultiscaleExpectileTransformer([0.9], views=("intervals",))
    result = ep.train_model(data, make_pipeline(features, RidgeClassifier()), cv=False)
    y, true = plant(7)
    found = ep.detect_events(result.model, recording(y))
    assert "a guess" in str(result) and set(found["score"]) == {1}
    assert ep.score_events(true, found, tolerance=0.2).loc["all", "recall"] > 0.7


def test_refusals(data, result):
    plain = Dataset(data.X, data.y)
    for arguments, options, message in [
        ([data], dict(tolerance=0), "'knock' are points, so they need a tolerance"),
        ([data, ep.make_ep_regressor()], {}, "found by a classifier"),
        ([data, small_model()], dict(cv=KFold(2, shuffle=True)), "whole groups"),
        (
            [replace(data, groups=data.groups.astype("U0")[:1].repeat(len(data.y)))],
            {},
            "one stretch",
        ),
        ([plain], dict(tolerance=1), "no annotations"),
    ]:
        with pytest.raises(ValueError, match=message):
            ep.train_model(*arguments, **options)
    with pytest.raises(ValueError, match="not trained on annotations"):
        ep.detect_events(small_model().fit(data.X[::9], data.y[::9]), recording(plant(0)[0]))
    with pytest.raises(ValueError, match="threshold"):
        ep.detect_events(result.model, recording(plant(0)[0]), threshold=90)
