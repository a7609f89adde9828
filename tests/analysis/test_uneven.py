"""Series with uneven times, and the size of each cycle."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.signal import lombscargle
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import ep_features as ep
from ep_features._solvers.uneven import fit_waves
from ep_features.io import load_model, save_model
from ep_features.plotting import plot_folded

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RNG = np.random.default_rng(0)
T, NOISE = RNG.uniform(0, 100, 400), RNG.normal(size=400)
T -= T.min()
Y = 7 + 2 * np.cos(2 * np.pi * 0.37 * T + 1) + NOISE


def test_level_half_is_lomb_scargle():
    pytest.importorskip("scipy", "1.15")  # For floating_mean.
    result = ep.periodogram(Y, times=T, max_frequency=6)
    expected = lombscargle(T, Y - Y.mean(), 2 * np.pi * result.frequencies, floating_mean=True)
    assert_allclose(result.power[0], expected, rtol=1e-7, atol=1e-10)
    assert_allclose(np.diff(result.frequencies), 1 / (5 * T.max()))


@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(4, 60), st.sampled_from([0.001, 0.03, 0.3, 0.9, 0.99]))
def test_the_loss_is_the_least(seed, n, level):
    rng = np.random.default_rng(seed)
    t, y = rng.uniform(0, 30, n).round(seed % 3), rng.standard_t(2, n).round(seed % 2 * 9)
    f = np.r_[rng.uniform(0, 3, 2), 0.5, 1]  # At whole times the last two lose a wave or both.
    fits = fit_waves(t, y, f, np.array([level]))
    for i, frequency in enumerate(f):
        design = np.c_[
            np.ones(n), np.cos(2 * np.pi * frequency * t), np.sin(2 * np.pi * frequency * t)
        ]

        def loss(beta, design=design):
            errors = y - design @ beta
            weights = np.where(errors < 0, 1 - level, level)
            return weights @ errors**2, -2 * (weights * errors) @ design

        ours = [fits.intercept[0, i], fits.amplitude[0, i].real, -fits.amplitude[0, i].imag]
        assert fits.loss[0, i] == pytest.approx(loss(ours)[0], rel=1e-7, abs=1e-12)
        assert (
            fits.loss[0, i]
            <= minimize(loss, [0, 0, 0], jac=True, tol=1e-13).fun * (1 + 1e-9) + 1e-12
        )


def test_a_long_even_series_has_the_usual_ordinates(rng):
    y, options = (
        rng.normal(size=20_000),
        dict(expectiles=[0.1, 0.5, 0.8], frequencies=np.arange(1, 41) / 100),
    )
    usual = ep.expectile_periodogram(y, **options).power
    timed = ep.expectile_periodogram(y, times=np.arange(20_000), **options).power
    assert_allclose(timed[1], usual[1], rtol=1e-6)
    assert (abs(timed - usual).sum(axis=1) < 0.03 * usual.sum(axis=1)).all()


def test_order_dates_gaps_and_threads_change_nothing():
    def power(y, times, **options):
        return ep.expectile_periodogram(
            y, [0.2, 0.9], times=times, max_frequency=1, **options
        ).power

    expected, order = power(Y, T), np.argsort(T)
    dates = pd.Timestamp("2020", tz="Asia/Tokyo") + pd.to_timedelta(T, unit="D")
    assert_array_equal(power(Y, T, n_jobs=2), expected)
    for other in (
        power(Y[order], T[order] + 5e4),
        power(pd.Series(Y, dates), "index", sampling_rate=86_400),
        power(Y, list(dates.to_pydatetime()), sampling_rate=86_400),
        power(np.r_[Y, np.nan], np.r_[T, T[0]], nan_policy="omit"),
        power([Y, -Y], T)[0],
    ):
        assert_allclose(other, expected, rtol=1e-5, atol=1e-7)
    bands = power(Y, T, n_frequencies=9, smoothing="kernel", normalize="level")
    assert bands.argmax(axis=1).tolist() == [3, 3] and bands.sum() == pytest.approx(2)


@pytest.mark.parametrize("function", [ep.expectile_periodogram, ep.find_periodicities])
@pytest.mark.parametrize(
    ("times", "message"),
    [
        (T[1:], "each of the series' 400 points"),
        (np.r_[T[1:], np.nan], r"no value \(NaN\) at position 399"),
        (np.r_[T[1:], np.inf], "infinity at position 399"),
        (0 * T, "all equal"),
        (T.astype(str), "numbers or dates"),
        ("index", "pandas Series"),
    ],
)
def test_bad_times(function, times, message):
    with pytest.raises(ValueError, match=message):
        function(Y, times=times)


def test_what_needs_even_times_is_refused():
    for options in dict(method="fft"), dict(prewhiten=4), dict(l1_penalty=0.1):
        with pytest.raises(ValueError, match="needs even samples"):
            ep.expectile_periodogram(Y, times=T, **options)
    with pytest.raises(ValueError, match="uneven times"):
        ep.fisher_test(ep.periodogram(Y, times=T))
    with pytest.raises(ValueError, match="too many.*86400"):
        ep.periodogram(Y, times=pd.to_datetime(T, unit="D"), max_frequency=5)


def test_a_pipeline_takes_series_with_their_own_times(rng, tmp_path):
    times = [rng.uniform(0, 50, rng.integers(60, 90)) for _ in range(24)]
    y = np.arange(24) % 2
    X = [
        pd.Series(np.sin(t * (2 + c)) + rng.normal(0, 0.5, len(t)), t)
        for t, c in zip(times, y, strict=True)
    ]
    images = ep.ExpectilePeriodogramTransformer(
        [0.1, 0.9], times="index", n_frequencies=12, flatten=True
    )
    model = make_pipeline(images, RidgeClassifier())
    assert cross_val_score(model, X, y, cv=2, error_score="raise").mean() == 1
    save_model(model.fit(X, y), tmp_path / "m.epf")
    assert_array_equal(load_model(tmp_path / "m.epf").predict(X[:2]), [0, 1])
    raw = ep.PeriodogramTransformer(times="index", smoothing=None, normalize=None).fit(X)
    alone = ep.periodogram(X[3], times="index", frequencies=raw.frequencies_)
    assert_allclose(raw.transform(X)[3], alone.power)
    with pytest.raises(ValueError, match="dates for times and others numbers"):
        model.predict([X[0].set_axis(pd.to_datetime(times[0], unit="D"))])
    with pytest.raises(ValueError, match=r"X\[0\] must be a pandas Series"):
        model.predict(np.ones((2, 60)))
    with pytest.raises(ValueError, match='takes times="index"'):
        ep.PeriodogramTransformer(times=np.arange(60.0)).fit(np.ones((2, 60)))


@pytest.mark.parametrize("n", [8, 10, 11])
def test_a_pure_wave_in_few_points_is_found_or_else_a_warning_says_why(n, recwarn):
    for seed in range(10):
        times = np.random.default_rng(seed).permutation(np.arange(n) + 0.4 * np.sin(np.arange(n)))
        recwarn.clear()
        table = ep.find_periodicities(np.sin(2.6 * times + seed), times=times)
        assert len(table) or f"With {n} points" in str(recwarn.pop().message)


def test_a_search_that_a_long_gap_cuts_short_says_so():
    times = np.r_[T[:-1], 1e5]
    with pytest.warns(UserWarning, match="long gaps, so the search ends at the frequency 0.0998"):
        ep.find_periodicities(Y, times=times)
    with pytest.warns(UserWarning, match="alias"):  # The one far point cannot count the cycles.
        table = ep.find_periodicities(Y, times=times, min_frequency=0.3, max_frequency=0.4)
    assert table["frequency"][0] == pytest.approx(0.37, abs=1e-3)


@pytest.mark.parametrize("is_even", [False, True])
def test_the_size_of_a_cycle(is_even):
    t = np.arange(400) / 4 if is_even else T
    y = 7 + 2 * np.cos(2 * np.pi * 0.37 * t + 1) + np.cos(2 * np.pi * 0.74 * t - 2) + NOISE / 10
    y[np.argsort(t)[:9]] = np.nan
    options = dict(sampling_rate=4) if is_even else dict(times=t)
    table = ep.find_periodicities(y, nan_policy="omit", **options).sort_values("frequency")
    assert table.columns[-3:].tolist() == ["amplitude", "phase", "share"]
    expected = [[0.37, 1, 2, 1, 0.8], [0.74, 2, 1, -2, 0.2]]
    assert_allclose(
        table[["frequency", "harmonic", "amplitude", "phase", "share"]], expected, atol=0.06
    )


def test_kinds_at_uneven_times(rng):
    t, noise = rng.uniform(0, 300, 2000), rng.normal(size=2000)
    swell = 1 + 0.8 * np.cos(t)
    series = {
        "variance": noise * swell,
        "upper tail": np.where(noise > 0.5, noise + 3 * swell, noise),
    }
    assert set(ep.find_periodicities(series["variance"], times=t)["kind"]) == {"variance"}
    assert "upper tail" in ep.find_periodicities(series["upper tail"], times=t)["kind"].tolist()
    assert ep.find_periodicities(series["variance"], [0.5], times=t).empty


def test_a_cycle_that_moves_every_level_is_of_the_mean(rng):
    wave, slow = np.cos(np.arange(20_000) / 100), np.repeat(rng.normal(size=1000), 20)
    y = 2 * wave + slow + (1 + 0.3 * wave) * np.convolve(rng.normal(size=20_000), [1, 1, 1], "same")
    table = ep.find_periodicities(y)
    assert sorted(table["kind"][table["period"].between(600, 660)]) == ["mean", "variance"]


@pytest.mark.filterwarnings("ignore:The cycle")
def test_noise_seldom_gives_a_row(rng):
    t = np.sort(T[:80])
    noises = [*rng.standard_cauchy((20, 80)), *rng.normal(size=(20, 80)).cumsum(axis=1), 0 * t, t]
    assert sum(len(ep.find_periodicities(y, times=t, max_frequency=3)) > 0 for y in noises) <= 4


def test_too_few_points_and_close_aliases_are_told(rng):
    with pytest.warns(UserWarning, match="With 8 points, even a clear cycle"):
        assert ep.find_periodicities(np.sin(T[:8]), times=T[:8], max_frequency=5).empty
    days = rng.choice(300, 100, replace=False)
    with pytest.warns(UserWarning, match="may be an alias"):
        found = ep.find_periodicities(np.sin(days) + NOISE[:100] / 3, times=days, max_frequency=1)
    assert found["period"][0] == pytest.approx(2 * np.pi, rel=0.01)


def test_folding_lays_the_cycles_on_one_another():
    points, _, middle, _ = plot_folded(Y - NOISE, 0.37, times=T, ax=Figure().subplots()).lines
    for line in points, middle:
        assert_allclose(line.get_ydata(), 7 + 2 * np.cos(2 * np.pi * line.get_xdata() + 1))
