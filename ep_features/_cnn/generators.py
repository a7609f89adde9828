"""Give each fit of a built-in network its own random numbers, so that fits run side by side.

torch's layers draw on one global generator. A network of the user's own must therefore hold it for
the whole fit, and others wait. Ours hold it only to make their first weights, and then go on from a
private copy, which gives the very same numbers.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import torch

_LOCK = threading.RLock()
_OWN: ContextVar[torch.Generator | None] = ContextVar("generator", default=None)


def generator() -> torch.Generator | None:
    """Return the generator of the fit in this thread. None is torch's own."""
    return _OWN.get()


@contextmanager
def seeded(seed: int, device: torch.device) -> Iterator[None]:
    """Seed torch inside the block, and leave the caller's generators as they were."""
    on_cpu = device.type == "cpu"
    devices = [] if on_cpu else range(torch.get_device_module(device).device_count())
    with _LOCK, torch.random.fork_rng(devices, device_type="cuda" if on_cpu else device.type):
        (torch.default_generator.manual_seed if on_cpu else torch.manual_seed)(seed)
        yield


@contextmanager
def going_on_from(state: torch.Tensor) -> Iterator[None]:
    """Draw from a private generator inside the block."""
    token = _OWN.set(torch.Generator().set_state(state))
    try:
        yield
    finally:
        _OWN.reset(token)


def noise_like(x: torch.Tensor) -> torch.Tensor:
    """Return standard normal noise."""
    return torch.empty_like(x).normal_(generator=generator())


class Dropout(torch.nn.Dropout):
    """torch's dropout, on the fit's generator."""

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        if not self.training or generator() is None:
            return super().forward(x)
        return x * torch.empty_like(x).bernoulli_(1 - self.p, generator=generator()).div_(
            1 - self.p
        )
