import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

import ep_features as ep
from ep_features._compute.grid import widening_starts
from ep_features.datasets import make_variance_cycles

EP = ep.ExpectilePeriodogramTransformer


@given(st.integers(1, 300), st.integers(1, 5000), st.integers(1, 200))
def test_bands_cover_the_ordinates_widen_and_are_never_empty(first, size, n_bands):
    starts = widening_starts(first, first + size - 1, n_bands)
    widths = np.diff(starts)
    assert (starts[0], widths.sum(), len(widths)) == (first, size, min(n_bands, size))
    assert widths[0] >= 1 and (np.diff(widths) >= 0).all()


def test_octaves_are_the_means_of_their_ordinates(rng):
    y = rng.normal(size=62)
    raw = abs(np.fft.rfft(y)) ** 2 / 62
    result = ep.periodogram(y, sampling_rate=62, n_frequencies=5, frequency_scale="log")
    assert_allclose(result.power[0], [raw[k : 2 * k].mean() for k in (1, 2, 4, 8, 16)])
    assert_allclose(result.frequencies**2, [1, 2 * 3, 4 * 7, 8 * 15, 16 * 31])
    band = dict(sampling_rate=62, min_frequency=4, max_frequency=15, frequency_scale="log")
    assert_allclose(ep.periodogram(y, n_frequencies=2, **band).power, result.power[:, 2:4])


def test_short_series_keep_their_ordinates_and_long_ones_get_64_bands(rng):
    X = rng.normal(size=(2, 1000))
    assert EP(frequency_scale="log").fit_transform(X).shape == (2, 46, 64)
    assert_allclose(
        EP(frequency_scale="log").fit_transform(X[:, :21]), EP().fit_transform(X[:, :21])
    )


def test_other_lengths_and_gaps_land_in_the_same_band(rng):
    X = [np.cos(0.1 * np.pi * np.arange(n)) + 0.1 * rng.normal(size=n) for n in (400, 120, 900)]
    X[2][100:150] = np.nan
    transformer = ep.PeriodogramTransformer(
        n_frequencies=10, frequency_scale="log", smoothing=None, nan_policy="omit"
    ).fit(X[:1])
    nearest = abs(np.log(transformer.frequencies_ / 0.05)).argmin()
    assert_array_equal(transformer.transform(X).argmax(axis=-1), nearest)


def test_both_options_can_be_searched():
    X, y = make_variance_cycles(20, 150, random_state=0)
    pipeline = Pipeline([("ep", EP([0.9], flatten=True)), ("ridge", RidgeClassifier())])
    grid = {"ep__prewhiten": [0, 4, (0, 4)], "ep__frequency_scale": ["linear", "log"]}
    search = GridSearchCV(pipeline, grid, cv=2, scoring=lambda m, X, y: m[-1].n_features_in_)
    assert search.fit(X, y).cv_results_["mean_test_score"].tolist() == [75, 75, 150, 64, 64, 128]


def test_bad_scales():
    with pytest.raises(ValueError, match="frequency_scale must be one of.*got 'mel'"):
        ep.periodogram(np.ones(9), frequency_scale="mel")
    with pytest.raises(ValueError, match="combined with frequency_scale"):
        ep.periodogram(np.ones(9), frequency_scale="log", frequencies=[0.1])
