"""Run small networks on one thread.

torch's threads wait for each other by spinning, after every operation. Beside any other busy
process that costs a small network far more than a second thread gains it.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import torch
from torch.utils.flop_counter import FlopCounterMode

_SMALL_FLOPS = 500_000_000  # In the forward pass of a batch.


def is_small(module: torch.nn.Module, image: torch.Tensor, batch_size: int) -> bool:
    """Whether a batch of images like this one is too little work for threads."""
    with torch.no_grad(), FlopCounterMode(display=False) as counter:
        module(image)
    return counter.get_total_flops() * batch_size < _SMALL_FLOPS


class _Limit:
    """Threads take their count from the last one set, so only the first to enter may read it."""

    def __init__(self) -> None:
        self._lock, self._users, self._before = threading.Lock(), 0, 1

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
