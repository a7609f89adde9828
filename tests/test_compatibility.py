"""What was released keeps working."""

import dataclasses
import importlib
import inspect
import io
import pickle
import re
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from numpydoc.docscrape import NumpyDocString
from packaging.version import Version
from sklearn.base import clone
from stored import STORED, transform_command

import ep_features as ep
from ep_features._cli import main
from ep_features._cli.parser import build_parser
from ep_features.io import load_model, read_recording, scan

MODULES = [
    "ep_features",
    "ep_features.datasets",
    "ep_features.io",
    "ep_features.nn",
    "ep_features.plotting",
    "ep_features.sktime",
]
METHODS = ["fit", "transform", "predict", "predict_proba", "plot", "summary", "verdict"]
METHODS += ["embed", "as_module", "set_module", "times", "push", "close"]


# What wrote the samples: see their README. Older libraries cannot read what newer ones pickled.
WRITERS = {"scikit-learn": "1.9.1", "sktime": "1.3.0", "skorch": "1.4.0", "pandas": "3.1"}


def load_sample(path):
    if older := [name for name, then in WRITERS.items() if Version(version(name)) < Version(then)]:
        pytest.skip(f"written by a newer {older[0]}")
    return load_model(path) if path.suffix == ".epf" else pickle.loads(path.read_bytes())


def signature(item):
    parameters = inspect.signature(item).parameters.values()
    public = [p.replace(annotation=p.empty) for p in parameters if not p.name.startswith("_")]
    return str(inspect.Signature(public))


def public_items():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            item = getattr(module, name)
            yield f"{module.__name__}.{name}", item
            for method in filter(callable, (getattr(item, each, None) for each in METHODS)):
                if getattr(method, "__module__", "").startswith("ep_features"):
                    yield f"{module.__name__}.{name}.{method.__name__}", method


def public_surface():
    yield from (name + signature(item) for name, item in public_items())
    for command, parser in build_parser()._subparsers._group_actions[0].choices.items():
        for action in parser._actions:
            flags = " ".join(action.option_strings) or action.dest
            yield f"ep-features {command} {flags} = {action.default} {action.choices or ''}".strip()


def test_public_names_signatures_and_flags():
    pinned = (Path(__file__).parent / "data/public_api.txt").read_text().splitlines()
    assert list(public_surface()) == pinned


ITEMS = dict(public_items())


@pytest.mark.parametrize("item", ITEMS.values(), ids=list(ITEMS))
def test_the_docstring_lists_the_arguments_in_their_order(item):
    assert "%(" not in item.__doc__
    sections = NumpyDocString(inspect.getdoc(item))
    entries = sections["Parameters"]
    if dataclasses.is_dataclass(item) and not entries:  # A result's fields are its attributes.
        entries = sections["Attributes"]
    listed = [name.strip(" *") for entry in entries for name in entry.name.split(",")]
    arguments = [x for x in inspect.signature(item).parameters if x != "self" and x[0] != "_"]
    assert listed == arguments


@pytest.mark.parametrize(
    "path",
    sorted([*STORED.glob("*/*.pkl"), *STORED.glob("*/*.epf")]),
    ids=lambda p: f"{p.parent.name}/{p.name}",
)
def test_stored_models(path):
    model, series = load_sample(path), np.load(path.parent / "series.npz")
    expected = np.load(path.parent / "outputs.npz")[path.stem]
    assert_allclose(model.predict_proba(series["X"]), expected, atol=1e-5)
    refitted = clone(model).fit(series["X"], series["y"])
    # The recipe inside that plugin has changed since format 2, so a new fit need only agree.
    tolerance = 0.1 if path.stem == "sktime_multiscale" and path.parent.name != "3" else 1e-3
    assert_allclose(refitted.predict_proba(series["X"]), expected, atol=tolerance)


@pytest.mark.parametrize("path", sorted(STORED.glob("tasks/*/*.epf")), ids=lambda path: path.stem)
def test_stored_models_give_the_same_answers_for_a_recording(path):
    recording = read_recording(path.with_name("recording.npy"), sampling_rate=32)
    answers = (ep.detect_events if path.stem == "events" else scan)(load_sample(path), recording)
    expected = pd.read_csv(path.with_suffix(".csv"))
    pd.testing.assert_frame_equal(answers[expected.columns], expected, check_dtype=False, atol=1e-3)


