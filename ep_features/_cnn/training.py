"""Drive a skorch net: choose its validation set, shuffle its batches, and let it be stopped."""

import hashlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from skorch import NeuralNet
from skorch.callbacks import Callback, EarlyStopping
from skorch.dataset import Dataset
from skorch.history import History

from .._compute.workers import check_not_stopped
from .._utils.notes import warn
from .generators import generator


class Batches:
    """Batches of nearly equal size, never of one sample in training, which breaks batch norm.

    Unlike a ``DataLoader``, it slices whole arrays and draws no random number to predict.
    Given ``weights``, it draws samples in proportion to them.
    """

    def __init__(
        self,
        dataset: Dataset,
        batch_size: int,
        shuffle: bool = False,
        weights: np.ndarray | None = None,
    ) -> None:
        self.dataset = dataset
        self.batch_size = batch_size
        self.shuffle = shuffle
        self.weights = weights

    def __len__(self) -> int:
        return count_batches(len(self.dataset), self.batch_size)

    def __iter__(self) -> Iterator[tuple[torch.Tensor, torch.Tensor]]:
        X = self.dataset.X
        y = self.dataset.y
        n = len(self.dataset)
        order = torch.randperm(n, generator=generator()).numpy() if self.shuffle else np.arange(n)
        if self.weights is not None:
            # Evenly spaced draws give each sample its expected count, rounded up or down.
            totals = np.cumsum(self.weights)
            marks = (order + 1 - float(torch.rand((), generator=generator()))) / n * totals[-1]
            order = np.searchsorted(totals, marks).clip(max=n - 1)
        for rows in np.array_split(order, len(self)):
            check_not_stopped()
            yield torch.as_tensor(X[rows]), torch.as_tensor(rows if y is None else y[rows])


class PriorLoss(torch.nn.Module):
    """Cross-entropy that leaves a network's logits as if each class had a weight.

    The weights' logs are taken off the logits in training (Menon et al., 2021). Unlike weights on
    the loss, that still moves the boundary once every sample is fitted. Logits may have a last
    axis of branches, which are scored apart.
    """

    def __init__(self, class_weights: list[float]) -> None:
        super().__init__()
        self.log_weights = [math.log(weight or 1.0) for weight in class_weights]

    def forward(self, logits: torch.Tensor, y: torch.Tensor) -> torch.Tensor:
        offsets = logits.new_tensor(self.log_weights)
        if logits.ndim == 3:
            offsets = offsets[:, None]
            y = y[:, None].expand(-1, logits.shape[2])
        return torch.nn.functional.cross_entropy(logits - offsets, y)


class LabelLoss(torch.nn.Module):
    """The same for several labels: each one's cross-entropy, with its offset taken off."""

    def __init__(self, offsets: list[float]) -> None:
        super().__init__()
        self.offsets = offsets

    def forward(self, logits: torch.Tensor, y: torch.Tensor) -> torch.Tensor:
        logits = logits.reshape(*y.shape, -1) - logits.new_tensor(self.offsets)[:, None]
        wanted = y[..., None].expand_as(logits)
        return torch.nn.functional.binary_cross_entropy_with_logits(logits, wanted)


class SquaredError(torch.nn.Module):
    """The mean squared error. Outputs may have a last axis of branches, which are scored apart."""

    def forward(self, outputs: torch.Tensor, y: torch.Tensor) -> torch.Tensor:
        return (outputs.reshape(*y.shape, -1) - y[..., None]).square().mean()


def continued(earlier: History, later: History) -> History:
    """Join the histories of two trainings, and count the epochs on."""
    return History([*earlier, *(row | {"epoch": len(earlier) + row["epoch"]} for row in later)])


def probabilities(logits: torch.Tensor) -> torch.Tensor:
    """Turn logits into what skorch's scores expect. In training they may have branches."""
    return (logits.mean(dim=2) if logits.ndim == 3 else logits).softmax(dim=1)


