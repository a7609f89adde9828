import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ep_features import find_periodicities
from ep_features._analysis.periodicities.families import find_families
from ep_features._analysis.sinusoids import Line

RATE = 2000
T = np.arange(6000) / RATE
NOISE = np.random.default_rng(0).normal(size=len(T))


def table_of(y, **options):
    table = find_periodicities(y, sampling_rate=RATE, significance=1e-3, **options)
    return table.sort_values("frequency", ignore_index=True)


def tones(sizes):
    return table_of(NOISE + sum(a * np.cos(2 * np.pi * f * T + f) for f, a in sizes.items()))


@settings(max_examples=10)
@given(st.floats(31, 190), st.permutations([0.4, 0.7, 1.2, 2, 3]))
def test_the_fundamental_is_the_lowest_line_whichever_is_strongest(frequency, sizes):
    table = tones({frequency * k: size for k, size in enumerate(sizes, 1)})
    assert table["harmonic"].tolist() == [1, 2, 3, 4, 5]
    assert (table["fundamental"] == table["frequency"][0]).all()
    assert table[["carrier", "spacing"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("sizes", "fundamentals"),
    [
        ({50: 1, 60: 1, 100: 1, 120: 1, 150: 3, 180: 1}, [50, 60, 50, 60, 50, 60]),
        ({23.3: 1, 23 * 23.3: 2, 400: 1}, [23.3, 400, 23.3]),
        ({220: 1, 330: 2, 440: 1}, [220, 330, 220]),
        ({97: 1, 211: 1, 263: 1}, [97, 211, 263]),
    ],
    ids=["two combs", "a gear's teeth", "no fundamental", "unrelated"],
)
def test_combs_that_have_no_sidebands(sizes, fundamentals):
    table = tones(sizes)
    assert_allclose(table["fundamental"], fundamentals, atol=0.05)
    assert table["carrier"].isna().all()


@pytest.mark.parametrize("sizes", [[0.4, 1, 3, 1, 0.4], [0.4, 3, 1, 0.5, 0]])
def test_sidebands_of_a_tone(sizes):
    table = tones({300 + 17 * k: size for k, size in enumerate(sizes, -2)})
    sidebands = table.dropna()
    assert len(sidebands) == len(table) - 1 == np.count_nonzero(sizes) - 1
    assert_allclose(sidebands["spacing"], 17, atol=0.05)
    assert sidebands["carrier"].nunique() == 1 and (table["harmonic"] == 1).all()


def test_impacts_whose_strength_follows_a_shaft():
    strength = np.exp(2 * np.cos(2 * np.pi * 148 * T) + 0.8 * np.cos(2 * np.pi * 29.9 * T))
    table = table_of(NOISE * (2 + strength), kinds="variance", max_frequency=340)
    rows = table.set_index(table["frequency"].round().astype(int))
    assert_allclose(rows["carrier"][[118, 178, 266, 326]], [148, 148, 296, 296], atol=0.1)
    assert_allclose(rows["spacing"].dropna(), 29.9, atol=0.1)
    assert_allclose(rows["fundamental"][[30, 148, 296]], [29.9, 148, 148], atol=0.1)
    assert rows["carrier"][[30, 148, 296]].isna().all()


def test_lines_at_random_are_seldom_taken_for_families(rng):
    lines = [Line(f, 0j, 1, None, 100, -50) for f in rng.uniform(0.001, 0.5, 400)]
    families = find_families(lines, 100_000)
    assert (families.orders > 1).mean() < 0.1 and (families.carriers >= 0).mean() < 0.1


@pytest.mark.parametrize(("n_others", "order"), [(0, 2), (300, 1)])
def test_a_faint_line_at_half_a_comb_is_its_fundamental_unless_in_a_crowd(rng, n_others, order):
    comb = [Line(0.02 * k, 0j, 1, None, 1000, -200) for k in range(1, 6)]
    faint = [Line(f, 0j, 1, None, 15, -5) for f in [0.01, *rng.uniform(0.2, 0.5, n_others)]]
    assert find_families(comb + faint, 100_000).orders[0] == order
