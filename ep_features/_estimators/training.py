"""Drive a skorch net so that training is seeded, shuffled and can be interrupted."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch
from skorch import NeuralNetClassifier
from skorch.callbacks import EarlyStopping
from skorch.dataset import Dataset

from .._pickles import stored

# Weights and dropout draw on torch's global generator, so seeded fits in threads take turns.
_GENERATOR_LOCK = threading.RLock()


@stored
class Batches:
    """Batches of nearly equal size, never of one sample in training, which breaks batch norm.

    Unlike a ``DataLoader``, it slices whole arrays and draws no random number to predict.
    """

    def __init__(self, dataset: Dataset, batch_size: int, shuffle: bool = False) -> None:
        self.dataset, self.batch_size, self.shuffle = dataset, batch_size, shuffle

    def __iter__(self) -> Iterator[tuple[torch.Tensor, torch.Tensor]]:
        X, y, n = self.dataset.X, self.dataset.y, len(self.dataset)
        order = torch.randperm(n).numpy() if self.shuffle else np.arange(n)
        for rows in np.array_split(order, count_batches(n, self.batch_size)):
            yield torch.as_tensor(X[rows]), torch.as_tensor(rows if y is None else y[rows])


def count_batches(n_samples: int, batch_size: int) -> int:
    """Say how many batches make an epoch."""
    return max(min(math.ceil(n_samples / batch_size), n_samples // 2), 1)


@contextmanager
def seeded(seed: int, device: torch.device) -> Iterator[None]:
    """Seed torch inside the block, and leave the caller's generators as they were."""
    on_cpu = device.type == "cpu"
    devices = [] if on_cpu else range(torch.get_device_module(device).device_count())
    kind = "cuda" if on_cpu else device.type
    with _GENERATOR_LOCK, torch.random.fork_rng(devices, device_type=kind):
        (torch.default_generator.manual_seed if on_cpu else torch.manual_seed)(seed)
        yield


def train(net: NeuralNetClassifier, X: np.ndarray, y: np.ndarray) -> None:
    """Do what ``net.fit`` does, except swallow ``KeyboardInterrupt``, then drop training state."""
    net.initialize()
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
    net.set_params(callbacks=None, train_split=None)
    net.initialize_optimizer()
    net.module_.zero_grad()
