"""Families of lines: a fundamental, its harmonics, and the sidebands around them.

Among hundreds of lines, some fit any pattern by chance. So a relation holds only if it continues
a run of them, or if chance would seldom give so close a fit.

The lines are taken from the strongest down, those of the mean apart from the rest. A line joins the
lowest one whose run of harmonics reaches it, to within four standard errors of their frequencies. A
run may skip a few harmonics. A lower fundamental must add 5% to the family's evidence, since in a
crowded table some faint line divides any comb. Sidebands need a line on each side of a carrier, at
one distance, and are then followed outwards and around the carrier's harmonics. Such a pair, or a
multiple far beyond a run, counts only if chance would seldom fit so closely.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..sinusoids import Line

_CHANCE = 0.2  # About how many relations in a table may be due to chance.
_DRIFT = 2e-4  # The share of its frequency by which a machine's line may wander, up to one cycle.
_GAIN = 1.05  # Of evidence, for a lower fundamental. In a crowd, some faint line divides any comb.
_CARRIERS = 3  # The strongest members of a comb, around which sidebands are sought.


class Families(NamedTuple):
    """For each line: the place of its fundamental and the multiple, and any carrier's place."""

    roots: np.ndarray
    orders: np.ndarray
    carriers: np.ndarray  # -1 for a line that is no sideband.
    spacings: np.ndarray  # In cycles per sample, or NaN.


def _reach(order: int) -> int:
    """Return the last order that would continue a run, which may skip a few."""
    return order * 3 // 2 + 2


