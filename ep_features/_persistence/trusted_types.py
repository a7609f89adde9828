"""What a model file may hold, beyond the types that skops itself trusts."""

import importlib
import re
from functools import cache

from .old_names import former_homes

# Our own classes, by the module that defines each.
_OURS = {
    "_cnn.classifier": "PeriodogramCNNClassifier",
    "_cnn.composition": "Unflattened",
    "_cnn.regressor": "PeriodogramCNNRegressor",
    "_compute.smoothing": "ARSmoother KernelSmoother SplineSmoother",
    "_model.record": "ModelRecord",
    "_persistence.stored_frames": "StoredFrame",
    "_recipes.embedding": "ViewEmbedding",
    "_recipes.label_ridge": "LabelRidge",
    "_recipes.novelty": "ViewNovelty",
    "_recipes.pipelines": "Recipe Varying ViewPipeline",
    "_recipes.regressor": "ViewRegressor",
    "_recipes.ridge": "ViewRidge",
    "_recipes.ridge_voter": "RidgeVoter",
    "_recipes.vote": "Vote",
    "_scanning.gate": "Gate",
    "_transformers.covariates": "Covariate",
    "_transformers.levels": "LevelSelector",
    "_transformers.multiscale": "MultiscaleExpectileTransformer",
    "_transformers.periodograms": """ExpectilePeriodogramTransformer PeriodogramTransformer
        QuantilePeriodogramTransformer""",
}

_NAMES = {
    "ep_features.sktime.classification": """ExpectilePeriodogramClassifier
        MultiscaleExpectileClassifier""",
    "ep_features.sktime.detection": "ExpectileAnomalyDetector ExpectileChangeDetector",
    "ep_features.sktime.embedding": "MultiscaleExpectileEmbedding",
    "ep_features.sktime.regression": "MultiscaleExpectileRegressor",
    "ep_features.sktime.transformations": """ExpectilePeriodogramFeatures PeriodogramFeatures
        QuantilePeriodogramFeatures""",
    "sktime.classification.compose._pipeline": "ClassifierPipeline SklearnClassifierPipeline",
    "sktime.transformations.compose._pipeline": "TransformerPipeline",
    "sktime.datatypes._vectorize": "VectorizedDF",
    "collections": "OrderedDict",
    "numpy": "dtype mean",
    "sklearn._loss.link": "IdentityLink Interval LogitLink LogLink MultinomialLogit",
    "sklearn._loss.loss": """HalfBinomialLoss HalfMultinomialLoss HalfSquaredError
        HalfTweedieLossIdentity""",
    "sklearn.ensemble._hist_gradient_boosting.binning": "_BinMapper",
    "sklearn.calibration": "_CalibratedClassifier _SigmoidCalibration _TemperatureScaling",
    "sklearn.ensemble._hist_gradient_boosting.predictor": "TreePredictor",
    "sklearn.gaussian_process._gpc": "_BinaryGaussianProcessClassifierLaplace",
    "sklearn.metrics._dist_metrics": """ChebyshevDistance64 EuclideanDistance64
        ManhattanDistance64 MinkowskiDistance64""",
    "sklearn.metrics._scorer": "_CurveScorer _MultimetricScorer _PassthroughScorer _Scorer",
    "sklearn.multiclass": "_ConstantPredictor",
    "sklearn.neighbors._ball_tree": "BallTree",
    "sklearn.neighbors._kd_tree": "KDTree",
    "sklearn.neural_network._stochastic_optimizers": "AdamOptimizer SGDOptimizer",
    "sklearn.tree._tree": "Tree",
    "sklearn.utils._bunch": "Bunch",
    "sklearn.utils._metadata_requests": "MetadataRequest MethodMetadataRequest",
}

_OPTIMIZERS = "ASGD Adadelta Adagrad Adam AdamW Adamax NAdam RAdam RMSprop Rprop SGD"

# What scikit-learn's estimators take as parameters, by patterns of its public names. SciPy's
# distributions are not here, since loading one runs code that it holds.
_PARAMETERS = {
    "sklearn.feature_selection": r"chi2|f_\w+|r_regression|mutual_info_\w+",
    "sklearn.gaussian_process.kernels": r"\w*Kernel|RBF|Matern|Sum|\w*Product|Exp\w+|Rational\w+",
    "sklearn.metrics": r"\w+_(score|loss|error|corrcoef)",
    "sklearn.model_selection": r"\w*(KFold|Split)|Leave\w+Out",
}


@cache
def trusted_names() -> frozenset[str]:
    """Return the full name of every type and function that loads unasked."""
    trusted = {f"{module}.{name}" for module, names in _NAMES.items() for name in names.split()}
    for module, names in _OURS.items():
        homes = f"ep_features.{module}", *former_homes(module)
        trusted |= {f"{home}.{name}" for home in homes for name in names.split()}
    trusted |= {f"torch.optim.{name.lower()}.{name}" for name in _OPTIMIZERS.split()}
    for path, pattern in _PARAMETERS.items():
        members = vars(importlib.import_module(path)).items()
        items = (item for name, item in members if re.fullmatch(pattern, name) and name[0] != "_")
        trusted |= {f"{item.__module__}.{item.__name__}" for item in items}
    return frozenset(trusted)
