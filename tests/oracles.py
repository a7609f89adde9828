"""Slow, independent solutions to test against. They share no code with the package."""

import numpy as np
from scipy.optimize import least_squares, linprog


def design(n, cycles):
    angles = 2 * np.pi * cycles * np.arange(n) / n
    return np.c_[np.ones(n), np.cos(angles), np.sin(angles) * (2 * cycles != n)]


def observed(y, cycles):
    seen = ~np.isnan(y)
    columns = 2 if 2 * cycles == len(y) else 3
    return design(len(y), cycles)[seen, :columns], y[seen]


def ordinate(beta, n_observed):
    return n_observed * (beta[1] ** 2 if len(beta) == 2 else beta[1:] @ beta[1:] / 4)


def general_ordinate(beta, y, cycles):
    curve = observed(y, cycles)[0] @ beta
    return len(curve) * curve.var() / (len(beta) - 1)


def expectile_fit(y, cycles, level):
    X, y = observed(y, cycles)

    def roots(beta):
        return np.sqrt(np.where(y < X @ beta, 1 - level, level))

    return least_squares(
        lambda beta: roots(beta) * (X @ beta - y),
        np.linalg.lstsq(X, y)[0],
        lambda beta: roots(beta)[:, None] * X,
        xtol=1e-15,
        ftol=None,
        gtol=1e-15,
    ).x


def check_loss(residuals, level):
    return np.sum(residuals * (level - (residuals < 0)), axis=-1)


def quantile_fit(y, cycles, level):
    X, y = observed(y, cycles)
    n, p = X.shape
    costs = np.r_[np.zeros(p), np.full(n, level), np.full(n, 1 - level)]
    bounds = [(None, None)] * p + [(0, None)] * (2 * n)
    beta = linprog(costs, A_eq=np.c_[X, np.eye(n), -np.eye(n)], b_eq=y, bounds=bounds).x[:p]
    return beta, check_loss(y - X @ beta, level)


def awkward_series(n):
    t, noise = np.arange(n), np.random.default_rng(1).normal(size=n)
    return {
        "spike": 1.0 * (t == n // 3),
        "square": np.where(t % 10 < 5, 1.0, -1.0),
        "tone": np.cos(2 * np.pi * 5 * t / n),
        "binary": 1.0 * (noise > 0.5),
        "clipped": noise.clip(-0.5, 0.5),
        "alternating": (-1.0) ** t,
        "ramp": t / n,
        "counts": np.round(2 * noise),
    }
