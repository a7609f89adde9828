"""A fitted CNN as one torch module, with all that stands between an image and its logits."""

import copy
from contextlib import ExitStack

import numpy as np
import torch
from torch import nn

from .networks import DualNetwork

FARTHEST = 1e6  # Standard deviations, to which a scaled value is clipped.


class ScaledNetwork(nn.Module):
    """Take logs, standardise, and run a copy of a network."""

    mean: torch.Tensor
    spread: torch.Tensor
    floor: torch.Tensor | None

    def __init__(
        self, network: nn.Module, floor: float | None, mean: np.ndarray, spread: np.ndarray
    ) -> None:
        super().__init__()
        self.network = copy.deepcopy(network)
        self.register_buffer("floor", None if floor is None else torch.tensor(np.float64(floor)))
        self.register_buffer("mean", torch.tensor(mean, dtype=torch.float64))
        self.register_buffer("spread", torch.tensor(spread, dtype=torch.float64))

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        """Return the logits of a batch of images."""
        images = images.to(self.mean.dtype)
        while images.ndim < 4:
            images = images.unsqueeze(1)
        if self.floor is not None:
            images = torch.maximum(images, self.floor).log()
        return self.network(((images - self.mean) / self.spread).clamp(-FARTHEST, FARTHEST).float())


def last_hidden_layer(network: nn.Module, scaled: torch.Tensor) -> torch.Tensor:
    """Return what goes into the last layer that has weights, or into each head of a dual network.

    Other threads must not be using the network, since it gets hooks for the while.
    """
    seen: list[torch.Tensor] = []
    with torch.no_grad(), ExitStack() as hooks:
        for layer in network.modules():
            if any(x.ndim > 1 for x in layer.parameters(recurse=False)):
                hook = layer.register_forward_pre_hook(lambda _, inputs: seen.append(inputs[0]))
                hooks.enter_context(hook)
        network(scaled)
    if not seen:
        raise ValueError("The network has no layer with weights, so it has no hidden layer.")
    n_heads = len(network.heads) if isinstance(network, DualNetwork) else 1
    return torch.cat([x.flatten(1) for x in seen[-n_heads:]], dim=1)
