"""find_differences."""

import warnings
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from ep_features import find_differences
from ep_features._analysis import permutations
from ep_features._analysis.permutations import Design, largest_statistic_test

TIMES = np.arange(400) / 100


def cycle(rng, hertz, n):
    return np.cos(2 * np.pi * hertz * TIMES + rng.uniform(0, 7, (n, 1)))


def test_two_equal_classes_get_the_p_value_of_scipys_exact_test(rng):
    values, classes = rng.normal(size=(10, 6)), np.arange(10) % 2
    values[:, 0] += 2 * classes
    design, random = Design.of(classes, np.arange(10)), np.random.RandomState(0)
    found = largest_statistic_test(design, design.residuals(values), 20_000, random, False)[1]

    def sizes(rows):
        return abs(stats.ttest_ind(values[rows], np.delete(values, rows, axis=0)).statistic)

    largest = np.array([sizes(list(rows)).max() for rows in combinations(range(10), 5)])
    assert_allclose(found, (largest[:, None] >= sizes([1, 3, 5, 7, 9]) - 1e-9).mean(0), atol=0.012)


def test_pairs_get_the_p_value_of_flipping_signs(rng):
    values = rng.normal(size=(8, 2)) + [0, 0.8] + 50 * rng.normal(size=(8, 1))
    design, random = Design.of(np.arange(16) % 2, np.arange(16) // 2), np.random.RandomState(0)
    residuals = design.residuals(values.reshape(16, 1))
    found = largest_statistic_test(design, residuals, 20_000, random, False)[1]
    assert_allclose(
        found,
        stats.permutation_test([np.diff(values)[:, 0]], np.mean, permutation_type="samples").pvalue,
        atol=0.01,
    )


@pytest.mark.parametrize(
    ("classes", "groups", "least"),
    [
        ("aaabbb", "012345", 2 / 20),
        ("aabbbb", "012345", 1 / 15),
        ("ababab", "001122", 2 / 8),
        ("abcabc", "000111", 6 / 36),
        ("aaabab", "001122", 1 / 4),
    ],
)
def test_the_least_p_value_counts_the_arrangements(classes, groups, least):
    codes = (pd.factorize(np.array(list(x)))[0] for x in (classes, groups))
    assert Design.of(*codes).least_pvalue() == pytest.approx(least)


def test_the_classes_are_given_groups_of_like_sizes(rng):
    groups = np.repeat(np.arange(8), [2, 2, 5, 9, 4, 3, 4, 4])
    y = np.r_[np.zeros(9, int), np.ones(16, int), [0, 1, 1, 1] * 2]
    design = Design.of(y, groups)
    used = design.balanced(np.random.RandomState(0))
    assert np.bincount(design.unit_of_series[used]).tolist() == [2, 2, 5, 5, 2, 2, 1, 1, 1, 1]
    assert "11 series were not used" in repr(find_differences(rng.normal(size=(33, 50)), y, groups))


def test_a_cycle_of_variance_is_found_in_its_channel_band_and_levels(rng, monkeypatch):
    X, y = rng.normal(size=(40, 3, 400)), np.array(["a", "b"] * 20)
    X[1::2, 1] *= 1 + 0.8 * cycle(rng, 5, 20)
    X = X * rng.lognormal(0, 3, (40, 3, 1)) + 7
    X[:, :, 100:110] = np.nan
    options = dict(sampling_rate=100, channel_names=["Z", "$N^$^", "E"], random_state=0)
    found = find_differences(X, y, **options)
    top = found.table[:2]
    assert set(top["channel"]) == {"$N^$^"} and set(top["level_low"]) == {0.1, 0.9}
    assert top.eval("4 < low <= 5 <= high < 6 and effect > 2 and pvalue == 0.001").all()
    assert found.pvalues.shape == (3, 3, 48) and found.pvalues[[0, 2]].min() > 0.05
    assert "$N" in repr(found) and len(found.plot().patches) >= 2
    monkeypatch.setattr(permutations, "_VALUES_AT_ONCE", 20_000)
    assert_array_equal(find_differences(X, y, n_jobs=2, **options).pvalues, found.pvalues)


def test_three_classes_of_unequal_length_in_paired_and_unpaired_groups(rng):
    y, groups = np.arange(45) % 3, np.r_[np.arange(24) // 3, 10 + np.arange(21)]
    X = rng.normal(size=(45, 400)) + np.where(y[:, None] == 2, cycle(rng, 20, 45), 0)
    X = [x[: rng.integers(380, 400)] for x in X]
    found = find_differences(X, y, groups, sampling_rate=100, min_frequency=10, random_state=0)
    assert found.table[:1].eval("18 < low < 20 < high < 22 and effect > 1").all()
    assert found.frequencies.min() >= 10


def test_copies_are_no_evidence_once_they_share_a_group(rng):
    groups = np.arange(96) // 8
    X, y = rng.normal(size=(12, 200))[groups], groups % 2
    assert len(find_differences(X, y, random_state=0).table)
    found = find_differences(X, y, groups, random_state=0)
    assert found.table.empty and "No significant" in repr(found) and not found.plot().patches
    assert find_differences(np.ones((12, 50)), y[::8]).pvalues.min() == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(groups=np.arange(12) // 4), "too few groups"),
        (dict(n_permutations=9), "no p-value can reach"),
        (dict(y=np.zeros(12)), "1 class"),
        (dict(y=[0, 1]), "y has shape"),
        (dict(groups=[None, *range(11)]), "no value for series 0"),
        (dict(channel_names=["a", "b"]), "must be 1 name"),
        (dict(significance=2), "significance"),
        (dict(X=np.zeros(12)), "several series"),
    ],
)
def test_bad_input(rng, options, message):
    with pytest.raises(ValueError, match=message):
        find_differences(**dict(X=rng.normal(size=(12, 50)), y=np.arange(12) % 2) | options)


def test_a_length_that_goes_with_the_class_is_named(rng):
    with pytest.warns(UserWarning, match="from 50 to 100 points"):
        find_differences([rng.normal(size=n) for n in [50, 100] * 6], [0, 1] * 6)


def test_a_small_difference_in_length_is_named_too(rng):
    y = np.arange(30) % 2
    with pytest.warns(UserWarning, match="from 200 to 210 points"):
        find_differences([rng.normal(size=200 + 10 * label) for label in y], y)
    with warnings.catch_warnings(action="error"):
        find_differences([rng.normal(size=200 + i) for i in range(30)], y)


def test_boxes_give_way_to_words_when_they_would_cover_everything(rng):
    X, y = rng.normal(size=(40, 200)), np.arange(40) % 2
    found = find_differences(X + np.outer(y, np.cos(np.arange(200))), y, random_state=0)
    assert found.plot().patches
    whole = found.table.assign(level_low=0.1, level_high=0.9, low=0.0, high=0.5)
    ax = replace(found, table=whole).plot()
    assert not ax.patches and "nearly every frequency" in ax.get_title()
