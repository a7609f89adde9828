import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ep_features import (
    ExpectilePeriodogramTransformer,
    PeriodogramTransformer,
    QuantilePeriodogramTransformer,
    expectile_periodogram,
    periodogram,
    quantile_periodogram,
)

EP = ExpectilePeriodogramTransformer


@pytest.mark.parametrize(
    ("kind", "function", "n_levels"),
    [
        (EP, expectile_periodogram, 46),
        (QuantilePeriodogramTransformer, quantile_periodogram, 46),
        (PeriodogramTransformer, periodogram, 1),
    ],
)
def test_channels_are_independent_and_match_the_function(rng, kind, function, n_levels):
    X = rng.normal(size=(3, 2, 21))
    images = kind().fit_transform(X)
    assert images.shape == (3, 2, n_levels, 10)
    assert_array_equal(images[:, 1], kind().fit_transform(X[:, 1]))
    assert_array_equal(images[2, 0], function(X[2, 0], smoothing="kernel", normalize="level").power)
    assert_array_equal(kind(flatten=True).fit_transform(X), images.reshape(3, -1))


def test_normalisation_and_logs(rng):
    X = rng.exponential(size=(3, 50))
    raw = EP(normalize=None).fit_transform(X)
    assert_allclose(EP().fit_transform(X), raw / raw.sum(axis=2, keepdims=True))
    whole = raw / raw.sum(axis=(1, 2), keepdims=True)
    assert_allclose(EP(normalize="image").fit_transform(X), whole)
    assert_allclose(EP(normalize="image", log=True).fit_transform(X), np.log(whole))


def test_sampling_rate_changes_the_axis_and_not_the_power(rng):
    X = rng.normal(size=(2, 200))
    hertz = EP(sampling_rate=100, max_frequency=25, normalize=None).fit(X)
    assert_allclose(hertz.frequencies_, np.arange(1, 51) / 2)
    assert_array_equal(hertz.transform(X), EP(max_frequency=0.25, normalize=None).fit_transform(X))


def test_binning_averages_equal_bands(rng):
    X = rng.normal(size=(2, 120))
    raw = periodogram(X).power
    binned = periodogram(X, n_frequencies=6)
    assert_allclose(binned.power, raw.reshape(2, 1, 6, 10).mean(axis=-1))
    assert_allclose(binned.frequencies, (np.arange(6) + 0.5) / 12)
    band = periodogram(X, n_frequencies=2, min_frequency=0.1, max_frequency=0.2).power
    assert_allclose(band, np.stack([raw[..., 11:18].mean(-1), raw[..., 18:24].mean(-1)], axis=-1))


def test_bands_without_an_ordinate_are_interpolated(rng):
    y = rng.normal(size=10)
    raw, fine = periodogram(y), periodogram(y, n_frequencies=20)
    expected = np.interp(fine.frequencies, raw.frequencies, raw.power[0])
    expected[3::4] = raw.power[0]
    assert_allclose(fine.power[0], expected)


@pytest.mark.parametrize("n_frequencies", [None, 25])
def test_unequal_lengths_share_a_grid(rng, n_frequencies):
    X = [
        np.cos(0.42 * np.pi * np.arange(n)) + 0.1 * rng.normal(size=n)
        for n in (400, 100, 57, 100, 130)
    ]
    transformer = EP([0.5, 0.8], n_frequencies=n_frequencies).fit(X)
    images = transformer.transform(X)
    assert images.shape == (5, 2, n_frequencies or 50)
    assert_allclose(transformer.frequencies_[images.argmax(axis=-1)], 0.21, atol=0.011)
    assert_allclose(images.sum(axis=-1), 1)
    assert_array_equal(
        images[1], EP([0.5, 0.8], n_frequencies=n_frequencies).fit_transform(X[1:2])[0]
    )
    assert_array_equal(transformer.transform(X[2][None])[0], images[2])
    two_channels = [np.array([x, x]) for x in X]
    assert_array_equal(transformer.fit_transform(two_channels)[:, 1], images)


def test_a_series_with_nothing_in_the_band_is_named(rng):
    X = [rng.normal(size=n) for n in (100, 100, 5)]
    with pytest.raises(ValueError, match="empty. Series 2 of 5 points"):
        EP(max_frequency=0.1).fit_transform(X)


@pytest.mark.parametrize("shape", [(3,), (3, 2)])
def test_another_length_is_noticed(rng, shape):
    X, longer = rng.normal(size=(*shape, 20)), rng.normal(size=(*shape, 21))
    fitted = EP().fit(X)
    assert fitted.n_features_in_ == X.shape[1]
    for other in longer, [X[0], longer[0]]:
        with pytest.raises(ValueError, match="has 21 .*expecting 20.*n_frequencies"):
            fitted.transform(other)
    assert EP(n_frequencies=4).fit(X).transform(longer).shape == (*shape, 46, 4)


def test_other_channels_are_noticed():
    fitted = EP().fit(np.ones((3, 2, 20)))
    for shape, message in ((3, 4, 20), "4 channel"), ((3, 20), "no channel axis"):
        with pytest.raises(ValueError, match=f"X has {message}.*fitted with 2 channel"):
            fitted.transform(np.ones(shape))


def test_feature_names_follow_the_columns_and_are_distinct():
    names = EP([0.9, 0.1], flatten=True).fit(np.ones((1, 2, 4))).get_feature_names_out()
    assert names[[0, 1, 2, 4]].tolist() == [
        "ch0_ep_0.9_f0.25", "ch0_ep_0.9_f0.5", "ch0_ep_0.1_f0.25", "ch1_ep_0.9_f0.25",
    ]  # fmt: skip
    close = EP([0.5, 0.5, 0.5 + 1e-9], flatten=True).fit(np.ones((1, 4))).get_feature_names_out()
    assert len(set(close)) == 6


def test_progress_bar(rng, capsys):
    EP().fit_transform(rng.normal(size=(3, 20)))
    assert capsys.readouterr().err == ""
    EP(verbose=True).fit_transform(rng.normal(size=(3, 20)))
    assert "3/3" in capsys.readouterr().err
