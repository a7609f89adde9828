"""Each exchange moves its own part, and no other."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ep_features._explaining.exchanges import Exchange, Part, bands_for, parts_for


@pytest.mark.parametrize("n", [2, 3, 4, 7, 50, 601, 4096, 10**6])
def test_bands_are_at_most_an_octave_and_hold_every_ordinate_once(n):
    bands = bands_for(n)
    assert all(low < high <= 2 * low * (1 + 1e-9) for low, high in bands)
    ends = [(int(low * n + 1e-9), int(high * n + 1e-9)) for low, high in bands]
    assert ends[0][0] == 0 and ends[-1][1] == n // 2
    assert all(a[0] < a[1] == b[0] for a, b in pairwise(ends))


@pytest.mark.parametrize("match", [False, True])
def test_a_series_that_is_its_own_donor_stays_as_it_is(rng, match):
    Y = rng.normal(size=(3, 2, 101))
    Y[0, 0, 20:30], Y[1, 1] = np.nan, 4.0
    exchange = Exchange.of(Y, list(5 * Y + 3 if match else Y), match=match)
    for part in parts_for(np.array([101]), 2):
        assert_allclose(exchange(part), Y, atol=1e-9)


def test_a_band_gets_the_donors_power_and_keeps_its_phases(rng):
    Y, donors = rng.normal(size=(2, 3, 1, 200))
    donors += 9 * np.cos(0.3 * np.pi * np.arange(200))
    changed = Exchange.of(Y, list(donors), match=False)(Part("spectrum", 0.1, 0.2))
    old, theirs, new = (np.fft.rfft(x)[..., 21:41] for x in (Y, donors, changed))
    assert_allclose(np.sum(abs(new) ** 2, -1), np.sum(abs(theirs) ** 2, -1), rtol=0.8)
    assert set(abs(new).argmax(-1).flat) <= {8, 9, 10}  # The line is at 9.
    assert_allclose(np.angle(new / old), 0, atol=1e-9)
    assert_allclose(np.delete(np.fft.rfft(changed - Y), np.s_[21:41], -1), 0, atol=1e-9)


def test_a_rhythm_moves_from_one_carrier_to_another():
    t = np.arange(2000)
    swell, carrier = 1 + 0.5 * np.cos(np.pi * t / 250), np.cos(0.4 * np.pi * t)
    donor = swell * np.cos(0.7 * np.pi * t)
    exchange = Exchange.of(carrier[None, None], [donor[None]], match=False)
    assert_allclose(exchange(Part("rhythm", 0.0015, 0.003))[0, 0], swell * carrier, atol=0.03)
    assert_allclose(exchange(Part("rhythm", 0.01, 0.02))[0, 0], carrier, atol=0.03)


@pytest.mark.parametrize("phase", [1, 2, np.pi])
def test_the_same_rhythm_at_another_phase_changes_nothing(phase):
    t = np.arange(2000)
    y, donor = ((1 + 0.7 * np.cos(np.pi * t / 50 + x)) * np.cos(2 * t) for x in (0, phase))
    exchange = Exchange.of(y[None, None], [donor[None]], match=False)
    assert_allclose(exchange(Part("rhythm", 0.007, 0.014))[0, 0], y, atol=0.06)


def test_a_stretch_and_a_channel_come_from_a_donor_of_any_length(rng):
    Y, donor = rng.normal(size=(1, 2, 100)), rng.normal(size=(2, 70))
    donor[0, 50] = np.nan
    exchange = Exchange.of(Y, [donor], match=False)
    changed = exchange(Part("time", 40, 60))[0]
    assert_allclose(changed[:, 42:58], np.where(np.isnan(donor), Y[0, :, :70], donor)[:, 42:58])
    assert_allclose(np.delete(changed - Y[0], np.s_[38:62], -1), 0, atol=1e-12)
    changed = exchange(Part("channel", channel=1))[0]
    assert_array_equal(np.isclose(changed[:, :70], donor).all(axis=1), [False, True])
