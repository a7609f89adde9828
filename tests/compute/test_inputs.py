"""Containers, scales and faults of the series, and faults of the arguments."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from ep_features import (
    ExpectilePeriodogramTransformer,
    PeriodogramTransformer,
    QuantilePeriodogramTransformer,
    expectile_periodogram,
    periodogram,
)
from ep_features._solvers import autoregression, exact

EP = ExpectilePeriodogramTransformer
each_kind = pytest.mark.parametrize(
    "kind", [EP, QuantilePeriodogramTransformer, PeriodogramTransformer]
)
each_smoother = pytest.mark.parametrize("smoothing", [None, "kernel", "ar", "spline"])


@each_kind
def test_every_container_gives_the_same_bits_from_one_compilation(rng, tmp_path, kind):
    X = rng.integers(0, 100, size=(4, 30))
    np.save(tmp_path / "X.npy", X.astype(float))
    transformer = kind(smoothing="ar")
    expected = transformer.fit_transform(X.astype(float))
    for form in (
        X,
        X.astype(np.uint8),
        X.astype(">f8"),
        X.astype(object),
        np.load(tmp_path / "X.npy", mmap_mode="r"),
        np.asfortranarray(X, dtype=float),
        X[::-1, ::-1].astype(float)[::-1, ::-1],
        np.ma.array(X),
        X.tolist(),
        list(X),
        pd.Series(list(X)),
        [pd.Series(row) for row in X],
        pd.DataFrame(X),
        pd.DataFrame(X).astype("Int64"),
    ):
        images = transformer.fit_transform(form)
        assert type(images) is np.ndarray and images.dtype == np.float64
        assert_array_equal(images, expected)
    single = transformer.fit_transform(X.astype(np.float32))
    assert single.dtype == np.float32
    assert_array_equal(single, expected.astype(np.float32))
    for kernel in exact.fit_expectiles, exact.fit_quantiles, autoregression._fit_spectra:
        assert len(kernel.dispatcher.signatures) <= 1


@each_kind
@each_smoother
def test_constant_rows(rng, kind, smoothing):
    X = rng.normal(size=(4, 40))
    X[1], X[2] = 0.0, 0.1
    assert not kind(smoothing=smoothing, normalize=None).fit_transform(X)[1:3].any()
    images = kind(smoothing=smoothing).fit_transform(X)
    assert_allclose(images[1:3], 1 / 20)
    assert_array_equal(images[[0, 3]], kind(smoothing=smoothing).fit_transform(X[[0, 3]]))
    for normalize in "level", "image", None:
        logs = kind(smoothing=smoothing, normalize=normalize, log=True).fit_transform(X)
        assert np.isfinite(logs).all()


@each_kind
@each_smoother
def test_offset_and_scale_do_not_matter(rng, kind, smoothing):
    noise = rng.normal(size=100) + 1e9 - 1e9
    X = np.array([noise, noise + 1e9, noise * 1e-150, noise * 1e150, noise * 4e307, noise * 1e-300])
    images = kind(smoothing=smoothing).fit_transform(X)
    assert_allclose(images, np.broadcast_to(images[0], images.shape), rtol=1e-7)


def test_raw_power_out_of_range_is_an_error_and_its_log_is_not(rng):
    X = rng.normal(size=(2, 20))
    assert_allclose(periodogram(X * 1e150).power, periodogram(X).power * 1e300)
    for bad in X * [[1], [1e200]], X * [[1], [1e-200]], np.float32(X * [[1], [1e-22]]):
        with pytest.raises(ValueError, match="Series 1 has raw power near 1e.*outside the range"):
            periodogram(bad)
    logs = PeriodogramTransformer(smoothing=None, normalize=None, log=True).fit_transform(X * 1e200)
    assert_allclose(logs, np.log(periodogram(X).power) + 400 * np.log(10))


@each_kind
@pytest.mark.parametrize("n", [2, 3, 8, 9])
def test_alternating_series_and_short_lengths(kind, n):
    transformer = kind(smoothing=None, normalize=None)
    image = transformer.fit_transform([(-1) ** np.arange(n)])[0]
    assert_allclose(transformer.frequencies_, np.arange(1, n // 2 + 1) / n)
    assert np.isfinite(image).all()
    if n % 2 == 0:
        assert_allclose(image[:, -1], n)


def test_rounding_noise_is_not_normalised_into_a_pattern():
    image = PeriodogramTransformer(max_frequency=0.4).fit_transform([0.3 * (-1) ** np.arange(70)])
    assert_allclose(image, 1 / 28)


def with_value(value, dtype=float):
    X = np.ones((3, 2, 9), dtype=dtype)
    X[2, 1, 4] = value
    return X


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (with_value(np.nan), "Series 2, channel 1 contains NaN.* position 4.*nan_policy"),
        (with_value(-np.inf)[:, 1], "Series 2 contains infinity at position 4"),
        (np.ma.masked_equal(with_value(7, int), 7), "Series 2, channel 1 .*masked.* position 4"),
        (with_value(None, object), "Series 2, channel 1 contains NaN"),
        (pd.DataFrame([[1, 2, 3], [4, pd.NA, 6]], dtype="Int64"), "Series 1 .*NaN.* position 1"),
        (with_value(1j, complex), "Complex data not supported"),
        (with_value(1j, object), r"complex number at position \(2, 1, 4\)"),
        (with_value("1.5", object), r"text .* at position \(2, 1, 4\)"),
        ([["1", "2"], ["3", "4"]], r"X\[0\] must hold real numbers; got text"),
        (np.zeros((2, 3), "datetime64[s]"), "datetime64"),
        ([[1, 2, 3], [1]], "Series 1 is too short"),
        ([[1, 2, 3], 4], r"X\[1\] is a single number"),
        ([np.ones((2, 5)), np.ones((3, 5))], r"X\[1\] has channels of shape \(3,\)"),
        ([pd.DataFrame(np.ones((9, 2)))], "DataFrame.*ep_features.sktime"),
        (np.ones(9), "Reshape your data"),
        (np.ones((2, 2, 2, 9)), "4-D"),
        (np.ones((0, 9)), "0 sample"),
    ],
)
def test_bad_series(X, message):
    for method in EP().fit, EP().fit_transform:
        with pytest.raises(ValueError, match=message):
            method(X)


def test_sparse_input():
    with pytest.raises(TypeError, match="Sparse"):
        periodogram(sparse.eye_array(4))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"expectiles": [0.5, x]}, rf"\(0, 1\); got {x}") for x in (0, 1, 90, np.nan)),
        ({"expectiles": []}, r"\(0, 1\); got \[\]"),
        ({"expectiles": "0.5"}, "got '0.5'"),
        ({"expectiles": [[0.1], [0.2]]}, "one or more numbers"),
        (
            {"min_frequency": 0.3, "max_frequency": 0.2},
            r"0.3 is above max_frequency=0.2.*\[0, 0.5\]",
        ),
        ({"min_frequency": 0.11, "max_frequency": 0.12}, "0.11.*0.12 is empty.*from 0.05 to 0.5"),
        ({"max_frequency": 60, "sampling_rate": 100}, r"\[0, 50\]; got 60"),
        ({"min_frequency": -1}, "got -1"),
        ({"sampling_rate": 0}, "sampling_rate.*got 0"),
        ({"n_frequencies": 2.5}, "n_frequencies.*got 2.5"),
        ({"normalize": True}, "'level', 'image', None; got True"),
        ({"log": "yes"}, "log must be True or False"),
        ({"flatten": None}, "flatten must be"),
        ({"method": "fast"}, "got 'fast'"),
        ({"nan_policy": "propagate"}, "got 'propagate'"),
        ({"n_jobs": 0}, "n_jobs.*got 0"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        EP(**options).fit(np.ones((2, 20)))


@pytest.mark.parametrize(
    ("n", "rate", "edge"),
    [(30, 1, 0.1), (70, 1, 0.1), (2000, 100, 25), (90, 1, np.float32(0.7) / 7), (30, 0.3, 0.15)],
)
def test_the_edge_of_the_band_is_kept(rng, n, rate, edge):
    y = rng.normal(size=n)
    full = expectile_periodogram(y, [0.8]).power
    low = expectile_periodogram(y, [0.8], sampling_rate=rate, max_frequency=edge)
    high = expectile_periodogram(y, [0.8], sampling_rate=rate, min_frequency=edge)
    assert low.frequencies[-1] == high.frequencies[0] == pytest.approx(edge)
    assert_allclose(np.c_[low.power, high.power[:, 1:]], full, rtol=1e-9)


def test_an_output_too_big_for_memory_is_refused_before_any_work():
    X = np.broadcast_to(np.nan, (10**6, 10**5))
    with pytest.raises(MemoryError, match=r"18,400.0 GB.*n_frequencies, max_frequency"):
        EP().fit_transform(X)