def merge_repeats(
    images: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray | slice, np.ndarray]:
    """Return the rows to train on, with their weights.

    A weight of k is then the same as k copies, in any order, and a weight of 0 the same as none.
    """
    rows = np.flatnonzero(weights)
    keys = [f"{targets[i].tolist()} {hashlib.sha1(images[i].tobytes()).hexdigest()}" for i in rows]
    _, first, copies = np.unique(keys, return_index=True, return_inverse=True)
    if len(first) == len(images) and np.ptp(weights) == 0:
        return slice(None), weights
    return rows[first], np.bincount(copies, weights[rows])


def count_batches(n_samples: int, batch_size: int) -> int:
    """Say how many batches make an epoch."""
    return max(min(math.ceil(n_samples / batch_size), n_samples // 2), 1)


def train(net: NeuralNet, X: np.ndarray, y: np.ndarray) -> None:
    """Train an initialised net without swallowing ``KeyboardInterrupt``, then drop its state."""
    net.notify("on_train_begin", X=X, y=y)
    try:
        net.fit_loop(X, y)
    except KeyboardInterrupt:
        # EarlyStopping ends training with this exception too. Only the user's goes on.
        stoppers = [each for _, each in net.callbacks_ if isinstance(each, EarlyStopping)]
        if not any(each.misses_ == each.patience for each in stoppers):
            raise
    net.notify("on_train_end", X=X, y=y)
    if not all(weights.isfinite().all() for weights in net.module_.parameters()):
        raise ValueError(f"Training diverged with learning_rate={net.lr:g}. Try a lower one.")
    # These hold the validation images and copies of the weights, which would bloat a pickle.
    net.set_params(callbacks=None, train_split=None).initialize_callbacks()
    net.iterator_train__weights = None
    net.initialize_optimizer()
    net.module_.zero_grad()


def _series_of_each_class(
    codes: np.ndarray, fraction: float, random: np.random.RandomState
) -> np.ndarray:
    held_out = np.zeros(len(codes), bool)
    for code in np.unique(codes):
        rows = random.permutation(np.flatnonzero(codes == code))
        held_out[rows[: min(math.ceil(fraction * len(rows)), len(rows) - 1)]] = True
    return held_out


def _whole_groups(
    codes: np.ndarray, groups: np.ndarray, fraction: float, random: np.random.RandomState
) -> np.ndarray:
    """Take groups in a random order, while each adds to a class that lacks its share.

    None is taken that would leave a class with nothing to train on.
    """
    counts = np.zeros((groups.max() + 1, codes.max() + 1), int)
    np.add.at(counts, (groups, codes), 1)
    totals = counts.sum(axis=0)
    held = np.zeros(counts.shape[1], int)
    chosen = []
    order = random.permutation(len(counts))
    is_large = (counts > totals / 2).any(axis=1)  # Those come last, if at all.
    for group in order[np.argsort(is_large[order], kind="stable")]:
        own = counts[group] > 0
        is_needed = held[own] == 0 if is_large[group] else held[own] < fraction * totals[own]
        if is_needed.any() and (held + counts[group] < totals)[own].all():
            held += counts[group]
            chosen.append(group)
    return np.isin(groups, chosen)


def hold_out(
    codes: np.ndarray, groups: np.ndarray | None, fraction: float, random: np.random.RandomState
) -> np.ndarray:
    """Mark about a fraction of each class: whole groups, if they allow it."""
    if groups is not None:
        if (held_out := _whole_groups(codes, groups, fraction, random)).any():
            return held_out
        warn(
            "No group can be held out and leave every class to train on, so single series are. "
            "The validation loss is then too good for new groups."
        )
    if not (held_out := _series_of_each_class(codes, fraction, random)).any():
        raise ValueError("early_stopping needs a class with at least two samples.")
    return held_out


def unnamed(callbacks: Any) -> list[Callback]:
    """Return a user's callbacks, less any names."""
    if callbacks is None:
        return []
    if isinstance(callbacks, list | tuple):
        found = [each[-1] if isinstance(each, list | tuple) else each for each in callbacks]
        if all(isinstance(each, Callback) for each in found):
            return found
    raise ValueError(f"callbacks must be a list of skorch's Callback objects; got {callbacks!r}.")


def needs_validation(callback: Callback) -> bool:
    """Whether a callback scores held-out data, or watches a score of it."""
    watched = str(getattr(callback, "monitor", ""))
    return watched.startswith("valid") or not getattr(callback, "on_train", True)
