import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from ep_features import expectile_periodogram, expectile_spectrogram


@pytest.mark.parametrize("method", ["exact", "fft"])
@pytest.mark.parametrize(("window", "step"), [(64, None), (51, None), (50, 7), (300, 1)])
def test_level_one_half_is_scipys(rng, method, window, step):
    Y = rng.normal(size=(2, 300)) + 3
    result = expectile_spectrogram(Y, window=window, step=step, sampling_rate=8, method=method)
    overlap = window // 2 if step is None else window - step
    frequencies, times, power = signal.spectrogram(
        Y, 8, "boxcar", window, overlap, return_onesided=False
    )
    assert_allclose(result.frequencies, abs(frequencies[1 : window // 2 + 1]))
    assert_allclose(result.times, times)
    assert_allclose(result.power[:, 1], 8 * power[:, 1 : window // 2 + 1])


def test_each_window_is_a_series_and_a_long_gap_is_blank(rng):
    y = rng.normal(size=400).astype(np.float32)
    y[90:290] = np.nan
    options = dict(smoothing="kernel", max_frequency=0.2, prewhiten=(0, 2), nan_policy="omit")
    power = expectile_spectrogram(y, [0.9], window=100, step=100, **options).power
    assert power.dtype == np.float32 and np.isnan(power[..., 1:3]).all()
    assert_array_equal(power[..., 0], expectile_periodogram(y[:100], [0.9], **options).power)
    assert_array_equal(power[..., 3], expectile_periodogram(y[300:], [0.9], **options).power)


def test_the_picture(rng):
    result = expectile_spectrogram(rng.normal(size=(2, 200)), window=40, sampling_rate=10)
    top = result.plot(index=1, unit="Hz")
    assert [ax.get_title() for ax in top.figure.axes[:3]] == ["Level 0.9", "Level 0.5", "Level 0.1"]
    assert top.figure.axes[2].get_xlabel() == "Time (s)" and top.get_xlim() == (1, 19)
    one = result.plot(plt.subplots()[1], level=0.1, index=0, log=False)
    assert_allclose(one.collections[0].get_array(), result.power[0, 0])
    with pytest.raises(ValueError, match="index="):
        result.plot()
    plt.close("all")


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (np.ones(9), {"window": 10}, "at most the length 9; got 10"),
        (np.ones(9), {"window": 2.5}, "window.*got 2.5"),
        (np.ones(9), {"window": 4, "step": 0}, "step.*got 0"),
        ([np.ones(9), np.ones(8)], {"window": 4}, "one length"),
        (np.r_[np.ones(9), np.nan], {"window": 4}, "NaN.*position 9"),
        (np.tile([1, np.nan], 9), {"window": 4, "nan_policy": "omit"}, "no window"),
    ],
)
def test_bad_input(y, options, message):
    with pytest.raises(ValueError, match=message):
        expectile_spectrogram(y, **options)
