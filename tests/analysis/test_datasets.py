import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ep_features import datasets, expectile_periodogram, periodogram


@pytest.mark.parametrize("name", datasets.__all__)
def test_seeded(name):
    def make(seed):
        made = getattr(datasets, name)(3, 50, random_state=seed)
        return made[0] if isinstance(made, tuple) else made

    assert make(np.random.default_rng(0)).shape == (3, 50)
    assert_array_equal(make(1), make(1))
    assert not np.allclose(make(1), make(2))
    with pytest.raises(ValueError, match="n_series.*got 0"):
        getattr(datasets, name)(0)


def test_ar2_has_its_coefficients_and_is_stationary_from_the_start():
    X = datasets.make_ar2(5000, 20, peak_frequency=0.3, random_state=0)
    coefficients = np.linalg.lstsq(np.c_[X[:, 1:-1].ravel(), X[:, :-2].ravel()], X[:, 2:].ravel())[
        0
    ]
    assert_allclose(coefficients, [1.2 * np.cos(0.6 * np.pi), -0.36], atol=0.01)
    assert_allclose(X.var(axis=0), X.var(), rtol=0.07)


def test_hidden_periodicities_show_in_the_ep_alone():
    X = datasets.make_hidden_periodicity(300, random_state=0)
    result = expectile_periodogram(X, [0.5, 0.9])
    pg, ep = result.power.mean(axis=0)
    assert sorted(result.frequencies[np.argsort(ep)[-2:]]) == [0.1, 0.12]
    assert pg[[19, 23]].max() < 1.3 * pg[21]


def test_garch_follows_its_recursion():
    X = datasets.make_garch(50, 600, random_state=0)
    variance, shocks = np.full(50, 5e-5), []
    for now in X.T:
        shocks.append(now / np.sqrt(variance))
        variance = 1e-6 + 0.49 * now**2 + 0.49 * variance
    assert np.var(shocks[100:]) == pytest.approx(1, abs=0.03)


def test_mixture_and_bursts_are_asymmetric():
    X = datasets.make_mixture(300, random_state=0)
    low, high = expectile_periodogram(X, [0.1, 0.9], normalize="level").power.mean(axis=0)
    assert low[45:55].sum() > 2 * high[45:55].sum()  # The band-pass part enters at low values.
    X = datasets.make_bursts(5, random_state=0)
    low, high = expectile_periodogram(
        X, [0.1, 0.9], min_frequency=0.02, max_frequency=0.03
    ).power.sum(axis=(0, 2))
    assert high > 10 * low


def test_variance_cycles_have_one_flat_spectrum():
    X, y = datasets.make_variance_cycles(2000, random_state=0)
    for label in "slow", "fast":
        assert_allclose(periodogram(X[y == label]).power.mean(axis=0), 1 + 0.81 / 2, rtol=0.15)
