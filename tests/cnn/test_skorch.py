"""The CNN, for those who know skorch and torch."""

import pickle

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import softmax
from sklearn.base import clone
from skorch.callbacks import (
    Checkpoint,
    EarlyStopping,
    EpochScoring,
    GradientNormClipping,
    LRScheduler,
    ProgressBar,
)

import ep_features as ep
from ep_features.datasets import make_variance_cycles
from ep_features.io import load_model, save_model

X, y = make_variance_cycles(40, 160, random_state=0)
IMAGES = ep.ExpectilePeriodogramTransformer([0.1, 0.9], prewhiten=(0, 4)).fit_transform(X)


class Shallow(torch.nn.Sequential):
    def __init__(self, n_channels, n_levels, n_frequencies, n_classes):
        size = n_channels * n_levels * n_frequencies
        hidden = torch.nn.Linear(size, 2), torch.nn.ReLU()
        super().__init__(torch.nn.Flatten(), *hidden, torch.nn.Linear(2, n_classes))


def fitted(architecture="compact", images=IMAGES, **options):
    options = dict(max_epochs=3, random_state=0) | options
    return ep.PeriodogramCNNClassifier(architecture, **options).fit(images, y)


@pytest.mark.parametrize(
    ("architecture", "images"),
    [
        ("compact", IMAGES[:, 0] * 1e-60),
        ("dual", IMAGES.astype(np.float32)),
        ("paper", np.log(IMAGES)),
        (Shallow, np.where(IMAGES < 0.005, 0, IMAGES)[:, 0, 0]),
    ],
)
def test_the_module_agrees_and_is_exported_for_any_batch(architecture, images):
    cnn, batch = fitted(architecture, images), torch.as_tensor(images)
    expected, module = cnn.predict_proba(images), cnn.as_module()
    program = torch.export.export(
        module, (batch[:4].clone(),), dynamic_shapes=[{0: torch.export.Dim.DYNAMIC}]
    )
    for each in module, program.module():
        assert_allclose(each(batch).softmax(1).detach(), expected, atol=1e-5)
    for weights in module.parameters():
        weights.detach().zero_()
    assert_array_equal(cnn.predict_proba(images), expected)


@pytest.mark.parametrize("architecture", ["compact", "dual", "paper", Shallow])
def test_the_last_layer_turns_the_embedding_into_the_answer(architecture):
    cnn = fitted(architecture)
    network, found = cnn.net_.module_, torch.as_tensor(cnn.embed(np.r_[IMAGES, IMAGES])[40:])
    heads = network.heads if architecture == "dual" else [network[-1]]
    parts = zip(heads, found.chunk(len(heads), dim=1), strict=True)
    logits = np.mean([head(part).detach() for head, part in parts], axis=0)
    assert_allclose(softmax(logits, axis=1), cnn.predict_proba(IMAGES), atol=1e-5)


@pytest.mark.parametrize("architecture", ["compact", "dual"])
def test_callbacks_score_schedule_stop_and_save(architecture, tmp_path):
    callbacks = [
        ("loss", EpochScoring("neg_log_loss", name="valid_score", lower_is_better=False)),
        EpochScoring("accuracy", name="train_acc", on_train=True),
        LRScheduler("StepLR", step_size=1, gamma=0.5),
        EarlyStopping(patience=2, threshold=9),
        Checkpoint(dirname=tmp_path),
        GradientNormClipping(1.0),
        ProgressBar(),
    ]
    cnn = fitted(architecture, callbacks=callbacks, max_epochs=9)
    history = cnn.net_.history
    assert len(history) <= 3 and (tmp_path / "params.pt").exists()
    assert history[:2, "event_lr"] == [0.003, 0.0015] and 0 <= history[-1, "train_acc"] <= 1
    assert history[-1, "valid_score"] == pytest.approx(-history[-1, "valid_loss"], rel=1e-4)
    assert_array_equal(clone(cnn).fit(IMAGES, y).predict_proba(IMAGES), cnn.predict_proba(IMAGES))


def test_callbacks_that_only_watch_change_nothing_and_are_not_saved(tmp_path):
    cnn = fitted(callbacks=[EpochScoring(lambda *_: 7, name="seven", on_train=True)])
    assert cnn.net_.history[:, "seven"] == [7] * 3
    save_model(cnn, tmp_path / "m.epf")
    loaded, plain = load_model(tmp_path / "m.epf"), pickle.loads(pickle.dumps(fitted()))
    assert loaded.callbacks is None and cnn.callbacks
    assert_allclose(loaded.predict_proba(IMAGES), plain.predict_proba(IMAGES))
    assert_allclose(loaded.embed(IMAGES), cnn.embed(IMAGES))
    with pytest.raises(ValueError, match="list of skorch's Callback"):
        fitted(callbacks=[EarlyStopping])


def test_the_recipe_shows_its_progress(capsys):
    ep.make_ep_cnn(0, verbose=True).set_params(cnn__max_epochs=1).fit(X, y)
    printed = capsys.readouterr()
    assert "40/40" in printed.err and "train_loss" in printed.out
