"""The expectile periodogram as a layer."""

import math
from collections.abc import Sequence
from contextlib import nullcontext

import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

from .._compute.grid import Band, Grid
from .._compute.images import LOG_FLOOR, Images
from .._compute.kinds import Kind
from .._compute.smoothing import KernelSmoother
from .._utils.arguments import check_flag, check_integer
from .._utils.docs import shared_docs
from ._exact import squared_amplitudes
from ._steps import (
    Binning,
    Smoothing,
    crossing_squares,
    fixed_point,
    floating,
    standardized,
    whitened,
)

_MOST_LOGIT = 14.0  # A learnt level stays clear of 0 and of 1, in float32 too.


@shared_docs
class ExpectilePeriodogram(nn.Module):
    """Turn series into expectile periodogram (EP) images, inside a torch network.

    It gives the numbers of :class:`~ep_features.ExpectilePeriodogramTransformer`, with gradients.
    It computes in the type of its input, but in no less than float32. A series with NaN or infinity
    gives an image of NaN. The exact form runs on the CPU, so on a GPU take ``method="fft"``.

    Parameters
    ----------
    n_timepoints : int
        The length of every series.
    %(expectiles)s
    trainable : bool, default=False
        Learn the levels, starting from ``expectiles``. They stay between 0 and 1.
    sampling_rate : float, default=1.0
        Samples per unit of time. Every frequency, in or out, is in these units.
    min_frequency, max_frequency : float, default=None
        Inclusive limits of the band.
    n_frequencies : int, default=None
        Average onto this many bands. None keeps the Fourier frequencies.
    frequency_scale : {"linear", "log"}, default="linear"
        Whether those bands are equal, or widen geometrically.
    smoothing : "kernel", KernelSmoother or None, default="kernel"
        How to smooth along frequency. The transformer's other smoothers are refused.
    normalize : {"level", "image"} or None, default="level"
        Make each row, or each whole image, sum to 1. What has no power becomes flat.
    log : bool, default=False
        Take natural logarithms, floored at 1e-12 of the image's mean so that they are finite.
    %(method)s
    %(prewhiten)s

    Attributes
    ----------
    levels : torch.Tensor of shape (n_levels,)
        The level of each row, as it is now.
    frequencies : ndarray of shape (n_frequencies,)
        The frequency of each column.
    shifts : torch.nn.Parameter or None
        If it is trainable, how far the logit of each level has moved.

    Examples
    --------
    >>> import torch
    >>> from ep_features.nn import ExpectilePeriodogram
    >>> layer = ExpectilePeriodogram(200, [0.1, 0.5, 0.9], method="fft")
    >>> layer(torch.randn(8, 200)).shape
    torch.Size([8, 3, 100])
    """

    start: Tensor
    shifts: nn.Parameter | None

    def __init__(
        self,
        n_timepoints: int,
        expectiles: ArrayLike | None = None,
        *,
        trainable: bool = False,
        sampling_rate: float = 1.0,
        min_frequency: float | None = None,
        max_frequency: float | None = None,
        n_frequencies: int | None = None,
        frequency_scale: str = "linear",
        smoothing: str | KernelSmoother | None = "kernel",
        normalize: str | None = "level",
        log: bool = False,
        method: str = "exact",
        prewhiten: int | Sequence[int] = 0,
    ) -> None:
        super().__init__()
        n = check_integer("n_timepoints", n_timepoints, 2)
        band = Band.checked(
            sampling_rate, min_frequency, max_frequency, n_frequencies, frequency_scale
        )
        steps = Images.checked(
            Kind.checked("EP", expectiles, method),
            Grid.for_length(band, n),
            smoothing=smoothing,
            normalize=normalize,
            prewhiten=prewhiten,
            nan_policy="raise",
            log=log,
        )
        if not isinstance(steps.smoother, KernelSmoother | None):
            raise ValueError(
                f"The layer cannot do smoothing={smoothing!r}, which fits a model to each series. "
                "Use 'kernel', a KernelSmoother or None."
            )
        cycles = band.cycles(n)
        self.n_timepoints = n
        self.method = method
        self.normalize = normalize
        self.log = steps.log
        self.prewhiten = steps.prewhiten
        self.frequencies = steps.grid.frequencies
        self._shape = steps.shape
        self._first = int(cycles[0])
        self._count = len(cycles)
        self.register_buffer("start", fixed_point(steps.kind.levels))
        shifts = torch.zeros(len(steps.kind.levels))
        self.shifts = nn.Parameter(shifts) if check_flag("trainable", trainable) else None
        self.smoothing = steps.smoother and Smoothing(steps.smoother, n, len(cycles))
        self.binning = Binning(steps.grid, n) if steps.grid.is_binned(n) else None

    def _levels(self, dtype: torch.dtype) -> Tensor:
        start = floating(self.start, dtype)
        if self.shifts is None:
            return start
        return (start.logit() + self.shifts.to(dtype)).clamp(-_MOST_LOGIT, _MOST_LOGIT).sigmoid()

    @property
    def levels(self) -> Tensor:
        """The level of each row, as it is now."""
        own = torch.float32 if self.shifts is None else self.shifts.dtype
        return self._levels(torch.promote_types(own, torch.float32))

    def _check(self, x: Tensor) -> None:
        if not (isinstance(x, Tensor) and x.is_floating_point()):
            kind = x.dtype if isinstance(x, Tensor) else type(x).__name__
            raise TypeError(
                f"The layer takes a tensor of real floats; got {kind}. Convert it, as with "
                "torch.as_tensor(x, dtype=torch.float32)."
            )
        if x.shape[-1:] != (self.n_timepoints,):
            raise ValueError(
                f"The layer takes series of n_timepoints={self.n_timepoints}, along the last axis; "
                f"got the shape {tuple(x.shape)}."
            )

    def _ordinates(self, unit: Tensor) -> Tensor:
        n = self.n_timepoints
        levels = self._levels(unit.dtype)
        if self.method == "fft":
            return crossing_squares(unit, levels, self._first, self._count) * (n / 4)
        power = squared_amplitudes(unit, levels, self._first, self._count) * (n / 4)
        if 2 * (self._first + self._count - 1) < n:
            return power
        return torch.cat([power[..., :-1], 4 * power[..., -1:]], -1)

    def _images(self, x: Tensor) -> Tensor:
        """Return an image for each row and order of whitening."""
        unit, scale = standardized(x)
        orders = self.prewhiten if isinstance(self.prewhiten, tuple) else (self.prewhiten,)
        pairs = [standardized(whitened(unit, order)) if order else (unit, 1.0) for order in orders]
        power = self._ordinates(torch.stack([rows for rows, _ in pairs], 1).flatten(0, 1))
        scale = torch.stack([scale * factor for _, factor in pairs], 1).reshape(-1, 1, 1)
        for step in self.smoothing, self.binning:
            power = power if step is None else step(power)
        if self.normalize is not None:
            axes = (2,) if self.normalize == "level" else (1, 2)
            power = torch.where(power.sum(axes, keepdim=True) > 0, power, 1.0)
            power = power / power.sum(axes, keepdim=True)
            scale = torch.ones_like(scale)
        if not self.log:
            return power * scale * scale if self.normalize is None else power
        means = power.mean((1, 2), keepdim=True)
        floor = LOG_FLOOR * torch.where(means > 0, means, 1.0)
        return torch.maximum(power, floor).log() + torch.where(means > 0, 2 * scale.log(), 0.0)

    def forward(self, x: Tensor) -> Tensor:
        """Compute the image of every series.

        Parameters
        ----------
        x : torch.Tensor of shape (..., n_timepoints)
            Floats.

        Returns
        -------
        torch.Tensor of shape (..., n_levels, n_frequencies)
            In the type of ``x``. A sequence for ``prewhiten`` adds an axis before the levels.
        """
        self._check(x)
        rows = x.reshape(-1, self.n_timepoints).to(torch.promote_types(x.dtype, torch.float32))
        if not rows.shape[0]:  # An FFT of nothing is an error.
            return x.new_empty(*x.shape[:-1], *self._shape)
        is_whole = rows.sum(-1, keepdim=True).isfinite()
        device = x.device.type
        with nullcontext() if device == "meta" else torch.autocast(device, enabled=False):
            images = self._images(torch.where(is_whole, rows, 0.0))
        images = torch.where(is_whole, images.reshape(-1, math.prod(self._shape)), math.nan)
        return images.reshape(*x.shape[:-1], *self._shape).to(x.dtype)

    def extra_repr(self) -> str:
        """Describe the layer where a network is printed.

        Returns
        -------
        str
            Its length, the shape of its images, and its method.
        """
        return f"{self.n_timepoints} -> {self._shape}, method={self.method!r}"
