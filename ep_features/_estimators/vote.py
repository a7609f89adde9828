"""The last step of the recommended classifier, and the pipeline that the recipes are."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.base import BaseEstimator, clone
from sklearn.ensemble import VotingClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import LabelEncoder
from sklearn.utils import Bunch, column_or_1d
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted

from .._arguments import check_option
from .._path.workers import keeping_start_method
from .._pickles import stored
from .forests import quick_proba
from .labels import as_labels
from .multiscale import view_of
from .ridge import ViewRidge
from .weights import ClassWeight, check_weights, split_weights


@stored
class Vote(VotingClassifier):
    """A vote that takes weights for the classes, and tells a :class:`ViewRidge` the views.

    Fully grown trees fit any weights alike. So every voter but that ridge gets only the weights
    within each class, and its probabilities are then multiplied by the classes' mean weights.
    """

    __metadata_request__fit: ClassVar = {"sample_weight": True}
    get_metadata_routing = BaseEstimator.get_metadata_routing  # It consumes the weights itself.

    _column_names: Callable[[], np.ndarray | None] | None = None  # Lent by a Recipe, for one fit.

    def __init__(
        self,
        estimators: list[tuple[str, Any]],
        *,
        voting: str = "soft",
        weights: ArrayLike | None = None,
        class_weight: ClassWeight = None,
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

    @keeping_start_method()
    def fit(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> Self:
        """Fit a clone of every voter."""
        check_option("voting", self.voting, ("soft", "hard"))
        y = column_or_1d(as_labels(y), warn=True)
        check_classification_targets(y)
        weights = check_weights(y, sample_weight, self.class_weight)
        self.le_ = LabelEncoder().fit(y)
        self.classes_, codes = self.le_.classes_, self.le_.transform(y)
        self.prior_factors_, within = split_weights(codes, weights, len(self.classes_))
        names = getattr(X, "columns", None) if self._column_names is None else self._column_names()
        views = None if names is None else [view_of(str(name)) for name in names]

        def fit(voter: Any) -> Any:
            if isinstance(voter, ViewRidge):
                return voter.fit(X, codes, weights, views)
            return voter.fit(
                X, codes, **{} if np.allclose(within, 1) else {"sample_weight": within}
            )

        voters = {name: voter for name, voter in self.estimators if voter != "drop"}
        self.estimators_ = Parallel(self.n_jobs)(delayed(fit)(clone(v)) for v in voters.values())
        fitted = dict(zip(voters, self.estimators_, strict=True))
        self.named_estimators_ = Bunch(**dict(self.estimators) | fitted)
        return self

    @available_if(lambda self: self.voting == "soft")
    @keeping_start_method()
    def predict_proba(self, X: Any) -> np.ndarray:
        """Average the voters' probabilities."""
        check_is_fitted(self)
        votes = []
        for voter in self.estimators_:
            shares = quick_proba(voter, X)
            if not isinstance(voter, ViewRidge):
                shares = shares * self.prior_factors_
            votes.append(shares / shares.sum(axis=1, keepdims=True))
        kept = [voter != "drop" for _, voter in self.estimators]
        return np.average(
            votes, 0, None if self.weights is None else np.asarray(self.weights)[kept]
        )


@stored
class Recipe(Pipeline):
    """A pipeline whose ``fit`` also takes ``sample_weight``, for its last step."""

    def fit(
        self, X: Any, y: Any = None, sample_weight: ArrayLike | None = None, **params: Any
    ) -> Self:
        """Fit every step."""
        name, last = self.steps[-1]
        if sample_weight is not None:
            routed = get_config()["enable_metadata_routing"]
            params["sample_weight" if routed else f"{name}__sample_weight"] = sample_weight
        if not isinstance(last, Vote):
            return super().fit(X, y, **params)
        # The names are known only once the earlier steps are fitted, and arrays do not carry them.
        last._column_names = self._column_names
        try:
            return super().fit(X, y, **params)
        finally:
            del last._column_names

    def _column_names(self) -> np.ndarray | None:
        names = None
        for _, step in self.steps[:-1]:
            if step not in (None, "passthrough"):
                named = hasattr(step, "get_feature_names_out")
                names = step.get_feature_names_out(names) if named else None
        return names
