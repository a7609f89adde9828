import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from ep_features import expectile_coherence, expectile_dft


@pytest.mark.parametrize("method", ["exact", "fft"])
@pytest.mark.parametrize(("window", "step"), [(None, None), (51, 20)])
def test_level_one_half_is_scipys(rng, method, window, step):
    x = rng.normal(size=2100) * np.linspace(1, 50, 2100)
    y = 1e3 * (np.roll(x, 3) + 20 * rng.normal(size=2100))
    result = expectile_coherence(x, y, window=window, step=step, sampling_rate=8, method=method)
    settings = dict(fs=8, window="boxcar", nperseg=window, noverlap=step and window - step)
    settings["nperseg"] = window or 256
    frequencies, expected = signal.coherence(x, y, **settings)
    assert_allclose(result.frequencies, frequencies[1:])
    assert_allclose(result.coherence[1, 1], expected[1:])
    cross = signal.csd(x, y, **settings)[1][1:]
    assert_allclose(np.exp(1j * result.phase[1, 1]), cross / abs(cross))


def test_other_levels_are_cross_products_of_the_edft(rng):
    x, y = rng.exponential(size=(2, 200))
    result = expectile_coherence(x, y, [0.2, 0.9], window=40, step=40)
    a, b = (expectile_dft(v.reshape(5, 40), [level])[:, 0, 1:] for v, level in ((x, 0.2), (y, 0.9)))
    expected = abs((a.conj() * b).sum(0)) ** 2 / (abs(a) ** 2).sum(0) / (abs(b) ** 2).sum(0)
    assert_allclose(result.coherence[0, 1], expected)


def test_a_mirror_image_swaps_the_tails_through_gaps_and_at_any_scale(rng):
    x = rng.exponential(size=400)
    y = -1e200 * x
    x[50:150], y[::9] = np.nan, np.nan
    result = expectile_coherence(x, y, nan_policy="omit")
    assert_allclose(result.coherence[0, 2], 1)
    assert_allclose(abs(result.phase[0, 2]), np.pi)
    assert result.coherence[0, 0].mean() < 0.9 and result.n_windows < 15


def test_chance_level_and_no_power(rng):
    result = expectile_coherence(*rng.standard_t(4, (2, 20_000)), method="fft")
    assert 1 < result.coherence.mean() * result.n_windows < 2
    assert not expectile_coherence(np.ones(64), rng.normal(size=64)).coherence.any()


def test_the_picture(rng):
    result = expectile_coherence(*rng.normal(size=(2, 400)), [0.9, 0.1])
    ax = result.plot()
    assert [label.get_text() for label in ax.get_yticklabels()][:2] == ["0.1, 0.1", "0.1, 0.9"]
    assert_allclose(ax.collections[0].get_array()[1], result.coherence[1, 0])
    ax.figure.canvas.draw()
    plt.close("all")


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (np.ones(63), {}, "one length; got 64 and 63"),
        (np.ones((2, 64)), {}, "y must be one series"),
        (np.r_[np.ones(63), np.nan], {}, "y: .*NaN.*position 63"),
        (np.ones(64), {"window": 60}, "always 1"),
    ],
)
def test_bad_input(y, options, message):
    with pytest.raises(ValueError, match=message):
        expectile_coherence(np.ones(64), y, **options)
