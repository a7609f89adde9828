"""The views of the multiscale transformer, each against a direct computation."""

import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats
from sklearn.base import clone
from sklearn.feature_selection import VarianceThreshold

import ep_features as ep
from ep_features import MultiscaleExpectileTransformer
from ep_features._compute.views.shapes import _filters
from ep_features._recipes.pipelines import Varying
from ep_features._solvers.filters import crossing_shares
from ep_features._solvers.moments import compare_levels
from ep_features._transformers.multiscale import CHANNEL_VIEWS as VIEWS

Multiscale = ep.MultiscaleExpectileTransformer


def features(y, view, levels=(0.1, 0.9), **options):
    transformer = Multiscale(levels, views=[view], nan_policy="omit", **options)
    table = transformer.set_output(transform="pandas").fit_transform([y])
    assert set(transformer._describe_features()[:, 1]) == {view}
    return table.iloc[0]


def test_windows_by_fft_are_those_of_the_large_sample_form(rng):
    y = rng.exponential(size=64)
    found = features(y, "windows", [0.9], method="fft", scale_factor=4)
    windows = np.lib.stride_tricks.sliding_window_view(stats.zscore(y), 16)[::8]
    mean, high = ep.expectile_periodogram(windows, [0.5, 0.9], method="fft").power[..., 0].T
    assert found["d0_w4_gain0.9_b0_max"] == pytest.approx(np.log(high / mean).max())
    assert {name.split("_")[1] for name in found.index} == {"w1", "w4"}


def test_intervals_keep_their_places(rng):
    y = rng.exponential(size=65)
    y[:10] = np.nan
    found, z = features(y, "intervals"), stats.zscore(np.diff(y), nan_policy="omit")
    assert found["intervals_d1_w4_i3_at0.9"] == pytest.approx(stats.expectile(z[24:40], 0.9))
    assert found["intervals_d1_w4_i0_at0.5"] == pytest.approx(z[10:16].mean())
    assert found["intervals_d1_w8_i0_at0.9"] == 0


def test_shapes_count_a_filters_crossings(rng):
    y = rng.normal(size=100).cumsum()
    found = features(y, "shapes")
    for k, mode in (0, "same"), (5, "valid"):
        taps = np.zeros(25)
        taps[::3] = _filters((3,))[0, k]
        output = stats.zscore(np.correlate(stats.zscore(y), taps, mode))
        for level in -1.5, 0.2:
            assert found[f"shapes_x3_k{k}_above{level}"] == np.mean(output > level)
    assert _filters((1,))[0, 0, 0] == pytest.approx(1.7045718672836403)  # Stored models rely on it.


@pytest.mark.parametrize("n", [9, 31, 64, 65, 200])
def test_every_filter_is_counted_at_any_length_and_with_gaps(rng, n):
    Y, seen = rng.normal(size=(2, n)), np.array([np.ones(n, bool), np.arange(n) % 7 != 1])
    dilations, levels = (1, 4, 11), np.linspace(-1.3, 1.4, 6)
    found = crossing_shares(Y, seen, _filters(dilations), np.array(dilations), levels)
    for row, i, k in np.ndindex(found.shape[:3]):
        reach = 4 * dilations[i]
        taps = np.zeros(2 * reach + 1)
        taps[:: dilations[i]] = _filters(dilations)[i, k]
        inside = slice(reach, n - reach) if k % 2 and n - 2 * reach >= 4 else slice(None)
        output = np.correlate(np.pad(Y[row], reach), taps)[inside][seen[row, inside]]
        expected = (stats.zscore(output) > levels[:, None]).mean(axis=1)
        assert found[row, i, k] == pytest.approx(expected)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
@pytest.mark.parametrize("size", [2, 5, 40])
def test_bands_weigh_each_ordinate_by_its_part_inside(rng, dtype, size):
    spectra = (rng.normal(size=(3, 2, size + 1, 2)) @ [1, 1j]).astype(dtype)
    tenths = [0, 1, 2, 7, 10]
    found = compare_levels(spectra, np.ones((3, 2)), np.divide(tenths, 10), 1, 0.0)
    fine = np.repeat(spectra[..., 1:], 10, axis=2)
    for band, part in enumerate(np.split(fine, np.multiply(tenths[1:-1], size), axis=2)):
        first, second = np.mean(abs(part) ** 2, axis=2).T
        coherency = np.mean(part[:, 1] * part[:, 0].conj(), axis=1) / np.sqrt(first * second)
        expected = np.c_[np.log(first), np.log(second / first), coherency.real, coherency.imag]
        assert found[..., band] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("ringing", [0.1, 0.3])
