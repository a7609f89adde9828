import numpy as np
import pytest
from scipy import stats

from ep_features._model.intervals import balanced_interval, mean_share_interval, ratio_interval


@pytest.mark.parametrize(("right", "wrong"), [(10, 0), (14, 6), (500, 500)])
def test_one_class_of_single_series_has_the_limits_of_a_beta(right, wrong):
    hits = np.repeat([1.0, 0.0], [right, wrong])[:, None]
    low = stats.beta.ppf(0.025, right / 2, (wrong + 1) / 2)
    high = stats.beta.ppf(0.975, (right + 1) / 2, wrong / 2) if wrong else 1
    assert mean_share_interval(hits, 1 + 0 * hits) == pytest.approx((low, high), abs=0.02)


def test_more_windows_of_the_same_groups_do_not_narrow_it(rng):
    counts = np.eye(2)[np.arange(20) % 2]
    hits = counts * (rng.random((20, 1)) < 0.8)
    assert balanced_interval(50 * hits, 50 * counts) == pytest.approx(
        balanced_interval(hits, counts)
    )


@pytest.mark.parametrize("n_groups", [10, 60])
def test_it_holds_the_truth_for_skewed_groups_of_unequal_size(rng, n_groups):
    held = 0
    for _ in range(100):
        counts = np.eye(2)[np.arange(n_groups) % 2] * rng.geometric(0.05, (n_groups, 1))
        hits = rng.binomial(counts.astype(int), rng.beta(0.8, 0.2, counts.shape))
        low, high = mean_share_interval(hits, counts)
        held += low < 0.8 < high
    assert held >= 95


@pytest.mark.parametrize(("sizes", "enough"), [((3, 3), False), ((2, 50), False), ((4, 4), True)])
def test_too_few_groups(sizes, enough):
    counts = np.repeat(np.eye(2), sizes, axis=0)
    assert np.isfinite(balanced_interval(counts, counts)).all() == enough


@pytest.mark.parametrize("n_groups", [8, 40])
def test_a_ratio_of_skewed_errors_is_covered_and_not_too_widely(rng, n_groups):
    """Groups differ in size and in difficulty, and our errors have 0.6 of the baseline's mean."""
    intervals = []
    for _ in range(60):
        sizes = rng.geometric(0.1, n_groups)
        difficulty = rng.lognormal(sigma=0.7, size=n_groups)
        ours, theirs = difficulty * rng.chisquare(sizes, (2, n_groups))
        intervals.append(ratio_interval(0.6 * ours, theirs))
    low, high = np.transpose(intervals)
    assert np.mean((low < 0.6) & (high > 0.6)) >= 0.95
    assert np.median(high) < (1.1 if n_groups == 8 else 0.9)


def test_a_ratio_needs_eight_groups_and_a_baseline_that_errs():
    assert np.isnan([ratio_interval(*np.ones((2, 7))), ratio_interval(*np.zeros((2, 8)))]).all()
