"""Turn scores into probabilities that are as sure as held-out predictions are right."""

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import log_softmax

_IMAGINARY_SERIES = 0.5  # Of each class. A few series that are all right do not prove certainty.
_LOG_TEMPERATURES = -5, 3


def calibrate(
    scores: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return the divisor, and the shifts, that make the softmax of held-out scores likeliest.

    Classes are shifted only if their weights differ, along the log of those. A rare class scatters
    more than a common one, so the best boundary between them is not halfway.
    """
    n, n_classes = targets.shape
    smoothed = (n * targets + _IMAGINARY_SERIES) / (n + _IMAGINARY_SERIES * n_classes)
    counts = targets.sum(axis=0)
    logs = np.log(np.where(counts > 0, weights @ targets, 1) / np.maximum(counts, 1))
    direction = (logs - logs.mean()) / max(np.ptp(logs), 1)

    def loss(log_temperature: float, shift: float = 0.0) -> float:
        logits = (scores + shift * direction) / np.exp(log_temperature)
        return -weights @ (smoothed * log_softmax(logits, 1)).sum(axis=1) / n

    best = minimize_scalar(loss, bounds=_LOG_TEMPERATURES, method="bounded").x, 0.0
    if np.ptp(logs) > 1e-6:
        best = minimize(lambda x: loss(*x), best, bounds=[_LOG_TEMPERATURES, (0, 0.5)]).x
    return float(np.exp(best[0])), best[1] * direction
