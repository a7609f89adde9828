"""The periodograms as sktime estimators.

As everywhere in sktime, a transformer reads a 2-D array as one multivariate series with time down
the rows, while a classifier reads it as a panel. Pass ``X[:, None, :]`` to mean a panel to both.
"""

# These modules have no underscore because sktime's lookup skips those that do.
from .classification import ExpectilePeriodogramClassifier, MultiscaleExpectileClassifier
from .detection import ExpectileAnomalyDetector, ExpectileChangeDetector
from .embedding import MultiscaleExpectileEmbedding
from .regression import MultiscaleExpectileRegressor
from .transformations import (
    ExpectilePeriodogramFeatures,
    PeriodogramFeatures,
    QuantilePeriodogramFeatures,
)

__all__ = [
    "ExpectileAnomalyDetector",
    "ExpectileChangeDetector",
    "ExpectilePeriodogramClassifier",
    "ExpectilePeriodogramFeatures",
    "MultiscaleExpectileClassifier",
    "MultiscaleExpectileEmbedding",
    "MultiscaleExpectileRegressor",
    "PeriodogramFeatures",
    "QuantilePeriodogramFeatures",
]
