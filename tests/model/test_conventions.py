"""Our estimators under the settings and containers of scikit-learn and pandas."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.compose import ColumnTransformer
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import ep_features as ep
from ep_features.datasets import make_variance_cycles

X, y = make_variance_cycles(20, 64, random_state=0)
FLAT = [
    ep.ExpectilePeriodogramTransformer([0.9], flatten=True),
    ep.PeriodogramTransformer(flatten=True),
    ep.MultiscaleExpectileTransformer([0.9], differences=[0], n_scales=1),
]


def models():
    cnn = ep.PeriodogramCNNClassifier(max_epochs=1, random_state=0)
    return [
        ep.make_ep_classifier(0).set_params(classifier__trees__n_estimators=3),
        ep.make_ep_cnn(0).set_params(cnn__max_epochs=1),
        make_pipeline(ep.ExpectilePeriodogramTransformer([0.1, 0.9]), cnn),
    ]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("model", [*models(), make_pipeline(FLAT[0], RidgeClassifier())])
def test_a_fold_may_test_a_length_that_it_did_not_train_on(model):
    scores = cross_val_score(model, [X[0, :41], *X[1:]], y, cv=2, error_score="raise")
    assert np.isfinite(scores).all()


def test_the_recipe_takes_a_list_of_any_lengths_after_any_fit():
    model = models()[0].fit(X, y)
    shares = model.predict_proba([X[0], X[1, :2], X[2, :9], np.tile(X[3], 9)])
    assert np.isfinite(shares).all() and shares[0] == pytest.approx(model.predict_proba(X[:1])[0])
    with pytest.warns(UserWarning, match="64 points.*the first has 50"):
        model.predict(list(X[:, :50]))
    with pytest.raises(ValueError, match="Pass a list"):
        model.predict(X[:, :50])


@pytest.mark.parametrize("transformer", FLAT)
def test_a_column_of_series_in_a_column_transformer(transformer):
    table = pd.DataFrame({"signal": list(X), "age": range(20)})
    lone, listed = (ColumnTransformer([("f", transformer, c)]) for c in ("signal", ["signal"]))
    assert_array_equal(lone.fit_transform(table), listed.fit_transform(table))
    names = lone.get_feature_names_out().tolist()
    assert names == [name.replace("ch0_", "") for name in listed.get_feature_names_out()]
    assert lone.set_output(transform="pandas").fit_transform(table).columns.tolist() == names


@pytest.mark.parametrize("model", models())
def test_pandas_output_changes_no_prediction(model):
    expected = model.fit(X, y).predict_proba(X)
    shares = model.set_output(transform="pandas").fit(X, y).predict_proba(X)
    assert shares == pytest.approx(expected, abs=1e-5)


def test_images_stay_arrays_until_they_are_flattened():
    images = ep.PeriodogramTransformer().set_output(transform="pandas")
    assert type(images.fit_transform(X)) is np.ndarray and images.flatten is False
    assert isinstance(images.set_params(flatten=True).fit_transform(X), pd.DataFrame)


TYPED = [("Int64", [3, 7], "i"), ("UInt8", [3, 7], "u"), ("boolean", [False, True], "b")]


@pytest.mark.parametrize(("dtype", "classes", "kind"), [*TYPED, ("category", [3, 7], "i")])
@pytest.mark.parametrize("model", models()[::2])
def test_predictions_have_the_type_of_pandas_labels(model, dtype, classes, kind):
    labels = pd.Series(classes * 10, dtype=dtype)
    for given in labels, labels.array:
        predicted = model.fit(X, given).predict(X)
        assert predicted.dtype.kind == kind and set(predicted) <= set(classes)
    with pytest.raises(ValueError, match="missing label at position 4"):
        model.fit(X, labels.mask(labels.index == 4))


def compare(X, y):
    return ep.compare_periodograms(X, y, cv=2, levels=[0.9], classifier=RidgeClassifier())


def test_a_comparison_keeps_the_type_of_pandas_labels():
    assert compare(X, pd.Series([3, 7] * 10, dtype="Int64")).classes.dtype.kind == "i"


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("fit", [compare, *(m.fit for m in [*models(), models()[2][-1]])])
def test_labels_in_another_order_than_the_rows_are_warned_of(fit):
    table = pd.DataFrame(X, index=[f"s{i}" for i in range(20)])
    labels = pd.Series(y, table.index)
    fit(table, labels)
    fit(table, pd.Series(y))
    with pytest.warns(UserWarning, match="another order.*'s0' gets the label of 's19'"):
        fit(table, labels[::-1])


def test_the_cnn_refuses_masked_images():
    images = np.ma.masked_array(X**2, np.zeros(X.shape, bool))
    cnn = models()[2][-1].fit(images, y)
    images[3, 5] = np.ma.masked
    for call in cnn.predict, lambda given: cnn.fit(given, y):
        with pytest.raises(ValueError, match="masked value"):
            call(list(images))
        with pytest.raises(ValueError, match="masked value"):
            call(images)
