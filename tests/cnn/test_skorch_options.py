"""skorch's options, training further, and numbers as targets."""

import pickle

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import ep_features as ep
from ep_features import PeriodogramCNNClassifier as Classifier
from ep_features import PeriodogramCNNRegressor as Regressor
from ep_features._cnn.networks import CompactNetwork, Stretches
from ep_features.datasets import make_variance_cycles
from ep_features.io import Dataset, Recording, load_model, save_model, scan

X, y = make_variance_cycles(40, 160, random_state=0)
IMAGES = ep.ExpectilePeriodogramTransformer([0.1, 0.9], prewhiten=(0, 4)).fit_transform(X)
NUMBERS = 500 + 30 * (y == "fast")
KINDS = pytest.mark.parametrize(("kind", "targets"), [(Classifier, y), (Regressor, NUMBERS)])
needs_gpu = pytest.mark.skipif(not torch.cuda.is_available(), reason="There is no GPU.")


def answers(model, images=IMAGES):
    return getattr(model, "predict_proba", model.predict)(images)


@KINDS
def test_options_reach_the_net_a_search_and_a_model_file(kind, targets, tmp_path):
    cnn = kind(max_epochs=2, optimizer=torch.optim.SGD, optimizer__momentum=0.5)
    pipeline = make_pipeline(ep.ExpectilePeriodogramTransformer([0.9], method="fft"), cnn)
    name = pipeline.steps[-1][0]
    grid = {f"{name}__module__width": [3, 5], f"{name}__optimizer__weight_decay": [0.25]}
    best = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(X, targets).best_estimator_
    save_model(best, tmp_path / "m.epf")
    for model in best, load_model(tmp_path / "m.epf"), pickle.loads(pickle.dumps(best)):
        net = model[-1].net_
        assert net.module_[1].out_channels == best[-1].module__width < 6
        assert type(net.optimizer_) is torch.optim.SGD
        assert [net.optimizer_.defaults[x] for x in ("momentum", "weight_decay")] == [0.5, 0.25]
        assert_array_equal(answers(model, X), answers(best, X))
        assert clone(model[-1]).get_params() == best[-1].get_params()


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        (dict(module__depth=3), "CompactNetwork takes .*'width'"),
        (dict(optimizer__momentum=0.9), "AdamW takes"),
        (dict(max_epoch=3), "'max_epoch' is no parameter"),
        (dict(optimizer="sgd"), "must be a class"),
        (dict(module__width=0), "module__width must be an integer"),
    ],
)
def test_an_unknown_option_is_named(options, fault):
    with pytest.raises(ValueError, match=fault):
        Classifier(**options).fit(IMAGES, y)


@KINDS
def test_a_warm_start_goes_on_from_a_saved_model(kind, targets, tmp_path):
    first = kind(max_epochs=4, random_state=0, warm_start=True).fit(IMAGES, targets)
    save_model(first, tmp_path / "m.epf")
    loaded = load_model(tmp_path / "m.epf").fit(IMAGES[:30], targets[:30])
    first.fit(IMAGES[:30], targets[:30])
    assert first.net_.history[:, "epoch"] == list(range(1, 9))
    assert_array_equal(answers(loaded), answers(first))
    losses = first.net_.history[:, "train_loss"]
    assert losses[4] < losses[0] / 2


def test_a_warm_start_that_does_not_fit_costs_nothing():
    cnn = Classifier(max_epochs=1, warm_start=True).fit(IMAGES, y)
    before = answers(cnn)
    with pytest.raises(ValueError, match="only the classes"):
        cnn.fit(IMAGES, np.where(y == "fast", "new", y))
    with pytest.raises(ValueError, match="images of shape"):
        cnn.fit(IMAGES[..., :9], y)
    with pytest.raises(ValueError, match="does not fit this model's network: size mismatch"):
        cnn.set_params(module__width=3).fit(IMAGES, y)
    assert_array_equal(answers(cnn), before)


@pytest.mark.parametrize("architecture", ["compact", "dual"])
def test_a_module_is_trained_elsewhere_and_taken_back(architecture, tmp_path):
    cnn = Classifier(architecture, max_epochs=1, random_state=0).fit(IMAGES, y)
    module = cnn.as_module().double().train()
    optimizer = torch.optim.Adam(module.parameters(), 0.01)
    images, codes = torch.tensor(IMAGES), torch.tensor(np.unique(y, return_inverse=True)[1])
    for _ in range(25):
        optimizer.zero_grad()
        logits = module(images)
        torch.nn.functional.cross_entropy(logits, codes).backward()
        optimizer.step()
    assert logits.shape == (40, 2) and logits.dtype == torch.float64
    save_model(cnn.set_module(module), tmp_path / "m.epf")
    expected = module.eval()(images).softmax(1).detach()
    assert_allclose(answers(load_model(tmp_path / "m.epf")), expected, atol=1e-5)
    assert cnn.score(IMAGES, y) == 1
    with pytest.raises(ValueError, match="another model's"):
        cnn.set_module(clone(cnn).fit(IMAGES**2, y).as_module())
    with pytest.raises(TypeError, match="must come from as_module"):
        cnn.set_module(torch.nn.ReLU())


