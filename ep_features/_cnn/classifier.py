"""A scikit-learn classifier for periodogram images, around a skorch net."""

import copy
import inspect
from contextlib import ExitStack
from typing import Any, ClassVar, Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags, check_random_state, gen_batches
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data
from skorch import NeuralNetClassifier
from skorch.callbacks import EarlyStopping, LRScheduler
from skorch.dataset import Dataset
from skorch.helper import predefined_split
from torch.optim.lr_scheduler import CosineAnnealingLR, StepLR

from .._compute.containers import Layout, unpack
from .._compute.panel import as_array
from .._compute.workers import awaited
from .._model.groups import group_codes
from .._model.inputs import NewParameters
from .._model.labels import as_labels, check_pairing
from .._model.weights import ClassWeight, check_weights, split_weights
from .._utils.arguments import check_flag, check_integer, check_number
from .._utils.docs import shared_docs
from .._utils.notes import warn
from .generators import going_on_from, seeded
from .networks import (
    FARTHEST,
    CompactNetwork,
    DualNetwork,
    PaperNetwork,
    ScaledNetwork,
    last_hidden_layer,
)
from .threads import is_small, one_thread
from .training import (
    Batches,
    PriorLoss,
    count_batches,
    hold_out,
    merge_repeats,
    needs_validation,
    probabilities,
    train,
    unnamed,
)

_NETWORKS = {"compact": CompactNetwork, "dual": DualNetwork, "paper": PaperNetwork}
_ROWS_AT_ONCE = 64