@pytest.mark.parametrize("path", sorted(STORED.glob("covariates/*/*r.*")), ids=lambda x: x.name)
def test_stored_models_with_covariates_and_groups(path):
    model, table = load_sample(path), pd.read_csv(path.with_name("table.csv"))
    answer = getattr(model, "predict_proba", model.predict)
    assert_allclose(answer(table), np.load(path.with_name("outputs.npz"))[path.stem], atol=1e-5)


@pytest.fixture(scope="module")
def objects():
    return load_sample(STORED / "1-objects/objects.pickle")


def test_stored_names_are_todays_objects(objects):
    assert len(objects["names"]) == 36
    assert objects["names"].items() <= dict(public_items()).items()


def test_stored_unfitted_estimators_have_todays_defaults(objects):
    assert len(objects["unfitted"]) == 12
    for estimator in objects["unfitted"]:
        assert estimator.get_params() == type(estimator)().get_params()


def test_stored_results(objects):
    results, X = objects["results"], np.load(STORED / "1-objects/series.npz")["X"][:, 0]
    now = ep.expectile_periodogram(X[0], [0.1, 0.9], smoothing="kernel")
    assert_allclose(results["periodogram"].power, now.power)
    assert_allclose(ep.confidence_band(results["periodogram"]), results["band"])
    assert_allclose(results["test"].pvalue, ep.fisher_test(ep.periodogram(X), "ar").pvalue)
    comparison, summary = results["comparison"], pd.DataFrame(results["summary"])
    assert_allclose(comparison.summary()[summary.columns], summary)
    assert "accuracy - PG" in str(comparison)
    assert comparison.plot(Figure().subplots()).lines
    assert results["periodogram"].plot(Figure().subplots()).collections


@pytest.fixture
def newer_objects(monkeypatch):
    monkeypatch.chdir(STORED / "objects/0.3.0")  # Its data sets name their files from there.
    return load_sample(Path("objects.pickle"))


def test_stored_results_print_and_draw(newer_objects):
    for name, result in newer_objects["results"].items():
        assert str(result) == newer_objects["printed"][name]
        figure = Figure()
        result.plot(figure if name == "explanation" else figure.subplots())
        assert any(ax.has_data() for ax in figure.axes)


def test_a_stored_data_set_of_events_trains_as_it_did(newer_objects):
    then = newer_objects["results"]["events"]
    now = ep.train_model(newer_objects["datasets"]["annotated"], then.model, random_state=0)
    assert now.scores == pytest.approx(then.scores, nan_ok=True)


def test_a_stored_data_set_of_states_keeps_its_rows(newer_objects):
    data = newer_objects["datasets"]["states"][3:5]
    assert (data.y.tolist(), data.starts.tolist()) == (["a", "b"], [6, 8])
    assert_array_equal(data.X[0], newer_objects["recording"].data[:, 600:800])


def test_a_stored_monitor_goes_on_where_it_was(newer_objects):
    monitors, samples = newer_objects["monitors"], newer_objects["recording"].data
    for (name, n_pushed), expected in newer_objects["rest"].items():
        monitor = monitors[name, n_pushed]
        rows = pd.concat([monitor.push(samples[:, n_pushed:]), monitor.close()], ignore_index=True)
        pd.testing.assert_frame_equal(rows, expected)
    with pytest.raises(ValueError, match="is closed"):
        monitors["closed", 0].push(samples)


@pytest.mark.parametrize(
    "folder", sorted(path.parent for path in STORED.glob("*/images.npz")), ids=lambda p: p.name
)
def test_stored_images(folder, tmp_path):
    assert main(transform_command(folder, tmp_path / "now.npz")) == 0
    then, now = np.load(folder / "images.npz"), np.load(tmp_path / "now.npz")
    assert_allclose(now["images"], then["images"], rtol=1e-9)
    for name in set(then) - {"images", "format_version"}:
        assert_array_equal(now[name], then[name])


