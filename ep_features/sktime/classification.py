"""A time series classifier for sktime."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.pipeline import Pipeline
from sktime.classification.base import BaseClassifier

from .._cnn.composition import (
    check_takes_features,
    seeded_classifier,
    takes_images,
    unflatten_members,
)
from .._compute.smoothing import Smoother
from .._model.labels import as_labels, check_pairing
from .._model.weights import ClassWeight
from .._recipes.make import make_ep_classifier
from .._transformers.periodograms import ExpectilePeriodogramTransformer
from .._utils.arguments import check_flag, check_option
from .._utils.docs import shared_docs
from ._containers import PANEL_TYPES, channel_names, unpack
from ._plugin import SHARED_TAGS, Plugin

__all__ = ["ExpectilePeriodogramClassifier", "MultiscaleExpectileClassifier"]


class _Classifier(Plugin, BaseClassifier):
    """A scikit-learn pipeline of ours, behind sktime's interface."""

    _tags: ClassVar[dict[str, Any]] = {
        **SHARED_TAGS,
        "X_inner_mtype": PANEL_TYPES,
        "y_inner_mtype": ["pd_Series_Table", "numpy1D"],  # The first keeps the instance labels.
        "capability:predict_proba": True,
        "capability:multithreading": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    expectiles: ArrayLike | None
    random_state: int | np.random.RandomState | None
    n_jobs: int | None
    verbose: bool

    def _build(self, series: Any) -> Pipeline:
        raise NotImplementedError

    def _recommended(self, class_weight: ClassWeight = None, amplitude: bool = False) -> Pipeline:
        pipeline = make_ep_classifier(
            self.random_state,
            self.n_jobs,
            class_weight=class_weight,
            amplitude=amplitude,
            verbose=self.verbose,
        )
        if self.expectiles is not None:
            pipeline.set_params(features__expectiles=self.expectiles)
        return pipeline.set_params(features__nan_policy=self.nan_policy)

    def _fit(self, X: Any, y: Any) -> None:
        check_pairing(X, y)
        self._channel_names = channel_names(X)
        series = unpack(X, self._channel_names)[0]
        self.pipeline_ = self._build(series).fit(series, as_labels(y))
        self._accept_any_length()

    def score(self, X: Any, y: Any) -> float:
        """Return the accuracy.

        Parameters
        ----------
        X : panel
            The series, in any of sktime's containers.
        y : array-like of shape (n_series,)
            Their labels, in the same order.

        Returns
        -------
        float
            The share of the labels that are predicted.
        """
        check_pairing(X, y)
        return super().score(X, as_labels(y))

    def _predict(self, X: Any) -> np.ndarray:
        return self.pipeline_.predict(unpack(X, self._channel_names)[0])

    def _predict_proba(self, X: Any) -> np.ndarray:
        if not hasattr(self.pipeline_, "predict_proba"):
            return super()._predict_proba(X)
        return self.pipeline_.predict_proba(unpack(X, self._channel_names)[0])


@shared_docs
class ExpectilePeriodogramClassifier(_Classifier):
    """Classify series by their expectile periodogram images.

    Parameters
    ----------
    %(expectiles)s
    classifier : estimator, "recommended" or None, default=None
        None is :class:`~ep_features.PeriodogramCNNClassifier`. "recommended" is
        :class:`MultiscaleExpectileClassifier`, which has features of its own: of the options about
        images it takes only ``expectiles`` and ``nan_policy``.
    %(band)s
    %(smoothed)s
    %(guessed_flatten)s
    %(method)s
    %(l1_penalty)s
    %(prewhiten)s
    %(nan_policy)s
    random_state : int, RandomState instance or None, default=None
        Seeds every part of the classifier that has no seed of its own.
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    pipeline_ : sklearn.pipeline.Pipeline
        The fitted features and classifier.
    classes_ : ndarray
        The labels, in the order of the columns of ``predict_proba``.

    Examples
    --------
    >>> from sklearn.linear_model import RidgeClassifier
    >>> from ep_features.datasets import make_variance_cycles
    >>> from ep_features.sktime import ExpectilePeriodogramClassifier
    >>> X, y = make_variance_cycles(60, random_state=0)
    >>> model = ExpectilePeriodogramClassifier([0.1, 0.9], classifier=RidgeClassifier(), log=True)
    >>> model.fit(X[:50], y[:50]).predict(X[50:52]).tolist()
    ['slow', 'fast']
    """

    def __init__(
        self,
        expectiles: ArrayLike | None = None,
        *,
        classifier: Any = None,
        sampling_rate: float = 1.0,
        min_frequency: float | None = None,
        max_frequency: float | None = None,
        n_frequencies: int | None = None,
        frequency_scale: str = "linear",
        smoothing: str | Smoother | None = "kernel",
        normalize: str | None = "level",
        log: bool = False,
        flatten: bool | None = None,
        method: str = "exact",
        l1_penalty: float = 0.0,
        prewhiten: int | Sequence[int] = 0,
        nan_policy: str = "raise",
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.expectiles = expectiles
        self.classifier = classifier
        self.sampling_rate = sampling_rate
        self.min_frequency = min_frequency
        self.max_frequency = max_frequency
        self.n_frequencies = n_frequencies
        self.frequency_scale = frequency_scale
        self.smoothing = smoothing
        self.normalize = normalize
        self.log = log
        self.flatten = flatten
        self.method = method
        self.l1_penalty = l1_penalty
        self.prewhiten = prewhiten
        self.nan_policy = nan_policy
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose
        super().__init__()

    def _own_tags(self) -> dict[str, bool]:
        inner = self.classifier
        has_proba = inner is None or isinstance(inner, str) or hasattr(inner, "predict_proba")
        return super()._own_tags() | {"capability:predict_proba": has_proba}

    def _build(self, series: Any) -> Pipeline:
        options = self.get_params(deep=False)
        classifier = options.pop("classifier")
        seed = options.pop("random_state")
        if not isinstance(classifier, str):
            check_takes_features(classifier)
            classifier = seeded_classifier(classifier, seed)
            flatten = options.pop("flatten")
            flat = (
                not takes_images(classifier) if flatten is None else check_flag("flatten", flatten)
            )
            images = ExpectilePeriodogramTransformer(flatten=flat, **options)
            if flat and flatten is None:
                classifier = unflatten_members(classifier, images.fit(series)._image_shape())
            return Pipeline([("features", images), ("classifier", classifier)])
        check_option("classifier", classifier, ("recommended", None))
        defaults = self.get_param_defaults()
        for name in sorted(options.keys() - {"expectiles", "nan_policy", "n_jobs", "verbose"}):
            if not np.array_equal(value := options[name], defaults[name]):
                raise ValueError(f'classifier="recommended" does not use {name}; got {value!r}.')
        return self._recommended()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's estimator checks.

        Parameters
        ----------
        parameter_set : str, default="default"
            Ignored.

        Returns
        -------
        list of dict
            Arguments for a small CNN and for a linear model.
        """
        from sklearn.linear_model import RidgeClassifier

        from .._cnn.classifier import PeriodogramCNNClassifier

        return [
            {"expectiles": [0.1, 0.9], "classifier": PeriodogramCNNClassifier(max_epochs=2)},
            {"n_frequencies": 4, "log": True, "classifier": RidgeClassifier()},
        ]


@shared_docs
class MultiscaleExpectileClassifier(_Classifier):
    """The recommended classifier, :func:`~ep_features.make_ep_classifier`, for sktime.

    Parameters
    ----------
    expectiles : array-like of float, default=None
        Levels in (0, 1), to which 0.5 is added. None is 0.01, 0.2, 0.8 and 0.99.
    n_estimators : int, default=200
        Number of trees.
    %(class_weight)s
    %(amplitude)s
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", NaN is a gap, and the features describe the observed points.
    random_state : int, RandomState instance or None, default=None
        Seeds the trees.
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    pipeline_ : sklearn.pipeline.Pipeline
        The fitted features and classifier.
    classes_ : ndarray
        The labels, in the order of the columns of ``predict_proba``.

    Examples
    --------
    >>> from ep_features.datasets import make_variance_cycles
    >>> from ep_features.sktime import MultiscaleExpectileClassifier
    >>> X, y = make_variance_cycles(32, random_state=0)
    >>> MultiscaleExpectileClassifier(random_state=0).fit(X[:30], y[:30]).predict(X[30:]).tolist()
    ['slow', 'fast']
    """

    _tags: ClassVar[dict[str, Any]] = {"capability:class_weight": True}

    def __init__(
        self,
        expectiles: ArrayLike | None = None,
        *,
        n_estimators: int = 200,
        class_weight: ClassWeight = None,
        amplitude: bool = False,
        nan_policy: str = "raise",
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.expectiles = expectiles
        self.n_estimators = n_estimators
        self.class_weight = class_weight
        self.amplitude = amplitude
        self.nan_policy = nan_policy
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose
        super().__init__()

    def _build(self, series: Any) -> Pipeline:
        pipeline = self._recommended(self.class_weight, self.amplitude)
        return pipeline.set_params(classifier__trees__n_estimators=self.n_estimators)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's estimator checks.

        Parameters
        ----------
        parameter_set : str, default="default"
            Ignored.

        Returns
        -------
        list of dict
            Two sets of arguments.
        """
        return [
            {"n_estimators": 2},
            {
                "n_estimators": 1,
                "expectiles": [0.9],
                "class_weight": "balanced",
                "nan_policy": "omit",
            },
        ]
