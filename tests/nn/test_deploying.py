"""A fitted model as a torch module, and as an ONNX file in a real onnxruntime."""

import json
from pathlib import Path

import numpy as np
import onnxruntime
import pytest
import torch
from numpy.testing import assert_allclose
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline

import ep_features as ep
from ep_features._cli import main
from ep_features.datasets import make_variance_cycles
from ep_features.io import Dataset, save_model
from ep_features.nn import as_module, save_onnx

EP = ep.ExpectilePeriodogramTransformer
X, y = make_variance_cycles(24, 150, random_state=0)
TWO = np.stack([X, X[::-1].cumsum(axis=1) + 1000], axis=1).astype(np.float32)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cnn(architecture="compact"):
    return ep.PeriodogramCNNClassifier(architecture, max_epochs=2, random_state=0)


@pytest.mark.parametrize("series", [X, X[:, None], TWO.astype(float)])
@pytest.mark.parametrize(
    "transformer",
    [
        EP([0.1, 0.9], sampling_rate=50, max_frequency=20, nan_policy="omit"),
        EP([0.9], method="fft", prewhiten=(0, 3), flatten=True),
        ep.PeriodogramTransformer(prewhiten=(0, 3), n_frequencies=9, log=True),
    ],
)
def test_a_module_gives_what_the_model_does(transformer, series):
    model = make_pipeline(transformer, cnn()).fit(series, y)
    x = torch.tensor(series)
    assert_allclose(as_module(transformer)(x), transformer.transform(series), atol=1e-9)
    found = as_module(model)(x.float()).softmax(1).detach()
    assert_allclose(found, model.predict_proba(series), atol=1e-3)


def test_a_pipelines_module_is_exported_by_torch_and_taken_back():
    model = ep.make_ep_cnn(0).set_params(ep__prewhiten=(0, 1), cnn__max_epochs=1).fit(TWO, y)
    module = as_module(model)
    x = torch.tensor(TWO)
    torch.testing.assert_close(torch.export.export(module, (x,)).module()(x), module(x))
    with pytest.raises(ValueError, match=r"\(batch, 2, 150\); got \(24, 150\)"):
        module(x[:, 0])
    module.train()(x).sum().backward()
    torch.optim.SGD(module.parameters(), 0.01).step()
    model[-1].set_module(module)
    assert_allclose(model.predict_proba(TWO), module.eval()(x).softmax(1).detach(), atol=1e-4)
    assert module.to("meta")(x.to("meta")).shape == (24, 2)


def test_the_command_writes_a_file_for_onnxruntime_alone(python, capsys):
    data = Dataset(TWO, y, None, 50, ["left", "right"])
    model = ep.train_model(data, ep.make_ep_cnn(0).set_params(cnn__max_epochs=3), cv=False).model
    save_model(model, "m.epf")
    assert main("export m.epf --output m.onnx".split()) == 0
    assert capsys.readouterr().err == ""
    np.save("x.npy", np.r_[TWO, np.zeros((1, 2, 150), "f4"), np.full((1, 2, 150), np.nan, "f4")])
    code = """
        import json, sys, numpy, onnxruntime
        session = onnxruntime.InferenceSession("m.onnx")
        x = numpy.load("x.npy")
        rows = [session.run(["probabilities"], {"samples": part})[0] for part in (x[:1], x[1:])]
        numpy.save("p.npy", numpy.concatenate(rows))
        print(json.dumps(session.get_modelmeta().custom_metadata_map))
        assert not {"torch", "ep_features"} & set(sys.modules)
    """
    metadata = {key: json.loads(text) for key, text in json.loads(python(code)).items()}
    assert [metadata[key] for key in ("classes", "sampling_rate", "window", "channels")] == [
        ["fast", "slow"],
        50,
        150,
        ["left", "right"],
    ]
    found = np.load("p.npy")
    assert_allclose(found[:-1], model.predict_proba(np.load("x.npy")[:-1]), atol=1e-4)
    assert np.isnan(found[-1]).all()
    assert Path(ep.__file__).parent.as_posix().encode() not in Path("m.onnx").read_bytes()


def test_a_regressor_of_smoothed_images_is_exported():
    regressor = ep.PeriodogramCNNRegressor(max_epochs=2, random_state=0)
    model = make_pipeline(EP([0.1, 0.9], method="fft", log=True), regressor)
    series = np.tile(X, 3)[:, :401].astype("f4")
    assert save_onnx(model.fit(series, 100 + X[:, 0]), "m.onnx") < 1e-5
    (found,) = onnxruntime.InferenceSession("m.onnx").run(["values"], {"samples": series[:, None]})
    assert_allclose(found, model.predict(series), rtol=1e-5)


class Choosy(torch.nn.Linear):
    def __init__(self, n_frequencies, n_classes):
        super().__init__(n_frequencies, n_classes)

    def forward(self, images):
        return super().forward(images[:, 0, 0]) * (2 if images.sum() > 0 else 1)


@pytest.mark.parametrize(
    ("model", "fault"),
    [
        (ep.make_ep_classifier(), "MultiscaleExpectileTransformer has no form in torch"),
        (make_pipeline(ep.QuantilePeriodogramTransformer(0.5), cnn()), "QuantilePeriodogram"),
        (make_pipeline(EP(0.9), cnn()), "exact EP"),
        (make_pipeline(EP(0.9, l1_penalty=0.1), cnn()), "cannot do l1_penalty=0.1"),
        (make_pipeline(EP(0.9, smoothing="ar", method="fft"), cnn()), "cannot do smoothing='ar'"),
        (make_pipeline(EP(0.9, method="fft"), cnn(Choosy)), "torch cannot export"),
        (EP(0.9, method="fft"), "needs two steps"),
    ],
)
def test_a_model_that_cannot_be_exported_leaves_the_old_file(model, fault):
    Path("m.onnx").write_text("old")
    with pytest.raises(ValueError, match=f"{fault}.*make_ep_cnn"):
        save_onnx(model.fit(X, y), "m.onnx")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("m.onnx", "old")]


def test_a_file_that_disagrees_with_its_model_is_not_kept(monkeypatch):
    model = make_pipeline(EP(0.9, method="fft", smoothing=None), cnn())
    with pytest.raises(NotFittedError):
        save_onnx(model, "m.onnx")
    monkeypatch.setattr(ep.PeriodogramCNNClassifier, "predict_proba", lambda *_: np.ones((16, 2)))
    with pytest.raises(ValueError, match="differs from this one"):
        save_onnx(model.fit(X, y), "m.onnx")
    assert not list(Path().iterdir())
