"""What the classifier and the regressor of images share: scaling, training and the module."""

import copy
import inspect
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, ExitStack, nullcontext
from typing import Any, ClassVar, Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, is_classifier
from sklearn.utils import Tags, check_random_state, gen_batches, get_tags
from sklearn.utils.validation import check_is_fitted, validate_data
from skorch import NeuralNet
from skorch.callbacks import EarlyStopping, LRScheduler
from skorch.dataset import Dataset
from skorch.helper import predefined_split
from torch.optim.lr_scheduler import CosineAnnealingLR, StepLR

from .._compute.containers import Layout, unpack
from .._compute.panel import as_array
from .._compute.workers import awaited
from .._model.groups import group_codes
from .._model.inputs import NewParameters
from .._model.labels import as_labels, check_pairing, has_several
from .._model.weights import split_weights
from .._utils.arguments import check_flag, check_integer, check_number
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
    continued,
    count_batches,
    hold_out,
    merge_repeats,
    needs_validation,
    train,
    unnamed,
)

_NETWORKS = {"compact": CompactNetwork, "dual": DualNetwork, "paper": PaperNetwork}
_ROWS_AT_ONCE = 64
_PREFIXES = "module__", "optimizer__"


class PeriodogramCNN(NewParameters, BaseEstimator, ABC):
    """A network on images. A subclass says what its targets, its loss and its answers are."""

    __metadata_request__fit: ClassVar = {"sample_weight": True, "groups": True}
    __metadata_request__score: ClassVar = {"sample_weight": True}
    _is_small = False
    _option_names: tuple[str, ...] = ()  # Such as "module__width". Each is an attribute too.

    architecture: str | type[torch.nn.Module]
    log: bool | None
    max_epochs: int | None
    learning_rate: float | None
    batch_size: int | None
    early_stopping: bool
    validation_fraction: float
    n_iter_no_change: int
    device: str | torch.device
    random_state: int | np.random.RandomState | None
    verbose: bool
    callbacks: list[Any] | None
    warm_start: bool
    optimizer: type[torch.optim.Optimizer] | None
    net_: NeuralNet

    @abstractmethod
    def _read_targets(
        self, y: np.ndarray, sample_weight: ArrayLike | None, is_warm: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the targets, the class of each for holding some out, and their weights."""

    def _for_loss(self, targets: np.ndarray, is_first: bool) -> np.ndarray:
        """Return targets as the loss takes them. The first that it gets may set their scale."""
        return targets

    @abstractmethod
    def _new_net(self, module: type, class_weights: np.ndarray, **options: Any) -> NeuralNet:
        """Return skorch's net, with the loss."""

    @property
    @abstractmethod
    def _n_outputs(self) -> int:
        """The numbers that the network gives for an image."""

    def _with_answers(self, module: ScaledNetwork) -> torch.nn.Module:
        """Complete a module from images to the network's outputs."""
        return module

    def _store_options(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            setattr(self, name, value)
        self._option_names = tuple(dict.fromkeys([*self._option_names, *options]))

    def _options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._option_names}

    def _fit(
        self, X: Any, y: Any, sample_weight: ArrayLike | None, groups: ArrayLike | None
    ) -> Self:
        is_warm = check_flag("warm_start", self.warm_start) and hasattr(self, "net_")
        if not is_warm:
            self.__dict__.pop("net_", None)
        check_pairing(X, y)
        y = as_labels(y)
        is_multiple = get_tags(self).target_tags.multi_output or has_several(y)
        options = dict(allow_nd=True, dtype=[np.float64, np.float32], multi_output=is_multiple)
        X, y = validate_data(self, _unmasked(X), y, reset=not is_warm, **options)
        if X.ndim > 4 or not X.size:
            raise ValueError(f"X must have 2 to 4 axes, none of them empty; got shape {X.shape}.")
        targets, classes, weights = self._read_targets(y, sample_weight, is_warm)
        if is_warm:
            self._check_images(X)
        self.image_shape_ = X.shape[1:]
        device = _check_device(self.device)
        random = check_random_state(self.random_state)
        images = _as_images(X)
        codes = group_codes(groups, len(y))
        rows, weights = merge_repeats(images, targets, weights)
        images, targets, classes = images[rows], targets[rows], classes[rows]
        held_out = self._hold_out(classes, None if codes is None else codes[rows], random)
        training = images[~held_out] if held_out.any() else images
        if not is_warm:
            take_logs = X.min() >= 0 if self.log is None else check_flag("log", self.log)
            if take_logs and X.min() < 0:
                raise ValueError(f"log=True needs non-negative images; got the value {X.min():g}.")
            self._learn_scaling(training, take_logs)
        training = self._scale(training)
        wanted = self._for_loss(targets[~held_out], not is_warm)
        validation = None
        if held_out.any():
            validation = Dataset(
                self._scale(images[held_out]), self._for_loss(targets[held_out], False)
            )
        factors = split_weights(classes[~held_out], weights[~held_out], self._n_outputs)
        net = self._build(training.shape, validation, *factors)
        with torch.inference_mode(False), torch.enable_grad(), _from_the_cpu(), awaited():
            self._train(net, training, wanted, random.randint(2**31 - 1), device)
        if is_warm:
            net.history = continued(self.net_.history, net.history)
        self.net_ = net
        return self

    def _train(
        self,
        net: NeuralNet,
        images: np.ndarray,
        targets: np.ndarray,
        seed: int,
        device: torch.device,
    ) -> None:
        """Train from new weights, or from those of the last fit if it has been kept."""
        with ExitStack() as chance:
            chance.enter_context(seeded(seed, device))
            net.initialize()
            if device.type == "cpu" and isinstance(self.architecture, str):
                state = torch.get_rng_state()
                chance.close()
                chance.enter_context(going_on_from(state))
            net.module_.float().eval()  # Whatever torch's default type.
            if hasattr(self, "net_"):
                _copy_weights(self.net_.module_, net.module_, "With warm_start, the last network")
            self._is_small = device.type == "cpu" and is_small(
                net.module_, torch.as_tensor(images[:1]), min(net.batch_size, len(images))
            )
            chance.enter_context(one_thread(self._is_small))
            with torch.no_grad():
                shape = tuple(net.infer(images[:1]).shape)
            if shape != (1, self._n_outputs):
                output, what = ("logit", "classes") if is_classifier(self) else ("value", "targets")
                raise ValueError(
                    f"The network must give one {output} for each of {self._n_outputs} {what}; "
                    f"for one image it gave shape {shape}."
                )
            is_to_the_end = net.train_split is None
            train(net, images, targets)
            if is_to_the_end:
                # After few steps, batch norm's running averages lag far behind the weights.
                batches = net.get_iterator(Dataset(images), training=True)
                torch.optim.swa_utils.update_bn(batches, net.module_, device)

    def _outputs(self, X: Any) -> np.ndarray:
        scaled = self._scaled_input(X)
        with one_thread(self._is_small), _from_the_cpu(), awaited():
            return self.net_.forward(scaled).double().numpy()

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
        scaled = torch.from_numpy(self._scaled_input(X))
        network = copy.deepcopy(self.net_.module_).eval()
        with one_thread(self._is_small), awaited():
            batches = (x.to(self.net_.device) for x in scaled.split(_ROWS_AT_ONCE))
            return torch.cat([last_hidden_layer(network, x).cpu() for x in batches]).numpy()

    def as_module(self) -> torch.nn.Module:
        """Copy the fitted model into one torch module, to export, inspect or train further.

        Returns
        -------
        torch.nn.Module
            In evaluation mode, on the model's device. It maps a tensor of images, shaped as in
            ``fit``, to logits whose softmax is ``predict_proba`` (for several labels, whose
            sigmoid is), or to a regressor's values.
            The logs and the scaling are inside it. :meth:`set_module` takes its weights back.
        """
        check_is_fitted(self)
        with _from_the_cpu():
            module = ScaledNetwork(self.net_.module_, self._floor, self._mean, self._spread)
            return self._with_answers(module).to(self.net_.device).eval()

    def set_module(self, module: torch.nn.Module) -> Self:
        """Take back the weights of a module from :meth:`as_module`, which was trained elsewhere.

        Parameters
        ----------
        module : torch.nn.Module
            From this model's ``as_module``, or from :func:`ep_features.nn.as_module` of its
            pipeline. Its weights are copied.

        Returns
        -------
        self
            The model, which now answers as the module does in evaluation mode.
        """
        check_is_fitted(self)
        parts = module.modules() if isinstance(module, torch.nn.Module) else []
        found = [part for part in parts if isinstance(part, ScaledNetwork)]
        if len(found) != 1:
            raise TypeError(f"module must come from as_module(); got {type(module).__name__}.")
        network = copy.deepcopy(self.net_.module_)
        _copy_weights(found[0].network, network, "The module")
        if not found[0].scales_by(self._mean, self._spread):
            raise ValueError(
                "The module scales its images in another way, so it is another model's."
            )
        self.net_.module_.load_state_dict(network.state_dict())
        return self

    def _check_images(self, X: np.ndarray) -> None:
        if X.shape[1:] != self.image_shape_:
            raise ValueError(f"X has images of shape {X.shape[1:]}; fit had {self.image_shape_}.")
        if self._floor is not None and X.min() < 0:
            message = (
                f"X has the negative value {X.min():g}, but this model takes logs. If the "
                "images are logs already, fit it with log=False."
            )
            if X.ndim > 2:
                raise ValueError(message)
            # scikit-learn's contract lets a table change sign between fit and predict.
            warn(f"{message} Negative values count as zero.")

    def _scaled_input(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        X = _unmasked(X)
        X = validate_data(self, X, reset=False, allow_nd=True, dtype=[np.float64, np.float32])
        self._check_images(X)
        return self._scale(_as_images(X))

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Get the parameters, with any of the module and of the optimizer.

        Parameters
        ----------
        deep : bool, default=True
            As in scikit-learn.

        Returns
        -------
        dict
            Their names and values.
        """
        return super().get_params(deep) | self._options()

    def set_params(self, **params: Any) -> Self:
        """Set parameters. A new ``device`` also moves a fitted network there.

        Parameters
        ----------
        **params : dict
            As in scikit-learn, and any such as ``module__width``.

        Returns
        -------
        self
            The model.
        """
        if "device" in params and hasattr(self, "net_"):
            self.net_.module_.to(_check_device(params["device"]))
            self.net_.set_params(device=params["device"]).initialize_optimizer()
        options = [x for x in params if x.startswith(_PREFIXES) or x in self._option_names]
        self._store_options({name: params.pop(name) for name in options})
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
    ) -> NeuralNet:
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
        names = ("n_channels", "n_levels", "n_frequencies", "n_classes", "n_outputs")
        sizes = zip(names, (*shape[1:], self._n_outputs, self._n_outputs), strict=True)
        accepted = inspect.signature(module).parameters
        optimizer = self.optimizer or (torch.optim.Adam if paper else torch.optim.AdamW)
        _check_options(self._options(), module, optimizer)
        return self._new_net(
            module,
            class_weights,
            **({f"module__{name}": x for name, x in sizes if name in accepted} | self._options()),
            optimizer=optimizer,
            lr=rate,
            max_epochs=epochs,
            batch_size=batch_size,
            iterator_train=Batches,
            iterator_train__shuffle=True,
            iterator_train__weights=None if np.allclose(within, 1) else within,
            iterator_valid=Batches,
            train_split=None if validation is None else predefined_split(validation),
            callbacks=callbacks,
            device=self.device,
            verbose=int(self.verbose),
        )

    def _restore_net(self, weights: dict[str, np.ndarray]) -> None:
        """Build the network on the CPU around stored weights."""
        self.device = "cpu"
        shape = _as_images(np.empty((0, *self.image_shape_))).shape
        net = self._build(shape, None, np.ones(self._n_outputs), np.ones(1))
        with seeded(0, torch.device("cpu")), torch.inference_mode(False), _from_the_cpu():
            net.set_params(callbacks=None).initialize()
            net.module_.float().load_state_dict(
                {name: torch.tensor(x) for name, x in weights.items()}
            )
        self.net_ = net

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if isinstance(net := state.get("net_"), NeuralNet):
            if str(net.device) == "cpu" != str(self.device):  # skorch found no GPU to load it on.
                self.device = "cpu"
            if net.callbacks is None:
                net.initialize_callbacks()  # Older pickles kept callbacks that cannot train on.

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "net_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags


def _from_the_cpu() -> AbstractContextManager[Any]:
    """Make new tensors on the CPU, whatever torch's default device. The net moves them itself."""
    return nullcontext() if torch.empty(0).device.type == "cpu" else torch.device("cpu")


def _copy_weights(source: torch.nn.Module, target: torch.nn.Module, name: str) -> None:
    weights = source.state_dict()
    if not all(each.isfinite().all() for each in weights.values()):
        raise ValueError(f"{name} has weights that are NaN or infinite.")
    try:
        target.load_state_dict(weights)
    except RuntimeError as error:
        fault = " ".join(str(error).splitlines()[1].split())
        raise ValueError(f"{name} does not fit this model's network: {fault}") from None


def _check_options(options: dict[str, Any], module: type, optimizer: Any) -> None:
    """Refuse an option that neither the module nor the optimizer takes."""
    if not (isinstance(optimizer, type) and issubclass(optimizer, torch.optim.Optimizer)):
        raise ValueError(f"optimizer must be a class such as torch.optim.SGD; got {optimizer!r}.")
    for name in options:
        prefix, _, argument = name.partition("__")
        owner = {"module": module, "optimizer": optimizer}.get(prefix)
        if owner is None:
            raise ValueError(f"{name!r} is no parameter, and starts with none of {_PREFIXES}.")
        known = inspect.signature(owner).parameters
        if argument not in known and all(x.kind != x.VAR_KEYWORD for x in known.values()):
            raise ValueError(f"{name!r} is no option: {owner.__name__} takes {list(known)}.")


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
