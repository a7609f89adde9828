from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.metrics import make_scorer, recall_score
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    LeaveOneGroupOut,
    ShuffleSplit,
    cross_val_score,
    cross_validate,
)
from sklearn.pipeline import make_pipeline

import ep_features as ep
from ep_features._model.intervals import gain_interval
from ep_features.datasets import make_variance_cycles

X, y = make_variance_cycles(60, 100, random_state=0)
GROUPS = np.arange(60) // 6
SHARED = dict(max_frequency=0.3, smoothing="ar", normalize="image", log=True)


def test_scores_are_those_of_separate_cross_validations():
    split = dict(cv=GroupKFold(3), groups=GROUPS)
    result = ep.compare_periodograms(
        X, y, levels=[0.1, 0.9], classifier=RidgeClassifier(), **split, **SHARED
    )
    scores, names = (
        result.scores.set_index("periodogram"),
        ["accuracy", "precision_macro", "recall_macro", "f1_macro", "balanced_accuracy", "roc_auc"],
    )
    for kind, transformer in (
        ("EP", ep.ExpectilePeriodogramTransformer([0.1, 0.9], flatten=True, **SHARED)),
        ("QP", ep.QuantilePeriodogramTransformer([0.1, 0.9], flatten=True, **SHARED)),
        ("PG", ep.PeriodogramTransformer(flatten=True, **SHARED)),
    ):
        expected = cross_validate(
            make_pipeline(transformer, RidgeClassifier()), X, y, scoring=names, **split
        )
        for name in names:
            assert_allclose(
                scores.loc[kind, name.removesuffix("_macro").removeprefix("roc_")],
                expected[f"test_{name}"],
            )
        matrix = result.confusion_matrices.loc[kind, 1].to_numpy()
        assert np.trace(matrix) / matrix.sum() == expected["test_accuracy"][1]
    paired = scores.loc["EP", "accuracy"].to_numpy() - scores.loc["PG", "accuracy"].to_numpy()
    row = result.summary().loc["EP"]
    assert_allclose(
        row[["accuracy_vs_pg", "accuracy_vs_pg_std"]], [paired.mean(), paired.std(ddof=1)]
    )
    assert f"{paired.mean():+.3f} ± {paired.std(ddof=1):.3f}" in str(result)
    assert (result.times.loc[["EP", "QP", "PG"], ["feature_time", "fit_time"]] > 0).all(axis=None)
    assert [text.get_text() for text in result.plot().get_legend().texts] == ["EP", "QP", "PG"]


@pytest.mark.parametrize(
    ("series", "levels", "finding"),
    [
        (X, [0.1, 0.9], "The EP helped: +"),
        (X, [0.5], "No clear difference: +0.0 points"),
        (
            X + np.outer(y == "fast", np.cos(0.3 * np.pi * np.arange(100))),
            [1e-4],
            "The EP did worse: -",
        ),
    ],
)
def test_the_interval_holds_the_gain_and_gives_the_verdict(series, levels, finding):
    result = ep.compare_periodograms(
        series,
        y,
        cv=ShuffleSplit(8, test_size=20, random_state=0),
        levels=levels,
        classifier=RidgeClassifier(),
        log=True,
    )
    ours = result.summary().loc["EP"]
    assert ours["accuracy_vs_pg_low"] < ours["accuracy_vs_pg"] < ours["accuracy_vs_pg_high"]
    assert result.verdict().startswith(finding) and str(result).endswith(result.verdict())


def test_the_figure_shows_where_the_classes_differ():
    options = dict(levels=[0.1, 0.5, 0.9], prewhiten=(0, 2), frequency_scale="log")
    result = ep.compare_periodograms(X, y, cv=2, classifier=RidgeClassifier(), **options)
    _, effects, _ = result.plot().figure.axes
    assert_array_equal(effects.collections[0].get_array(), result.effect_sizes)
    assert effects.get_xscale() == "log"
    assert result.effect_sizes[2, 9] > 1 and result.effect_sizes[2, 19] < -1  # "slow" less "fast".
    assert abs(result.effect_sizes[1]).max() < 1


def test_auc_of_several_classes_and_of_folds_with_one():
    labels, options = (
        np.arange(60) % 3,
        dict(levels=0.5, classifier=LogisticRegression(C=1e-3), log=True),
    )
    result = ep.compare_periodograms(X, labels, cv=GroupKFold(2), groups=GROUPS, **options)
    pipeline = make_pipeline(
        ep.PeriodogramTransformer(flatten=True, log=True), LogisticRegression(C=1e-3)
    )
    expected = cross_val_score(
        pipeline, X, labels, cv=GroupKFold(2), groups=GROUPS, scoring="roc_auc_ovr"
    )
    assert_allclose(result.scores["auc"][-2:], expected)
    result = ep.compare_periodograms(
        X, y, cv=LeaveOneGroupOut(), groups=np.arange(60) % 4, **options
    )
    assert result.scores["auc"].isna().all() and "auc" not in str(result)


