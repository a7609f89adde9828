"""Turn scores into probabilities that are as sure as held-out predictions are right."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

_IMAGINARY_SERIES = 0.5  # Of each class. A few series that are all right do not prove certainty.


def fit_temperature(scores: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> float:
    """Return the divisor under which the softmax of held-out scores makes the classes likeliest."""
    n, n_classes = targets.shape
    smoothed = (n * targets + _IMAGINARY_SERIES) / (n + _IMAGINARY_SERIES * n_classes)

    def loss(log_temperature: float) -> float:
        return -weights @ (smoothed * log_softmax(scores / np.exp(log_temperature), 1)).sum(axis=1)

    return float(np.exp(minimize_scalar(loss, bounds=(-5, 3), method="bounded").x))
