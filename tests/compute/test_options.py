"""Gaps, off-grid frequencies, the penalty and the FFT form, against direct computations."""

import inspect

import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, signal, stats

import ep_features as ep
from ep_features._solvers import fallback
from ep_features._solvers.waves import waves

FITS = {
    "EP": (
        lambda y, **k: ep.expectile_periodogram(y, 0.83, **k),
        lambda y, k: oracles.expectile_fit(y, k, 0.83),
    ),
    "QP": (
        lambda y, **k: ep.quantile_periodogram(y, 0.83, **k),
        lambda y, k: oracles.quantile_fit(y, k, 0.83)[0],
    ),
    "PG": (ep.periodogram, lambda y, k: np.linalg.lstsq(*oracles.observed(y, k))[0]),
}


@pytest.mark.parametrize("kind", FITS)
def test_gaps_match_a_direct_fit(rng, kind):
    function, fit = FITS[kind]
    X = rng.normal(size=(2, 46))
    X[0, [0, 5, 6, 7, 20, 45]] = np.nan
    result = function(X, nan_policy="omit")
    expected = [oracles.general_ordinate(fit(X[0], k), X[0], k) for k in range(1, 24)]
    assert_allclose(result.power[0, 0], expected, rtol=1e-6)
    assert_array_equal(result.power[1], function(X[1]).power)
    masked = np.ma.array(np.nan_to_num(X, nan=99), mask=np.isnan(X))
    assert_array_equal(function(masked, nan_policy="omit").power, result.power)
    assert_array_equal(function(list(masked), nan_policy="omit").power, result.power)


@pytest.mark.parametrize("method", ["exact", "fft"])
def test_gaps_keep_the_power_of_white_noise(rng, method):
    X = 3 * rng.normal(size=(100, 400))
    X[rng.random(X.shape) < 0.4] = np.nan
    power = ep.expectile_periodogram(X, [0.5], nan_policy="omit", method=method).power
    assert power.mean() == pytest.approx(9, rel=0.04)


@pytest.mark.parametrize("kind", FITS)
def test_what_gaps_hide_is_left_out_of_the_fit(rng, kind):
    y = np.full(32, np.nan)
    y[::2] = np.tile([3.0, 1.0], 8)
    power = FITS[kind][0](y, nan_policy="omit").power[0]
    assert power[15] == 0  # At f = 0.5 the cosine is the intercept.
    assert power[7] == pytest.approx(16 / 2)  # At f = 0.25 the cosine is seen at its 16 peaks.


@pytest.mark.parametrize("method", ["exact", "fft"])
def test_level_one_half_with_gaps_is_lomb_and_scargles(rng, method):
    y, t = rng.normal(size=97), np.arange(97)
    y[t % 24 >= 8] = np.nan
    result, seen = ep.periodogram(y, nan_policy="omit"), ~np.isnan(y)
    expected = [oracles.general_ordinate(FITS["PG"][1](y, k), y, k) for k in range(1, 49)]
    assert_allclose(result.power[0], expected)
    power = ep.expectile_periodogram(y, [0.5], nan_policy="omit", method=method).power
    assert_allclose(power[0], expected)
    if "floating_mean" in inspect.signature(signal.lombscargle).parameters:
        angles = 2 * np.pi * result.frequencies
        centred = y[seen] - y[seen].mean()
        assert_allclose(signal.lombscargle(t[seen], centred, angles, floating_mean=True), expected)


@pytest.mark.parametrize("kind", FITS)
def test_nearly_collinear_sinusoids_do_not_blow_up(rng, kind):
    function, y = FITS[kind][0], rng.normal(size=200)
    power = function(y, frequencies=[1e-8, 1e-6, 1e-4, 0.1, 0.49999, 0.5 - 1e-9]).power
    assert power.min() > 0 and power.max() < 15
    y[20:] = np.nan
    assert function(y, nan_policy="omit").power.max() < 15


@pytest.mark.parametrize("kind", FITS)
@pytest.mark.parametrize("n", [30, 31])
def test_numpys_frequencies_start_at_zero(rng, kind, n):
    function, y = FITS[kind][0], rng.normal(size=n) + 5
    power = function(y, frequencies=np.fft.rfftfreq(n, 1 / 7), sampling_rate=7).power
    assert_allclose(power, np.c_[0, function(y).power])
    assert function(y, frequencies=0).power == 0


def test_too_few_points_and_infinities_are_refused():
    X = np.ones((3, 10))
    X[1, 3:] = np.nan
    with pytest.raises(ValueError, match="Series 1 has too few observed points: 3 of 10"):
        ep.periodogram(X, nan_policy="omit")
    X[1] = np.inf
    with pytest.raises(ValueError, match="Series 1 contains infinity at position 0"):
        ep.periodogram(X, nan_policy="omit")


@pytest.mark.parametrize("kind", FITS)
def test_frequencies_off_the_grid(rng, kind):
    function, fit = FITS[kind]
    y, frequencies = rng.normal(size=51), np.r_[12.34, 0.05, 50, 49.9, rng.uniform(1, 49, 7)]
    result = function(y, frequencies=frequencies, sampling_rate=100)
    expected = [oracles.general_ordinate(fit(y, k), y, k) for k in frequencies * 51 / 100]
    assert_array_equal(result.frequencies, frequencies)
    assert_allclose(result.power[0], expected, rtol=1e-5)
    grid = function(y)
    assert_allclose(function(y, frequencies=grid.frequencies[::-1]).power, grid.power[:, ::-1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frequencies": [-0.1]}, r"\[0, 0.5\].*got -0.1"),
        ({"frequencies": [0.6]}, "got 0.6"),
        ({"frequencies": [0.1], "smoothing": "ar"}, "combined with smoothing"),
        ({"frequencies": [0.1], "max_frequency": 0.2}, "combined with max_frequency"),
        ({"frequencies": [0.1], "method": "fft"}, "combined with method"),
        ({"l1_penalty": 0.1, "method": "fft"}, "needs method"),
        ({"l1_penalty": -1}, "l1_penalty.*got -1"),
    ],
)
def test_options_that_do_not_go_together(rng, options, message):
    with pytest.raises(ValueError, match=message):
        ep.expectile_periodogram(rng.normal(size=20), **options)


