"""The built-in networks. They map ``(batch, n_channels, n_levels, n_frequencies)`` to logits."""

import copy
from contextlib import ExitStack
from typing import Any

import numpy as np
import torch
from torch import nn

from .._utils.arguments import check_integer
from .generators import Dropout, noise_like

FARTHEST = 1e6  # Standard deviations, to which a scaled value is clipped.


class Stretches(nn.AdaptiveAvgPool1d):
    """The means of some stretches of the last axis. Off the CPU, they are a product of matrices.

    torch's own pooling needs sizes that divide on Apple's GPUs, and is not repeatable on CUDA.
    """

    def as_product(self, x: torch.Tensor) -> torch.Tensor:
        """Pool as torch does, by a matrix."""
        size = x.shape[-1]
        count: Any = self.output_size
        places = torch.arange(size, device=x.device)[:, None] * count
        starts = torch.arange(count, device=x.device) * size
        inside = ((places + count > starts) & (places < starts + size)).to(x.dtype)
        return x @ (inside / inside.sum(0))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return super().forward(x) if x.device.type == "cpu" else self.as_product(x)


class PaperNetwork(nn.Sequential):
    """The network of Chen, Li, Zhu and Gao: 2,817,682 parameters on 46 × 500 with two classes.

    Fewer than 16 levels are not pooled, and one level gets 1 × 5 kernels.
    """

    def __init__(
        self, n_channels: int, n_levels: int, n_frequencies: int, n_classes: int, width: int = 256
    ) -> None:
        width = check_integer("module__width", width, 1)
        layers: list[nn.Module] = []
        kernel = (5 if n_levels > 1 else 1, 5)
        for n_in, n_out in (n_channels, 4), (4, 8):
            pool = (2 if n_levels >= 16 else 1, 2 if n_frequencies >= 4 else 1)
            layers += [
                nn.Conv2d(n_in, n_out, kernel, padding="same"),
                nn.ReLU(),
                nn.MaxPool2d(pool),
            ]
            n_levels, n_frequencies = n_levels // pool[0], n_frequencies // pool[1]
        super().__init__(
            *layers,
            nn.Flatten(),
            Dropout(0.5),
            nn.Linear(8 * n_levels * n_frequencies, width),
            nn.ReLU(),
            nn.Linear(width, n_classes),
        )
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]  # A third faster with so few channels.