def test_a_star_import_gives_no_modules():
    names = {}
    exec("from ep_features import *", names)
    assert "periodogram" in names and not any(map(inspect.ismodule, names.values()))


def named_globals(item):
    """Return the module and the name of everything of ours that the pickle of an item looks up."""
    found = set()

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            found.add((module, name))
            return super().find_class(module, name)

    Spy(io.BytesIO(pickle.dumps(item))).load()
    return {pair for pair in found if pair[0].startswith("ep_features")}


RETIRED = "Classification Events Judge Novelty Regression Scanner Watch".split()


def pinned_globals():
    return {tuple(line.split()) for line in (STORED / "names.txt").read_text().splitlines()}


def test_every_name_that_a_pickle_may_hold_still_leads_to_its_object():
    for module, name in pinned_globals():
        found = getattr(importlib.import_module(module), name)
        is_inside_a_monitor = module.startswith("ep_features._workflow") and name in RETIRED
        assert found.__name__ == ("SimpleNamespace" if is_inside_a_monitor else name)


def test_every_name_in_a_new_pickle_is_pinned(objects, newer_objects):
    public = [getattr(m, name) for m in map(importlib.import_module, MODULES) for name in m.__all__]
    models = [load_sample(path) for path in [*STORED.rglob("*.pkl"), *STORED.rglob("*.epf")]]
    assert named_globals([public, objects, newer_objects, models]) - pinned_globals() == set()


@pytest.mark.parametrize(("name", "item"), ITEMS.items(), ids=list(ITEMS))
def test_the_source_of_every_public_name_is_found(name, item):
    assert re.search(rf"^ *(class|def) {name.rpartition('.')[2]}\b", inspect.getsource(item), re.M)


@pytest.mark.parametrize("name", ["1/compact.pkl", "1-objects/early_stopping.pkl"])
def test_a_stored_net_trains_on(name):
    model = load_sample(STORED / name)
    cnn = getattr(model, "pipeline_", model)[-1]
    images, epochs = np.ones((4, 1, *cnn.image_shape_[-2:]), "float32"), len(cnn.net_.history)
    assert len(cnn.net_.partial_fit(images, np.arange(4) % 2, epochs=1).history) == epochs + 1


@pytest.mark.parametrize("release", ["0.2.0", "record"])
def test_a_stored_model_has_its_record_and_follows_a_new_fit(release):
    model = load_sample(STORED / "tasks" / release / "events.epf")
    recording = read_recording(STORED / "tasks" / release / "recording.npy", sampling_rate=32)
    assert model.sampling_rate_ == 32 and len(ep.detect_events(model, recording))
    model.threshold_ = 1.0
    assert not len(ep.detect_events(model, recording))
    model.fit(np.stack(np.split(recording.data[:, :192], 12, axis=1)), np.arange(12) % 2)
    assert (model.window_, model.sampling_rate_) == (16, 32)
    assert scan(model, recording)["end"][0] == 0.5
    with pytest.raises(ValueError, match="not trained on annotations"):
        ep.detect_events(model, recording)


@pytest.mark.parametrize("suffix", [".epf", ".pkl"])
def test_stored_embeddings_detectors_and_uneven_times(suffix):
    folder = STORED / "unlabelled/0.3.0"
    saved = np.load(folder / "arrays.npz")
    X, timed = saved["X"], [pd.Series(x, saved["times"]) for x in saved["X"]]
    for name, given in {"embedding": X, "sktime_embedding": X[:, None], "uneven": timed}.items():
        found = load_sample(folder / f"{name}{suffix}").transform(given)
        assert_allclose(found, saved[name], atol=2e-3)
    steps = X.ravel() + 20 * (np.arange(X.size) >= 200)
    assert load_sample(folder / f"detector{suffix}").predict(steps)["ilocs"].tolist() == [200]


def test_stored_models_keep_their_gate_and_their_column_of_states():
    events, states = (load_sample(STORED / f"tasks/0.3.0/{x}.epf") for x in ("events", "states"))
    assert events._record.gate.threshold < 0.5 and states._record.state_column == "state"
