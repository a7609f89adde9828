"""What is known of each series beside its samples."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV

import ep_features as ep
from ep_features._recipes import calibration
from ep_features.datasets import make_variance_cycles
from ep_features.io import Dataset, Recording, load_model, save_model, scan

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RNG = np.random.default_rng(0)
NOISE, AGE = RNG.normal(size=(120, 64)), RNG.uniform(20, 80, 120)
WARD = RNG.choice(["a", "b", "c"], 120)
TABLE = pd.DataFrame(NOISE).assign(age=AGE, ward=WARD)
OLD = AGE > 50


def classifier(covariates=("age", "ward")):
    return ep.make_ep_classifier(0, covariates=covariates)


def test_each_source_decides_where_it_alone_knows():
    for y in OLD, WARD == "b", np.digitize(AGE, [40, 60]):  # The last has a class in the middle.
        assert classifier().fit(TABLE[:80], y[:80]).score(TABLE[80:], y[80:]) >= 0.9
    X, y = make_variance_cycles(120, 200, random_state=0)
    table = pd.DataFrame(X).assign(age=AGE, ward=WARD)
    assert classifier().fit(table[:80], y[:80]).score(table[80:], y[80:]) > 0.9


@pytest.mark.parametrize("y", [AGE + 30 * np.isin(WARD, "c"), abs(AGE - 50)])
def test_the_regressor_learns_a_line_or_a_bend(y):
    model = ep.make_ep_regressor(0, covariates=["age", "ward"]).fit(TABLE[:90], y[:90])
    assert model.score(TABLE[90:], y[90:]) > 0.9


def test_any_layout_unit_and_library_gives_one_model(tmp_path):
    model = classifier().fit(TABLE[:80], OLD[:80])
    expected = model.predict_proba(TABLE[80:])
    save_model(model, tmp_path / "m.epf")
    shuffled = TABLE[["ward", *range(64), "age"]]
    assert_allclose(load_model(tmp_path / "m.epf").predict_proba(shuffled[80:]), expected)
    cells = pd.DataFrame({"age": AGE, "signal": list(NOISE), "ward": pd.Categorical(WARD)})
    for table in cells, pl.from_pandas(cells), TABLE.assign(age=1e12 + 1e3 * AGE):
        found = classifier().fit(table[:80], OLD[:80]).predict_proba(table[80:])
        assert_allclose(found, expected, atol=1e-3)
    names = model[0].get_feature_names_out()[-4:].tolist()
    assert names == ["covariate_age", *(f"covariate_ward={x}" for x in "abc")]


def test_values_that_are_missing_or_new_say_nothing():
    features = classifier()[0].fit(TABLE.assign(ward=["a", "a", "a", "b"] * 30))
    blank = TABLE[:2].assign(age=[None, pd.NA], ward=[None, "z"])
    with pytest.warns(UserWarning, match="'ward' has 1 value.s. that fit did not see, such as 'z'"):
        assert_allclose(features.transform(blank)[:, -3:], [[0, 0.75, 0.25]] * 2)
    told = TABLE.assign(
        age=np.where(OLD, np.nan, AGE)
    )  # That it is missing is all there is to know.
    assert (
        classifier("age")
        .fit(told.drop(columns="ward")[:80], OLD[:80])
        .score(told.drop(columns="ward")[80:], OLD[80:])
        > 0.9
    )


@pytest.mark.parametrize(
    ("covariates", "X", "message"),
    [
        (["agee", "ward"], TABLE, "no column 'agee'.*Did you mean 'age'"),
        (["age"], TABLE, "'ward' holds no samples. List it in covariates"),
        (["ward"], pd.DataFrame({"y": list(NOISE), "age": AGE, "ward": WARD}), "'age' holds no"),
        (["age"], NOISE, "must be a DataFrame"),
        (["age", "age"], TABLE, "there twice"),
        (["age", "ward"], TABLE.assign(age=np.inf), "'age' is infinite for series 0"),
        (["age", "ward"], TABLE.assign(age=np.nan), "'age' has no value for any"),
        (["age", "ward"], TABLE.assign(age=pd.Timestamp(0)), "numbers or categories"),
    ],
)
def test_faulty_covariates(covariates, X, message):
    with pytest.raises(ValueError, match=message):
        classifier(covariates).fit(X, OLD)


def test_training_searching_and_scanning():
    result = ep.train_model(Dataset(TABLE, OLD, np.arange(120) // 6, 10), classifier(), cv=3)
    assert result.scores["accuracy"] > 0.9 and result.model.window_ == 64
    with pytest.raises(ValueError, match="'age' held numbers in fit"):
        result.model.predict(TABLE.assign(age="old"))
    with pytest.raises(ValueError, match="needs the covariates"):
        scan(result.model, Recording(NOISE.ravel(), 10))
    search = GridSearchCV(classifier(), {"features__n_scales": [1]}, cv=2, error_score="raise")
    assert ep.train_model(Dataset(TABLE, OLD), search, cv=2).scores["accuracy"] > 0.85


def test_the_correction_is_logistic_regression_where_the_logits_say_nothing(rng, monkeypatch):
    monkeypatch.setattr(calibration, "_PENALTIES", [2.0])
    monkeypatch.setattr(calibration, "_IMAGINARY_SERIES", 0)
    known, weights = rng.normal(size=(90, 2)), rng.uniform(0.5, 2, 90)
    y = np.digitize(known[:, 0] + rng.normal(size=90), [-0.5, 0.5])
    folds = [np.arange(45), np.arange(45, 90)]
    slopes = calibration.fit_correction(np.zeros((90, 3)), known, np.eye(3)[y], weights, folds)[1]
    oracle = LogisticRegression(C=0.5, fit_intercept=False, tol=1e-8)
    assert_allclose(slopes.T, oracle.fit(np.c_[known, np.ones(90)], y, weights).coef_, atol=1e-3)


@pytest.mark.parametrize("size", [1e200, 1e-200])
def test_the_size_of_a_covariate_makes_no_difference(size):
    transformer = ep.MultiscaleExpectileTransformer(n_scales=1, covariates=["age", "ward"])
    expected = transformer.fit_transform(TABLE[:9])
    assert_allclose(transformer.fit_transform(TABLE.assign(age=AGE * size)[:9]), expected)
