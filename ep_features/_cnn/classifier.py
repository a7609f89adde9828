"""A scikit-learn classifier for periodogram images, around a skorch net."""

from typing import Any, Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from scipy.special import expit, softmax
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from skorch import NeuralNet, NeuralNetClassifier

from .._model.labels import as_indicators, has_several, label_classes
from .._model.weights import ClassWeight, check_sample_weights, check_weights, label_offsets
from .._utils.docs import shared_docs
from .base import PeriodogramCNN
from .training import LabelLoss, PriorLoss, probabilities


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
        The labels, in the order of the columns of ``predict_proba``. With several labels, it
        numbers them; but for two it is ``[[0, 1], [0, 1]]``, which scorers cannot take for classes.
    multilabel_ : bool
        Whether ``y`` had a column for each of several labels.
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

    classes_: np.ndarray
    multilabel_ = False  # For older pickles.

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
        y : array-like of shape (n_series,) or (n_series, n_labels)
            Class labels, or a column of 0 and 1 for each of several labels.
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
        n_labels = y.shape[1] if has_several(y) else 1
        if is_warm and n_labels != (before := len(self.classes_) if self.multilabel_ else 1):
            raise ValueError(f"With warm_start, y must have {before} column(s); got {n_labels}.")
        self.multilabel_ = n_labels > 1
        if self.multilabel_:
            y = as_indicators(y)
            weights = check_sample_weights(sample_weight, len(y))
            self._offsets = label_offsets(y, weights, self.class_weight)
            self.classes_ = label_classes(n_labels)
            return y.astype(np.float32), np.zeros(len(y), np.int64), weights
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
        if self.multilabel_:
            offsets = self._offsets.tolist()
            return NeuralNet(module, LabelLoss, criterion__offsets=offsets, **options)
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
            Probabilities, in the order of ``classes_``. Those of several labels need not sum to 1.
        """
        logits = self._outputs(X)
        return expit(logits) if self.multilabel_ else softmax(logits, axis=1)

    def predict(self, X: Any) -> np.ndarray:
        """Predict the most probable class.

        Parameters
        ----------
        X : array-like
            Images shaped as in ``fit``.

        Returns
        -------
        ndarray of shape (n_series,) or (n_series, n_labels)
            Labels of the type given to ``fit``, or 1 for each label that is more likely than not.
        """
        shares = self.predict_proba(X)
        if self.multilabel_:
            return (shares >= 0.5).astype(np.int64)
        return self.classes_[shares.argmax(axis=1)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_label = True
        # The paper's learning rate is set for thousands of inputs, and barely moves on a few.
        tags.classifier_tags.poor_score = self.architecture == "paper"
        return tags
