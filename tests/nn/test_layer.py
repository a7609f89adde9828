"""The layer against the transformer, and its gradients against finite differences."""

import pickle

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ep_features import ExpectilePeriodogramTransformer, KernelSmoother
from ep_features.nn import ExpectilePeriodogram

LEVELS = [0.9, 0.02, 0.5]
METHODS = pytest.mark.parametrize("method", ["fft", "exact"])
needs_gpu = pytest.mark.skipif(not torch.cuda.is_available(), reason="There is no GPU.")


def series(n, seed=0):
    """Heavy tails, slow noise on an offset, ties, a constant and a spike."""
    rng = np.random.default_rng(seed)
    rows = rng.standard_t(2, n), 1e3 + rng.normal(size=n).cumsum(), rng.integers(3, size=n)
    return np.array([*rows, np.full(n, 0.1), np.eye(n)[n // 2]])


OPTIONS = st.fixed_dictionaries(
    dict(
        method=st.sampled_from(["fft", "exact"]),
        smoothing=st.sampled_from([None, "kernel", KernelSmoother(3), KernelSmoother(200)]),
        normalize=st.sampled_from([None, "level", "image"]),
        prewhiten=st.sampled_from([0, 3, (0, 16)]),
        n_frequencies=st.sampled_from([None, 5, 40]),
        frequency_scale=st.sampled_from(["linear", "log"]),
        min_frequency=st.sampled_from([None, 20]),
        max_frequency=st.sampled_from([None, 40]),
        sampling_rate=st.just(100),
        log=st.booleans(),
    )
)


@settings(max_examples=100)
@given(OPTIONS, st.integers(8, 90))
def test_it_gives_the_transformers_numbers(options, n):
    X = series(n, n)
    expected = ExpectilePeriodogramTransformer(LEVELS, **options).fit_transform(X)
    layer = ExpectilePeriodogram(n, LEVELS, **options)
    found = layer.half().double()(torch.tensor(X)).numpy()
    if options["log"]:
        found, expected = np.exp(found), np.exp(expected)
    for ours, theirs in zip(found, expected, strict=True):
        assert_allclose(ours, theirs, atol=1e-9 * theirs.max())


@METHODS
@pytest.mark.parametrize("n", [2, 3, 500])
def test_single_precision_and_the_shortest_series(method, n):
    X = series(n).astype("f4")
    options = dict(method=method, prewhiten=(0, 16), normalize="image")
    expected = ExpectilePeriodogramTransformer(**options).fit_transform(X)
    found = ExpectilePeriodogram(n, **options)(torch.tensor(X))
    assert found.dtype == torch.float32
    assert_allclose(found, expected, atol=1e-4 * expected.max())


@METHODS
@pytest.mark.parametrize(
    "options",
    [dict(normalize=None, smoothing=None), dict(prewhiten=(0, 2), n_frequencies=4, log=True)],
)
@pytest.mark.parametrize("n", [15, 16])
def test_gradients_of_the_samples_and_the_levels(method, options, n):
    layer = ExpectilePeriodogram(n, LEVELS, trainable=True, method=method, **options).double()
    x = torch.tensor(np.random.default_rng(0).standard_t(5, (2, n)), requires_grad=True)
    shifts = torch.tensor([0.1, 0.2, 0], dtype=float, requires_grad=True)

    def images(x, shifts):
        return torch.func.functional_call(layer, {"shifts": shifts}, x)

    assert torch.autograd.gradcheck(images, (x, shifts), atol=1e-5)


@METHODS
@pytest.mark.parametrize("options", [{}, dict(normalize=None, log=True, prewhiten=4)])
def test_hard_series_have_finite_gradients_and_a_gap_spoils_only_its_own(method, options):
    X = np.r_[series(64), [np.zeros(64), (-1.0) ** np.arange(64), np.full(64, np.nan)]]
    x = torch.tensor(X, dtype=torch.float32, requires_grad=True)
    layer = ExpectilePeriodogram(64, LEVELS, trainable=True, method=method, **options)
    images = layer(x)
    assert images[:-1].isfinite().all() and images[-1].isnan().all()
    images[:-1].square().sum().backward()
    assert x.grad.isfinite().all() and layer.shifts.grad.isfinite().all()


def test_levels_are_learnt_only_on_request_and_stay_between_0_and_1():
    assert list(ExpectilePeriodogram(8).parameters()) == []
    layer = ExpectilePeriodogram(8, LEVELS, trainable=True)
    assert_allclose(layer.levels.detach(), LEVELS, rtol=1e-6)
    layer.shifts.data = torch.tensor([1e9, -1e9, 0.0])
    other = ExpectilePeriodogram(8, [0.1, 0.2, 0.3], trainable=True)
    other.load_state_dict(pickle.loads(pickle.dumps(layer)).state_dict())
    assert 0 < other.levels[1] < other.levels[2] == 0.5 < other.levels[0] < 1


@METHODS
def test_devices_types_and_shapes(method):
    options = dict(trainable=True, method=method, prewhiten=(0, 2), n_frequencies=7)
    layer = ExpectilePeriodogram(32, LEVELS, **options)
    assert not any(x.dtype == torch.float64 for x in [*layer.buffers(), *layer.parameters()])
    for shape in (), (0,), (4, 5):
        assert layer(torch.randn(*shape, 32)).shape == (*shape, 2, 3, 7)
    x = torch.randn(4, 32)
    with torch.autocast("cpu"):
        mixed = layer(x)
    torch.testing.assert_close(mixed, layer(x))
    assert layer(x.bfloat16()).dtype == torch.bfloat16
    x = x.to("meta").requires_grad_()  # It has no values, so none can be read back.
    layer.to("meta")(x).sum().backward()
    assert x.grad.shape == x.shape


@METHODS
def test_export_and_compile(method):
    layer = ExpectilePeriodogram(32, LEVELS, method=method, prewhiten=1, n_frequencies=7)
    x = torch.randn(5, 32, requires_grad=True)
    program = torch.export.export(layer, (x[:3],), dynamic_shapes=[{0: torch.export.Dim("batch")}])
    torch.testing.assert_close(program.module()(x), layer(x))
    compiled = torch.compile(layer, fullgraph=True, backend="aot_eager")
    gradients = [torch.autograd.grad(each(x).square().sum(), x) for each in (layer, compiled)]
    torch.testing.assert_close(*gradients)


@pytest.mark.parametrize(
    ("call", "error", "fault"),
    [
        (lambda: ExpectilePeriodogram(8)(torch.ones(8, 2)), ValueError, r"=8.*\(8, 2\)"),
        (lambda: ExpectilePeriodogram(8)(np.ones(8)), TypeError, "got ndarray"),
        (lambda: ExpectilePeriodogram(8)(torch.arange(8)), TypeError, "got torch.int64"),
        (lambda: ExpectilePeriodogram(8, smoothing="ar"), ValueError, "cannot do smoothing='ar'"),
        (lambda: ExpectilePeriodogram(8, [1.5]), ValueError, "between 0 and 1"),
    ],
)
def test_errors(call, error, fault):
    with pytest.raises(error, match=fault):
        call()


@needs_gpu
@METHODS
def test_a_gpu_gives_the_numbers_and_the_gradients_of_the_cpu(method):
    layer = ExpectilePeriodogram(500, LEVELS, trainable=True, method=method, prewhiten=(0, 16))
    found = []
    for device in "cpu", "cuda":
        x = torch.tensor(series(500)[:2], device=device, requires_grad=True)
        images = layer.double().to(device)(x)
        found.append([images, *torch.autograd.grad(images.square().sum(), [x, layer.shifts])])
    torch.testing.assert_close(found[1], found[0], check_device=False)
