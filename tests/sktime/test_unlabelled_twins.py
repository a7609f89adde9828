"""The embedding before sktime's clusterers, and the detector under its metrics."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from sktime.performance_metrics.detection import WindowedF1Score

from ep_features import find_anomalies, find_changes, make_ep_embedding
from ep_features.datasets import make_variance_cycles
from ep_features.io import load_model, save_model
from ep_features.sktime import (
    ExpectileAnomalyDetector,
    ExpectileChangeDetector,
    MultiscaleExpectileEmbedding,
)


def test_the_embedding_is_the_recipes_and_goes_before_a_clusterer(tmp_path):
    X, y = make_variance_cycles(30, random_state=0)
    twin = MultiscaleExpectileEmbedding(4).fit(X[:, None])
    save_model(twin, tmp_path / "twin.epf")
    points = load_model(tmp_path / "twin.epf").transform(X[:, None])
    assert_allclose(points, make_ep_embedding(4).fit_transform(X), atol=1e-6)
    pipeline = twin * KMeans(2, n_init=5, random_state=0)
    assert adjusted_rand_score(y, pipeline.fit_predict(X[:, None])) == 1


def test_the_detector_is_find_changes(rng):
    y = pd.Series(rng.normal(size=900) + 6 * (np.arange(900) // 300 == 1), np.arange(900) + 50)
    detector = ExpectileChangeDetector().fit(y)
    assert WindowedF1Score(margin=1)(pd.DataFrame({"ilocs": [300, 600]}), detector.predict(y)) == 1
    assert_allclose(detector.predict_scores(y), find_changes(y)[["score", "pvalue"]])
    assert len(detector.predict_segments(y)) == 3


def test_a_change_is_marked_under_the_series_own_index(rng):
    y = rng.normal(size=600) + 9 * (np.arange(600) >= 400)
    for index in pd.RangeIndex(100, 700), pd.date_range("2024", periods=600):
        marks = ExpectileChangeDetector().fit_transform(pd.Series(y, index))
        assert marks.index.equals(index) and np.flatnonzero(marks).tolist() == [400]


@pytest.mark.parametrize("novelty", [False, True])
def test_the_anomaly_detector_is_find_anomalies(rng, novelty, tmp_path):
    normal, y = (pd.Series(x, np.arange(700) + 50) for x in rng.normal(size=(2, 700)))
    y[450] = 12
    save_model(ExpectileAnomalyDetector(2, novelty=novelty).fit(normal), tmp_path / "model.epf")
    detector = load_model(tmp_path / "model.epf")
    expected = find_anomalies(y, reference=normal if novelty else None, n_anomalies=2)
    expected = expected.sort_values("start")
    assert detector.predict(y)["ilocs"][0] == expected["start"].min()
    assert_allclose(detector.predict_scores(y)["score"].unique(), expected["score"])
    marks = detector.transform(y)["labels"]
    assert marks.iloc[400] == 1 and marks.sum() == (expected["end"] - expected["start"]).sum()
    assert detector.predict_points(y)["ilocs"].tolist() == np.flatnonzero(marks).tolist()
