import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose
from scipy import interpolate, linalg

from ep_features import (
    ARSmoother,
    KernelSmoother,
    SplineSmoother,
    expectile_periodogram,
    periodogram,
    quantile_periodogram,
)
from ep_features.datasets import make_ar2

SMOOTHERS = ["kernel", "ar", "spline"]


def like(curve, raw):
    return curve * raw.sum() / curve.sum()


@pytest.mark.parametrize(("bandwidth", "width"), [(None, 2.0), (0.7, 0.7), (40, 40), (300, 300)])
def test_kernel_is_a_reflected_gaussian_average(rng, bandwidth, width):
    y = rng.normal(size=400)
    radius = round(4 * width)
    weights = np.exp(-0.5 * (np.arange(-radius, radius + 1) / width) ** 2)
    padded = np.pad(periodogram(y).power[0], radius, mode="symmetric")
    expected = np.convolve(padded, weights / weights.sum(), mode="valid")
    assert_allclose(periodogram(y, smoothing=KernelSmoother(bandwidth)).power[0], expected)


def yule_walker(raw, order):
    waves = np.exp(
        1j * np.outer(np.arange(order + 1), np.pi * (np.arange(len(raw)) + 0.5) / len(raw))
    )
    lags = waves.real @ raw
    coefficients = linalg.solve_toeplitz(lags[:-1], lags[1:]) if order else np.zeros(0)
    return like(abs(1 - coefficients @ waves[1:]) ** -2, raw), lags[0] - coefficients @ lags[1:]


def test_ar_is_yule_walker_at_the_order_of_least_mean_aic():
    y, levels = make_ar2(1, 300, radius=0.8, random_state=0)[0], [0.1, 0.5, 0.9]
    raw = expectile_periodogram(y, levels, max_frequency=0.4).power
    aic = [np.mean([240 * np.log(yule_walker(r, p)[1]) for r in raw]) + 2 * p for p in range(24)]
    for smoothing, order in ("ar", np.argmin(aic)), (ARSmoother(7), 7):
        smooth = expectile_periodogram(y, levels, max_frequency=0.4, smoothing=smoothing).power
        assert_allclose(smooth, [yule_walker(r, order)[0] for r in raw], rtol=1e-6)


def test_ar_mixes_levels_by_their_values(rng):
    y, levels = rng.exponential(size=200), np.array([0.9, 0.1, 0.93, 0.5, 0.88])
    raw = expectile_periodogram(y, levels).power
    angles = np.pi * (np.arange(100) + 0.5) / 100
    weights = np.exp(-0.5 * (np.subtract.outer(levels, levels) / 0.03) ** 2)
    partials = weights @ (raw @ np.cos(angles) / raw.sum(axis=1)) / weights.sum(axis=1)
    expected = [
        like(abs(1 - p * np.exp(1j * angles)) ** -2, r) for p, r in zip(partials, raw, strict=True)
    ]
    assert_allclose(expectile_periodogram(y, levels, smoothing=ARSmoother(1)).power, expected)


def test_spline_is_scipys_on_the_reflected_ordinates(rng):
    y = rng.normal(size=200)
    raw = periodogram(y).power[0]
    mirrored = np.r_[raw[::-1], raw, raw[::-1]]
    spline = interpolate.make_smoothing_spline(np.arange(-100.0, 200), mirrored, lam=50)
    smooth = periodogram(y, smoothing=SplineSmoother(50)).power[0]
    assert_allclose(smooth, spline(np.arange(100)), rtol=1e-7)


def test_spline_penalty_is_that_of_least_cross_validation_error():
    y = make_ar2(1, 80, radius=0.7, random_state=0)[0]
    raw, penalties, errors = periodogram(y).power[0], 10 ** np.arange(-2, 6.4, 1 / 3), []
    x, (i, j) = np.arange(-320.0, 400), np.ogrid[:40, :40]
    for penalty in penalties:
        # Reflection repeats every 80 ordinates, and puts an image of ordinate j at -1 - j.
        pulse = interpolate.make_smoothing_spline(x, 1.0 * (x % 80 == 0), lam=penalty)(range(80))
        hat = pulse[abs(i - j)] + pulse[i + j + 1]
        errors.append(np.sum((raw - hat @ raw) ** 2) / (40 - np.trace(hat)) ** 2)
    assert 0 < np.argmin(errors) < len(errors) - 1
    best = SplineSmoother(penalties[np.argmin(errors)])
    assert_allclose(periodogram(y, smoothing="spline").power, periodogram(y, smoothing=best).power)


@pytest.mark.parametrize("smoothing", SMOOTHERS)
def test_a_known_spectrum_is_recovered(smoothing):
    X = make_ar2(20, 2000, random_state=0)
    result = periodogram(X, smoothing=smoothing)
    truth = abs(1 + 0.36 * np.exp(4j * np.pi * result.frequencies)) ** -2
    assert np.median(abs(result.power / truth - 1)) < 0.2  # Raw ordinates give 0.65.
    assert_allclose(result.power.mean(axis=0)[0], truth, rtol=0.3)


@pytest.mark.parametrize("smoothing", SMOOTHERS)
@pytest.mark.parametrize("function", [expectile_periodogram, quantile_periodogram])
@pytest.mark.parametrize("n", [2, 3, 5, 120])
def test_total_power_is_kept_on_awkward_series(function, smoothing, n):
    X = np.array([*oracles.awkward_series(n).values(), np.zeros(n)])
    smooth = function(X, smoothing=smoothing).power
    assert smooth.min() >= 0
    assert_allclose(smooth.sum(axis=-1), function(X).power.sum(axis=-1), rtol=1e-10)


@pytest.mark.parametrize(
    ("smoothing", "message"),
    [
        ("box", "smoothing must be.*'box'"),
        (KernelSmoother, "an instance of"),
        (KernelSmoother(0), "bandwidth.*got 0"),
        (ARSmoother(10), "under the 10 ordinates"),
        (ARSmoother(level_bandwidth=-1), "level_bandwidth.*got -1"),
        (SplineSmoother("auto"), "penalty.*got 'auto'"),
    ],
)
def test_bad_smoothers(rng, smoothing, message):
    with pytest.raises(ValueError, match=message):
        periodogram(rng.normal(size=20), smoothing=smoothing)