def test_rhythm_is_the_rate_of_impacts_whatever_rings(rng, ringing):
    shocks = rng.normal(size=1000) * (1 + 6 * (np.arange(1000) % 100 < 20))
    y = signal.lfilter([1], [1, -1.98 * np.cos(2 * np.pi * ringing), 0.99**2], shocks)
    found = features(y, "rhythm")
    assert found.filter(like="_line_").idxmax() in ("rhythm_line_b9", "rhythm_line_b19")
    image = ep.expectile_periodogram(
        y, [0.9], method="fft", prewhiten=16, frequency_scale="log", normalize="level"
    )
    assert_allclose(found.filter(like="_ep0.9_"), np.log(image.power[0]), atol=0.01)


@pytest.mark.parametrize("n", [2, 3, 9, 64])
def test_awkward_series_any_length_and_any_batch(rng, n):
    y, gaps = rng.normal(size=64), rng.normal(size=(3, 64))
    gaps[0, 4:], gaps[1, ::2], gaps[2, 20:40] = np.nan, np.nan, np.nan
    X = [y, 1e150 * y, y + 1e6, np.ones(64), *gaps, *oracles.awkward_series(64).values()]
    X += [y[:2], y[:5], rng.normal(size=300)]
    transformer = Multiscale(views=VIEWS, method="fft", nan_policy="omit")
    table = transformer.fit([y[:n], y[:n], y[:7]]).transform(X)
    assert np.isfinite(table).all()
    assert table.shape[1] == len(set(transformer.get_feature_names_out()))
    assert_allclose(table[1:3], table[[0, 0]], atol=1e-4)
    assert_array_equal(transformer.transform(X[6:7]), table[6:7])


def test_bounded_features_are_a_sample_of_each_channels_under_their_own_names(rng):
    X = [rng.normal(size=(3, n)) for n in (40, 50, 40)]
    whole = MultiscaleExpectileTransformer([0.9], views=VIEWS).set_output(transform="pandas")
    bounded = clone(whole).set_params(max_features=1000, dtype="float32", n_jobs=2)
    table = bounded.fit_transform(X)
    assert table.columns.str[:3].value_counts().to_dict() == {"ch0": 333, "ch1": 333, "ch2": 333}
    assert table.equals(whole.fit_transform(X)[table.columns].astype("float32"))
    assert table.columns.str[4:].nunique() > 800
    assert set(bounded._describe_features()[:, 1]) == set(VIEWS)
    assert bounded.set_params(max_features=1).fit_transform(X).shape == (3, 3)
    for name, bad in ("max_features", 0), ("dtype", "int32"):
        with pytest.raises(ValueError, match=f"{name} must be"):
            clone(whole).set_params(**{name: bad}).fit(X)


def test_constant_features_are_found_as_scikit_learn_finds_them(rng, monkeypatch):
    monkeypatch.setattr("ep_features._recipes.pipelines._VALUES_AT_ONCE", 100)
    X = (23.1 + rng.normal(size=(50, 7)) * [0, 1, 1e-6, 1e-4, 0, 2, 3]).astype("float32")
    found = Varying(1e-10).fit(X)
    assert_allclose(found.variances_, VarianceThreshold(1e-10).fit(X).variances_, atol=1e-20)
    assert found.get_support(indices=True).tolist() == [1, 3, 5, 6]
    with pytest.raises(ValueError, match="No feature"):
        found.fit(X[:, :1])


def test_padded_transforms_differ_only_by_their_grid(rng):
    X = rng.standard_t(4, (3, 320)).cumsum(axis=1) / 9 + rng.normal(size=(3, 320))
    X[0, 50:70] = np.nan
    options = dict(views=["windows", "rhythm"], differences=[0], n_scales=3, method="fft")
    plain, padded = (Multiscale(nan_policy="omit", padded=x, **options) for x in (False, True))
    # These lengths need no padding. The last band has the Nyquist ordinate, which is halved.
    plain.set_output(transform="pandas"), padded.set_output(transform="pandas")
    gaps = abs(padded.fit_transform(X) - plain.fit_transform(X))
    assert np.quantile(gaps, 0.9) < 1e-4 and gaps.filter(like="rhythm").max(axis=None) < 1e-3
    one, other = (each.fit_transform(X[:, :311]).to_numpy().ravel() for each in (plain, padded))
    assert 0.9 < np.corrcoef(one, other)[0, 1] < 1
