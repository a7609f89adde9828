"""Make a loaded model's trees safe. scikit-learn follows their pointers without a check."""

from typing import Any

import numpy as np
from sklearn.neighbors import BallTree, KDTree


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
    """Index a neighbours model's points anew, which is simpler than checking its index."""
    metric = owner.effective_metric_, owner.effective_metric_params_
    tree.__setstate__(
        type(tree)(owner._fit_X, owner.leaf_size, metric[0], **metric[1]).__getstate__()
    )


def secure_trees(objects: list[Any]) -> None:
    """Refuse a tree that points outside its arrays, given everything that a model holds."""
    unchecked = {id(item) for item in objects if isinstance(item, BallTree | KDTree)}
    for owner in objects:
        state = getattr(owner, "__dict__", {})
        if "_predictors" in state:
            _check_boosting(owner)
        if isinstance(tree := state.get("_tree"), BallTree | KDTree):
            _rebuild(tree, owner)
            unchecked.discard(id(tree))
        # A forest checks the width of the data for its trees. Bagging gives each its own columns.
        members = [] if "estimators_features_" in state else state.get("estimators_", [])
        for member in [owner, *(members.ravel() if isinstance(members, np.ndarray) else members)]:
            if (tree := getattr(member, "__dict__", {}).get("tree_")) is not None:
                _check_tree(tree, min(owner.n_features_in_, member.n_features_in_))
    if unchecked:
        raise ValueError("it holds a search tree that cannot be checked.")