class _Lines:
    """Ranked lines, in cycles per span. ``free`` marks those that can still join a family."""

    def __init__(self, lines: Sequence[Line], span: float) -> None:
        self.cycles = np.array([line.frequency * span for line in lines])
        self.errors = 0.39 / np.sqrt([max(line.ratio, 1) for line in lines])  # Cramér–Rao.
        self.drifts = np.minimum(_DRIFT * self.cycles, 1)
        self.evidence = np.array([-line.log_pvalue for line in lines])
        self.free = np.zeros(len(lines), bool)

    def _slack(self, which: int | slice, error: np.ndarray, step: ArrayLike) -> np.ndarray:
        """Return how far lines may miss a place, which has an error, on a ladder with this step."""
        slack = 4 * np.hypot(self.errors[which], error) + self.drifts[which]
        return np.minimum(slack, np.divide(step, 25))

    def fits(self, wanted: np.ndarray, error: np.ndarray, step: float) -> np.ndarray:
        """Mark the lines that lie where wanted, on a ladder with this step."""
        return abs(self.cycles - wanted) < self._slack(slice(None), error, step)

    def divisors(self, i: int, among: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the marked lines that divide line i, lowest first; all orders; all slacks."""
        orders = np.rint(self.cycles[i] / self.cycles)
        slack = self._slack(i, orders * self.errors, self.cycles) * (among & (orders > 1))
        roots = np.flatnonzero(abs(self.cycles[i] - orders * self.cycles) < slack)
        return roots[np.argsort(self.cycles[roots])], orders, slack

    def comb(self, root: int) -> dict[int, int]:
        """Return a line and the run of its free harmonics, each with its order."""
        members = {root: 1}
        step = self.cycles[root]
        error = self.errors[root]
        order = 1
        while order < _reach(max(members.values())):
            order += 1
            for i in np.flatnonzero(self.free & self.fits(order * step, order * error, step)):
                members[int(i)] = order
                if self.errors[i] / order < error:
                    step, error = self.cycles[i] / order, self.errors[i] / order
        return members

    def comb_of(self, i: int) -> dict[int, int]:
        """Return the comb with the lowest fundamental among those that hold line i."""
        best = self.comb(i)
        for root in self.divisors(i, self.free)[0][::-1]:
            comb = self.comb(int(root))
            if (
                i in comb
                and self.evidence[list(comb)].sum() > _GAIN * self.evidence[list(best)].sum()
            ):
                best = comb
        return best

    def _pairs(self, carrier: int) -> list[tuple[float, float]]:
        """Return the distance, and its error, of each pair of free lines that flank a carrier."""
        offsets = self.cycles - self.cycles[carrier]
        pairs = []
        near = self.free & (abs(offsets) < self.cycles[carrier] / 2)
        below, above = (np.flatnonzero(near & (sign * offsets > 0)) for sign in (-1, 1))
        for low in below:
            error = np.hypot(self.errors[low], 2 * self.errors[carrier])
            step = -offsets[low]
            for high in above[self.fits(self.cycles[carrier] + step, error, step)[above]]:
                miss = max(abs(offsets[high] - step), error)
                rivals = (-offsets[below] <= step).sum() * (offsets[above] <= offsets[high]).sum()
                chance = rivals * 2 * miss / step * (carrier + 1)  # Stronger lines were tried too.
                if chance < _CHANCE / 4 and high not in self.comb_of(int(low)):
                    pairs.append(
                        ((step + offsets[high]) / 2, np.hypot(*self.errors[[low, high]]) / 2)
                    )
        return pairs

    def _rungs(self, carrier: int, step: float, error: float) -> np.ndarray:
        """Return how many steps from a carrier each free line lies, or inf if it lies between."""
        rungs = np.rint((self.cycles - self.cycles[carrier]) / step)
        error = np.hypot(self.errors[carrier], rungs * error)
        fits = (
            self.free & (rungs != 0) & self.fits(self.cycles[carrier] + rungs * step, error, step)
        )
        return np.where(fits, abs(rungs), np.inf)

    def sidebands(self, comb: list[int]) -> tuple[dict[int, int], float]:
        """Return the sidebands of a comb's members, each with its carrier, and their spacing."""
        best = 0.0
        ladder = (np.nan, np.nan, 0)
        for carrier in sorted(comb)[:_CARRIERS]:
            for step, error in self._pairs(carrier):
                rungs = self._rungs(carrier, step, error)
                last = 1
                while (further := rungs[rungs <= _reach(last)].max(initial=1)) > last:
                    last = int(further)
                if (evidence := self.evidence[rungs <= last].sum()) > best:
                    best = evidence
                    ladder = (step, error, last)
        step, error, last = ladder
        if not last:
            return {}, np.nan
        rungs = np.array([self._rungs(carrier, step, error) for carrier in comb])
        found = np.flatnonzero(rungs.min(axis=0) <= last)
        return {int(i): comb[rungs[:, i].argmin()] for i in found}, step


def _join_far_multiples(lines: _Lines, families: Families) -> None:
    """Join each fundamental to a lower one that divides it more closely than chance would."""
    roots, orders, carriers, _ = families
    for i in np.argsort(lines.cycles):
        if roots[i] != i:
            continue
        lower, multiples, slack = lines.divisors(i, (orders == 1) & (carriers < 0))
        for root in lower:
            chance = (2 * slack / lines.cycles)[multiples <= multiples[root]].sum()
            if chance * len(roots) < _CHANCE:
                orders[roots == i] *= int(multiples[root])
                roots[roots == i] = root
                break


def find_families(lines: Sequence[Line], span: float, processes: Sequence[object] = ()) -> Families:
    """Sort lines into families, given the strongest first.

    Runs of harmonics and of sidebands are sought among the lines of one of the ``processes``.
    """
    n = len(lines)
    ranked = _Lines(lines, span)
    families = Families(np.arange(n), np.ones(n, int), np.full(n, -1), np.full(n, np.nan))
    sources = np.array(processes or [0] * n)
    for source in np.unique(sources):
        ranked.free = sources == source
        for i in np.flatnonzero(ranked.free):
            if not ranked.free[i]:
                continue
            comb = ranked.comb_of(int(i))
            members = list(comb)
            ranked.free[members] = False
            sidebands, step = ranked.sidebands(members)
            families.roots[members] = members[0]
            families.orders[members] = list(comb.values())
            for sideband, carrier in sidebands.items():
                families.carriers[sideband] = carrier
                families.spacings[sideband] = step / span
                ranked.free[sideband] = False
            ranked.free[i] = len(comb) + len(sidebands) == 1  # It may be a later line's sideband.
    _join_far_multiples(ranked, families)
    return families
