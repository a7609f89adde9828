import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn import config_context

from ep_features import MultiscaleExpectileTransformer, expectile_dft, make_ep_classifier
from ep_features.datasets import make_variance_cycles


def test_features_are_what_their_names_say(rng):
    y = rng.exponential(size=65)
    transformer = MultiscaleExpectileTransformer([0.9]).set_output(transform="pandas")
    features = transformer.fit_transform([y]).iloc[0]
    z = stats.zscore(np.diff(y))
    windows = np.array([z[start : start + 16] for start in range(0, 49, 8)])
    mean, high = expectile_dft(windows, [0.5, 0.9])[..., 1].T  # Band 0 is the lowest ordinate.
    gain, phase = np.log(abs(high / mean) ** 2), np.angle(high / mean)
    expected = {
        "d1_w4_power_b0_mean": np.mean(np.log(abs(mean) ** 2 / 16)),
        "d1_w4_gain0.9_b0_rise": (gain[2:] - gain[:-2]).max(),
        "d1_w4_inphase0.9_b0_min": np.cos(phase).min(),
        "d1_w4_quadrature0.9_b0_std": np.std(np.sin(phase)),
        "d1_w4_mean_max": windows.mean(axis=1).max(),
        "d0_w1_spread0.9_whole": np.log(stats.expectile(stats.zscore(y), 0.9)),
    }
    assert_allclose(features[list(expected)], list(expected.values()), atol=1e-5)


def test_features_ignore_offset_and_scale_and_survive_awkward_series(rng):
    y = rng.normal(size=64)
    X = np.array(
        [y, 1e150 * y, 1e-150 * (y + 5), np.ones(64), *oracles.awkward_series(64).values()]
    )
    features = MultiscaleExpectileTransformer().fit_transform(X)
    assert np.isfinite(features).all()
    assert_allclose(features[1:3], features[[0, 0]], atol=1e-7)


def test_the_recipe_sees_asymmetry_that_the_pg_cannot(rng):
    y = np.arange(80) % 2
    X = (rng.exponential(size=(80, 100)) - 1) * (1 - 2 * y[:, None])
    assert make_ep_classifier(0).fit(X[:40], y[:40]).score(X[40:], y[40:]) == 1
    on_pg = make_ep_classifier(0).set_params(
        features__expectiles=[0.5], features__n_scales=1, features__views=["windows"]
    )
    assert on_pg.fit(X[:40], y[:40]).score(X[40:], y[40:]) < 0.75


def test_unequal_multichannel_series_any_threads_and_pandas_output(rng):
    X, y = make_variance_cycles(60, random_state=0)
    X = [np.array([x[:n], np.zeros(n)]) for x, n in zip(X, rng.integers(150, 200, 60), strict=True)]
    model = make_ep_classifier(0).fit(X[:40], y[:40])
    assert model.score(X[40:], y[40:]) > 0.9
    assert_allclose(model.predict_proba([X[0][:, :2]]).sum(), 1)
    with config_context(transform_output="pandas"):
        again = make_ep_classifier(0, n_jobs=2).fit(X[:40], y[:40]).predict(X[40:])
    assert_array_equal(again, model.predict(X[40:]))


@pytest.mark.parametrize(
    "options",
    [
        {"differences": 1},
        {"differences": [-1]},
        {"n_scales": 0},
        {"scale_factor": 1},
        {"views": "shapes"},
        {"views": ["x"]},
        {"method": "x"},
    ],
)
def test_bad_arguments(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        MultiscaleExpectileTransformer(**options).fit(np.ones((2, 9)))


def test_windows_in_a_gap_are_left_out(rng):
    X = rng.normal(size=(3, 64))
    X[0, 32:], X[1, ::2] = np.nan, np.nan
    transformer = MultiscaleExpectileTransformer([0.9], nan_policy="omit")
    features = transformer.set_output(transform="pandas").fit_transform(X)
    means = [np.nanmean(stats.zscore(X[0], nan_policy="omit")[i : i + 16]) for i in range(0, 25, 8)]
    changes = np.subtract(means[2:], means[:-2])
    assert_allclose(
        features.loc[0, [f"d0_w4_mean_{how}" for how in ("mean", "std", "min", "rise", "fall")]],
        [np.mean(means), np.std(means), min(means), changes.max(), changes.min()],
    )
    assert np.isfinite(features).all(axis=None)
    assert_allclose(features.loc[2], transformer.transform(X[2:]).loc[0], atol=1e-12)
    with pytest.raises(ValueError, match='Series 0 contains NaN.*nan_policy="omit"'):
        MultiscaleExpectileTransformer().fit(X)


def test_windows_show_progress(rng, capsys):
    MultiscaleExpectileTransformer(verbose=True).fit_transform(rng.normal(size=(3, 20)))
    assert "3/3" in capsys.readouterr().err
