"""describe_features, against the features that a planted cause moves."""

import numpy as np
import pandas as pd
import pytest

from ep_features import MultiscaleExpectileTransformer
from ep_features._transformers.multiscale import VIEWS

TIMES = np.arange(400) / 100


def most_moved(view, plant, rng):
    X = rng.normal(size=(80, 3, 400))
    plant(X[40:], np.cos(2 * np.pi * 6 * TIMES + rng.uniform(0, 7, (40, 1))))
    features = MultiscaleExpectileTransformer(
        [0.1, 0.9], differences=[0], n_scales=2, views=[view], method="fft"
    )
    plain, planted = np.split(features.fit_transform(X), 2)
    sizes = abs(planted.mean(0) - plain.mean(0)) / (planted.std(0) + plain.std(0) + 1e-3)
    return features.describe_features(100).iloc[sizes.argmax()]


def line(X, wave):
    X[:, 1] += 0.8 * wave


def bursts(X, wave):
    X[:, 1] *= 1 + 0.9 * wave


def shared(X, wave):
    X[:, 1] += 2 * wave
    X[:, 2] += 2 * wave


def step(X, _):
    X[:, 1, 300:] += 1


def test_bands_times_and_channels_hold_the_cause(rng):
    for view, plant in ("windows", line), ("rhythm", bursts), ("coupling", shared):
        row = most_moved(view, plant, rng)
        assert row["view"] == view and row["channel"] == 1
        assert row["low"] <= 6 <= row["high"] < (8 if view != "coupling" else 13)
    assert row["other_channel"] == 2
    for view in "intervals", "amplitude":
        row = most_moved(view, step, rng)
        assert row["channel"] == 1 and row["start"] == pytest.approx(3) and row["end"] == 4


@pytest.mark.parametrize(("length", "most"), [(2, None), (37, 900), (200, None)])
@pytest.mark.filterwarnings("ignore:.*axes")
def test_every_row_agrees_with_its_name(rng, length, most):
    X = pd.DataFrame({"x": list(rng.normal(size=(4, 2, length))), "age": range(4)})
    X = X[["age"]].assign(a=[x[0] for x in X["x"]], b=[x[1] for x in X["x"]])
    features = MultiscaleExpectileTransformer(views=VIEWS, max_features=most, covariates=["age"])
    table = features.fit(X).describe_features()
    assert table["name"].tolist() == features.get_feature_names_out().tolist()
    assert set(table["view"]) == {*VIEWS, "covariates"}
    for column, pattern in ("channel", r"ch(\d)"), ("level", r"(?:_ep|_at|gain|spread)(0\.\d+)"):
        named = table["name"].str.extract(pattern)[0].dropna().astype(float)
        assert len(named) and (table[column][named.index] == named).all()
    assert table.dropna(subset="low").eval("0 <= low <= high <= 0.5").all()
    assert table.dropna(subset="start").eval(f"0 <= start < end <= {length + 1}").all()
