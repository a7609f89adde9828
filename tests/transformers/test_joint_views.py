"""The views that see all channels at once, each against a direct computation."""

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

import ep_features as ep


def transformer(*views, **options):
    steps = ep.MultiscaleExpectileTransformer(views=views, nan_policy="omit", **options)
    return steps.set_output(transform="pandas")


def test_coupling_is_the_logarithm_of_the_cross_spectra(rng):
    x = rng.normal(size=(3, 3)) @ rng.normal(size=(3, 257))
    x[2, 1:] += x[0, :-1]
    found = transformer("coupling").fit_transform([x]).iloc[0]
    band = np.fft.rfft(stats.zscore(np.diff(x), axis=1))[:, 33:65]
    cross = band @ band.conj().T / 32 / 256
    cross += np.eye(3) * (0.003 * np.trace(cross).real / 3 + 1e-6)
    assert found["coupling_f0.125-0.25_ch0_ch1"] == pytest.approx(linalg.logm(cross.real)[0, 1])
    assert found["coupling_f0.125-0.25_ch0_ch2_lag"] == pytest.approx(linalg.logm(cross)[0, 2].imag)


def test_amplitude_is_what_its_names_say(rng):
    X = 5 + rng.exponential(size=(9, 2, 41))
    X[0, 1, 3] = np.nan
    found, steps = transformer("amplitude").fit_transform(X), np.diff(X[:, 1])
    for name, expected in {
        "d0_w1_i0_mean_ch0": X[:, 0].mean(axis=1),
        "d1_w4_i2_max_ch1": steps[:, 20:30].max(axis=1),
        "d1_w2_i0_spread_ch1": np.log(np.nanstd(steps[:, :20], axis=1)),
    }.items():
        assert_allclose(stats.zscore(found[f"amplitude_{name}"]), stats.zscore(expected), atol=5e-3)


@given(st.integers(2, 70), st.integers(0, 99))
def test_coupling_ignores_each_channels_offset_and_gain(n, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(3, n))
    other = (x + rng.normal(0, 100, (3, 1))) * 10.0 ** rng.integers(-100, 100, (3, 1))
    table = transformer("coupling").fit_transform([x, other])
    assert_allclose(table.iloc[0], table.iloc[1], atol=1e-6)


def test_gaps_flat_channels_any_length_and_any_batch(rng):
    rows = [np.ones(64), *oracles.awkward_series(64).values(), np.r_[1:5, [np.nan] * 60]]
    X = [[row, rng.normal(size=64)] for row in rows]
    X += [np.zeros((2, 64)), rng.normal(size=(2, 2)), [rng.normal(size=n) for n in (9, 300)]]
    steps = transformer("coupling", "amplitude", dtype="float32", n_jobs=2).fit(X)
    table = steps.transform(X).to_numpy()
    assert np.isfinite(table).all()
    assert_array_equal(steps.transform(X[3:5]), table[3:5])


def test_the_cost_of_many_channels_is_bounded(rng):
    X = rng.normal(size=(2, 300, 20))
    names = transformer("coupling").fit(X).get_feature_names_out()
    assert len(names) < 9 * 64 * 300
    table = transformer("intervals", "coupling", "amplitude", max_features=4000).fit_transform(X)
    assert table.shape[1] <= 4000 and table.filter(like="coupling").shape[1] == 1000


def test_one_channel_has_no_coupling(rng):
    with pytest.raises(ValueError, match="needs several channels"):
        transformer("coupling").fit(X := rng.normal(size=(4, 30)))
    assert transformer("shapes", "coupling").fit_transform(X).filter(like="coupling").empty


@pytest.mark.parametrize("lag", [0, 2])
def test_the_recipe_sees_what_only_two_channels_together_show(rng, lag):
    X, y = rng.normal(size=(80, 2, 100)), np.arange(80) % 2
    X[:, 1] += np.roll(X[:, 0], lag, axis=1) * (1 - 2 * y[:, None])
    assert ep.make_ep_classifier(0).fit(X[:40], y[:40]).score(X[40:], y[40:]) == 1


@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-12, 0), (1e100, 0), (1, 1e9)])
def test_the_recipe_sees_size_only_on_request_and_in_any_units(rng, unit, offset):
    y = np.arange(80) % 2
    X = offset + unit * rng.normal(size=(80, 64)) * (1 + 2 * y[:, None])
    with_it, without = (
        ep.make_ep_classifier(0, amplitude=x).fit(X[:40], y[:40]).score(X[40:], y[40:])
        for x in (True, False)
    )
    assert with_it == 1 and without < 0.75
