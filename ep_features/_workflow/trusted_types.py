"""What a model file may hold, beyond the types that skops itself trusts."""

from typing import Any

import numpy as np

_NAMES = {
    "ep_features": """ARSmoother ExpectilePeriodogramTransformer KernelSmoother
        MultiscaleExpectileTransformer PeriodogramCNNClassifier PeriodogramTransformer
        QuantilePeriodogramTransformer SplineSmoother""",
    "ep_features._pickles": "Recipe RidgeVoter Unflattened Varying ViewRidge Vote",
    "ep_features.sktime.classification": """ExpectilePeriodogramClassifier
        MultiscaleExpectileClassifier""",
    "ep_features.sktime.transformations": """ExpectilePeriodogramFeatures PeriodogramFeatures
        QuantilePeriodogramFeatures""",
    "sktime.classification.compose._pipeline": "ClassifierPipeline SklearnClassifierPipeline",
    "sktime.transformations.compose._pipeline": "TransformerPipeline",
    "collections": "OrderedDict",
    "numpy": "dtype",
    "sklearn.tree._tree": "Tree",
    "sklearn.utils._bunch": "Bunch",
}
TRUSTED = {f"{module}.{name}" for module, names in _NAMES.items() for name in names.split()}


def check_trees(objects: list[Any]) -> None:
    """Refuse a tree that points outside its arrays, which scikit-learn would follow unchecked."""
    for owner in objects:
        state = getattr(owner, "__dict__", {})
        # A forest checks the width of the data for its trees. Bagging gives each its own columns.
        members = [] if "estimators_features_" in state else state.get("estimators_", [])
        for member in [owner, *(members.ravel() if isinstance(members, np.ndarray) else members)]:
            if (tree := getattr(member, "__dict__", {}).get("tree_")) is not None:
                _check_tree(tree, min(owner.n_features_in_, member.n_features_in_))


def _check_tree(tree: Any, n_features: int) -> None:
    if not 0 < tree.node_count == tree.capacity:
        raise ValueError("a decision tree has a wrong number of nodes.")
    splits = np.flatnonzero(tree.children_left != -1)
    children = np.array([tree.children_left[splits], tree.children_right[splits]])
    features = tree.feature[splits]
    inside = ((splits < children) & (children < tree.node_count)).all()
    if not (inside and ((features >= 0) & (features < n_features)).all()):
        raise ValueError("a decision tree points outside its nodes or its features.")
