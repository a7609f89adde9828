"""Ridge fits that choose their penalty by leaving out each row, or each group, in closed form.

scikit-learn's RidgeCV finds the same fit for rows, but gives signed residuals only through a
scorer, and copies ``X`` to float64.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from .._model.groups import Blocks

PENALTIES = np.logspace(-3, 2, 11)  # For rows of about unit length.
_SMALL_GROUP = 50

Fit = tuple[np.ndarray, np.ndarray]  # Coefficients, and the residuals of the rows when left out.


def _best(fit: Callable[[int], Fit], shares: np.ndarray, blocks: Blocks | None, apart: bool) -> Fit:
    """Return the fit with the least held-out error, given that of each place in ``PENALTIES``.

    Both its arrays have a column for each target. If ``apart``, each has a penalty of its own.
    """
    fit = cache(fit)
    places = range(len(PENALTIES))
    middle = len(places) // 2

    def choose(columns: slice) -> Fit:
        def error(i: int) -> float:
            return np.sum(shares @ fit(i)[1][:, columns] ** 2)

        best = middle
        if blocks is None or max(map(len, blocks)) <= _SMALL_GROUP:
            best = min(places, key=error)
        else:  # Each penalty now costs a solve of every large group, so walk downhill.
            for step in 1, -1:
                while best + step in places and error(best + step) < error(best):
                    best += step
                if best != middle:
                    break
        return fit(best)[0][:, columns], fit(best)[1][:, columns]

    if not apart:
        return choose(slice(None))
    fits = [choose(slice(j, j + 1)) for j in range(fit(middle)[1].shape[1])]
    return np.hstack([x for x, _ in fits]), np.hstack([x for _, x in fits])


def wide_ridge(
    X: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    blocks: Blocks | None = None,
    apart: bool = False,
) -> Fit:
    """Return the dual coefficients and the held-out residuals of the best penalty.

    With A the inverse of the penalised Gram matrix, a group's residuals are its block of A, solved
    against its dual coefficients.
    """
    shares = weights / weights.sum()
    roots = np.sqrt(weights)[:, None]
    gram = (X @ X.T).astype(float, copy=False)
    gram -= shares @ gram
    gram -= (gram @ shares)[:, None]
    values, vectors = np.linalg.eigh(roots * gram * roots.T)
    projected = vectors.T @ (roots * (targets - shares @ targets))
    squares = vectors**2

    def fit(i: int) -> Fit:
        penalty = PENALTIES[i]
        inverse = 1 / (np.maximum(values, 0) + penalty)
        dual = vectors @ (inverse[:, None] * projected)
        if blocks is None:
            diagonal = squares @ inverse - shares / penalty  # The intercept is not penalised.
            return dual * roots, dual / roots / diagonal[:, None]
        residuals = np.empty_like(dual)
        for rows in blocks:
            half = vectors[rows] * np.sqrt(inverse)
            level = np.sqrt(shares[rows] / penalty)
            residuals[rows] = np.linalg.solve(half @ half.T - np.outer(level, level), dual[rows])
        return dual * roots, residuals / roots

    return _best(fit, shares, blocks, apart)


def _left_out(half: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Return a group's residuals without it. Its block of the hat matrix is ``half @ half.T``."""
    n_rows, n_columns = half.shape
    if n_rows <= n_columns:
        return np.linalg.solve(np.eye(n_rows) - half @ half.T, errors)
    return errors + half @ np.linalg.solve(np.eye(n_columns) - half.T @ half, half.T @ errors)


def tall_ridge(
    X: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    blocks: Blocks | None = None,
    apart: bool = False,
) -> Fit:
    """Fit as ``wide_ridge`` does, in time linear in the rows. Return slopes, not the dual."""
    shares = weights / weights.sum()
    roots = np.sqrt(weights)[:, None]
    X = X - shares @ X
    targets = roots * (targets - shares @ targets)
    X *= roots
    values, vectors = np.linalg.eigh(X.T @ X)
    X = X @ vectors
    inverses = 1 / (np.maximum(values, 0)[:, None] + PENALTIES)
    projected = X.T @ targets
    leverages = X**2 @ inverses + shares[:, None]

    def fit(i: int) -> Fit:
        slopes = inverses[:, i, None] * projected
        errors = targets - X @ slopes
        if blocks is None:
            return vectors @ slopes, errors / roots / (1 - leverages[:, i, None])
        for rows in blocks:
            half = np.c_[X[rows] * np.sqrt(inverses[:, i]), np.sqrt(shares[rows])]
            errors[rows] = _left_out(half, errors[rows])
        return vectors @ slopes, errors / roots

    slopes, residuals = _best(fit, shares, blocks, apart)
    return slopes.T, residuals
