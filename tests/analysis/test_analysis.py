"""The expectile DFT, the crossing process and fitted curves."""

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import ep_features as ep


@pytest.mark.parametrize("n", [2, 3, 20, 21])
def test_edft(rng, n):
    X = 5 + 3 * rng.normal(size=(2, 3, n))
    z = ep.expectile_dft(X, [0.5, 0.9])
    assert_allclose(z[..., 0, :], np.fft.rfft(X), atol=1e-11)
    assert_allclose(abs(z[..., 1:]) ** 2 / n, ep.expectile_periodogram(X, [0.5, 0.9]).power)
    assert z[1, 2, 1, 0] == pytest.approx(n * stats.expectile(X[1, 2], 0.9))
    if n > 2:
        beta = oracles.expectile_fit(X[0, 0], 1, 0.9)
        assert z[0, 0, 1, 1] == pytest.approx(n / 2 * (beta[1] - 1j * beta[2]))
    assert ep.expectile_dft(X.astype(np.float32)).dtype == np.complex64


@given(st.lists(st.integers(-5, 5), min_size=2, max_size=30), st.floats(0.01, 0.99))
def test_crossing_process_is_the_slope_of_the_loss_at_scipys_expectile(y, level):
    u = np.array(y) - stats.expectile(y, level)
    expected = 2 * u * np.where(u < 0, 1 - level, level)
    assert_allclose(ep.expectile_crossing_process(y, level)[0], expected, atol=1e-7)


def test_autocovariance(rng):
    y = 7 * rng.exponential(size=40)
    process = ep.expectile_crossing_process(y, [0.8])[0]
    expected = np.correlate(process, process, "full")[39:] / 40
    assert_allclose(ep.expectile_autocovariance(y, [0.8])[0], expected)
    assert_allclose(ep.expectile_autocovariance(y, [0.5], max_lag=0), [[y.var()]])


def test_scale_factor_of_gaussian_noise_gives_its_spectrum(rng):
    y = rng.normal(size=20_000)
    under = stats.norm.cdf(0.8616)  # The 0.9 expectile of a standard normal.
    eta = ep.expectile_scale_factor(y, [0.5, 0.9])
    assert_allclose(eta, [1, 0.5 / (0.9 * (1 - under) + 0.1 * under)], rtol=0.02)
    spectrum = eta**2 * ep.expectile_autocovariance(y, [0.5, 0.9], max_lag=0)[:, 0]
    assert_allclose(ep.expectile_periodogram(y, [0.5, 0.9]).power.mean(axis=1), spectrum, rtol=0.01)


@given(st.floats(0.1, 10), st.floats(-10, 10), st.integers(1, 40))
def test_values_tied_with_the_expectile_are_not_under_it(scale, offset, repeats):
    y = offset + scale * np.tile([0, 1, 4], repeats)  # The middle value is the 0.25 expectile.
    assert_allclose(ep.expectile_scale_factor(y, [0.25]), 0.5 / (0.25 + 0.5 / 3))


def test_curves_and_their_rearrangement():
    y, levels = (
        np.array([3.5, 0.6, 3.4, 2.8, 1.0, 0.0, -4.7]),
        np.array([0.99, 0.01, 0.5, 0.9, 0.1]),
    )
    options = dict(frequency=10 / 7, sampling_rate=10)
    fitted = ep.expectile_curves(y, levels, rearrange=False, **options)
    expected = [oracles.design(7, 1) @ oracles.expectile_fit(y, 1, level) for level in levels]
    assert_allclose(fitted, expected, atol=1e-7)
    ascending = np.argsort(levels)
    assert np.diff(fitted[ascending], axis=0).min() < -0.01
    assert_array_equal(
        ep.expectile_curves(y, levels, **options)[ascending], np.sort(fitted, axis=0)
    )
    assert_allclose(ep.expectile_curves(y, [0.9], l1_penalty=9, **options), stats.expectile(y, 0.9))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ep.expectile_dft([1, np.nan, 2]), "NaN or a masked value at position 1.$"),
        (lambda: ep.expectile_dft([[1, 2], [1, 2, 3]]), "lengths from 2 to 3"),
        (lambda: ep.expectile_autocovariance([1, 2], max_lag=2), "under the length 2"),
        (lambda: ep.expectile_autocovariance([1e200, 0]), "outside the range"),
        (lambda: ep.expectile_curves([1, 2], frequency=0.7), "got 0.7"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
