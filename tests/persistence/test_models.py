import io
import json
import pickle
import warnings
import zipfile
from unittest import mock

import numpy as np
import pytest
import sklearn
import skops.io
import torch
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.feature_selection import SelectKBest, mutual_info_classif
from sklearn.gaussian_process import GaussianProcessClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, StratifiedKFold, TunedThresholdClassifierCV
from sklearn.multioutput import ClassifierChain
from sklearn.neighbors import KernelDensity, KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from stored import models

import ep_features as ep
from ep_features.datasets import make_variance_cycles
from ep_features.io import Recording, load_model, save_model, scan

X, y = make_variance_cycles(12, 31, random_state=0)
X = X[:, None]


class Shallow(torch.nn.Sequential):
    def __init__(self, n_frequencies, n_classes):
        super().__init__(torch.nn.Flatten(), torch.nn.Linear(n_frequencies, n_classes))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.epf"


@pytest.mark.parametrize("name", models())
def test_a_loaded_model_predicts_the_same_and_refits(name, path):
    model = models()[name].fit(X, y)
    expected, state = model.predict_proba(X), torch.get_rng_state()
    save_model(model, path)
    loaded = load_model(path)
    assert torch.equal(torch.get_rng_state(), state)
    assert_array_equal(loaded.predict_proba(X), expected)
    assert_array_equal(model.predict_proba(X), expected)
    assert_allclose(clone(loaded).fit(X, y).predict_proba(X), expected)
    assert (
        json.loads(zipfile.ZipFile(path).read("manifest.json"))["libraries"]["numpy"]
        == np.__version__
    )


def test_other_types_are_refused_by_name_unless_trusted(path):
    model = ep.PeriodogramCNNClassifier(Shallow, max_epochs=1, device=torch.device("cpu"))
    save_model(model.fit(X, y), path)
    with pytest.raises(ValueError, match=r"not trusted: \['test_models.Shallow'\]"):
        load_model(path)
    assert_array_equal(load_model(path, trusted=[Shallow]).predict_proba(X), model.predict_proba(X))
    save_model(FunctionTransformer(print), path)
    with pytest.raises(ValueError, match="builtins.print"):
        load_model(path)


def rewritten(data, name, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w", 8) as new:
        for each in old.namelist():
            new.writestr(each, content(old.read(each)) if each == name else old.read(each))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: b"", "damaged"),
        (lambda data: pickle.dumps(LogisticRegression()), "is a pickle"),
        (lambda data: rewritten(data, "model.skops", lambda _: pickle.dumps(1)), "damaged"),
        (
            lambda data: rewritten(data, "manifest.json", lambda x: x.replace(b": 1", b": 99")),
            "newer format 99",
        ),
        (lambda data: rewritten(data, "model.skops", lambda _: bytes(10**6)), "past max_size"),
        (
            lambda data: rewritten(
                data, "model.skops", lambda x: rewritten(x, "schema.json", lambda _: bytes(10**6))
            ),
            "past max_size",
        ),
    ],
)
def test_bad_files(path, spoil, message):
    save_model(ep.PeriodogramTransformer(), path)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(ValueError, match=f"model.epf: .*{message}"):
        load_model(path, max_size=10**5)


@pytest.mark.parametrize("field", ["children_left", "feature"])
def test_a_tree_that_points_outside_itself(path, field):
    model = models()["recommended"].fit(X, y)
    getattr(model[-1].estimators_[0].estimators_[0].tree_, field)[0] = 10**7
    save_model(model, path)
    with pytest.raises(ValueError, match="tree points outside"):
        load_model(path)


def test_a_failed_save_leaves_the_earlier_file(path):
    path.write_text("earlier")
    with pytest.raises(TypeError, match="no importable name"):
        save_model(make_pipeline(FunctionTransformer(lambda x: x)), path)
    assert path.read_text() == "earlier"


def on_features(*steps):
    return make_pipeline(ep.PeriodogramTransformer(flatten=True, log=True), *steps)


@pytest.mark.filterwarnings(
    "error:The model holds", "ignore::sklearn.exceptions.ConvergenceWarning"
)
@pytest.mark.parametrize(
    "model",
    [
        GridSearchCV(
            on_features(SVC()), {"svc__C": [1, 2]}, scoring="f1_macro", cv=StratifiedKFold(2)
        ),
        CalibratedClassifierCV(on_features(SVC()), cv=2),
        TunedThresholdClassifierCV(on_features(LogisticRegression()), cv=2),
        on_features(SelectKBest(k=3), MLPClassifier(3, max_iter=3)),
        on_features(HistGradientBoostingClassifier(min_samples_leaf=2, max_iter=3)),
        on_features(SelectKBest(mutual_info_classif, k=3), KNeighborsClassifier(3)),
        on_features(KNeighborsClassifier(3, algorithm="ball_tree", p=1)),
        on_features(SimpleImputer(), GaussianProcessClassifier()),
    ],
)
def test_scikit_learns_own_estimators_load(model, path):
    save_model(model.fit(X, y), path)
    method = "predict_proba" if hasattr(model, "predict_proba") else "decision_function"
    assert_array_equal(getattr(load_model(path), method)(X), getattr(model, method)(X))


