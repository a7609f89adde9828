"""Turn scores into probabilities that are as sure as held-out predictions are right."""

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import log_softmax

from .._model.groups import Blocks

_IMAGINARY_SERIES = 0.5  # Of each class. A few series that are all right do not prove certainty.
_LOG_TEMPERATURES = -5, 3
_PENALTIES = 0.1, 1.0, 10.0, 100.0, 1e4  # On the slopes of standardised covariates.
_MOST_GAIN = 1.5


def _smoothed(targets: np.ndarray) -> np.ndarray:
    n, n_classes = targets.shape
    return (n * targets + _IMAGINARY_SERIES) / (n + _IMAGINARY_SERIES * n_classes)


def tilts(targets: np.ndarray, weights: np.ndarray, blocks: Blocks | None) -> np.ndarray:
    """Return what each held-out score has lost, since its group took its own classes with it."""
    lost = np.zeros(targets.shape)
    totals = weights @ targets
    mass = weights.sum()
    for rows in blocks or ():
        rest = totals - weights[rows] @ targets[rows]
        lost[rows] = totals / mass - rest / (mass - weights[rows].sum())
    return lost


def calibrate(
    scores: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return the divisor, and the shifts, that make the softmax of held-out scores likeliest.

    Classes are shifted only if their weights differ, along the log of those. A rare class scatters
    more than a common one, so the best boundary between them is not halfway.
    """
    n = len(targets)
    smoothed = _smoothed(targets)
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


def corrected(
    logits: np.ndarray, covariates: np.ndarray, gain: float, slopes: np.ndarray
) -> np.ndarray:
    """Apply a correction. The last row of the slopes is the intercept."""
    return gain * logits + covariates @ slopes[:-1] + slopes[-1]


def fit_correction(
    logits: np.ndarray,
    covariates: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    folds: list[np.ndarray],
) -> tuple[float, np.ndarray]:
    """Fit a logistic model of the covariates on top of held-out logits, at the folds' best penalty.

    A ridge on indicators never picks a class that lies between two others, as middle age does. This
    model can, and at a gain of 0 it is that of the covariates alone.
    """
    smoothed = _smoothed(targets)
    design = np.c_[covariates, np.ones(len(targets))]
    shape = design.shape[1], targets.shape[1]

    def loss(x: np.ndarray, rows: np.ndarray, penalty: float) -> tuple[float, np.ndarray]:
        slopes = x[1:].reshape(shape)
        logs = log_softmax(corrected(logits[rows], covariates[rows], x[0], slopes), axis=1)
        errors = weights[rows, None] * (np.exp(logs) - smoothed[rows])
        value = -weights[rows] @ (smoothed[rows] * logs).sum(axis=1)
        gradient = design[rows].T @ errors + penalty * slopes
        slope_of_gain = np.sum(errors * logits[rows])
        return value + penalty * np.sum(slopes**2) / 2, np.r_[slope_of_gain, gradient.ravel()]

    def fit(rows: np.ndarray, penalty: float) -> np.ndarray:
        start = np.r_[1.0, np.zeros(np.prod(shape))]
        bounds = [(0, _MOST_GAIN), *[(None, None)] * (len(start) - 1)]
        return minimize(loss, start, (rows, penalty), jac=True, bounds=bounds).x

    def held_out_loss(penalty: float) -> float:
        return sum(loss(fit(np.setdiff1d(every, x), penalty), x, 0.0)[0] for x in folds)

    every = np.arange(len(targets))
    best = fit(every, min(_PENALTIES, key=held_out_loss))
    return float(best[0]), best[1:].reshape(shape)
