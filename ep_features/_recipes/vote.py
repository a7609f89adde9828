"""The last step of the recommended classifier."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator, clone
from sklearn.ensemble import VotingClassifier
from sklearn.preprocessing import LabelEncoder
from sklearn.utils import Bunch, Tags, column_or_1d
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted

from .._compute.workers import keeping_start_method
from .._model.groups import weighty_blocks
from .._model.labels import as_labels, has_several, label_classes
from .._model.weights import ClassWeight, check_weights, split_weights
from .._utils.arguments import check_option
from .forests import for_growing, quick_proba
from .label_ridge import LabelRidge
from .ridge import ViewRidge

_FADING = 8  # The power of the ridge's least trust in a view that multiplies the others' votes.


class Vote(VotingClassifier):
    """A vote that takes weights for the classes, and passes the views on to a :class:`ViewRidge`.

    Fully grown trees fit any weights alike. So every voter but that ridge gets only the weights
    within each class, and its probabilities are then multiplied by the classes' mean weights.

    With ``calibrate``, that ridge leads. The others fade for a series that it finds unlike the
    training data, where trees are sure of themselves and wrong. Its temperature then turns the
    mean of the votes into probabilities. If it can judge itself on whole groups it decides alone,
    since the others learn to recognise the groups, and nothing measures how much.

    With a column of ``y`` for each of several labels, a :class:`LabelRidge` stands in for that
    ridge, and decides alone.
    """

    __metadata_request__fit: ClassVar = {
        "sample_weight": True,
        "groups": True,
        "views": True,
    }
    __metadata_request__score: ClassVar = {"sample_weight": True}
    get_metadata_routing = BaseEstimator.get_metadata_routing  # It consumes the weights itself.

    calibrate = False  # For older pickles, as is the next.
    multilabel_ = False

    def __init__(
        self,
        estimators: list[tuple[str, Any]],
        *,
        voting: str = "soft",
        weights: ArrayLike | None = None,
        class_weight: ClassWeight = None,
        calibrate: bool = False,
        n_jobs: int | None = None,
        flatten_transform: bool = True,
        verbose: bool = False,
    ) -> None:
        super().__init__(
            estimators,
            voting=voting,
            weights=weights,
            n_jobs=n_jobs,
            flatten_transform=flatten_transform,
            verbose=verbose,
        )
        self.class_weight = class_weight
        self.calibrate = calibrate

    @keeping_start_method()
    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: ArrayLike | None = None,
        views: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit a clone of every voter."""
        check_option("voting", self.voting, ("soft", "hard"))
        views = None if views is None else np.asarray(views)
        y = as_labels(y)
        self.multilabel_ = has_several(y)
        if self.multilabel_:
            ridge = LabelRidge(self.class_weight)
            fitted = {self._ridge_name(): ridge.fit(X, y, sample_weight, views, groups)}
            self.classes_ = label_classes(len(ridge.offsets_))
            return self._keep(fitted)
        y = column_or_1d(y, warn=True)
        check_classification_targets(y)
        weights = check_weights(y, sample_weight, self.class_weight)
        self.le_ = LabelEncoder().fit(y)
        self.classes_, codes = self.le_.classes_, self.le_.transform(y)
        self.prior_factors_, within = split_weights(codes, weights, len(self.classes_))

        def fit(voter: Any) -> Any:
            if isinstance(voter, ViewRidge):
                return voter.fit(X, codes, weights, views, groups)
            options = {} if np.allclose(within, 1) else {"sample_weight": within}
            return voter.fit(for_growing(voter, X), codes, **options)

        voters = {name: voter for name, voter in self.estimators if voter != "drop"}
        ridges = {name: x for name, x in voters.items() if isinstance(x, ViewRidge)}
        is_led = self.calibrate and self.voting == "soft" and ridges
        if is_led and weighty_blocks(groups, weights, codes):
            voters = ridges
        done = Parallel(self.n_jobs)(delayed(fit)(clone(voter)) for voter in voters.values())
        return self._keep(dict(zip(voters, done, strict=True)))

    def _ridge_name(self) -> str:
        for name, voter in self.estimators:
            if isinstance(voter, ViewRidge):
                return name
        raise ValueError("Several labels need the ridge among the voters, and it was dropped.")

    def _keep(self, fitted: dict[str, Any]) -> Self:
        self.estimators_ = list(fitted.values())
        self.named_estimators_ = Bunch(**dict.fromkeys(dict(self.estimators), "drop") | fitted)
        self.__dict__.pop("feature_names_in_", None)
        if hasattr(self.estimators_[0], "feature_names_in_"):
            self.feature_names_in_ = self.estimators_[0].feature_names_in_
        return self

    @available_if(lambda self: self.voting == "soft")
    @keeping_start_method()
    def predict_proba(self, X: Any) -> np.ndarray:
        """Average the voters' probabilities."""
        if not hasattr(self, "estimators_"):  # The check alone gathers every voter's tags.
            check_is_fitted(self)
        if self.multilabel_:
            return self.estimators_[0].predict_proba(X)
        kept = [self.named_estimators_[name] != "drop" for name, _ in self.estimators]
        weights = np.compress(kept, np.ones(len(kept)) if self.weights is None else self.weights)
        ridge = next((x for x in self.estimators_ if isinstance(x, ViewRidge)), None)
        if not (self.calibrate and ridge):
            return np.average([self._shares(voter, X) for voter in self.estimators_], 0, weights)
        scores, trust = ridge.scores_and_trust(X)
        fading = trust.min(axis=1, keepdims=True) ** _FADING
        total, mass = 0.0, 0.0
        for voter, weight in zip(self.estimators_, weights, strict=True):
            say = weight if voter is ridge else weight * fading
            total = total + say * (scores if voter is ridge else self._shares(voter, X))
            mass = mass + say
        sureness = trust @ list(ridge.view_weights_.values()) / ridge.temperature_
        return softmax(ridge.with_covariates(total / mass * sureness[:, None], X), axis=1)

    def predict(self, X: Any) -> np.ndarray:
        """Predict the most probable class, or 1 for each label that is more likely than not."""
        if self.multilabel_:
            return (self.estimators_[0].predict_proba(X) >= 0.5).astype(np.int64)
        if self.voting != "soft":
            return super().predict(X)
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_label = True
        return tags

    def _shares(self, voter: Any, X: Any) -> np.ndarray:
        shares = quick_proba(voter, X)
        if not isinstance(voter, ViewRidge):
            shares = shares * self.prior_factors_
        return shares / shares.sum(axis=1, keepdims=True)
