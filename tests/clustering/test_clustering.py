import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.metrics import silhouette_score

from ep_features import find_clusters
from ep_features.io import Dataset

SPEEDS = np.repeat([2, 0.3, 1], [4, 8, 6])
X = 2 * np.sin(SPEEDS[:, None] * np.arange(400)) + np.random.default_rng(0).normal(size=(18, 400))


def test_planted_clusters_are_found_and_numbered_by_size():
    result = find_clusters(X)
    assert result.n_clusters == 3 and "The 3 clusters stand apart" in str(result)
    assert result.table["cluster"].tolist() == [3] * 4 + [1] * 8 + [2] * 6
    assert result.silhouette == pytest.approx(silhouette_score(result.points, SPEEDS))
    dots = result.plot(Figure().subplots()).collections
    assert [len(each.get_offsets()) for each in dots] == [8, 6, 4]


def test_a_data_set_of_unequal_series_with_gaps_shows_its_labels():
    series = [np.r_[x[: 400 - i], np.nan, x[:9]] for i, x in enumerate(X)]
    result = find_clusters(Dataset(series, SPEEDS.astype(str)), 3)
    assert list(result.table) == ["series", "cluster", "distance", "label"]
    assert "agree with the clusters to 1.00" in str(result)


@pytest.mark.parametrize(
    ("given", "count", "message"),
    [(X, 0, "n_clusters must be"), (X[:1], None, "only one series"), (X[:3], 4, "only 3 distinct")],
)
def test_bad_arguments(given, count, message):
    with pytest.raises(ValueError, match=message):
        find_clusters(given, count)
