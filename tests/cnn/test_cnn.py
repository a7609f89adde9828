import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError

from ep_features import ExpectilePeriodogramTransformer, PeriodogramCNNClassifier, make_ep_cnn
from ep_features.datasets import make_variance_cycles
from ep_features.io import load_model, save_model

CNN = PeriodogramCNNClassifier


class Linear(torch.nn.Sequential):
    def __init__(self, n_levels, n_frequencies, n_classes):
        super().__init__(torch.nn.Flatten(), torch.nn.Linear(n_levels * n_frequencies, n_classes))


class TooWide(Linear):
    def __init__(self):
        super().__init__(3, 50, 7)


@pytest.fixture(scope="module")
def data():
    X, y = make_variance_cycles(1700, 100, random_state=0)
    return ExpectilePeriodogramTransformer([0.1, 0.5, 0.9]).fit_transform(X), y


@pytest.mark.parametrize(
    ("n", "options"),
    [(50, {}), (1500, {}), (200, {"architecture": Linear}), (300, {"architecture": "paper"})],
)
def test_learns_with_its_defaults(data, n, options):
    X, y = data
    assert CNN(random_state=0, **options).fit(X[:n], y[:n]).score(X[-200:], y[-200:]) > 0.9


def test_each_branch_of_the_dual_network_reads_its_own_channels(rng):
    module = CNN("dual", max_epochs=1).fit(rng.random((4, 4, 3, 20)), [0, 1, 0, 1]).net_.module_
    for branch in 0, 1:
        images = torch.randn(2, 4, 3, 20, requires_grad=True)
        module.train()(images)[..., branch].sum().backward()
        assert images.grad.abs().sum((0, 2, 3)).nonzero().ravel().tolist() == [branch, branch + 2]


def test_the_cnn_recipe_sees_what_its_pg_twin_cannot():
    X, y = make_variance_cycles(200, random_state=0)
    model = make_ep_cnn(0, class_weight="balanced").set_params(cnn__max_epochs=20)
    model.fit(X[:128], y[:128], sample_weight=2 + np.arange(128) % 3)
    assert pickle.loads(pickle.dumps(model)).score(X[128:], y[128:]) > 0.9
    model.set_params(ep__expectiles=[0.5]).fit(X[:128], y[:128])
    assert model.score(X[128:], y[128:]) < 0.75


def test_paper_network(rng):
    def module(*shape):
        return CNN("paper", max_epochs=1).fit(rng.random((2, *shape)), [0, 1]).net_.module_

    assert sum(weights.numel() for weights in module(46, 500).parameters()) == 2_817_682
    assert (module(1, 500)[0].kernel_size, module(1, 500)[2].kernel_size) == ((1, 5), (1, 2))
    assert module(3, 40)[-3].in_features == 8 * 3 * 10


@pytest.mark.parametrize("architecture", ["compact", "dual", "paper"])
@pytest.mark.parametrize("shape", [(1,), (1, 1), (2, 7), (3, 46, 33), (4, 2, 150)])
def test_any_shape_and_a_last_batch_of_one(rng, architecture, shape):
    X = rng.random((33, *shape))[::-1]
    model = CNN(architecture, max_epochs=1, batch_size=32).fit(X, np.arange(33) % 4)
    assert model.predict_proba(X[:1]).shape == (1, 4)
    assert_allclose(model.predict_proba(X).sum(axis=1), 1)


@pytest.mark.parametrize(
    "labels",
    [["b", "a"], np.int32([7, -3]), [True, False], [2.0, 5.0], np.array(["x", "é"], object)],
)
def test_label_types_and_sorted_training_data(data, labels):
    X, y = data[0][:80], np.asarray(labels)[(data[1][:80] == "fast").astype(int)]
    order = np.argsort(y)
    predicted = CNN(max_epochs=10, random_state=0).fit(X[order], y[order]).predict(X)
    assert predicted.dtype == y.dtype and np.mean(predicted == y) > 0.9


def test_seeded_and_leaves_torch_alone(data):
    X, y = data[0][:40], data[1][:40]
    state, threads = torch.get_rng_state(), torch.get_num_threads()
    with ThreadPoolExecutor(3) as pool:
        a, b, c = pool.map(
            lambda s: CNN(max_epochs=3, random_state=s).fit(X, y).predict_proba(X), [0, 0, 1]
        )
    assert_array_equal(a, b)
    assert not np.allclose(a, c)
    assert torch.equal(torch.get_rng_state(), state) and torch.get_num_threads() == threads


def test_takes_logs_and_scales_with_training_statistics(data):
    X, y = data[0][:40], data[1][:40]
    model = CNN(max_epochs=2, random_state=0).fit(X, y)
    on_logs = CNN(max_epochs=2, random_state=0).fit(3 * np.log(X) - 1, y)
    assert_allclose(model.predict_proba(X), on_logs.predict_proba(3 * np.log(X) - 1), atol=1e-3)
    assert_allclose(model.predict_proba(X[:1]), model.predict_proba(X)[:1], atol=1e-6)
    assert np.isfinite(model.predict_proba(0 * X)).all()
    with pytest.raises(ValueError, match="negative value.*log=False"):
        model.predict(np.log(X))
    positive_logs = CNN(log=False, max_epochs=2, random_state=0).fit(np.log(X) + 99, y)
    assert_allclose(positive_logs.predict_proba(np.log(X) + 99), model.predict_proba(X), atol=1e-3)
    with pytest.raises(ValueError, match="log=True needs non-negative"):
        CNN(log=True).fit(np.log(X), y)
    with pytest.raises(ValueError, match=r"shape \(3, 49\); fit had \(3, 50\)"):
        model.predict(X[..., 1:])


