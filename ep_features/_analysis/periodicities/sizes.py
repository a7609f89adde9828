"""How large each cycle is, and which part of the distribution it moves, from its fitted waves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._solvers.uneven import fit_waves
from .tails import Finding

_TOGETHER = 0.4  # Of the further tail's move. A lone tail drags the other by about a fifth.


class Size(NamedTuple):
    """A cycle's wave at its own level, and the variance that its wave in the mean explains."""

    amplitude: complex
    variance: float


def kind_by_waves(times: np.ndarray, values: np.ndarray, frequency: float, level: float) -> str:
    """Name what cycles, by the waves at a level above 0.5 and at its mirror image."""
    levels = np.array([level, 1 - level])
    upper, lower = fit_waves(times, values, np.array([frequency]), levels).amplitude[:, 0]
    along = (upper * lower.conjugate()).real / max(abs(upper), abs(lower), 1e-150) ** 2
    if abs(along) > _TOGETHER:
        return "mean" if along > 0 else "variance"
    return "upper tail" if abs(upper) > abs(lower) else "lower tail"


def sizes(
    findings: Sequence[Finding], times: np.ndarray, values: np.ndarray, means: Sequence[Size]
) -> list[Size]:
    """Size each finding, given those of the mean in their order, and the values that they leave."""
    found = dict(zip((i for i, x in enumerate(findings) if x.kind == "mean"), means, strict=True))
    for level in {finding.level for finding in findings if finding.kind != "mean"}:
        own = [i for i, x in enumerate(findings) if x.level == level and x.kind != "mean"]
        frequencies = np.array([findings[i].line.frequency for i in own])
        levels = np.array([level, 0.5])
        fits = fit_waves(times, values, frequencies, levels)
        for i, amplitude, loss in zip(own, fits.amplitude[0], fits.loss[1], strict=True):
            found[i] = Size(amplitude, max(values.var() - 2 * loss / len(values), 0))
    return [found[i] for i in range(len(findings))]