@pytest.mark.parametrize("field", ["left", "feature_idx"])
def test_a_boosted_tree_that_points_outside_itself(path, field):
    model = on_features(HistGradientBoostingClassifier(min_samples_leaf=2, max_iter=1)).fit(X, y)
    model[-1]._predictors[0][0].nodes[field][0] = 10**7
    save_model(model, path)
    with pytest.raises(ValueError, match="tree points outside"):
        load_model(path)


def test_the_index_of_a_neighbours_model_is_not_believed(path):
    model = on_features(KNeighborsClassifier(3, algorithm="kd_tree")).fit(X, y)
    expected = model.predict_proba(X)
    model[-1]._tree.get_arrays()[1][:] = 10**9
    save_model(model, path)
    assert_array_equal(load_model(path).predict_proba(X), expected)


@pytest.mark.filterwarnings("ignore:The recording has no")
def test_a_model_of_an_older_scikit_learn_works_or_names_both_versions(path):
    model = on_features(SimpleImputer(), LogisticRegression()).fit(X, y)
    expected, recording = model.predict(X), Recording(X[0], None, ["0"], None, [""])
    vars(model[1]).pop("_fill_dtype", None)  # As before 1.8.
    save_model(model, path)
    assert_array_equal(load_model(path).predict(X), expected)
    del model[1].statistics_
    save_model(model, path)
    older = lambda text: text.replace(f'"{sklearn.__version__}"'.encode(), b'"1.5.9"')  # noqa: E731
    path.write_bytes(rewritten(path.read_bytes(), "manifest.json", older))
    with pytest.raises(ValueError, match=rf"scikit-learn 1.5.9 \(here {sklearn.__version__}\)"):
        scan(load_model(path), recording)


@pytest.mark.parametrize("order", "CF")
def test_large_arrays_are_streamed_past_skops(path, rng, order):
    points = np.asarray(rng.random((400, 400)), order=order)
    model = KNeighborsClassifier(3).fit(points, np.arange(400) % 2)
    model.again_ = points
    with mock.patch("skops.io.dumps", wraps=skops.io.dumps) as dumps:
        save_model(model, path)
    assert dumps.call_args.args[0]._fit_X.nbytes == 16
    assert_array_equal((loaded := load_model(path)).again_, points)
    assert_array_equal(loaded.predict_proba(points[:9]), model.predict_proba(points[:9]))


def test_densities_and_chains_load(path, rng):
    X = rng.normal(size=(40, 3))
    Y = np.c_[X[:, 0] > 0, X[:, 0] > 0.1]
    density = KernelDensity().fit(X, sample_weight=rng.random(40))
    chain = ClassifierChain(DecisionTreeClassifier(random_state=0), order=[1, 0]).fit(X[:, 1:], Y)
    assert 2 in chain.estimators_[1].tree_.feature
    with warnings.catch_warnings(action="error"):
        save_model(density, path)
        assert_allclose(load_model(path).score_samples(X), density.score_samples(X))
        save_model(chain, path)
        assert_array_equal(load_model(path).predict(X[:, 1:]), chain.predict(X[:, 1:]))


def test_what_will_be_refused_is_said_when_it_is_saved(path):
    model = HistGradientBoostingClassifier(max_iter=1, categorical_features=[0])
    with pytest.warns(UserWarning) as caught:
        save_model(model.fit(np.arange(60)[:, None] % 2, [0, 1] * 30), path)
    assert "load_model will refuse this model" in str(caught[0].message)


def test_a_model_whose_arrays_are_not_checked_is_named(path):
    save_model(SVC().fit([[0], [1]], [0, 1]), path)
    with pytest.warns(UserWarning, match="model's SVC are not checked"):
        load_model(path)


def test_open_files(path):
    series, labels = make_variance_cycles(10, 64, random_state=0)
    model = ep.make_ep_classifier(0).fit(series, labels)
    buffer = io.BytesIO()
    save_model(model, buffer)
    path.write_bytes(buffer.getvalue())
    with path.open("rb") as file, warnings.catch_warnings(action="error"):
        assert_array_equal(load_model(file).predict_proba(series), model.predict_proba(series))
    with pytest.raises(TypeError, match="binary mode"):
        save_model(model, io.StringIO())


def test_libraries_that_are_not_installed(path, monkeypatch):
    save_model(ep.make_ep_classifier(), path)
    monkeypatch.setattr("ep_features._persistence.model_files._LIBRARIES", ("numpy", "no-such"))
    save_model(load_model(path), path)
    assert list(json.loads(zipfile.ZipFile(path).read("manifest.json"))["libraries"]) == ["numpy"]