def test_zeros_do_not_rule_the_scaling(data):
    X, y = data[0][:160].copy(), data[1][:160]
    X[..., 30:], X[0, 0, 0] = 0, 1e-300
    assert CNN(max_epochs=10, random_state=0).fit(X[:80], y[:80]).score(X[80:], y[80:]) > 0.9


def test_early_stopping_with_a_class_of_one_then_pickle(data, rng):
    X, y = data[0][:41], np.r_[rng.integers(2, size=40), 2]
    model = CNN(early_stopping=True, n_iter_no_change=3, random_state=0).fit(X, y)
    assert 0 < len(model.net_.history[:, "valid_loss"]) < 50
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict_proba(X), model.predict_proba(X))


@pytest.mark.parametrize("early_stopping", [False, True])
def test_ctrl_c_is_not_swallowed(data, early_stopping):
    class Interrupted(Linear):
        def forward(self, X):
            raise KeyboardInterrupt

    model = CNN(Interrupted, early_stopping=early_stopping)
    with pytest.raises(KeyboardInterrupt):
        model.fit(data[0][:10], data[1][:10])
    with pytest.raises(NotFittedError):
        model.predict(data[0][:10])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"architecture": "big"}, "got 'big'"),
        ({"architecture": Linear(3, 50, 2)}, "not an instance"),
        ({"architecture": TooWide, "max_epochs": 1}, r"2 classes.*\(1, 7\)"),
        ({"max_epochs": 0}, "max_epochs.*got 0"),
        ({"device": "abacus"}, "device='abacus'"),
        ({"validation_fraction": 1}, "validation_fraction.*got 1"),
        ({"learning_rate": 1e30, "max_epochs": 5}, "diverged"),
    ],
)
def test_bad_arguments(data, options, message):
    with pytest.raises(ValueError, match=message):
        CNN(**options).fit(data[0][:10], data[1][:10])


def tiny(architecture="compact", **options):
    images, labels = np.random.default_rng(0).random((12, 3, 16)), np.arange(12) % 2
    cnn = PeriodogramCNNClassifier(architecture, max_epochs=2, random_state=0, **options)
    return cnn.fit(images, labels), images, labels


@pytest.mark.parametrize("architecture", ["compact", "dual", "paper"])
def test_torchs_default_type_may_be_float64(architecture, tmp_path):
    before, images, _ = tiny(architecture)
    expected = before.predict_proba(images)
    save_model(before, tmp_path / "cnn.epf")
    torch.set_default_dtype(torch.float64)
    try:
        assert np.isfinite(tiny(architecture)[0].predict_proba(images)).all()
        for model in before, load_model(tmp_path / "cnn.epf"):
            assert model.predict_proba(images) == pytest.approx(expected)
        assert torch.get_default_dtype() is torch.float64
    finally:
        torch.set_default_dtype(torch.float32)


@pytest.mark.parametrize("mode", [torch.no_grad, torch.inference_mode])
def test_it_trains_where_the_caller_turned_gradients_off(mode):
    expected, images, _ = tiny()
    with mode():
        assert tiny()[0].predict_proba(images) == pytest.approx(expected.predict_proba(images))
        assert not torch.is_grad_enabled()


@pytest.mark.parametrize("early_stopping", [False, True])
def test_the_net_trains_on(early_stopping):
    cnn, images, labels = tiny(early_stopping=early_stopping)
    for model in pickle.loads(pickle.dumps(cnn)), cnn:
        before, epochs = model.predict_proba(images), len(model.net_.history)
        model.net_.partial_fit(images[:, None].astype("float32"), labels)
        assert len(model.net_.history) == epochs + 2
        assert model.predict_proba(images) != pytest.approx(before)


def test_a_new_device_moves_the_fitted_net():
    cnn = tiny()[0]
    with pytest.raises(ValueError, match="not available"):
        cnn.set_params(device="abacus")
    net = cnn.set_params(device="meta").net_  # The one other device that every machine has.
    assert {weights.device.type for weights in net.module_.parameters()} == {"meta"}
    assert net.infer(torch.zeros(1, 1, 3, 16)).device.type == "meta"


class Spy(torch.nn.Linear):
    threads = None

    def __init__(self, n_levels, n_frequencies):
        super().__init__(n_levels * n_frequencies, 2)

    def forward(self, images):
        Spy.threads = torch.get_num_threads()
        return super().forward(images.flatten(1))


@pytest.mark.parametrize(("limit", "expected"), [(2 * 48 * 2 * 12 + 1, 1), (2 * 48 * 2 * 12, 3)])
def test_only_a_small_network_is_kept_to_one_thread(monkeypatch, limit, expected):
    monkeypatch.setattr("ep_features._cnn.threads._SMALL_FLOPS", limit)
    before = torch.get_num_threads()
    torch.set_num_threads(3)
    try:
        cnn, images, _ = tiny(Spy)
        assert Spy.threads == expected
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(cnn.predict, [images] * 40))
        assert Spy.threads == expected
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(torch.get_num_threads).result() == torch.get_num_threads() == 3
    finally:
        torch.set_num_threads(before)
