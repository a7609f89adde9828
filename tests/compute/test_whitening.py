"""Prewhitening, against the filter of a textbook Burg fit and against known innovations."""

import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import ep_features as ep
from ep_features._solvers.whitening import whiten

EP = ep.ExpectilePeriodogramTransformer
KINDS = {
    EP: ep.expectile_periodogram,
    ep.QuantilePeriodogramTransformer: ep.quantile_periodogram,
    ep.PeriodogramTransformer: ep.periodogram,
}


def burg_filter(y, order):
    """Work on whole stretches and coefficients, where the package updates errors in place."""
    a = np.ones(1)
    for m in range(1, order + 1):
        stretches = np.lib.stride_tricks.sliding_window_view(y, m + 1)
        stretches, a = stretches[~np.isnan(stretches).any(axis=1)], np.append(a, 0)
        forward, backward = stretches @ a[::-1], stretches @ a
        a = a - 2 * forward @ backward / (forward @ forward + backward @ backward) * a[::-1]
    return a


def ringing(shocks):
    return signal.lfilter([1], [1, -1.6, 0.9], shocks)


@pytest.mark.parametrize("gaps", [[], [40, 41, 42, 150]])
def test_errors_are_those_of_burgs_filter(rng, gaps):
    y = ringing(rng.normal(size=200)) + 7
    y[gaps] = np.nan
    errors, centred = whiten(y[None], 5)[0], y - np.nanmean(y)
    expected = np.convolve(centred, burg_filter(centred, 5), "valid")
    whole = ~np.isnan(expected)
    assert_allclose(errors[5:][whole], expected[whole], atol=1e-7)
    assert_array_equal(np.isnan(errors), np.isnan(y))


def test_the_start_and_the_points_after_a_gap_are_no_impacts(rng):
    Y = ringing(rng.normal(size=(2000, 600)))[:, 200:]
    Y[:, 100:110] = np.nan
    assert_allclose(whiten(Y, 4)[:, [0, 1, 2, 110, 111, 112, 300]].std(axis=0), 1, atol=0.08)


def test_whitening_uncovers_impacts_under_a_resonance(rng):
    shocks = rng.normal(size=4000) * (1 + 3 * (np.arange(4000) % 50 < 5))
    y = signal.lfilter([1], [1, -1.6, 0.995], shocks)  # It rings from one impact to the next.
    options = dict(expectiles=[0.5, 0.95], method="fft")
    raw, white = ep.expectile_periodogram(y, prewhiten=(0, 16), **options).power
    assert raw[1].argmax() > 300 and white[1].argmax() + 1 in (80, 160)
    assert white[0].mean() == pytest.approx(shocks.var(), rel=0.03)


@pytest.mark.parametrize("kind", KINDS)
def test_a_sequence_gives_channels(rng, kind):
    X = ringing(rng.normal(size=(3, 2, 40)))
    raw, white = (kind(prewhiten=order).fit_transform(X) for order in (0, 4))
    both = kind(prewhiten=[0, 4]).fit_transform(X)
    assert_array_equal(both, np.stack([raw, white], axis=2).reshape(3, 4, -1, 20))
    assert_array_equal(kind(prewhiten=(0, 4)).fit_transform(X[:, 1]), both[:, 2:])
    options = dict(smoothing="kernel", normalize="level", prewhiten=(0, 4))
    assert_array_equal(KINDS[kind](X[0, 0], **options).power, both[0, :2])
    names = kind(prewhiten=(0, 4), flatten=True).fit(X).get_feature_names_out()
    assert [name[:8] for name in names.reshape(4, -1)[:, 0]] == [
        "ch0_ar0_", "ch0_ar4_", "ch1_ar0_", "ch1_ar4_",
    ]  # fmt: skip


def test_short_unequal_and_long_series(rng):
    X = [rng.normal(size=n) for n in (2, 3, 12, 9000)]
    transformer = EP([0.9], prewhiten=(0, 3, 16, 10**30), n_frequencies=4)
    images = transformer.fit_transform(X[:3])
    assert_allclose(images[:2, 2], images[:2, 0])
    assert_array_equal(images[2, 2:], images[2, [1, 1]])
    assert not np.allclose(images[2, 1], images[2, 0])
    alone = transformer.set_params(prewhiten=(0, 16)).transform(X[3:])
    assert_array_equal(transformer.set_params(n_jobs=2).transform(X[3:]), alone)


@pytest.mark.parametrize("kind", KINDS)
def test_awkward_series_and_scales(rng, kind):
    y = ringing(rng.normal(size=64))
    X = np.array([y, 1e150 * y, 1e-150 * y, np.full(64, 0.1), *oracles.awkward_series(64).values()])
    images = kind(prewhiten=8).fit_transform(X)
    assert_allclose(images.sum(axis=-1), 1)
    assert_allclose(images[1:3], images[[0, 0]], atol=1e-8)
    assert_allclose(images[3], 1 / 32)
    with pytest.raises(ValueError, match="Series 1 has raw power"):
        kind(prewhiten=(0, 8), normalize=None).fit_transform([y, 1e200 * y])


@pytest.mark.parametrize("value", [-1, 1.5, True, "16", None, (), (4, 4), [[1]]])
def test_bad_orders(value):
    with pytest.raises(ValueError, match="prewhiten must"):
        EP(prewhiten=value).fit(np.ones((2, 9)))
