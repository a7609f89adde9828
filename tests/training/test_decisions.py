"""One answer for each file or patient, at a threshold."""

import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression, RidgeClassifier
from sklearn.metrics import recall_score, roc_auc_score
from sklearn.model_selection import PredefinedSplit
from sklearn.neighbors import LocalOutlierFactor

from ep_features import make_ep_classifier, pool_answers, train_model
from ep_features._model.intervals import auc_with_interval, share_with_interval
from ep_features._training.thresholds import choose_threshold
from ep_features.io import Dataset, Recording, load_model, save_model, scan


def patients(count=60, seed=0, names=("well", "ill")):
    """Each has four windows in two files. The first third are ill, and their level is higher."""
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(count), 4)
    is_ill = groups < count // 3
    levels = is_ill + rng.normal(size=count)[groups] * 0.7
    X = rng.normal(size=(len(groups), 16)) + levels[:, None]
    files = np.array([f"{group}-{i % 2}" for i, group in enumerate(groups)])
    return Dataset(X, np.take(names, is_ill), groups, 16, files=files)


def trained(data=None, model=None, **options):
    model = LogisticRegression() if model is None else model
    return train_model(patients() if data is None else data, model, random_state=0, **options)


@pytest.mark.parametrize("per", ["file", "group"])
def test_a_unit_gets_the_mean_of_its_windows(per):
    expected = trained().predictions.groupby(per)["p_ill"].mean()
    result = trained(per=per, positive="ill")
    table = result.predictions.set_index(per)
    assert_allclose(table["p_ill"], expected[table.index])
    assert_array_equal(table["label"] == "ill", table["p_ill"] > 0.5)
    assert result.scores["auc"] == pytest.approx(
        roc_auc_score(table["true"] == "ill", table["p_ill"])
    )
    for name, label in ("sensitivity", "ill"), ("specificity", "well"):
        assert result.scores[name] == recall_score(table["true"], table["label"], pos_label=label)
    assert sum(int(text.get_text()) for text in result.plot().texts) == len(expected)


@pytest.mark.parametrize("sensitivity", [0.8, "balanced"])
def test_no_fold_is_scored_at_a_threshold_that_it_chose(sensitivity):
    result = trained(per="group", positive="ill", sensitivity=sensitivity)
    table = result.predictions

    def chosen_on(rows):
        columns = rows["p_ill"], rows["true"] == "ill", rows["group"]
        return choose_threshold(*(x.to_numpy() for x in columns), sensitivity)

    for fold, own in table.groupby("fold"):
        least = chosen_on(table[table["fold"] != fold])
        assert_array_equal(own["label"] == "ill", own["p_ill"] >= least)
    assert result.model.threshold_ == result.scores["threshold"] == chosen_on(table)
    assert ((table["p_ill"] >= chosen_on(table)) != (table["label"] == "ill")).any()


def test_one_test_fold_is_parted_for_its_thresholds():
    data = patients()
    cv = PredefinedSplit(data.groups % 2 - 1)
    result = trained(data, cv=cv, per="group", positive="ill", sensitivity="balanced")
    assert len(result.predictions) == 30 and result.scores["balanced_accuracy"] > 0.6


@pytest.mark.parametrize(("n_ill", "asked", "size"), [(9, 0.9, 1), (30, 0.8, 1), (20, 0.9, 5)])
def test_the_promise_holds_for_skewed_scores(rng, n_ill, asked, size):
    """The scores of the ill are Beta(1/2, 1), so a threshold t misses the root of t of them."""
    reached = []
    for _ in range(400):
        scores = np.repeat(np.r_[rng.random(n_ill) ** 2, rng.random(200) ** 8], size)
        groups = np.arange(len(scores)) // size
        reached.append(1 - choose_threshold(scores, groups < n_ill, groups, asked) ** 0.5)
    assert asked - 0.01 < np.mean(reached) < asked + 0.04


@pytest.mark.parametrize(("sensitivity", "expected"), [(0.5, 0.5), ("balanced", 0.5)])
def test_classes_that_lie_apart_are_cut_between(sensitivity, expected):
    scores = np.array([0.1, 0.2, 0.8, 0.9])
    assert choose_threshold(scores, scores > 0.5, np.arange(4), sensitivity) == expected


def test_too_few_ill_groups_are_named():
    with pytest.warns(UserWarning, match="too few groups with 'ill'.* takes 19, and there are 6"):
        result = trained(patients(18), per="group", positive="ill", sensitivity=0.95)
    assert "promises only 0.86" in str(result) and "promises only 0.86" in result.to_html()


def test_a_guessed_positive_class_is_named():
    with pytest.warns(UserWarning, match="sensitivity is that of 'well'"):
        trained(sensitivity=0.8)


