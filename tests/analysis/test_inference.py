import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, stats

from ep_features import confidence_band, expectile_periodogram, fisher_test, periodogram
from ep_features._analysis.inference import fisher_pvalue
from ep_features.datasets import make_ar2, make_hidden_periodicity


@pytest.mark.parametrize("q", [2, 3, 4, 10, 99, 300])
def test_pvalues_against_exact_fractions(q):
    shares = np.geomspace(1 / q, 1, 40)
    expected = [
        float(
            sum(
                (-1) ** (k - 1) * math.comb(q, k) * max(1 - k * x, 0) ** (q - 1)
                for k in range(1, q + 1)
            )
        )
        for x in map(Fraction, shares)
    ]
    assert_allclose(fisher_pvalue(shares, q), expected, rtol=1e-11, atol=1e-300)


@pytest.mark.parametrize("q", [5000, 10**6])
def test_pvalues_of_many_ordinates_against_long_arithmetic(q):
    shares = (np.log(q) + np.r_[np.linspace(-4.5, 5, 30), 30, 300]) / q
    with mpmath.workdps(120):
        expected = [
            float(
                sum(
                    (-1) ** (k - 1) * mpmath.binomial(q, k) * max(1 - k * x, 0) ** (q - 1)
                    for k in range(1, 400)
                )
            )
            for x in map(mpmath.mpf, shares)
        ]
    assert_allclose(fisher_pvalue(shares, q), expected, rtol=1e-11)
    assert fisher_pvalue(np.array(1 / q), q) == 1


def test_statistic_leaves_out_the_last_frequency(rng):
    t = np.arange(100)
    X = rng.normal(size=(2, 3, 100)) + 9 * (-1) ** t + 2 * np.cos(0.4 * np.pi * t)
    result = expectile_periodogram(X, [0.4, 0.5], sampling_rate=10)
    test, power = fisher_test(result), result.power[..., :-1]
    assert_allclose(test.statistic, power.max(axis=-1) / power.sum(axis=-1))
    assert_array_equal(test.frequency, np.full((2, 3, 2), 2.0))
    assert_allclose(
        fisher_test(periodogram(X, normalize="level")).pvalue[..., 0], test.pvalue[..., 1]
    )


def test_pvalues_of_white_noise_are_uniform(rng):
    pvalues = fisher_test(periodogram(rng.normal(size=(3000, 64)))).pvalue[:, 0]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01


def rejections(X, level, background):
    return np.mean(fisher_test(expectile_periodogram(X, [level]), background).pvalue < 0.05)


def test_ar_background_on_the_papers_models():
    carrier = make_ar2(4000, peak_frequency=0.3, random_state=10)
    hidden = make_hidden_periodicity(4000, amplitudes=(0.9, 0), peak_frequency=0.3, random_state=11)
    assert rejections(carrier, 0.9, "white") > 0.12
    assert rejections(carrier, 0.9, "ar") <= 0.06
    assert rejections(hidden, 0.9, "ar") >= 0.70


def test_local_background_holds_in_coloured_noise_and_finds_a_line(rng):
    resonances = sum(
        make_ar2(200, 1000, peak_frequency=f, radius=0.95, random_state=rng)
        for f in (0.08, 0.2, 0.33)
    )
    walks = rng.normal(size=(200, 1000)).cumsum(axis=1)
    for X in resonances, walks, rng.normal(size=(200, 1000)) + np.arange(1000) / 200:
        assert rejections(X, 0.5, "local") < 0.08
    assert rejections(resonances, 0.5, "ar") > 0.5
    weekdays = periodogram(np.where(np.arange(1000) % 7 < 5, walks, np.nan), nan_policy="omit")
    assert np.mean(fisher_test(weekdays, "local").pvalue < 0.05) < 0.08
    test = fisher_test(periodogram(walks + 3 * np.cos(0.4 * np.pi * np.arange(1000))), "local")
    assert (test.frequency == 0.2).all() and (test.pvalue < 1e-6).all()
    with pytest.raises(ValueError, match="at least 8 ordinates; got 7"):
        fisher_test(periodogram(walks[0, :16]), "local")


@pytest.mark.parametrize("frequency", [0.1, 0.1025])
@pytest.mark.parametrize("amplitude", [3, 300])
def test_ar_background_does_not_absorb_a_strong_line(rng, frequency, amplitude):
    X = rng.normal(size=(100, 200)) + amplitude * np.cos(2 * np.pi * frequency * np.arange(200))
    assert rejections(X, 0.5, "ar") > 0.95


@pytest.mark.parametrize("background", ["white", "ar", "local"])
def test_no_power_and_no_noise(background):
    test = fisher_test(periodogram([np.ones(40), np.tile([1, 0, -1, 0], 10)]), background)
    assert_allclose(test.pvalue[:, 0], [1, 0], atol=1e-100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"smoothing": "kernel"}, "smoothed"),
        ({"n_frequencies": 5}, "binned"),
        ({"l1_penalty": 0.1}, "penalised"),
        ({"frequencies": [0.1, 0.11, 0.2]}, "chosen frequencies"),
        ({"max_frequency": 0.03}, "at least 2 ordinates"),
    ],
)
def test_fisher_test_refuses_altered_ordinates(rng, options, message):
    with pytest.raises(ValueError, match=message):
        fisher_test(expectile_periodogram(rng.normal(size=40), **options))


def test_band_has_the_degrees_of_freedom_of_the_weights(rng):
    result = periodogram(rng.normal(size=400), smoothing="kernel")
    weights = ndimage.gaussian_filter1d(np.eye(200), 2.0, axis=0)
    freedom = 2 / (weights**2 @ np.r_[np.ones(199), 2])
    lower, upper = confidence_band(result, 0.9)
    assert_allclose(lower, result.power * freedom / stats.chi2.ppf(0.95, freedom))
    assert_allclose(upper, result.power * freedom / stats.chi2.ppf(0.05, freedom))
    with pytest.raises(ValueError, match='needs smoothing="kernel"'):
        confidence_band(periodogram([1, 2, 3], smoothing="ar"))


def test_band_coverage():
    X = make_ar2(400, 800, random_state=0)
    spectrum = expectile_periodogram(make_ar2(3000, 800, random_state=1), [0.5, 0.9]).power.mean(
        axis=0
    )
    lower, upper = confidence_band(expectile_periodogram(X, [0.5, 0.9], smoothing="kernel"))
    assert_allclose(((lower < spectrum) & (spectrum < upper)).mean(axis=(0, 2)), 0.95, atol=0.02)
