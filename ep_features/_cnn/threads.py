"""Run small networks on one thread.

torch's threads wait for each other by spinning, after every operation. Beside any other busy
process that costs a small network far more than a second thread gains it.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import torch

_SMALL_FLOPS = 500_000_000  # In the forward pass of a batch.


def is_small(module: torch.nn.Module, image: torch.Tensor, batch_size: int) -> bool:
    """Whether a batch of images like this one is too little work for threads.

    A layer applies its weights once at each place of its output. torch's own counter is more exact,
    but it hooks every module in the process, and other threads may be training.
    """
    flops: list[int] = []

    def count(layer: torch.nn.Module, inputs: Any, output: Any) -> None:
        first = output[0] if isinstance(output, tuple) else output
        if isinstance(first, torch.Tensor):
            weights = (x for x in layer.parameters(recurse=False) if x.ndim > 1)
            flops.extend(2 * x.numel() * max(first.numel() // len(x), 1) for x in weights)

    with torch.no_grad(), ExitStack() as hooks:
        for layer in module.modules():
            if not isinstance(layer, torch.jit.ScriptModule):  # It takes no hooks.
                hooks.enter_context(layer.register_forward_hook(count))
        module(image)
    return sum(flops) * batch_size < _SMALL_FLOPS


class _Limit:
    """Threads take their count from the last one set, so only the first to enter may read it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._before = 1

    @contextmanager
    def __call__(self, wanted: bool) -> Iterator[None]:
        """Use one thread inside the block, if ``wanted``, and restore the caller's count."""
        if not wanted:
            yield
            return
        with self._lock:
            count = torch.get_num_threads()
            self._before = self._before if self._users else count
            self._users += 1
            torch.set_num_threads(1)
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                torch.set_num_threads(self._before)


one_thread = _Limit()