class CompactNetwork(nn.Sequential):
    """Three strided convolutions along frequency, with the levels as channels.

    The head sees up to 16 stretches of the band, because where a peak lies matters.
    """

    def __init__(
        self, n_channels: int, n_levels: int, n_frequencies: int, n_classes: int, width: int = 32
    ) -> None:
        width = check_integer("module__width", width, 1)
        layers: list[nn.Module] = []
        for n_in in n_channels * n_levels, width, width:
            stride = 2 if n_frequencies > 8 else 1
            convolution = nn.Conv1d(n_in, width, 5, stride, padding=2, bias=False)
            layers += [convolution, nn.BatchNorm1d(width), nn.ReLU()]
            n_frequencies = -(-n_frequencies // stride)
        stretches = min(n_frequencies, 16)
        super().__init__(
            nn.Flatten(1, 2),
            *layers,
            Stretches(stretches),
            nn.Flatten(),
            Dropout(0.3),
            nn.Linear(width * stretches, n_classes),
        )


class DualNetwork(nn.Module):
    """Two shallow branches, each trained to decide alone, whose logits are then averaged.

    One branch reads the even channels and one the odd, which are the raw and the whitened images
    under ``prewhiten=(0, 16)``. Trained as one, a network leans on the raw image's resonances, and
    fails on a machine that has others. An odd number of channels all go to one branch.

    A head sees up to 32 stretches of the band, and each filter's mean and peak over all of it.
    """

    def __init__(
        self, n_channels: int, n_levels: int, n_frequencies: int, n_classes: int, width: int = 24
    ) -> None:
        width = check_integer("module__width", width, 1)
        super().__init__()
        n_branches = 2 - n_channels % 2
        layers: list[nn.Module] = []
        n_out = n_branches * width
        for n_in in n_channels * n_levels, n_out:
            stride = 2 if n_frequencies > 8 else 1
            convolution = nn.Conv1d(n_in, n_out, 5, stride, 2, groups=n_branches, bias=False)
            layers += [convolution, nn.BatchNorm1d(n_out), nn.ReLU()]
            n_frequencies = -(-n_frequencies // stride)
        if n_frequencies > 32:
            n_frequencies = 32
            layers.append(Stretches(n_frequencies))
        self.body = nn.Sequential(*layers)
        self.dropout = Dropout(0.3)
        self.heads = nn.ModuleList(
            nn.Linear(width * (n_frequencies + 2), n_classes) for _ in range(n_branches)
        )

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        """Return logits, which in training have a last axis of branches."""
        rows = images.unflatten(1, (-1, len(self.heads))).transpose(1, 2).flatten(1, 3)
        if self.training:  # The images are noisy, and the network must not learn that noise.
            rows = rows + 0.5 * noise_like(rows)
        found = self.body(rows)
        found = torch.cat([found, 4 * found.mean(2, True), found.amax(2, True)], dim=2)
        found = self.dropout(found).reshape(rows.shape[0], len(self.heads), -1)
        logits = torch.stack([head(found[:, i]) for i, head in enumerate(self.heads)], dim=2)
        return logits if self.training else logits.mean(dim=2)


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
        dtype = _enough_for(mean, spread, floor)
        self.register_buffer("floor", None if floor is None else torch.tensor(floor, dtype=dtype))
        self.register_buffer("mean", torch.tensor(mean, dtype=dtype))
        self.register_buffer("spread", torch.tensor(spread, dtype=dtype))

    def scales_by(self, mean: np.ndarray, spread: np.ndarray) -> bool:
        """Whether these are its statistics, but for rounding."""
        ours = np.array([x.cpu().double().numpy() for x in (self.mean, self.spread)])
        return ours.shape[1:] == mean.shape and np.allclose(ours, [mean, spread], 1e-2, 0)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        """Return the logits of a batch of images, in training too."""
        images = images.to(torch.promote_types(images.dtype, self.mean.dtype))
        while images.ndim < 4:
            images = images.unsqueeze(1)
        if self.floor is not None:
            images = torch.maximum(images, self.floor.to(images.dtype)).log()
        scaled = ((images - self.mean) / self.spread).clamp(-FARTHEST, FARTHEST)
        logits = self.network(scaled.to(next(self.network.parameters(), scaled).dtype))
        return logits.mean(dim=2) if logits.ndim == 3 else logits


class Unscaled(nn.Module):
    """Turn standardised targets back into their units, and into the shape that they had."""

    centre: torch.Tensor
    size: torch.Tensor

    def __init__(self, centre: np.ndarray, size: np.ndarray, shape: tuple[int, ...]) -> None:
        super().__init__()
        self.shape = shape
        dtype = _enough_for(centre, np.where(size, size, abs(centre) + 1), None)
        self.register_buffer("centre", torch.tensor(centre, dtype=dtype))
        self.register_buffer("size", torch.tensor(size, dtype=dtype))

    def forward(self, outputs: torch.Tensor) -> torch.Tensor:
        """Return the targets."""
        return (outputs * self.size + self.centre).reshape(-1, *self.shape)


def _enough_for(mean: np.ndarray, spread: np.ndarray, floor: float | None) -> torch.dtype:
    """Return float32 if it can hold some statistics, since Apple's GPUs have no float64."""
    sizes = np.r_[spread.ravel(), floor or 1.0]
    is_enough = (abs(mean) < 1000 * spread).all() and 1e-30 < sizes.min() <= sizes.max() < 1e30
    return torch.float32 if is_enough else torch.float64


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
