"""What to know about a user's classifier before putting images into it."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.ensemble import BaggingClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.multiclass import OneVsOneClassifier
from sklearn.pipeline import Pipeline
from sklearn.semi_supervised import SelfTrainingClassifier
from sklearn.utils import get_tags
from sklearn.utils.metaestimators import available_if

from .._model.inputs import SeriesEstimator
from .._model.parts import members, parts
from .._model.record import HasRecord

_NEED_TABLES = BaggingClassifier, OneVsOneClassifier, SelfTrainingClassifier


def _given_the_input(estimator: Any) -> dict[str, Any]:
    """Return the parts of a composite that get its input, under their parameter names."""
    if not isinstance(estimator, BaseEstimator):
        return {}
    if isinstance(estimator, Pipeline):
        found = members(estimator)[:1]
    else:
        given = {"estimator", "estimators"} & estimator.get_params(deep=False).keys()
        found = [member for member in members(estimator) if member.attribute in given]
    return {member.name: member.estimator for member in found}


def takes_images(estimator: Any) -> bool:
    """Whether the estimator and all its parts that see the data accept more than two axes."""
    if isinstance(estimator, _NEED_TABLES) or getattr(estimator, "passthrough", False):
        return False
    if inner := _given_the_input(estimator):
        return all(map(takes_images, inner.values()))
    if any(base.__module__.startswith("skorch.") for base in type(estimator).__mro__):
        return True
    return isinstance(estimator, BaseEstimator) and get_tags(estimator).input_tags.three_d_array


def check_takes_features(classifier: Any) -> None:
    """Refuse a model of raw series, which would take each row of an image for a series."""
    if any(isinstance(part, SeriesEstimator | HasRecord) for part in parts(classifier)):
        raise ValueError(
            "classifier is given periodograms, but this one is a model of raw series, and would "
            "compute spectra of spectra. Pass a model of images or features, such as "
            "PeriodogramCNNClassifier or RidgeClassifier. To score a model of raw series, use "
            "train_model; to see what the levels add to make_ep_classifier, compare it with itself "
            "at features__expectiles=[0.5]."
        )


def unflatten_members(estimator: Any, shape: tuple[int, ...]) -> Any:
    """Change a composite that needs flat rows, so that its parts that take images get them."""
    if takes_images(estimator):
        return Unflattened(estimator, shape)
    if isinstance(estimator, FrozenEstimator):  # It is the user's own object, already fitted.
        return estimator
    if isinstance(estimator, BaggingClassifier):
        every_column = estimator.max_features == 1 and isinstance(estimator.max_features, float)
        if estimator.bootstrap_features or not every_column:
            return estimator  # A sample of the columns is no image.
    inner = {name: unflatten_members(x, shape) for name, x in _given_the_input(estimator).items()}
    return estimator.set_params(**inner) if inner else estimator


class Unflattened(ClassifierMixin, BaseEstimator):
    """Give flat rows to a classifier as images. Its parameters and attributes show through."""

    def __init__(self, classifier: Any, shape: tuple[int, ...]) -> None:
        self.classifier, self.shape = classifier, shape

    def set_params(self, **params: Any) -> Self:
        """Pass on the names that a search around the bare classifier would use."""
        own = {k: v for k, v in params.items() if k.partition("__")[0] in ("classifier", "shape")}
        self.classifier.set_params(**{k: v for k, v in params.items() if k not in own})
        return super().set_params(**own)

    def _images(self, X: Any) -> np.ndarray:
        return np.reshape(X, (len(X), *self.shape))

    def fit(self, X: Any, y: Any) -> Self:
        """Fit a clone of the classifier."""
        self.classifier_ = clone(self.classifier).fit(self._images(X), y)
        self.n_features_in_ = np.shape(X)[1]
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Predict as the classifier does."""
        return self.classifier_.predict(self._images(X))

    @available_if(lambda self: hasattr(self.classifier, "predict_proba"))
    def predict_proba(self, X: Any) -> np.ndarray:
        """Give the classifier's probabilities."""
        return self.classifier_.predict_proba(self._images(X))

    @available_if(lambda self: hasattr(self.classifier, "decision_function"))
    def decision_function(self, X: Any) -> np.ndarray:
        """Give the classifier's scores."""
        return self.classifier_.decision_function(self._images(X))

    if not TYPE_CHECKING:  # A type checker would then pass any misspelt name.

        def __getattr__(self, name: str) -> Any:
            if name.endswith("_") and not name.startswith("_") and "classifier_" in vars(self):
                return getattr(self.classifier_, name)
            raise AttributeError(f"Unflattened has no attribute {name!r}.")


def seeded_classifier(classifier: Any, seed: Any) -> Any:
    """Clone a classifier, the CNN if None, and give ``seed`` to every part that has none."""
    if classifier is None:
        from .classifier import PeriodogramCNNClassifier

        classifier = PeriodogramCNNClassifier()
    if isinstance(classifier, type) or not hasattr(classifier, "fit"):
        raise TypeError(f"classifier must be a scikit-learn classifier; got {classifier!r}.")
    classifier = clone(classifier)
    unseeded = [
        name
        for name, value in classifier.get_params().items()
        if name.rpartition("__")[2] == "random_state" and value is None
    ]
    return classifier.set_params(**dict.fromkeys(unseeded, seed))
