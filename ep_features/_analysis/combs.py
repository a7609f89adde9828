"""Relations between lines: which are one line, and which are harmonics of another."""

import math
from collections.abc import Sequence

import numpy as np

from .sinusoids import Line


def distinct(lines: Sequence[Line], span: int) -> list[int]:
    """Rank lines by evidence, and leave out those on the shoulder of a stronger one."""
    cycles = np.array([line.frequency * span for line in lines])
    ratios = np.array([line.ratio for line in lines])
    kept: list[int] = []
    for i in sorted(range(len(lines)), key=lambda i: lines[i].log_pvalue):
        apart = abs(cycles[kept] - cycles[i])
        if not ((apart < 2) | (apart < 8) & (ratios[i] * apart**2 < ratios[kept])).any():
            kept.append(i)
    return kept


def harmonics(lines: Sequence[Line], span: int) -> tuple[np.ndarray, np.ndarray]:
    """Given ranked lines, return the place of each one's fundamental, and the multiple of it.

    A line that is no multiple of a stronger one is its own fundamental.
    """
    cycles = np.array([line.frequency * span for line in lines])
    errors = np.array([0.39 / math.sqrt(max(line.ratio, 1)) for line in lines])  # Cramér–Rao.
    roots, orders = np.arange(len(lines)), np.ones(len(lines), int)
    for i in range(len(lines)):
        multiples = np.rint(cycles[i] / cycles[:i])
        slack = 4 * np.hypot(errors[i], multiples * errors[:i]) + 2e-4 * cycles[i]
        close = abs(cycles[i] - multiples * cycles[:i]) < np.minimum(slack, cycles[:i] / 25)
        if (found := np.flatnonzero(close & (multiples > 1) & (orders[:i] == 1))).size:
            roots[i], orders[i] = found[0], multiples[found[0]]
    return roots, orders
