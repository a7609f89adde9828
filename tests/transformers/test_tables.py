"""Tables of any library, and tables that are no panels."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import RidgeClassifier

import ep_features as ep
from ep_features import io
from ep_features.datasets import make_variance_cycles

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
X, y = make_variance_cycles(20, 64, random_state=0)
TABLE = pd.DataFrame(X).add_prefix("t")
EP = ep.ExpectilePeriodogramTransformer([0.9], flatten=True)


@pytest.fixture(params=["polars", "arrow"])
def other(request):
    """Convert a table or a column of pandas."""
    if request.param == "polars":
        return pl.from_pandas
    return lambda x: pa.chunked_array([pa.array(x)]) if x.ndim == 1 else pa.table(x)


@pytest.mark.parametrize(
    "model",
    [
        ep.make_ep_classifier(0),
        ep.make_ep_cnn(0).set_params(cnn__max_epochs=1),
        ep.PeriodogramCNNClassifier(max_epochs=1, random_state=0),
    ],
)
def test_estimators(other, model):
    expected = model.fit(TABLE, y).predict_proba(TABLE)
    model.fit(other(TABLE), other(pd.Series(y)))
    assert_allclose(model.predict_proba(other(TABLE)), expected)
    assert model.feature_names_in_.tolist() == TABLE.columns.tolist()


def test_functions_nulls_and_columns_of_series(other):
    assert_array_equal(ep.periodogram(other(TABLE)).power, ep.periodogram(X).power)
    gapped = pd.Series(X[0]).mask(lambda x: x.index == 5)
    expected = ep.periodogram(gapped, nan_policy="omit").power
    for given in gapped, gapped.to_frame("y"):
        assert_array_equal(ep.periodogram(other(given), nan_policy="omit").power, expected)
    cells = pd.DataFrame({"signal": [X[0], X[1, :50]]})
    for given in cells, cells["signal"]:
        assert_array_equal(EP.fit_transform(other(given)), EP.fit_transform(given))
    assert ep.find_periodicities(other(pd.Series(X.ravel()))).equals(
        ep.find_periodicities(X.ravel())
    )


def test_training_and_comparing(other):
    groups = pd.Series(np.arange(20) // 2)
    data = io.Dataset(other(TABLE), other(pd.Series(y)), other(groups))
    expected = ep.train_model(io.Dataset(X, y, groups), cv=2, random_state=0).predictions
    pd.testing.assert_frame_equal(
        ep.train_model(data[:], cv=2, random_state=0).predictions, expected
    )
    assert ep.train_model(data, cv=2, random_state=0).predictions["label"].equals(expected["label"])
    options = dict(cv=2, levels=[0.9], classifier=RidgeClassifier(), random_state=0)
    ours = ep.compare_periodograms(data.X, data.y, groups=data.groups, **options)
    assert ours.scores["f1"].equals(
        ep.compare_periodograms(X, y, groups=groups, **options).scores["f1"]
    )


def test_labels_and_events(other, tmp_path, few_windows):
    (folder := tmp_path / "d").mkdir()
    stamps = pd.date_range("2024-03-01", periods=X.size, freq="100ms", tz="Asia/Tokyo")
    pd.DataFrame({"time": stamps, "y": X.ravel()}).to_parquet(folder / "a.parquet")
    labels = pd.DataFrame({"file": ["a"], "label": [7]})
    assert io.read_dataset(folder, labels=other(labels)).y.tolist() == ["7"]
    marks = other(pd.DataFrame({"start": stamps[[100, 700]], "label": "k"}))
    events = io.read_dataset(folder, window="2s", annotations=marks)._source.annotated.events
    assert events["start"].tolist() == [10, 70]
    assert ep.score_events(other(events), other(events)).loc["all", "f1"] == 1
    io.write_annotations(other(events), tmp_path / "a.csv")
    assert io.read_annotations(tmp_path / "a.csv")["start"].tolist() == [10, 70]


@pytest.mark.parametrize("ids", [[1, 2], ["a", "b"]])
def test_a_long_table_is_shown_how_to_be_grouped(other, ids):
    table = pd.DataFrame(
        {"id": np.repeat(ids, 64), "time": [*range(64)] * 2, "value": X[:2].ravel()}
    )
    for given in other(table), table[::-1], table.set_index(["id", "time"]):
        with pytest.raises(ValueError, match="long table") as caught:
            EP.fit(given)
    assert_array_equal(eval(str(caught.value).partition(": ")[2][:-1], {"X": given}), X[:2])


def test_hourly_rows_are_warned_of_but_daily_curves_are_not(rng):
    values = rng.normal(size=(200, 30))
    with pytest.warns(UserWarning, match="200 series of 30 points.*X.T"):
        EP.fit(pd.DataFrame(values, pd.date_range("2024", periods=200, freq="h")))
    EP.fit(pd.DataFrame(values, pd.date_range("2024", periods=200, freq="D", tz="Europe/Paris")))