@shared_docs
class PeriodogramCNNClassifier(NewParameters, ClassifierMixin, BaseEstimator):
    """Classify periodogram images with a convolutional network.

    The input shape and the classes come from the data. The classifier takes logs of non-negative
    images, then standardises each level of each channel with statistics from the training data.

    Parameters
    ----------
    architecture : {"compact", "dual", "paper"} or torch.nn.Module subclass, default="compact"
        "compact" is three 1-D convolutions along frequency, trained by AdamW with cosine decay.
        "dual" is trained likewise, and has a branch each for raw and for whitened images.
        "paper" is the paper's 2-D network, trained by Adam with the rate halved every 20 epochs.
        A class of your own trains like "compact". Its constructor gets those of ``n_channels``,
        ``n_levels``, ``n_frequencies`` and ``n_classes`` that it names, and it maps float32
        ``(batch, n_channels, n_levels, n_frequencies)`` to logits.
    log : bool or None, default=None
        Whether to take logs of the images. None does if no training value is negative.
    max_epochs : int, default=None
        None takes about 600 steps (400 for "dual"), in 15 to 100 epochs (30 to 100 for "paper").
    learning_rate : float, default=None
        None is 0.003, or 0.0001 for "paper".
    batch_size : int, default=None
        Batches are nearly equal and at most this large, but never of one sample: 1 and 2 may give
        batches of 2 or 3. None is 32, or 64 for "paper".
    %(class_weight)s
    early_stopping : bool, default=False
        Hold out part of each class, stop when its loss no longer falls, and keep the best weights.
    validation_fraction : float, default=0.15
        The part held out for early stopping. Every class keeps a sample for training.
    n_iter_no_change : int, default=10
        Epochs without a better validation loss before stopping.
    device : str or torch.device, default="cpu"
        Where to train and predict. On the CPU, a small network uses one thread, so that other
        processes do not hold it up. A large one uses torch's number of threads.
    random_state : int, RandomState instance or None, default=None
        Seeds the weights, batches, dropout and held-out part. torch's own generator is left as it
        was. Results repeat exactly on one machine with one number of torch threads.
    verbose : bool, default=False
        Print the loss of every epoch.
    callbacks : list of skorch callbacks, default=None
        As skorch takes them, with or without names. A scheduler of yours replaces ours. If one
        needs validation data, as ``EarlyStopping()`` does, ``validation_fraction`` is held out.
        A model file does not keep them.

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

    __metadata_request__fit: ClassVar = {"sample_weight": True, "groups": True}
    __metadata_request__score: ClassVar = {"sample_weight": True}
    _is_small = False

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

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Train a new network.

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
        self.__dict__.pop("net_", None)
        check_pairing(X, y)
        X = _unmasked(X)
        y = as_labels(y)
        X, y = validate_data(self, X, y, allow_nd=True, dtype=[np.float64, np.float32])
        if X.ndim > 4 or not X.size:
            raise ValueError(f"X must have 2 to 4 axes, none of them empty; got shape {X.shape}.")
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        weights = check_weights(y, sample_weight, self.class_weight)
        self.image_shape_ = X.shape[1:]
        device = _check_device(self.device)
        random = check_random_state(self.random_state)
        images = _as_images(X)
        groups = group_codes(groups, len(y))
        rows, weights = merge_repeats(images, codes, weights)
        images = images[rows]
        codes = codes[rows].astype(np.int64)
        held_out = self._hold_out(codes, None if groups is None else groups[rows], random)
        training = images[~held_out] if held_out.any() else images
        take_logs = X.min() >= 0 if self.log is None else check_flag("log", self.log)
        if take_logs and X.min() < 0:
            raise ValueError(f"log=True needs non-negative images; got the value {X.min():g}.")
        self._learn_scaling(training, take_logs)
        training = self._scale(training)
        validation = None
        if held_out.any():
            validation = Dataset(self._scale(images[held_out]), codes[held_out])
        factors = split_weights(codes[~held_out], weights[~held_out], len(self.classes_))
        net = self._build(training.shape, validation, *factors)
        with torch.inference_mode(False), torch.enable_grad(), awaited(), ExitStack() as chance:
            chance.enter_context(seeded(random.randint(2**31 - 1), device))
            net.initialize()
            if device.type == "cpu" and isinstance(self.architecture, str):
                state = torch.get_rng_state()
                chance.close()
                chance.enter_context(going_on_from(state))
            net.module_.float().eval()  # Whatever torch's default type.
            self._is_small = device.type == "cpu" and is_small(
                net.module_, torch.as_tensor(training[:1]), min(net.batch_size, len(training))
            )
            with one_thread(self._is_small):
                self._train(net, training, codes[~held_out], validation is None)
        self.net_ = net
        return self

    def _train(
        self, net: NeuralNetClassifier, images: np.ndarray, codes: np.ndarray, to_the_end: bool
    ) -> None:
        with torch.no_grad():
            shape = tuple(net.infer(images[:1]).shape)
        if shape != (1, len(self.classes_)):
            raise ValueError(
                f"The network must give one logit for each of {len(self.classes_)} classes; "
                f"for one image it gave shape {shape}."
            )
        train(net, images, codes)
        if self.architecture in ("compact", "dual") and to_the_end:
            # After few steps, batch norm's running averages lag far behind the weights.
            batches = net.get_iterator(Dataset(images), training=True)
            torch.optim.swa_utils.update_bn(batches, net.module_, torch.device(self.device))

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
        scaled = self._scaled_input(X)
        with one_thread(self._is_small), awaited():
            logits = self.net_.forward(scaled)
        return softmax(logits.double().numpy(), axis=1)

    def embed(self, X: Any) -> np.ndarray:
        """Give the network's own description of each image, to cluster, draw or classify anew.

        Parameters
        ----------
        X : array-like
            Images shaped as in ``fit``.

        Returns
        -------
        ndarray of shape (n_series, n_units)
            The last hidden layer, which is the input of the last layer that has weights. The two
            branches of "dual" stand side by side.
        """
        scaled = torch.as_tensor(self._scaled_input(X))
        network = copy.deepcopy(self.net_.module_).eval()
        with one_thread(self._is_small), awaited():
            batches = (x.to(self.device) for x in scaled.split(_ROWS_AT_ONCE))
            return torch.cat([last_hidden_layer(network, x).cpu() for x in batches]).numpy()

    def as_module(self) -> torch.nn.Module:
        """Copy the fitted classifier into one torch module, to export, inspect or train further.

        Returns
        -------
        torch.nn.Module
            In evaluation mode, on the classifier's device. It maps a tensor of images, shaped as in
            ``fit``, to logits whose softmax is ``predict_proba``. The logs and the scaling are
            inside it.
        """
        check_is_fitted(self)
        module = ScaledNetwork(self.net_.module_, self._floor, self._mean, self._spread)
        return module.to(self.device).eval()

    def _scaled_input(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        X = _unmasked(X)
        X = validate_data(self, X, reset=False, allow_nd=True, dtype=[np.float64, np.float32])
        if X.shape[1:] != self.image_shape_:
            raise ValueError(f"X has images of shape {X.shape[1:]}; fit had {self.image_shape_}.")
        if self._floor is not None and X.min() < 0:
            message = (
                f"X has the negative value {X.min():g}, but this classifier takes logs. If the "
                "images are logs already, fit it with log=False."
            )
            if X.ndim > 2:
                raise ValueError(message)
            # scikit-learn's contract lets a table change sign between fit and predict.
            warn(f"{message} Negative values count as zero.")
        return self._scale(_as_images(X))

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

    def set_params(self, **params: Any) -> Self:
        """Set parameters. A new ``device`` also moves a fitted network there.

        Parameters
        ----------
        **params : dict
            As in scikit-learn.

        Returns
        -------
        self
            The classifier.
        """
        if "device" in params and hasattr(self, "net_"):
            self.net_.module_.to(_check_device(params["device"]))
            self.net_.set_params(device=params["device"]).initialize_optimizer()
        return super().set_params(**params)

    def _hold_out(
        self, codes: np.ndarray, groups: np.ndarray | None, random: np.random.RandomState
    ) -> np.ndarray:
        fraction = check_number("validation_fraction", self.validation_fraction, high=1)
        is_wanted = any(map(needs_validation, unnamed(self.callbacks)))
        if not (check_flag("early_stopping", self.early_stopping) or is_wanted):
            return np.zeros(len(codes), bool)
        return hold_out(codes, groups, fraction, random)

    def _learn_scaling(self, images: np.ndarray, take_logs: bool) -> None:
        self._floor = None
        if take_logs and images.max() > 0:
            self._floor = _log_floor(images)
        parts = list(gen_batches(len(images), _ROWS_AT_ONCE))
        count = len(images) * images.shape[-1]
        axes = (0, 3)
        self._mean = sum(self._logs(images[p]).sum(axes, keepdims=True) for p in parts) / count
        squares = sum(
            ((self._logs(images[p]) - self._mean) ** 2).sum(axes, keepdims=True) for p in parts
        )
        spread = np.sqrt(squares / count)
        self._spread = np.where(spread > 1e-12 * np.abs(self._mean), spread, 1.0)

    def _logs(self, images: np.ndarray) -> np.ndarray:
        images = images.astype(float)
        return images if self._floor is None else np.log(np.maximum(images, self._floor))

    def _scale(self, images: np.ndarray) -> np.ndarray:
        scaled = np.empty(images.shape, np.float32)
        for part in gen_batches(len(images), _ROWS_AT_ONCE):
            scaled[part] = np.clip(
                (self._logs(images[part]) - self._mean) / self._spread, -FARTHEST, FARTHEST
            )
        return scaled

    def _build(
        self,
        shape: tuple[int, ...],
        validation: Dataset | None,
        class_weights: np.ndarray,
        within: np.ndarray,
    ) -> NeuralNetClassifier:
        module = _check_architecture(self.architecture)
        paper = self.architecture == "paper"
        rate, batch_size, least_epochs = (1e-4, 64, 30) if paper else (3e-3, 32, 15)
        steps = 400 if self.architecture == "dual" else 600
        if self.learning_rate is not None:
            rate = check_number("learning_rate", self.learning_rate)
        if self.batch_size is not None:
            batch_size = check_integer("batch_size", self.batch_size, 1)
        epochs = min(max(steps // count_batches(shape[0], batch_size), least_epochs), 100)
        if self.max_epochs is not None:
            epochs = check_integer("max_epochs", self.max_epochs, 1)
        patience = check_integer("n_iter_no_change", self.n_iter_no_change, 1)
        callbacks = list(self.callbacks or [])
        if not any(isinstance(each, LRScheduler) for each in unnamed(self.callbacks)):
            callbacks.append(
                LRScheduler(StepLR, step_size=20, gamma=0.5)
                if paper
                else LRScheduler(CosineAnnealingLR, T_max=epochs)
            )
        if self.early_stopping and validation is not None:
            callbacks.append(EarlyStopping(patience=patience, load_best=True))
        names = ("n_channels", "n_levels", "n_frequencies", "n_classes")
        sizes = zip(names, (*shape[1:], len(self.classes_)), strict=True)
        accepted = inspect.signature(module).parameters
        return NeuralNetClassifier(
            module,
            **{f"module__{name}": size for name, size in sizes if name in accepted},
            criterion=PriorLoss,
            criterion__class_weights=class_weights.tolist(),
            optimizer=torch.optim.Adam if paper else torch.optim.AdamW,
            lr=rate,
            max_epochs=epochs,
            batch_size=batch_size,
            iterator_train=Batches,
            iterator_train__shuffle=True,
            iterator_train__weights=None if np.allclose(within, 1) else within,
            iterator_valid=Batches,
            train_split=None if validation is None else predefined_split(validation),
            callbacks=callbacks,
            predict_nonlinearity=probabilities,
            classes=np.arange(len(self.classes_)),
            device=self.device,
            verbose=int(self.verbose),
        )

    def _restore_net(self, weights: dict[str, np.ndarray]) -> None:
        """Build the network on the CPU around stored weights."""
        self.device, shape = "cpu", _as_images(np.empty((0, *self.image_shape_))).shape
        net = self._build(shape, None, np.ones(len(self.classes_)), np.ones(1))
        with seeded(0, torch.device("cpu")), torch.inference_mode(False):
            net.set_params(callbacks=None).initialize()
        net.module_.float().load_state_dict({name: torch.tensor(x) for name, x in weights.items()})
        self.net_ = net

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if isinstance(net := state.get("net_"), NeuralNetClassifier) and net.callbacks is None:
            net.initialize_callbacks()  # Older pickles kept callbacks that cannot train on.

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "net_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        # The paper's learning rate is set for thousands of inputs, and barely moves on a few.
        tags.classifier_tags.poor_score = self.architecture == "paper"
        return tags


def _log_floor(images: np.ndarray) -> float:
    """Choose what zeros are raised to: the least positive value, or more if zeros are common.

    Tied data gives the QP many exact zeros and tiny values beside them, whose logs would rule the
    spread. So the floor covers the same share of the positive values as zeros have of all values.
    """
    zeros = 1 - np.count_nonzero(images) / images.size
    if not zeros:
        return float(images.min())
    return float(np.quantile(images[images > 0], min(zeros, 0.5), overwrite_input=True))


def _unmasked(X: Any) -> Any:
    """Refuse masked values, which scikit-learn would replace by whatever lies under the mask."""
    X = unpack(X, "X", Layout.PANEL).values
    if isinstance(X, list | tuple):
        masked = any(map(np.ma.is_masked, X))
    else:
        masked = hasattr(X, "__array__") and np.ma.is_masked(as_array(X))
    if masked:
        raise ValueError("X contains a masked value, but the CNN needs whole images.")
    return X


def _as_images(X: np.ndarray) -> np.ndarray:
    return np.expand_dims(X, tuple(range(1, 5 - X.ndim)))


def _check_architecture(architecture: Any) -> type[torch.nn.Module]:
    if isinstance(architecture, str) and architecture in _NETWORKS:
        return _NETWORKS[architecture]
    if isinstance(architecture, type) and issubclass(architecture, torch.nn.Module):
        return architecture
    if isinstance(architecture, torch.nn.Module):
        raise ValueError(
            f"architecture must be the class {type(architecture).__name__}, not an instance, which "
            "would keep its weights from one fit to the next."
        )
    raise ValueError(
        f"architecture must be {', '.join(map(repr, _NETWORKS))} or a torch.nn.Module class; "
        f"got {architecture!r}."
    )


def _check_device(device: Any) -> torch.device:
    try:
        return torch.empty(0, device=device).device
    except (AssertionError, ImportError, RuntimeError, TypeError) as error:
        reason = str(error).splitlines()[0]
        raise ValueError(f"device={device!r} is not available: {reason}") from error