@pytest.mark.parametrize("n_groups", [16, 80])
def test_the_intervals_hold_for_clustered_scores(rng, n_groups):
    """Scores are normal with a variance of 2 and a gap of 2, so the AUC is 0.8413."""
    held = []
    for _ in range(50):
        groups = np.repeat(np.arange(n_groups), rng.geometric(0.2, n_groups))
        is_ill = groups % 2 == 0
        scores = 2 * is_ill + rng.normal(size=n_groups)[groups] + rng.normal(size=len(groups))
        rows = pd.DataFrame({"group": groups, "true": is_ill})
        _, low, high = auc_with_interval(rows, scores, is_ill)
        _, least, most = share_with_interval(rows[is_ill], scores[is_ill] > 2)
        held.append([low < 0.8413 < high, least < 0.5 < most, high - low])
    *shares, width = np.mean(held, axis=0)
    assert min(shares) >= 0.95 and width < (0.7 if n_groups == 16 else 0.3)


@pytest.mark.parametrize("model", [LogisticRegression(), make_ep_classifier(0, amplitude=True)])
def test_a_stored_model_scans_and_pools_by_its_threshold(model, tmp_path):
    result = trained(None, model, cv=2, per="group", positive="ill", sensitivity=0.9)
    save_model(result.model, tmp_path / "model.epf")
    model = load_model(tmp_path / "model.epf")
    assert (model.per_, model.positive_) == ("group", "ill")
    new = patients(30, 1)
    recordings = [Recording(x, 16) for x in new.X.reshape(30, -1)]
    answers = scan(model, [*recordings, Recording(np.zeros(64), 16)], step=16)
    with pytest.warns(UserWarning, match="No window of '30' could be judged"):
        table = pool_answers(model, answers, answers["file"].to_numpy())
    shares = model.predict_proba(new.X)[:, 0].reshape(30, 4).mean(axis=1)
    assert_allclose(table["p_ill"][:30], shares, atol=1e-6)
    assert_array_equal(table["label"][:30] == "ill", shares >= result.scores["threshold"])
    assert ((shares > 0.5) != (shares >= model.threshold_)).any()
    assert table.iloc[-1][["group", "label", "n_windows"]].tolist() == ["30", "(flat)", 0]


def test_a_recipe_predicts_by_its_threshold_until_it_is_fitted_again():
    data = patients(30)
    model = trained(data, make_ep_classifier(0), cv=2, positive="ill", sensitivity=0.8).model
    model.threshold_ = 0
    assert set(model.predict(data.X)) == {"ill"}
    assert "well" in model.fit(data.X, data.y).predict(data.X)


def test_a_model_with_no_probabilities_gives_its_commonest_label():
    windows = trained(None, RidgeClassifier()).predictions
    votes = (windows["label"] == "ill").groupby(windows["group"]).mean()
    result = trained(None, RidgeClassifier(), per="group")
    assert_array_equal(
        (result.predictions["label"] == "ill")[votes != 0.5], votes[votes != 0.5] > 0.5
    )
    assert "auc" not in result.scores and "Specificity" in result.to_html()


def several(data):
    return replace(data, y=pd.DataFrame({"ill": data.y == "ill", "odd": data.groups % 4 == 1}))


@pytest.mark.parametrize(
    "model", [RandomForestClassifier(20), make_ep_classifier(0, amplitude=True)]
)
def test_several_labels_are_each_scored(model):
    result = trained(several(patients()), model, per="group", sensitivity="balanced")
    table = result.predictions
    for name, scores in result.scores_by_label.iterrows():
        true = table[f"true_{name}"]
        assert scores["auc"] == pytest.approx(roc_auc_score(true, table[f"p_{name}"]))
        assert scores["sensitivity"] == recall_score(true, table[f"label_{name}"])
        assert scores["threshold"] == result.model.threshold_[name]
        assert np.ptp(true.groupby(table["fold"]).sum()) <= 1
    assert result.scores_by_label["auc"]["ill"] > 0.7 > result.scores_by_label["auc"]["odd"]
    assert result.scores["auc"] == result.scores_by_label["auc"].mean()
    assert set(table["true"]) == {"(none)", "ill", "odd", "ill+odd"}
    assert "odd: AUC" in result.plot().get_legend().get_texts()[1].get_text()


def test_several_targets_for_each_patient():
    data = patients()
    level = data.X.reshape(60, -1).mean(axis=1)[data.groups]
    data = replace(data, y=pd.DataFrame({"level": level, "age": data.groups % 7}))
    result = trained(data, LinearRegression(), per="group")
    table = result.predictions
    errors = result.scores_by_label
    assert errors["rmse"]["age"] == pytest.approx(
        np.hypot.reduce(table["value_age"] - table["true_age"]) / 60**0.5
    )
    assert errors["rmse"]["level"] < errors["baseline"]["level"] / 3 and not result.beats_chance
    assert_allclose(
        [x.get_width() for x in result.plot().patches], errors["rmse"] / errors["baseline"]
    )
    answers = scan(result.model, Recording(data.X[:4].ravel(), 16), step=16)
    assert_allclose(answers[["value_level", "value_age"]], result.model.predict(data.X[:4]))
    assert "The answers for age" in result.to_html()


