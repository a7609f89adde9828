"""What to know about a user's classifier before putting images into it."""

from typing import Any

from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags


def takes_images(estimator: Any) -> bool:
    """Whether the first step that sees the data accepts more than two axes."""
    if isinstance(estimator, Pipeline):
        steps = [step for _, step in estimator.steps if step not in (None, "passthrough")]
        return takes_images(steps[0])
    if getattr(estimator, "estimator", None) is not None:
        return takes_images(estimator.estimator)
    if any(base.__module__.startswith("skorch.") for base in type(estimator).__mro__):
        return True
    return isinstance(estimator, BaseEstimator) and get_tags(estimator).input_tags.three_d_array


def seeded_classifier(classifier: Any, seed: Any) -> Any:
    """Clone a classifier, the CNN if None, and give ``seed`` to every part that has none."""
    if classifier is None:
        from .cnn import PeriodogramCNNClassifier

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
