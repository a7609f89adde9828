"""Slow, careful solvers for the rare fit that a kernel gives up on.

They work on one design matrix at a time, by orthogonal factorisation and linear programming, so
they also take the ill-conditioned designs of long gaps and very low frequencies.
"""

import itertools

import numpy as np

_RANK_TOLERANCE = 1e-10
_ROUNDING = 1e-15


def identified(wave: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a well-scaled design, and the map from its coefficients to (intercept, cos, sin).

    Directions of (cos, sin) that the observed times cannot tell from the intercept are left out,
    which picks the smallest sinusoid among equally good fits.
    """
    columns = np.column_stack([wave.real, wave.imag])
    mean = columns.mean(axis=0)
    u, sizes, directions = np.linalg.svd((columns - mean) / np.sqrt(len(wave)), full_matrices=False)
    keep = sizes > _RANK_TOLERANCE
    slopes = directions[keep].T / sizes[keep]
    back = np.block([[np.ones((1, 1)), -(mean @ slopes)[None]], [np.zeros((2, 1)), slopes]])
    return np.column_stack([np.ones(len(wave)), u[:, keep] * np.sqrt(len(wave))]), back


def _weighted_fit(
    design: np.ndarray, y: np.ndarray, weights: np.ndarray, penalty: float
) -> np.ndarray:
    """Minimise half the weighted squares plus an ℓ1 penalty, by trying every pattern of signs."""
    root = np.sqrt(weights)
    a, b = design * root[:, None], y * root
    if penalty == 0:
        return np.linalg.lstsq(a, b)[0]
    candidates = []
    for pattern in itertools.product((0, -1, 1), repeat=2):
        signs, free = np.array((0, *pattern)), np.array((1, *pattern)) != 0
        inverse, beta = np.linalg.pinv(a[:, free], _RANK_TOLERANCE), np.zeros(3)
        beta[free] = inverse @ (b - penalty * inverse.T @ signs[free])
        candidates.append(beta)
    return min(candidates, key=lambda x: np.sum((b - a @ x) ** 2) / 2 + penalty * abs(x[1:]).sum())


def fit_expectile(y: np.ndarray, wave: np.ndarray, level: float, penalty: float) -> np.ndarray:
    """Reweight with a line search, so that the loss falls at every step and cannot cycle."""
    if penalty:
        design, back = np.column_stack([np.ones(len(y)), wave.real, wave.imag]), np.eye(3)
    else:
        design, back = identified(wave)

    def weigh(beta: np.ndarray) -> np.ndarray:
        return np.where(y < design @ beta, 1 - level, level)

    def slope(beta: np.ndarray, direction: np.ndarray) -> float:
        smooth = (weigh(beta) * (design @ beta - y)) @ (design @ direction)
        return smooth + penalty * np.sign(beta[1:]) @ direction[1:]

    beta = _weighted_fit(design, y, np.full(len(y), 0.5), penalty)
    for _ in range(1000):
        target = _weighted_fit(design, y, weigh(beta), penalty)
        if np.array_equal(weigh(target), weigh(beta)):
            return back @ target
        direction, short, long = target - beta, 0.0, 1.0
        for _ in range(60):  # The loss is convex, so bisection finds its least value on the line.
            middle = (short + long) / 2
            falling = slope(beta + middle * direction, direction) < 0
            short, long = (middle, long) if falling else (short, middle)
        before, beta = beta, beta + long * direction
        if abs(design @ (beta - before)).max() <= _ROUNDING * abs(y).max():
            return back @ beta  # A direction of descent that cannot descend.
    raise RuntimeError(f"The expectile regression at level {level} did not converge.")


def fit_quantile(y: np.ndarray, wave: np.ndarray, level: float) -> np.ndarray:
    """Solve the dual linear programme, whose multipliers are the coefficients."""
    from scipy.optimize import linprog

    design, back = identified(wave)
    tolerances = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    result = linprog(
        -y,
        A_eq=design.T,
        b_eq=np.zeros(design.shape[1]),
        bounds=(level - 1, level),
        method="highs-ds",
        options=tolerances,
    )
    if not result.success:
        raise RuntimeError(f"The quantile regression at level {level} failed: {result.message}")
    return back @ -result.eqlin.marginals