def test_patients_with_one_copied_window_share_a_fold_but_not_an_answer():
    data = patients()
    data.X[-1] = data.X[0]
    with pytest.warns(UserWarning, match="cop"):
        table = trained(data, per="group").predictions
    assert table["group"].tolist() == list(range(60)) and table["fold"][0] == table["fold"][59]


DATA = patients()
TWO = several(DATA)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATA, dict(positive="sick"), "'sick', which is no class. They are 'ill', 'well'"),
        (DATA, dict(per="patient"), "must be one of 'file', 'group'"),
        (DATA, dict(sensitivity=90), r"must be a number in \(0, 1\)"),
        (DATA, dict(sensitivity="high"), "must be one of 'balanced'"),
        (DATA, dict(sensitivity=0.9, cv=False), "set on unseen groups"),
        (DATA, dict(sensitivity=0.9, model=RidgeClassifier()), "has predict_proba"),
        (DATA, dict(per="file", model=LocalOutlierFactor(novelty=True)), "not for a novelty"),
        (replace(DATA, y=DATA.groups), dict(positive=1, model=LinearRegression()), "a regressor"),
        (replace(DATA, y=DATA.groups % 3), dict(sensitivity=0.9), "not for 3 classes"),
        (replace(DATA, groups=None), dict(per="group"), "needs the groups"),
        (replace(DATA, y=np.roll(DATA.y, 1)), dict(per="group"), "group 0 has 2 labels"),
        (replace(TWO, y=TWO.y[::-1].shift(1, fill_value=True)), dict(per="group"), "label 'ill'"),
        (replace(TWO, y=TWO.y.assign(odd=0)), {}, "'odd': It never occurs"),
        (replace(TWO, y=TWO.y.assign(odd=np.nan)), {}, "'odd': .* missing label at position 0"),
        (replace(TWO, y=TWO.y.assign(odd=DATA.groups)), {}, "'odd': .* must be 0 or 1"),
        (replace(TWO, y=TWO.y.assign(odd=DATA.groups == 3)), {}, "'odd': The class 1 has one"),
        (TWO, dict(positive="ill"), "each is positive where it is 1"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(ValueError, match=message):
        trained(data, **options)


@pytest.mark.parametrize(
    ("answers", "by", "message"),
    [
        (pd.DataFrame({"label": ["ill"]}), [0], "lacks the column 'p_ill'"),
        (trained().predictions, "ward", "lacks the column 'ward'"),
        (trained().predictions, [0, 1], "by has 2 entries for 240"),
    ],
)
def test_bad_input_for_pooling(answers, by, message):
    with pytest.raises(ValueError, match=message):
        pool_answers(trained(cv=False).model, answers, by)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += re.sub(r"\s+", " ", data)


def test_the_page_stands_alone_and_keeps_names_as_text():
    ill = "<script>$\\x{{7*7}}$</script>"
    data = patients(names=("well", ill))
    data = replace(data, groups=np.array([f"<a href='//x'>{x}" for x in data.groups]))
    result = trained(data, per="group", positive=ill, sensitivity="balanced")
    page = Page(result.to_html())
    assert not page.tags & {"script", "a", "link"}
    assert [x[:22] for x in page.sources] == ["data:image/png;base64,"] * 2
    table = result.predictions[result.predictions["true"] == ill]
    found = (table["label"] == ill).sum()
    assert f"20 groups with {ill}, the model found {found} and missed {20 - found}" in page.text
    assert table["group"][table[f"p_{ill}"].idxmin()] in page.text
    assert f"{result.scores['auc_low']:.2f} to {result.scores['auc_high']:.2f}" in page.text


@pytest.mark.parametrize(
    ("y", "model", "words"),
    [
        (DATA.groups % 3, LogisticRegression(), "Probability of the truth"),
        (DATA.X[:, 0], LinearRegression(), "typical error"),
        (None, LocalOutlierFactor(novelty=True), "of the normal windows"),
    ],
)
def test_other_tasks_have_a_page(y, model, words):
    page = Page(trained(Dataset(DATA.X, y), model).to_html())
    assert words in page.text and "Each series is taken as independent" in page.text
    assert len(page.sources) == 1


def test_the_intervals_allow_for_the_threshold_of_the_saved_model():
    result = trained(patients(30), per="group", positive="ill", sensitivity=0.8)
    well = result.predictions[result.predictions["true"] == "well"]
    for is_right in well["label"] == "well", well["p_ill"] < result.model.threshold_:
        _, low, high = share_with_interval(well, is_right)
        assert result.scores["specificity_low"] <= low < high <= result.scores["specificity_high"]