@pytest.mark.parametrize("penalty", [0.005, 0.05, 0.12])
def test_penalty_matches_a_general_optimiser(rng, penalty):
    y = 4 * rng.exponential(size=30)
    weight, expected = penalty * y.std(), []
    for k in range(1, 16):
        X = oracles.design(30, k)
        X = np.c_[X, -X[:, 1:]]  # Positive and negative parts make the penalty smooth.

        def objective(beta, X=X):
            u = y - X @ beta
            w = np.where(u < 0, 0.2, 0.8)
            slope = -2 * (w * u) @ X / 30 + weight * np.r_[0, 1, 1, 1, 1]
            return np.mean(w * u**2) + weight * beta[1:].sum(), slope

        bounds, options = [(None, None)] + [(0, None)] * 4, {"ftol": 1e-16, "gtol": 1e-12}
        x = optimize.minimize(objective, np.zeros(5), jac=True, bounds=bounds, options=options).x
        beta = np.r_[x[0], x[1:3] - x[3:]]
        expected.append(oracles.ordinate(beta[: 2 if k == 15 else 3], 30))
        slow = fallback.fit_expectile(y, waves(k, np.arange(30), 30), 0.8, weight * 15)
        assert_allclose(slow, beta, atol=1e-5)
    power = ep.expectile_periodogram(y, [0.8], l1_penalty=penalty).power[0]
    assert_allclose(power, expected, atol=1e-4)
    assert_array_equal(power == 0, np.array(expected) < 1e-12)


def test_penalty_removes_leakage_at_harmonics():
    y = np.cos(2 * np.pi * 0.1 * np.arange(200))
    assert ep.expectile_periodogram(y, [0.9]).power[0, 39] > 0.1
    assert np.flatnonzero(ep.expectile_periodogram(y, [0.9], l1_penalty=0.12).power).tolist() == [
        19
    ]


def test_fft_form_is_the_scaled_periodogram_of_the_crossing_process(rng):
    y = rng.exponential(size=100)
    u = y - stats.expectile(y, 0.9)
    eta = 0.5 / (0.9 * np.mean(u >= 0) + 0.1 * np.mean(u < 0))
    expected = eta**2 * abs(np.fft.rfft(2 * u * np.where(u < 0, 0.1, 0.9))) ** 2 / 100
    assert_allclose(ep.expectile_periodogram(y, [0.9], method="fft").power[0], expected[1:])
    band = ep.expectile_periodogram(y, [0.9], method="fft", min_frequency=0.1, max_frequency=0.2)
    assert_allclose(band.power[0], expected[10:21])


@pytest.mark.parametrize(
    ("function", "limit"), [(ep.expectile_periodogram, 0.03), (ep.quantile_periodogram, 0.25)]
)
def test_fft_form_approaches_the_exact_one(rng, function, limit):
    errors = []
    for n in 200, 10_000:
        X, options = rng.normal(size=(4, n)), {"max_frequency": 50 / n}
        exact, fast = (function(X, [0.1, 0.6], method=m, **options).power for m in ("exact", "fft"))
        errors.append(abs(fast - exact).sum() / exact.sum())
    assert errors[1] < min(errors[0] / 2, limit)


@pytest.mark.parametrize("function", [ep.expectile_periodogram, ep.quantile_periodogram])
def test_fft_form_on_awkward_series(function):
    X = np.array([*oracles.awkward_series(40).values(), np.ones(40)])
    assert_allclose(function(X, method="fft", normalize="level").power.sum(axis=-1), 1)
    assert not function(X[-1], method="fft").power.any()
    assert np.isfinite(function([1.0, 2.0], method="fft").power).all()


@pytest.mark.filterwarnings("error")
def test_a_slow_job_warns_before_it_starts(rng):
    y = rng.normal(size=4_000_000)
    with pytest.raises(UserWarning, match='(hours|minutes).*method="fft"'):
        ep.expectile_periodogram(y)


@pytest.mark.parametrize("penalty", [0.0, 0.01])
def test_designs_too_ill_conditioned_for_the_kernel(rng, penalty):
    """Extreme levels on a short stretch of a long record all go to the line search."""
    for _ in range(20):
        y = np.r_[rng.normal(size=6).round(), np.full(54, np.nan)]
        weight, wave = 3 * penalty, waves(rng.uniform(1, 30), np.arange(6), 60)
        X = np.c_[np.ones(6), wave.real, wave.imag]
        beta = fallback.fit_expectile(y[:6], wave, 1e-6, weight)
        u = y[:6] - X @ beta
        gradient = (abs(1e-6 - (u < 0)) * u) @ X
        assert (abs(gradient) <= np.r_[0, weight, weight] + 1e-11).all()
        options = {"nan_policy": "omit", "l1_penalty": penalty, "max_frequency": 0.1}
        assert np.isfinite(ep.expectile_periodogram(y, [1e-6], **options).power).all()
