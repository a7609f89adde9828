"""Indexes, axes and masks, through every function and estimator."""

import datetime
import re
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import ep_features as ep

DAYS = pd.date_range("2024-01-01", periods=140)
Y = np.cos(2 * np.pi * np.arange(140) / 7) + np.random.default_rng(0).normal(0, 0.3, 140)
KEPT = np.r_[0, np.sort(np.random.default_rng(0).choice(np.arange(1, 139), 110, False)), 139]
LEVEL = {"expectiles": [0.9]}

FUNCTIONS = [
    lambda y: ep.periodogram(y).power,
    lambda y: ep.expectile_periodogram(y, **LEVEL).power,
    lambda y: ep.quantile_periodogram(y, [0.9], method="fft").power,
    lambda y: ep.expectile_spectrogram(y, window=20).power,
    lambda y: ep.expectile_coherence(y, y).coherence,
    lambda y: ep.expectile_curves(y, [0.9], frequency=0.1),
    lambda y: ep.find_periodicities(y, sampling_rate=1).to_numpy(str),
    partial(ep.expectile_dft, **LEVEL),
    partial(ep.expectile_crossing_process, **LEVEL),
    partial(ep.expectile_autocovariance, **LEVEL),
    partial(ep.expectile_scale_factor, **LEVEL),
]
TRANSFORMERS = [
    ep.ExpectilePeriodogramTransformer([0.9]),
    ep.PeriodogramTransformer(),
    ep.MultiscaleExpectileTransformer([0.9], differences=[0], n_scales=1),
]


class Variable:
    """Like a netCDF variable."""

    def __init__(self, values):
        self.values = np.ma.masked_invalid(values)
        self.values.data[self.values.mask] = 9e36
        self.shape, self.ndim = self.values.shape, self.values.ndim

    def __array__(self, dtype=None, copy=None):
        return self.values

    def __len__(self):
        return len(self.values)


@pytest.fixture(autouse=True)
def no_other_warning():
    with warnings.catch_warnings(action="error", category=UserWarning):
        yield


@pytest.mark.parametrize("function", FUNCTIONS)
def test_functions(function):
    expected = function(Y)
    for column in Y[:, None], Y[:, None].tolist(), pd.DataFrame({"y": Y}, DAYS):
        assert_array_equal(function(column), expected, strict=True)
    for uneven in pd.Series(Y, DAYS).iloc[KEPT], pd.DataFrame({"y": Y}, DAYS).iloc[KEPT]:
        with pytest.warns(UserWarning, match=r'uneven.*28 of.*asfreq\("D"\)') as caught:
            function(uneven)
        assert caught[0].filename == __file__
    with pytest.raises(ValueError, match="masked value at position 3"):
        function(Variable(np.where(np.arange(140) == 3, np.nan, Y)))


@pytest.mark.parametrize("transformer", TRANSFORMERS)
def test_transformers(transformer):
    series = pd.Series(Y, DAYS).iloc[KEPT]
    fine = series.reset_index(drop=True)
    nested = pd.DataFrame({"a": [fine, series], "b": [fine, fine]})
    for X in [fine, series], pd.DataFrame([series, series]), nested, nested["a"], [[series]]:
        with pytest.warns(UserWarning, match="uneven time index"):
            transformer.fit(X)
    with pytest.warns(UserWarning, match=r"3000 channels of 3 points.*axis order"):
        transformer.fit(np.ones((5, 3000, 3)))
    gapped = np.where(np.arange(140) == 3, np.nan, [Y, -Y])
    transformer = transformer.__sklearn_clone__().set_params(nan_policy="omit")
    for X in Variable(gapped), list(map(Variable, gapped)):
        assert_array_equal(transformer.fit_transform(X), transformer.fit_transform(gapped))


@pytest.mark.parametrize(
    "index",
    [
        DAYS,
        DAYS.tz_localize("Europe/Paris"),
        pd.date_range("2024-01-01", periods=140, freq="15min"),
        pd.date_range("2000-01-01", periods=140, freq="ME"),
        pd.bdate_range("2024-01-01", periods=140),
        pd.timedelta_range(0, periods=140, freq="10ms"),
        pd.Index(1900 + np.arange(140), name="year"),
    ],
)
def test_the_advice_gives_the_right_period(index):
    series = pd.Series(Y, index).iloc[KEPT]
    with pytest.warns(UserWarning) as caught:
        ep.periodogram(series)
    for call in re.search("as with (.*), and set", str(caught[0].message))[1].split(" or "):
        result = ep.periodogram(eval(f"series{call}"), nan_policy="omit")
        assert result.frequencies[result.power.argmax()] == pytest.approx(1 / 7)


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (DAYS[::-1], "runs backwards"),
        (DAYS.insert(4, DAYS[3]), "repeat, at position 4"),
        (DAYS.repeat(2), "stand on 2 rows"),
        (DAYS[KEPT].to_period("D"), "28 of its times"),
        (DAYS[KEPT].astype(str), "28 of its times"),
        (pd.Index([datetime.date(2024, 1, d) for d in (1, 2, 3, 5, 6)]), "1 of its times"),
    ],
)
def test_other_indexes(index, message):
    with pytest.warns(UserWarning, match=message):
        ep.periodogram(pd.Series(np.resize(Y, len(index)), index))


def test_time_down_the_rows():
    for y in np.ones((3000, 3)), pd.DataFrame(np.ones((140, 3)), DAYS):
        with pytest.warns(UserWarning, match=r"series of 3 points.*y\.T"):
            ep.periodogram(y)


def test_ordinary_input_raises_no_warning(rng):
    days = pd.bdate_range("2020-01-01", periods=600).delete([0, 13, 33, 101, 131, 257, 258])
    returns = pd.Series(rng.normal(size=len(days)), days)
    for y in (
        returns,
        returns.to_frame(),
        returns.resample("ME").sum(),
        returns.reset_index(drop=True).sample(frac=0.5, random_state=0),
        pd.DataFrame(rng.normal(size=(140, 24)), DAYS).iloc[KEPT],  # A row for each day.
        rng.normal(size=(5, 64, 1000)),
        rng.normal(size=(5, 64, 32)),
        rng.normal(size=(5000, 24)),
    ):
        assert np.isfinite(ep.periodogram(y).power).all()
