"""make_ep_embedding, and its picture."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.stats import zscore
from sklearn import config_context
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import normalize

from ep_features import make_ep_embedding
from ep_features._compute.projection import Projection
from ep_features.datasets import make_variance_cycles
from ep_features.io import load_model, save_model
from ep_features.plotting import plot_embedding

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
X, y = make_variance_cycles(60, random_state=0)


def test_the_projection_is_a_pca_of_weighted_z_scores(rng):
    table, views = rng.standard_t(3, (50, 12)), np.repeat([0, 1], [3, 9])
    pca = PCA(4)
    scores = pca.fit_transform(zscore(table).clip(-3, 3) / np.sqrt([3, 9])[views])
    expected = normalize(scores / pca.singular_values_**0.35)
    with_constant = np.c_[table, np.ones(50)]
    found = Projection.of(with_constant, np.r_[views, 0], 4)(with_constant)
    assert_allclose(abs(found), abs(expected), atol=1e-9)


@pytest.mark.parametrize("routing", [False, True])
def test_it_goes_before_a_clusterer_and_places_new_series(routing):
    with config_context(enable_metadata_routing=routing):
        model = make_pipeline(make_ep_embedding(), KMeans(2, n_init=5, random_state=0))
        assert adjusted_rand_score(y[:40], model.fit_predict(X[:40])) > 0.8
        assert adjusted_rand_score(y[40:], model.predict(X[40:])) > 0.8
    search = make_pipeline(make_ep_embedding(8), KNeighborsClassifier(1)).fit(X[:40], y[:40])
    assert search.score(X[40:], y[40:]) > 0.9


def test_points_have_length_one_however_they_are_made(tmp_path, monkeypatch):
    model = make_ep_embedding(5)
    points = model.fit_transform(X)
    assert_allclose(np.linalg.norm(points, axis=1), 1, rtol=1e-5)
    assert_allclose(make_ep_embedding(5, n_jobs=2).fit(X).transform(3 * X + 7), points, atol=1e-3)
    save_model(model, tmp_path / "model.epf")
    monkeypatch.setattr("ep_features._recipes.pipelines._SERIES_AT_ONCE", 8)
    assert_allclose(load_model(tmp_path / "model.epf").transform(X), points, atol=1e-6)
    table = (
        model.set_output(transform="pandas").fit(X).transform(pd.DataFrame(X, np.arange(60) + 5))
    )
    assert table.index[0] == 5 and table.columns[-1] == model.get_feature_names_out()[4]


def test_the_axes_come_from_a_bounded_sample(monkeypatch):
    for name in "_MOST_ROWS", "_LEAST_ROWS":
        monkeypatch.setattr(f"ep_features._recipes.embedding.{name}", 20)
    points = make_ep_embedding(4).fit_transform(X)
    assert adjusted_rand_score(y, KMeans(2, n_init=5, random_state=0).fit_predict(points)) > 0.8


def test_channels_lengths_gaps_and_amplitude(rng):
    series = [rng.normal(size=(2, 60 + i)) * (1 + 9 * (i % 2)) for i in range(20)]
    series[3][0, 5:9] = np.nan
    model = make_ep_embedding(amplitude=True).set_params(features__nan_policy="omit")
    first = model.fit_transform(series)[:, 0]
    assert abs(np.corrcoef(first, np.arange(20) % 2)[0, 1]) > 0.7


def test_few_or_constant_series():
    model = make_ep_embedding()
    points = model.fit_transform(np.r_[X[:3], 0 * X[:1]])
    assert points.shape == (4, 32) and points.any(axis=0).sum() == model[-1].n_components_ == 3
    with pytest.warns(UserWarning, match="all alike"):
        assert not model.fit_transform(np.ones((5, 50))).any()
    with pytest.raises(ValueError, match="n_components"):
        make_ep_embedding(0).fit(X)


def test_the_picture_keeps_distances_in_a_plane_and_names_the_labels(rng):
    flat = rng.normal(size=(9, 2))
    points = flat @ np.linalg.qr(rng.normal(size=(5, 2)))[0].T
    drawn = plot_embedding(points, ax=Figure().subplots()).collections[0].get_offsets()
    assert np.linalg.norm(drawn[0] - drawn[1]) == pytest.approx(np.linalg.norm(flat[0] - flat[1]))
    ax = plot_embedding(points, ["_a", "$b", "c"] * 3, ax=Figure().subplots())
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()] == ["$b", "_a", "c"]
    assert len(plot_embedding(points[:, :1], flat[:, 0], ax=Figure().subplots()).figure.axes) == 2
    with pytest.raises(ValueError, match="for 9 points"):
        plot_embedding(points, [1, 2])