@pytest.mark.parametrize("architecture", ["compact", "dual"])
def test_several_targets_of_any_size(architecture):
    targets = np.c_[NUMBERS * 1e9, NUMBERS * -1e-9, np.full(40, 7)]
    cnn = Regressor(architecture, max_epochs=25, early_stopping=True, random_state=0)
    found = cnn.fit(IMAGES[:30], targets[:30]).predict(IMAGES[30:])
    assert r2_score(targets[30:], found, multioutput="raw_values").min() > 0.3
    assert_allclose(cnn.as_module()(torch.tensor(IMAGES[30:])).detach(), found, rtol=1e-5)
    assert cnn.set_params(max_epochs=1).fit(IMAGES, targets[:, :1]).predict(IMAGES).shape == (40, 1)


def test_a_regressor_is_trained_and_scans():
    model = ep.make_ep_cnn().set_params(cnn=Regressor(max_epochs=20))
    result = ep.train_model(Dataset(X, NUMBERS, sampling_rate=10), model, cv=False, random_state=0)
    found = scan(result.model, Recording(X[:6].ravel(), 10), step=160)
    assert r2_score(NUMBERS[:6], found["value"]) > 0.6


class Own(CompactNetwork):
    pass


def test_a_class_of_ones_own_gets_the_last_update_of_batch_norm():
    ours, own = (
        Classifier(x, max_epochs=5, random_state=0).fit(IMAGES, y) for x in ("compact", Own)
    )
    assert_allclose(answers(own), answers(ours), atol=1e-6)


def test_the_recipe_warns_of_another_length():
    model = ep.make_ep_cnn().set_params(cnn__max_epochs=1).fit(X, y)
    for short in X[:, :50], list(X[:, :50]):
        with pytest.warns(UserWarning, match="series of 160 points, and these have the length 50"):
            model.predict(short)


@KINDS
def test_torchs_default_device_is_not_used(kind, targets, tmp_path):
    expected = answers(kind(max_epochs=1, random_state=0).fit(IMAGES, targets))
    torch.set_default_device("meta")
    try:
        save_model(kind(max_epochs=1, random_state=0).fit(IMAGES, targets), tmp_path / "m.epf")
        cnn = load_model(tmp_path / "m.epf")
        assert_array_equal(answers(cnn), expected)
        assert np.isfinite(cnn.embed(IMAGES)).all()
        assert {(x.device.type, x.dtype) for x in cnn.as_module().buffers() if x.ndim} == {
            ("cpu", torch.float32)
        }
    finally:
        torch.set_default_device(None)


def test_a_model_from_a_gpu_works_where_there_is_none():
    cnn = Classifier(max_epochs=1).fit(IMAGES, y)
    expected = cnn.embed(IMAGES)
    cnn.device = "cuda"  # skorch has moved its net, as it does in loading.
    loaded = pickle.loads(pickle.dumps(cnn))
    assert loaded.device == "cpu"
    assert_array_equal(loaded.embed(IMAGES), expected)


@pytest.mark.parametrize(("size", "count"), [(63, 16), (64, 32), (5, 5), (33, 32)])
def test_pooling_by_a_matrix_is_torchs_own(size, count):
    x = torch.randn(2, 3, size)
    torch.testing.assert_close(Stretches(count).as_product(x), torch.nn.AdaptiveAvgPool1d(count)(x))


@needs_gpu
@KINDS
def test_a_gpu_trains_repeatably_and_its_model_loads_on_the_cpu(kind, targets, tmp_path):
    images = np.tile(IMAGES, 3)  # So that the pooled sizes do not divide.
    with torch.backends.cudnn.flags(enabled=True, deterministic=True, allow_tf32=False):
        cnn = kind(max_epochs=3, device="cuda", random_state=0).fit(images, targets)
        found = answers(cnn, images)
        assert_array_equal(answers(clone(cnn).fit(images, targets), images), found)
    save_model(cnn, tmp_path / "m.epf")
    assert_allclose(answers(load_model(tmp_path / "m.epf"), images), found, rtol=1e-3, atol=1e-3)
