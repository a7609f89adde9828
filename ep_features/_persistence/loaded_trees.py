"""Make a loaded model's trees safe. scikit-learn follows their pointers without a check."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.ensemble import BaggingClassifier, BaggingRegressor, BaseEnsemble
from sklearn.neighbors import BallTree, KDTree, KernelDensity

_BAGGING = BaggingClassifier, BaggingRegressor
# These predict through NumPy and SciPy, which check shapes, or through trees that are checked here.
_CHECKED = re.compile(
    r"sklearn\.(calibration|compose|covariance|decomposition\._pca|discriminant_analysis"
    r"|dummy|ensemble\._(bagging|forest|iforest|stacking|voting|weight_boosting)|feature_selection"
    r"|frozen|gaussian_process|impute|isotonic|linear_model|mixture|model_selection|multiclass"
    r"|multioutput|naive_bayes|neighbors\._kde|neural_network|pipeline|preprocessing"
    r"|svm\._classes\.LinearSV[CR]|tree)\b"
)


def _check_splits(
    splits: np.ndarray, children: np.ndarray, features: np.ndarray, n_nodes: int, n_features: int
) -> None:
    inside = n_nodes > 0 and ((splits < children) & (children < n_nodes)).all()
    if not (inside and ((features >= 0) & (features < n_features)).all()):
        raise ValueError("a decision tree points outside its nodes or its features.")


def _check_tree(tree: Any, n_features: int) -> None:
    if not 0 < tree.node_count == tree.capacity:
        raise ValueError("a decision tree has a wrong number of nodes.")
    splits = np.flatnonzero(tree.children_left != -1)
    children = np.array([tree.children_left[splits], tree.children_right[splits]])
    _check_splits(splits, children, tree.feature[splits], tree.node_count, n_features)


def _check_boosting(model: Any) -> None:
    """Check the trees of a histogram gradient boosting model."""
    for nodes in (tree.nodes for trees in model._predictors for tree in trees):
        splits = np.flatnonzero(nodes["is_leaf"] == 0)
        if nodes["is_categorical"].any() or getattr(model, "_preprocessor", None) is not None:
            raise ValueError("a boosted tree has categorical features, which cannot be checked.")
        children = np.array([nodes["left"][splits], nodes["right"][splits]])
        _check_splits(
            splits, children, nodes["feature_idx"][splits], len(nodes), model.n_features_in_
        )


def _rebuild(tree: Any, owner: Any) -> None:
    """Index a model's points anew, which is simpler than checking its index."""
    if isinstance(owner, KernelDensity):
        options = {"sample_weight": tree.sample_weight, **(owner.metric_params or {})}
        new = type(tree)(np.asarray(tree.data), owner.leaf_size, owner.metric, **options)
    else:
        options = owner.effective_metric_params_
        new = type(tree)(owner._fit_X, owner.leaf_size, owner.effective_metric_, **options)
    tree.__setstate__(new.__getstate__())


def _search_trees(objects: list[Any]) -> Iterator[tuple[Any, Any]]:
    for owner in objects:
        for name in "_tree", "tree_":
            if isinstance(tree := getattr(owner, "__dict__", {}).get(name), BallTree | KDTree):
                yield tree, owner


def check_trees(objects: list[Any]) -> None:
    """Refuse a tree that points outside its arrays, given everything that a model holds."""
    for owner in objects:
        state = getattr(owner, "__dict__", {})
        if "_predictors" in state:
            _check_boosting(owner)
        # A forest checks the width of the data for its trees. Bagging gives each its own columns.
        is_shared = isinstance(owner, BaseEnsemble) and not isinstance(owner, _BAGGING)
        members = state.get("estimators_", []) if is_shared else []
        for member in [owner, *(members.ravel() if isinstance(members, np.ndarray) else members)]:
            tree = getattr(member, "__dict__", {}).get("tree_")
            if tree is not None and hasattr(tree, "children_left"):
                _check_tree(tree, min(owner.n_features_in_, member.n_features_in_))
    owned = {id(tree) for tree, _ in _search_trees(objects)}
    if any(isinstance(item, BallTree | KDTree) and id(item) not in owned for item in objects):
        raise ValueError("it holds a search tree that cannot be checked.")


def secure_trees(objects: list[Any]) -> None:
    """Check the trees of a loaded model, and build its search trees anew."""
    check_trees(objects)
    for tree, owner in _search_trees(objects):
        _rebuild(tree, owner)


def unchecked_estimators(objects: list[Any]) -> list[str]:
    """Name scikit-learn's estimators whose compiled code may trust the lengths of their arrays."""
    kinds = {type(item) for item in objects if isinstance(item, BaseEstimator)}
    names = (f"{kind.__module__}.{kind.__name__}" for kind in kinds)
    theirs = (name for name in names if name.startswith("sklearn."))
    return sorted(name.rpartition(".")[2] for name in theirs if not _CHECKED.match(name))
