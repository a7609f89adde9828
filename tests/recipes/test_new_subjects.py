"""Models that judge themselves on groups which they have not seen."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.ensemble import AdaBoostClassifier, VotingClassifier
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_validate
from sklearn.pipeline import make_pipeline

import ep_features as ep
from ep_features._cnn import base as cnn
from ep_features._cnn.training import hold_out
from ep_features._recipes.held_out import PENALTIES, tall_ridge, wide_ridge
from ep_features._recipes.novelty import ViewNovelty
from ep_features._recipes.regressor import ViewRegressor
from ep_features._recipes.vote import Vote
from ep_features.datasets import make_variance_cycles
from ep_features.io import Dataset, load_model, save_model

X, y = make_variance_cycles(40, 64, random_state=0)
GROUPS = np.arange(40) // 4


@pytest.mark.parametrize("ridge", [wide_ridge, tall_ridge])
@settings(max_examples=12)
@given(st.integers(0, 99), st.sampled_from([3, 30]), st.sampled_from([4, 60]))
def test_the_residuals_are_those_of_fits_without_each_group(ridge, seed, n_columns, largest):
    rng = np.random.default_rng(seed)
    groups = rng.permutation(np.repeat(np.arange(6), [largest, *rng.integers(1, 9, 5)]))
    table = rng.normal(size=(len(groups), n_columns)) / n_columns**0.5
    targets, weights = (
        table[:, :2] + rng.normal(size=(len(table), 2)),
        rng.uniform(0.5, 2, len(table)),
    )
    blocks = [np.flatnonzero(groups == k) for k in range(6)]
    refits = np.empty((len(PENALTIES), *targets.shape))
    for residuals, penalty in zip(refits, PENALTIES, strict=True):
        for rows in blocks:
            rest = np.setdiff1d(np.arange(len(table)), rows)
            model = Ridge(penalty).fit(table[rest], targets[rest], weights[rest])
            residuals[rows] = targets[rows] - model.predict(table[rows])
    found = ridge(table, targets, weights, blocks)[1]
    chosen = abs(refits - found).max(axis=(1, 2)).argmin()
    assert_allclose(found, refits[chosen], atol=1e-6)
    errors = (refits**2).sum(axis=2) @ weights
    assert errors[chosen] == errors[max(chosen - 1, 0) : chosen + 2].min()


def subjects(rng, n_subjects, size=12):
    """Make series of which each subject has its own tones, and a label that owes them nothing."""
    tones = rng.uniform(0.1, 3, (n_subjects, 3)).repeat(size, axis=0)[..., None]
    waves = np.sin(tones * np.arange(96) + rng.uniform(0, 7, tones.shape)).sum(axis=1)
    groups = np.arange(n_subjects).repeat(size)
    return 2 * waves + rng.normal(size=waves.shape), groups % 2, groups


def test_a_classifier_of_meaningless_labels_is_sure_only_without_groups(rng):
    (X, y, groups), new = subjects(rng, 24), subjects(rng, 30, 2)[0]
    bare, grouped = (ep.make_ep_classifier(0).fit(X, y, groups=g) for g in (None, groups))
    assert grouped.predict_proba(new).max(axis=1).mean() < 0.62
    assert bare.predict_proba(new).max(axis=1).mean() > 0.8


def test_the_threshold_of_novelty_holds_for_new_subjects_in_any_order(rng):
    (X, _, groups), new = subjects(rng, 20), subjects(rng, 100, 1)[0]
    order = rng.permutation(len(X))
    models = (ep.make_ep_novelty_detector().fit(X[order], groups=g) for g in (None, groups[order]))
    bare, grouped = (np.mean(model.predict(new) < 0) for model in models)
    assert grouped < 0.12 and bare > 0.25


def test_trees_that_only_recognise_subjects_get_no_share(rng, tmp_path):
    groups = np.arange(30).repeat(10)
    table = np.c_[rng.normal(size=(30, 3))[groups], rng.normal(size=(300, 3))]
    targets, views = rng.normal(size=30)[groups] + table[:, 3], ["amplitude_level"] * 3 + ["x"] * 3
    bare, grouped = (
        ViewRegressor(random_state=0).fit(table, targets, None, views, g) for g in (None, groups)
    )
    assert grouped.tree_share_ < 0.15 and bare.tree_share_ > 0.35
    bent = ViewRegressor(random_state=0).fit(table, abs(table[:, 0]), None, views, groups)
    save_model(bent, tmp_path / "m.epf")
    assert (
        bent.tree_share_ > 0.5
        and load_model(tmp_path / "m.epf").score(table, abs(table[:, 0])) > 0.8
    )


@pytest.mark.parametrize(
    ("make", "method"),
    [
        (ep.make_ep_classifier, "predict_proba"),
        (ep.make_ep_regressor, "predict"),
        (ep.make_ep_novelty_detector, "score_samples"),
    ],
)
def test_groups_that_are_too_few_or_single_change_nothing(make, method):
    targets = (y == "fast").astype(int)
    expected = getattr(make(0).fit(X, targets), method)(-X)
    for groups in np.arange(40), np.arange(40) % 7:
        assert_array_equal(getattr(make(0).fit(X, targets, groups=groups), method)(-X), expected)
    named = getattr(make(0).fit(X, targets, groups=pd.Series(GROUPS).map("p{}".format)), method)(-X)
    assert_array_equal(getattr(make(0).fit(X, targets, groups=GROUPS), method)(-X), named)
    for groups, message in (GROUPS[1:], "39 entries for 40"), ([None, *GROUPS[1:]], "for series 0"):
        with pytest.raises(ValueError, match=message):
            make(0).fit(X, targets, groups=groups)


def test_a_class_in_one_group_cannot_be_left_out():
    labels = np.where(GROUPS == 0, "rare", y)
    model = ep.make_ep_classifier(0).fit(X, labels, groups=GROUPS)
    assert not model["classifier"].named_estimators_["ridge"].knows_groups_


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 7)), min_size=1), st.integers(0, 9))
def test_validation_takes_whole_groups_and_leaves_every_class(rows, seed):
    codes, groups = np.array([*rows, *((c, g) for c in range(3) for g in (8, 9))]).T
    held = hold_out(codes, groups, 0.15, np.random.RandomState(seed))
    assert held.any() and set(groups[held]).isdisjoint(groups[~held])
    assert set(codes[~held]) == set(codes[held]) == {0, 1, 2}


def test_the_cnn_says_if_it_cannot_hold_out_groups():
    with pytest.warns(UserWarning, match="No group can be held out"):
        ep.PeriodogramCNNClassifier(max_epochs=1, early_stopping=True).fit(X, y, groups=y)


def spy(owner, name="fit"):
    return mock.patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))


STOPPING = ep.make_ep_cnn(0).set_params(cnn__max_epochs=1, cnn__early_stopping=True)
BOTH = VotingClassifier([("a", ep.make_ep_classifier(0)), ("b", STOPPING)], voting="soft")


@pytest.mark.parametrize(
    ("model", "step"),
    [
        (None, Vote),
        (GridSearchCV(ep.make_ep_classifier(0), {}, cv=2), Vote),
        (BOTH, Vote),
        (BOTH, ep.PeriodogramCNNClassifier),
        (ep.make_ep_regressor(), ViewRegressor),
        (ep.make_ep_novelty_detector(), ViewNovelty),
    ],
)
def test_train_model_passes_the_groups(model, step):
    with spy(step) as fit:
        ep.train_model(Dataset(X, (y == "fast").astype(int), GROUPS), model, cv=False)
    assert_array_equal(fit.call_args.kwargs["groups"], GROUPS)


def test_the_comparison_and_routing_pass_the_groups():
    with mock.patch.object(cnn, "hold_out", wraps=hold_out) as held:
        ep.compare_periodograms(X, y, groups=GROUPS, cv=2, levels=[0.9], classifier=STOPPING[-1])
        assert len(set(held.call_args.args[1])) == 5
        with config_context(enable_metadata_routing=True):
            cross_validate(STOPPING, X, y, cv=GroupKFold(5), params={"groups": GROUPS})
        assert len(set(held.call_args.args[1])) == 8


def test_a_model_that_routes_nothing_is_still_trained():
    model = make_pipeline(
        ep.PeriodogramTransformer(flatten=True), AdaBoostClassifier(n_estimators=2)
    )
    assert ep.train_model(Dataset(X, y, GROUPS), model, cv=2).scores


def test_the_regressor_follows_its_weights():
    size = X.std(axis=1)
    targets, weights = np.r_[size[:30], 9 - size[30:]], np.repeat([1, 0], [30, 10])
    last = ep.make_ep_regressor(0, amplitude=True).fit(X, targets, sample_weight=weights)
    assert last.score(X[30:], size[30:]) > 0.5
    pairs = np.r_[X, X], np.r_[0 * size, 0 * size + 1]
    for share in 0.1, 0.8:
        weights = np.repeat([1 - share, share], 40)
        assert_allclose(ep.make_ep_regressor().fit(*pairs, weights).predict(X), share, atol=0.06)