def test_pos_label():
    result = ep.compare_periodograms(
        X,
        y,
        cv=GroupKFold(3),
        groups=GROUPS,
        classifier=RidgeClassifier(),
        pos_label="slow",
        **SHARED,
    )
    pipeline = make_pipeline(ep.PeriodogramTransformer(flatten=True, **SHARED), RidgeClassifier())
    scorer = make_scorer(recall_score, pos_label="slow")
    expected = cross_val_score(pipeline, X, y, cv=GroupKFold(3), groups=GROUPS, scoring=scorer)
    assert_allclose(result.scores["recall"][-3:], expected)


def test_unseeded_runs_share_folds_and_seeds_and_keep_groups_whole():
    fits = []

    class Spy(ClassifierMixin, BaseEstimator):
        def __init__(self, random_state=None):
            self.random_state = random_state

        def fit(self, X, y):
            fits.append((self.random_state, tuple(y)))
            return self

        def predict(self, X):
            return np.zeros(len(X), dtype=int)

    ep.compare_periodograms(
        X, np.arange(60) // 3, cv=2, groups=GROUPS, classifier=Spy(), levels=0.5
    )
    assert fits[:2] == fits[2:4] == fits[4:] and fits[0][0] is not None
    assert not {label // 2 for label in fits[0][1]} & {label // 2 for label in fits[1][1]}


def test_a_wrapped_cnn_gets_images_and_a_seed():
    search = GridSearchCV(
        make_pipeline(ep.PeriodogramCNNClassifier("paper", max_epochs=1)), {}, cv=2
    )
    ragged, split = [x[: 80 + i % 3] for i, x in enumerate(X)], [(np.arange(40), np.arange(40, 60))]
    first, second = (
        ep.compare_periodograms(
            ragged,
            y,
            cv=iter(split),
            classifier=search,
            levels=[0.1, 0.9],
            flatten=flatten,
            random_state=0,
        )
        for flatten in (None, False)
    )
    assert_array_equal(first.confusion_matrices, second.confusion_matrices)
    assert "nan" not in str(first).lower()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": y[:-1]}, "59 labels"),
        ({"groups": [1, 2]}, "groups has 2 entries"),
        ({"cv": 1}, "cv.*got 1"),
        ({"pos_label": 1}, "pos_label.*got 1"),
        ({"y": np.zeros(60)}, "two classes"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        ep.compare_periodograms(**{"X": X, "y": y, "classifier": RidgeClassifier()} | options)


def test_the_interval_rests_on_series_or_groups_and_not_on_folds():
    def bounds(**options):
        settings = dict(levels=[0.1, 0.9], classifier=RidgeClassifier(), log=True)
        result = ep.compare_periodograms(X, y, **settings, **options)
        return result.summary().filter(regex="_low|_high").loc["EP"].to_numpy(), result

    halves = [(np.arange(30), np.arange(30, 60)), (np.arange(30, 60), np.arange(30))]
    once, result = bounds(cv=halves)
    assert once[0] > 0 and result.verdict().startswith("The EP helped")
    assert_allclose(bounds(cv=5 * halves)[0], once, atol=0.02)  # Repeats are no new evidence.
    assert_allclose(bounds(cv=halves, groups=[f"p{i}" for i in range(60)])[0], once)
    few, result = bounds(cv=halves, groups=np.arange(60) // 15)
    assert -1 <= few[0] < 0 and once[1] < few[1] <= 1
    assert result.verdict().startswith("The EP is ahead, but more data is needed: +")


def test_the_interval_of_many_series_is_the_paired_one_with_twice_the_variance(rng):
    gains = rng.choice([-1, 0, 1], 4000, p=[0.1, 0.7, 0.2])
    expected = stats.norm.interval(0.95, gains.mean(), stats.sem(gains) * 2**0.5)
    assert_allclose(gain_interval(gains, np.ones(4000), np.arange(4000)), expected, atol=0.002)


def test_a_stored_result_keeps_the_interval_of_its_folds():
    settings = dict(cv=4, levels=[0.1, 0.9], classifier=RidgeClassifier(), random_state=0)
    stored = replace(ep.compare_periodograms(X, y, **settings), _intervals=None)
    ours = stored.summary().loc["EP"]
    error = ours["accuracy_vs_pg_std"] * np.sqrt(1 / 4 + 1 / 3)
    expected = stats.t.interval(0.95, 3, ours["accuracy_vs_pg"], error)
    assert_allclose(ours[["accuracy_vs_pg_low", "accuracy_vs_pg_high"]], expected)


def test_a_network_is_started_before_the_clock(rng, monkeypatch):
    epochs, fit = [], ep.PeriodogramCNNClassifier.fit
    spy = lambda self, *data: epochs.append(self.max_epochs) or fit(self, *data)  # noqa: E731
    monkeypatch.setattr(ep.PeriodogramCNNClassifier, "fit", spy)
    settings = dict(cv=2, levels=[0.9], classifier=ep.PeriodogramCNNClassifier(max_epochs=2))
    ep.compare_periodograms(rng.normal(size=(8, 32)), np.arange(8) % 2, **settings)
    assert epochs == [1] + [2] * 6
