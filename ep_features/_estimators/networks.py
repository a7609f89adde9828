"""The built-in networks. Both map ``(batch, n_channels, n_levels, n_frequencies)`` to logits."""

import torch
from torch import nn

from .._pickles import stored


@stored
class PaperNetwork(nn.Sequential):
    """The network of Chen, Li, Zhu and Gao: 2,817,682 parameters on 46 × 500 with two classes.

    Fewer than 16 levels are not pooled, and one level gets 1 × 5 kernels.
    """

    def __init__(self, n_channels: int, n_levels: int, n_frequencies: int, n_classes: int) -> None:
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
            nn.Dropout(0.5),
            nn.Linear(8 * n_levels * n_frequencies, 256),
            nn.ReLU(),
            nn.Linear(256, n_classes),
        )
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]  # A third faster with so few channels.


@stored
class CompactNetwork(nn.Sequential):
    """Three strided convolutions along frequency, with the levels as channels.

    The head sees up to 16 stretches of the band, because where a peak lies matters.
    """

    def __init__(self, n_channels: int, n_levels: int, n_frequencies: int, n_classes: int) -> None:
        layers: list[nn.Module] = []
        width = 32
        for n_in in n_channels * n_levels, width, width:
            stride = 2 if n_frequencies > 8 else 1
            convolution = nn.Conv1d(n_in, width, 5, stride, padding=2, bias=False)
            layers += [convolution, nn.BatchNorm1d(width), nn.ReLU()]
            n_frequencies = -(-n_frequencies // stride)
        stretches = min(n_frequencies, 16)
        super().__init__(
            nn.Flatten(1, 2),
            *layers,
            nn.AdaptiveAvgPool1d(stretches),
            nn.Flatten(),
            nn.Dropout(0.3),
            nn.Linear(width * stretches, n_classes),
        )
