"""A scikit-learn regressor for periodogram images, around a skorch net."""

from typing import Any, Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils import Tags, check_array
from skorch import NeuralNet, NeuralNetRegressor

from .._model.weights import check_sample_weights
from .._utils.docs import shared_docs
from .base import PeriodogramCNN
from .networks import (
    ScaledNetwork,
    Unscaled,
)
from .training import SquaredError


@shared_docs
class PeriodogramCNNRegressor(RegressorMixin, PeriodogramCNN):
    """Predict a number, or several, from periodogram images with a convolutional network.

    It scales the images as :class:`PeriodogramCNNClassifier` does. Each target is standardised, and
    the loss is their mean squared error.

    Parameters
    ----------
    %(network)s
    %(training)s

    Attributes
    ----------
    net_ : skorch.NeuralNetRegressor
        The trained net, with its ``history`` and ``module_``. It takes scaled images and gives
        standardised targets, so to use the network yourself, take :meth:`as_module`.
    image_shape_ : tuple of int
        The shape of one sample in ``fit``.
    n_features_in_ : int
        The length of the second axis in ``fit``.
    feature_names_in_ : ndarray of str
        The column names seen in ``fit``, if they were all strings.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.pipeline import make_pipeline
    >>> from ep_features import ExpectilePeriodogramTransformer, PeriodogramCNNRegressor
    >>> rng = np.random.default_rng(0)
    >>> depth = rng.uniform(0, 1, 200)  # Of a cycle in the spread.
    >>> X = rng.normal(size=(200, 400)) * (1 + depth[:, None] * np.sin(np.arange(400)))
    >>> model = make_pipeline(
    ...     ExpectilePeriodogramTransformer([0.1, 0.9], method="fft"),
    ...     PeriodogramCNNRegressor(max_epochs=20, random_state=0),
    ... )
    >>> model.fit(X[:150], depth[:150]).score(X[150:], depth[150:]) > 0.6
    True
    """

    def __init__(
        self,
        architecture: str | type[torch.nn.Module] = "compact",
        *,
        log: bool | None = None,
        max_epochs: int | None = None,
        learning_rate: float | None = None,
        batch_size: int | None = None,
        early_stopping: bool = False,
        validation_fraction: float = 0.15,
        n_iter_no_change: int = 10,
        device: str | torch.device = "cpu",
        random_state: int | np.random.RandomState | None = None,
        verbose: bool = False,
        callbacks: list[Any] | None = None,
        warm_start: bool = False,
        optimizer: type[torch.optim.Optimizer] | None = None,
        **options: Any,
    ) -> None:
        self.architecture = architecture
        self.log = log
        self.max_epochs = max_epochs
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.early_stopping = early_stopping
        self.validation_fraction = validation_fraction
        self.n_iter_no_change = n_iter_no_change
        self.device = device
        self.random_state = random_state
        self.verbose = verbose
        self.callbacks = callbacks
        self.warm_start = warm_start
        self.optimizer = optimizer
        self._store_options(options)

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Train a new network or, with ``warm_start``, the last one further.

        Parameters
        ----------
        X : array-like
            ``(n_series, n_levels, n_frequencies)``, the same with a channel axis second, or
            ``(n_series, n_frequencies)``.
        y : array-like of shape (n_series,) or (n_series, n_targets)
            Numbers.
        sample_weight : array-like of shape (n_series,), default=None
            How much each series counts. 0 leaves it out.
        groups : array-like of shape (n_series,), default=None
            The subject, station or machine of each series. Early stopping then holds out whole
            groups, so that its loss is that on new ones.

        Returns
        -------
        self
            The fitted regressor.
        """
        return self._fit(X, y, sample_weight, groups)

    def _read_targets(
        self, y: np.ndarray, sample_weight: ArrayLike | None, is_warm: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        try:
            targets = check_array(y, ensure_2d=False, dtype=float, input_name="y")
        except ValueError as error:
            raise ValueError(f"y must hold numbers: {error}") from None
        if is_warm and targets.shape[1:] != self._target_shape:
            raise ValueError(
                f"With warm_start, each target must have the shape {self._target_shape}; got "
                f"{targets.shape[1:]}."
            )
        weights = check_sample_weights(sample_weight, len(y))
        if not weights.any():
            raise ValueError("All weights are zero, so there is nothing to train on.")
        if len(y) < 2:
            raise ValueError("A network cannot be trained on 1 sample.")
        self._target_shape: tuple[int, ...] = targets.shape[1:]
        return targets.reshape(len(y), -1), np.zeros(len(y), np.int64), weights

    def _for_loss(self, targets: np.ndarray, is_first: bool) -> np.ndarray:
        if is_first:
            self._centre = targets.mean(axis=0)
            largest = np.maximum(abs(targets - self._centre).max(axis=0), np.finfo(float).tiny)
            self._size = largest * ((targets - self._centre) / largest).std(axis=0)
        return ((targets - self._centre) / np.where(self._size, self._size, 1)).astype(np.float32)

    def _new_net(self, module: type, class_weights: np.ndarray, **options: Any) -> NeuralNet:
        return NeuralNetRegressor(module, criterion=SquaredError, **options)

    @property
    def _n_outputs(self) -> int:
        return int(np.prod(self._target_shape))

    def _with_answers(self, module: ScaledNetwork) -> torch.nn.Module:
        return torch.nn.Sequential(module, Unscaled(self._centre, self._size, self._target_shape))

    def predict(self, X: Any) -> np.ndarray:
        """Predict the targets.

        Parameters
        ----------
        X : array-like
            Images shaped as in ``fit``.

        Returns
        -------
        ndarray of shape (n_series,) or (n_series, n_targets)
            As ``y`` was in ``fit``.
        """
        return (self._outputs(X) * self._size + self._centre).reshape(-1, *self._target_shape)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        tags.regressor_tags.poor_score = self.architecture == "paper"
        return tags
