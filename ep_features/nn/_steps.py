"""The steps of an image in plain torch. None of them reads a value back to the host.

Constants are held as integers, in fixed point. So they follow a module to any device, and lose no
digits to a change of its type.
"""

import numpy as np
import torch
from torch import Tensor, nn

from .._compute.grid import Grid
from .._compute.smoothing import KernelSmoother
from .._solvers.expectile_level import ROUNDING
from .._solvers.whitening import FLOOR, PAIRS_PER_ORDER

_ONE = 2**62


def fixed_point(values: np.ndarray) -> Tensor:
    """Store numbers from 0 to 1."""
    return torch.tensor(np.rint(values * _ONE).astype(np.int64))


def floating(stored: Tensor, dtype: torch.dtype) -> Tensor:
    """Undo ``fixed_point``."""
    return stored.to(dtype) / float(_ONE)


def standardized(x: Tensor) -> tuple[Tensor, Tensor]:
    """Return rows of about unit range, and what they were divided by. A constant one is all 0.

    No ordinate depends on the centre, and each scales with the square, so neither needs a gradient.
    """
    values = x.detach()
    low, high = values.amin(-1, keepdim=True), values.amax(-1, keepdim=True)
    centre = torch.minimum(torch.maximum(values.mean(-1, keepdim=True), low), high)
    scale = torch.maximum(high - centre, centre - low)
    scale = torch.where(scale > 0, scale, 1.0)
    return (x - centre) / scale, scale


def whitened(x: Tensor, order: int) -> Tensor:
    """Return the errors of Burg's autoregression, as ``_solvers.whitening`` defines them."""
    forward = backward = x - x.mean(-1, keepdim=True)
    floor = FLOOR * forward.square().sum(-1, keepdim=True)
    head = forward[:, :0]  # The first points keep their errors of a lower order.
    for _ in range(min(order, x.shape[-1] // (PAIRS_PER_ORDER + 1))):
        first, forward = forward.split([1, forward.shape[-1] - 1], -1)
        backward = backward[:, :-1]
        energy = floor + (forward * forward + backward * backward).sum(-1, keepdim=True)
        is_left = energy > 2 * floor
        product = (forward * backward).sum(-1, keepdim=True)
        partial = torch.where(is_left, 2 * product / torch.where(is_left, energy, 1.0), 0.0)
        head = torch.cat([head, first], -1) * (1 - partial * partial).clamp_min(FLOOR).sqrt()
        forward, backward = forward - partial * backward, backward - partial * forward
    return torch.cat([head, forward], -1)


def _expectiles(x: Tensor, levels: Tensor) -> Tensor:
    """Find them by one sort, which is exact for any data, where a fixed count of steps is not."""
    n = x.shape[-1]
    ordered = x.sort(-1).values
    sums = ordered.cumsum(-1)
    ranks = torch.arange(1, n + 1, dtype=x.dtype, device=x.device)
    below = ranks * ordered - sums
    both = 2 * below + sums[:, -1:] - n * ordered
    own_levels = below / torch.where(both > 0, both, 1.0)  # Of which each point is the expectile.
    counts = (own_levels[:, None] < levels[:, None]).sum(-1, dtype=torch.int32).clamp_min(1)
    extra = 1 - 2 * levels
    under = sums.gather(1, counts.long() - 1)
    return (levels * sums[:, -1:] + extra * under) / (levels * n + extra * counts)


def crossing_squares(x: Tensor, levels: Tensor, first: int, count: int) -> Tensor:
    """Return the FFT form's squared amplitudes, but four times that at half the sampling rate."""
    tie = max(ROUNDING, torch.finfo(x.dtype).eps / 4)
    bounds = _expectiles(x.detach(), levels.detach())[..., None] - tie
    x = x[:, None]
    weights = torch.where(x < bounds, 1 - levels[:, None], levels[:, None])
    weights = weights / weights.sum(-1, keepdim=True)
    expectiles = (weights * x).sum(-1, keepdim=True)
    spectrum = torch.view_as_real(torch.fft.rfft(weights * (x - expectiles)))
    real, imaginary = spectrum[..., first : first + count, :].unbind(-1)
    squares = 4 * (real * real + imaginary * imaginary)
    return torch.where(squares > ROUNDING**2, squares, 0.0)


class Smoothing(nn.Module):
    """The kernel smoother, as a product of blocks, whose cost is linear in the frequencies."""

    places: Tensor
    weights: Tensor

    def __init__(self, smoother: KernelSmoother, n: int, size: int) -> None:
        super().__init__()
        weights = smoother._weights(n)
        radius = len(weights) // 2
        if len(weights) > 2 * size:
            weights = smoother._wrapped_weights(n, size)
            radius = 0
        block = len(weights)
        band = np.zeros((2 * block, block))
        for column in range(block):
            band[column : column + block, column] = weights
        places = (np.arange((-(-size // block) + 1) * block) - radius) % (2 * size)
        places = np.minimum(places, 2 * size - 1 - places)  # Either end is a mirror.
        self.register_buffer("places", torch.tensor(places), persistent=False)
        self.register_buffer("weights", fixed_point(band), persistent=False)

    def forward(self, power: Tensor) -> Tensor:
        """Smooth along the last axis."""
        own, following = floating(self.weights, power.dtype).chunk(2)
        blocks = power.index_select(-1, self.places).unflatten(-1, (-1, own.shape[0]))
        smooth = blocks[..., :-1, :] @ own + blocks[..., 1:, :] @ following
        return smooth.flatten(-2)[..., : power.shape[-1]]


class Binning(nn.Module):
    """The mean of the ordinates in each band, or the line between two for a band with none."""

    bounds: Tensor
    lefts: Tensor
    shares: Tensor

    def __init__(self, grid: Grid, n: int) -> None:
        super().__init__()
        bounds, middles = grid.bins(n)
        self.register_buffer("bounds", torch.tensor(bounds), persistent=False)
        self.register_buffer("lefts", torch.tensor(middles.astype(np.int64)), persistent=False)
        self.register_buffer("shares", fixed_point(middles % 1), persistent=False)

    def forward(self, power: Tensor) -> Tensor:
        """Bin the last axis."""
        size = power.shape[-1]
        places = torch.arange(size, device=power.device)[:, None]
        starts, ends = self.bounds[:-1], self.bounds[1:]
        inside = ((places >= starts) & (places < ends)).to(power.dtype)
        means = power @ inside / (ends - starts).clamp_min(1)
        left = power.index_select(-1, self.lefts)
        right = power.index_select(-1, (self.lefts + 1).clamp_max(size - 1))
        shares = floating(self.shares, power.dtype)
        return torch.where(ends > starts, means, left * (1 - shares) + right * shares)
