"""The exact form as an operator of torch. It runs our kernels on the CPU, whatever the device."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor

from .._compute.workers import run
from .._solvers.exact import expectile_amplitudes
from .._solvers.gradients import amplitude_gradients
from .._solvers.jit import writable

_VALUES_AT_ONCE = 200_000  # Samples or ordinates in one task.


def _array(tensor: Tensor) -> np.ndarray:
    return writable(tensor.numpy(force=True))


def _in_batches(
    function: Callable[..., Any], x: Tensor, levels: Tensor, first: int, count: int, *more: Tensor
) -> Iterable[Any]:
    """Call a solver on a few series at a time, on as many threads as torch has."""
    n_threads = torch.get_num_threads()
    size = _VALUES_AT_ONCE // max(x.shape[1], len(levels) * count)
    size = max(min(size, -(-len(x) // n_threads)), 1)
    shared = _array(levels), np.arange(first, first + count, dtype=float)
    batches = zip(*(each.split(size) for each in (x, *more)), strict=True) if len(x) else ()
    tasks = (partial(function, _array(y), *shared, *map(_array, rest)) for y, *rest in batches)
    return run(tasks, n_threads)


@torch.library.custom_op("ep_features::squared_amplitudes", mutates_args=())
def squared_amplitudes(x: Tensor, levels: Tensor, first: int, count: int) -> Tensor:
    """Fit rows of unit range at each level, and at some Fourier frequencies from the ``first``."""
    blocks = _in_batches(expectile_amplitudes, x, levels, first, count)
    squares = np.concatenate([np.empty((0, len(levels), count)), *blocks])
    return torch.from_numpy(squares).to(x.dtype).to(x.device)


@torch.library.custom_op("ep_features::amplitude_gradients", mutates_args=())
def _gradients(x: Tensor, levels: Tensor, first: int, upstream: Tensor) -> tuple[Tensor, Tensor]:
    blocks = [*_in_batches(amplitude_gradients, x, levels, first, upstream.shape[-1], upstream)]
    of_samples = np.concatenate([np.empty((0, x.shape[1])), *(block for block, _ in blocks)])
    of_levels = sum((block for _, block in blocks), np.zeros(len(levels)))
    return (
        torch.from_numpy(of_samples).to(x.dtype).to(x.device),
        torch.from_numpy(of_levels).to(x.dtype).to(x.device),
    )


@squared_amplitudes.register_fake
def _shape_of_amplitudes(x: Tensor, levels: Tensor, first: int, count: int) -> Tensor:
    return x.new_empty(x.shape[0], levels.shape[0], count)


@_gradients.register_fake
def _shapes_of_gradients(
    x: Tensor, levels: Tensor, first: int, upstream: Tensor
) -> tuple[Tensor, Tensor]:
    return x.new_empty(x.shape), x.new_empty(levels.shape)


def _remember(ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
    """Keep only the samples. Fitting them again costs less than the gradient does."""
    x, levels, ctx.first, _ = inputs
    ctx.save_for_backward(x, levels)


def _backward(ctx: Any, upstream: Tensor) -> tuple[Any, ...]:
    return *_gradients(*ctx.saved_tensors, ctx.first, upstream), None, None


squared_amplitudes.register_autograd(_backward, setup_context=_remember)
