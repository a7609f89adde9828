"""A scikit-learn classifier for periodogram images, around a skorch net."""

from typing import Any, Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from skorch import NeuralNet, NeuralNetClassifier

from .._model.weights import ClassWeight, check_weights
from .._utils.docs import shared_docs
from .base import PeriodogramCNN
from .training import (
    PriorLoss,
    probabilities,
)


@shared_docs
class PeriodogramCNNClassifier(ClassifierMixin, PeriodogramCNN):
    """Classify periodogram images with a convolutional network.

    The input shape and the classes come from the data. The classifier takes logs of non-negative
    images, then standardises each level of each channel with statistics from the training data.

    Parameters
    ----------
    %(network)s
    %(class_weight)s
    %(training)s

    Attributes
    ----------
    net_ : skorch.NeuralNetClassifier
        The trained net, with its ``history`` and ``module_``. It takes scaled 4-D images, so
        to use the network yourself, take :meth:`as_module`.
    classes_ : ndarray of shape (n_classes,)
        The labels, in the order of the columns of ``predict_proba``.
    image_shape_ : tuple of int
        The shape of one sample in ``fit``.
    n_features_in_ : int
        The length of the second axis in ``fit``.
    feature_names_in_ : ndarray of str
        The column names seen in ``fit``, if they were all strings.

    See Also
    --------
    make_ep_cnn : This classifier with the images that suit real recordings.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from ep_features import ExpectilePeriodogramTransformer, PeriodogramCNNClassifier
    >>> from ep_features.datasets import make_variance_cycles
    >>> X, y = make_variance_cycles(100, random_state=0)
    >>> model = make_pipeline(
    ...     ExpectilePeriodogramTransformer([0.1, 0.5, 0.9]),
    ...     PeriodogramCNNClassifier(max_epochs=20, random_state=0),
    ... )
    >>> model.fit(X[:70], y[:70]).score(X[70:], y[70:]) > 0.9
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
        class_weight: ClassWeight = None,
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
        self.class_weight = class_weight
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
        y : array-like of shape (n_series,)
            Class labels.
        sample_weight : array-like of shape (n_series,), default=None
            How much each series counts, times its ``class_weight``. 0 leaves it out.
        groups : array-like of shape (n_series,), default=None
            The subject, station or machine of each series. Early stopping then holds out whole
            groups, so that its loss is that on new ones.

        Returns
        -------
        self
            The fitted classifier.
        """
        return self._fit(X, y, sample_weight, groups)

    def _read_targets(
        self, y: np.ndarray, sample_weight: ArrayLike | None, is_warm: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        check_classification_targets(y)
        weights = check_weights(y, sample_weight, self.class_weight)
        if not is_warm:
            self.classes_ = np.unique(y)
        elif new := set(y.tolist()) - set(self.classes_.tolist()):
            raise ValueError(
                f"With warm_start, y may have only the classes {self.classes_.tolist()}; got "
                f"{new.pop()!r}."
            )
        codes = np.searchsorted(self.classes_, y).astype(np.int64)
        return codes, codes, weights

    def _new_net(self, module: type, class_weights: np.ndarray, **options: Any) -> NeuralNet:
        return NeuralNetClassifier(
            module,
            criterion=PriorLoss,
            criterion__class_weights=class_weights.tolist(),
            predict_nonlinearity=probabilities,
            classes=np.arange(len(self.classes_)),
            **options,
        )

    @property
    def _n_outputs(self) -> int:
        return len(self.classes_)

    def predict_proba(self, X: Any) -> np.ndarray:
        """Estimate the probability of each class.

        Parameters
        ----------
        X : array-like
            Images shaped as in ``fit``.

        Returns
        -------
        ndarray of shape (n_series, n_classes)
            Probabilities, in the order of ``classes_``.
        """
        return softmax(self._outputs(X), axis=1)

    def predict(self, X: Any) -> np.ndarray:
        """Predict the most probable class.

        Parameters
        ----------
        X : array-like
            Images shaped as in ``fit``.

        Returns
        -------
        ndarray of shape (n_series,)
            Labels of the type given to ``fit``.
        """
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        # The paper's learning rate is set for thousands of inputs, and barely moves on a few.
        tags.classifier_tags.poor_score = self.architecture == "paper"
        return tags
