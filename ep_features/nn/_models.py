"""A fitted model as one torch module, from raw samples to its answers."""

import math
from typing import Any

import torch
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted
from torch import Tensor, nn

from .._cnn.base import PeriodogramCNN
from .._compute.smoothing import KernelSmoother, check_smoother
from .._model.record import for_arrays
from .._transformers.periodograms import ExpectilePeriodogramTransformer, PeriodogramTransformer
from ._layer import ExpectilePeriodogram

_SHARED = (
    "min_frequency max_frequency n_frequencies frequency_scale smoothing normalize log prewhiten"
)
ADVICE = "Train make_ep_cnn, or another pipeline of an EP or PG transformer and a CNN."


class _Images(nn.Module):
    """The layer, with a transformer's channels and the shape of its output."""

    def __init__(
        self, layer: ExpectilePeriodogram, n_channels: int, shape: tuple[int, ...]
    ) -> None:
        super().__init__()
        self.layer = layer
        self.n_channels = n_channels
        self.shape = shape

    def forward(self, x: Tensor) -> Tensor:
        """Take ``(batch, n_channels, n_timepoints)``. One channel needs no axis."""
        images = self.layer(x)
        if x.ndim not in (2, 3) or math.prod(x.shape[1:-1]) != self.n_channels:
            raise ValueError(
                f"The model takes the shape (batch, {self.n_channels}, {self.layer.n_timepoints}); "
                f"got {tuple(x.shape)}."
            )
        return images.reshape(x.shape[0], *self.shape)


def steps_of(estimator: Any) -> list[Any]:
    """List the steps of a model: a transformer, a CNN, or both in that order."""
    model = for_arrays(getattr(estimator, "best_estimator_", estimator))
    if not isinstance(model, Pipeline):
        return [model]
    used = [step for _, step in model.steps if step not in (None, "passthrough")]
    return [inner for step in used for inner in steps_of(step)]


def _layer(transformer: Any) -> ExpectilePeriodogram:
    check_is_fitted(transformer)
    for name in "times", "l1_penalty":
        if value := getattr(transformer, name, None):
            raise ValueError(f"The torch layer cannot do {name}={value!r}. {ADVICE}")
    if not isinstance(check_smoother(transformer.smoothing), KernelSmoother | None):
        raise ValueError(f"The torch layer cannot do smoothing={transformer.smoothing!r}. {ADVICE}")
    with torch.device("cpu"):
        return ExpectilePeriodogram(
            transformer.n_timepoints_,
            transformer.levels_,
            sampling_rate=transformer._rate,
            method=getattr(transformer, "method", "fft"),  # For the PG, the two are one.
            **{name: getattr(transformer, name) for name in _SHARED.split()},
        )


def as_module(estimator: Any) -> nn.Module:
    """Copy a fitted model into one torch module, to train further, run on a GPU or export.

    Parameters
    ----------
    estimator : estimator
        A fitted EP or PG transformer; a fitted CNN; or a pipeline of both, such as
        :func:`~ep_features.make_ep_cnn`, or a search that has chosen one.

    Returns
    -------
    torch.nn.Module
        In evaluation mode. It gives what ``transform`` does, a classifier's logits, or a
        regressor's values. Series are ``(batch, n_channels, n_timepoints)``, and one channel needs
        no axis. Their length is that in ``fit``, and one with a gap gives NaN. A transformer of one
        channel that does not flatten gives a plain :class:`ExpectilePeriodogram`.

    Examples
    --------
    >>> import torch
    >>> from ep_features import make_ep_cnn, nn
    >>> from ep_features.datasets import make_variance_cycles
    >>> X, y = make_variance_cycles(20, 200, random_state=0)
    >>> model = make_ep_cnn().set_params(cnn__max_epochs=2).fit(X, y)
    >>> nn.as_module(model)(torch.tensor(X)).shape
    torch.Size([20, 2])
    """
    steps = steps_of(estimator)
    cnn = steps.pop() if steps and isinstance(steps[-1], PeriodogramCNN) else None
    if cnn is not None and not steps:
        return cnn.as_module()
    known = ExpectilePeriodogramTransformer, PeriodogramTransformer
    if len(steps) != 1 or not isinstance(steps[0], known):
        odd = next((step for step in steps if not isinstance(step, known)), estimator)
        raise ValueError(f"The model's {type(odd).__name__} has no form in torch. {ADVICE}")
    (transformer,) = steps
    layer = _layer(transformer)
    if cnn is None and not (transformer._channels or transformer.flatten):
        return layer.eval()
    shape = transformer._image_shape()
    shape = (math.prod(shape),) if transformer.flatten else shape
    images = _Images(layer, math.prod(transformer._channels), shape)
    if cnn is None:
        return images.eval()
    return nn.Sequential(images.to(cnn.net_.device), cnn.as_module()).eval()
