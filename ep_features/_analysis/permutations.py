"""A permutation test of many cells at once, in which groups are the units."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._compute.progress import progress_bar
from .effects import LEAST_VARIANCE

_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Design:
    """The units of a test, one for each group and class, and which of them may swap classes.

    The units of a group that has several classes swap among themselves. All the others form
    block 0, and swap with each other.
    """

    unit_of_series: np.ndarray
    classes: np.ndarray  # Of each unit. Units are in the order of their blocks.
    blocks: np.ndarray

    @classmethod
    def of(cls, classes: np.ndarray, groups: np.ndarray) -> "Design":
        """Lay out the units, given each series' class and group as codes from 0."""
        is_paired = pd.Series(classes).groupby(groups).transform("nunique").to_numpy() > 1
        keys = np.c_[np.where(is_paired, groups + 1, 0), groups, classes]
        units, unit_of_series = np.unique(keys, axis=0, return_inverse=True)
        return cls(unit_of_series.ravel(), units[:, 2], units[:, 0])

    def least_pvalue(self) -> float:
        """Return the share of arrangements that are the true one, or it with classes renamed."""
        counts = pd.crosstab(self.classes, self.blocks).to_numpy()
        twins = Counter(map(tuple, counts)).values()
        same = sum(math.lgamma(n + 1) for n in [*twins, *counts.ravel()])
        return math.exp(same - sum(math.lgamma(n + 1) for n in counts.sum(axis=0)))

    def balanced(self, random: np.random.RandomState) -> np.ndarray:
        """Mark the series to use, so that the size of a unit says nothing of its class.

        A small unit has a noisier mean, so it cannot swap with a large one. In each block, a unit
        is cut to the least size that any class has at its rank.
        """
        sizes = np.bincount(self.unit_of_series)
        ranks = pd.Series(sizes).groupby([self.blocks, self.classes])
        shares = ((ranks.rank("first") - 0.5) / ranks.transform("size")).to_numpy()
        most = sizes.copy()
        for (block, _), own in ranks:
            rows = self.blocks == block
            most[rows] = np.minimum(
                most[rows], np.quantile(own, shares[rows], method="inverted_cdf")
            )
        turns = pd.Series(random.rand(len(self.unit_of_series))).groupby(self.unit_of_series).rank()
        return turns.to_numpy() <= most[self.unit_of_series]

    def residuals(self, values: np.ndarray, used: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Average the series of each unit, and take off the mean of its block.

        Paired and unpaired units each get unit variance, so that neither drowns the other.
        """
        means = pd.DataFrame(values[used], dtype=float).groupby(self.unit_of_series[used]).mean()
        centred = (means - means.groupby(self.blocks).transform("mean")).to_numpy(copy=True)
        for rows in self.blocks == 0, self.blocks > 0:
            if rows.any():
                variance = np.mean(centred[rows] ** 2, axis=0)
                centred[rows] /= np.sqrt(np.where(variance > LEAST_VARIANCE, variance, np.inf))
        return centred

    def shuffled(self, count: int, random: np.random.RandomState) -> np.ndarray:
        """Return that many arrangements of the classes."""
        return self.classes[np.argsort(self.blocks + random.rand(count, len(self.blocks)), axis=1)]


def welch_statistics(residuals: np.ndarray, arrangements: np.ndarray) -> np.ndarray:
    """Return, for each arrangement and cell, the scatter of the class means over their errors.

    Each class has its own variance, since a small class may scatter more. That variance
    includes one imaginary unit of the pooled one, so that a tiny class is not trusted blindly.
    """
    members = (arrangements[:, None] == np.arange(arrangements.max() + 1)[:, None]).astype(float)
    counts = members.sum(axis=2, keepdims=True)
    means = members @ residuals / counts
    squares = members @ residuals**2 - counts * means**2
    pooled = squares.sum(axis=1, keepdims=True) / max(len(residuals) - counts.shape[1], 1)
    weights = counts**2 / np.maximum(squares + pooled, 1e-9)
    centre = (weights * means).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    return (weights * (means - centre) ** 2).sum(axis=1)


def largest_statistic_test(
    design: Design,
    residuals: np.ndarray,
    n_permutations: int,
    random: np.random.RandomState,
    verbose: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's statistic, and how often the largest of all cells reaches it by chance."""
    observed = welch_statistics(residuals, design.classes[None])[0]
    size = max(_VALUES_AT_ONCE // (max(residuals.shape) * (design.classes.max() + 1)), 1)
    largest: list[float] = []
    with progress_bar(n_permutations, "Test", "permutations", verbose) as bar:
        while count := min(size, n_permutations - len(largest)):
            largest += welch_statistics(residuals, design.shuffled(count, random)).max(1).tolist()
            bar.update(count)
    lower = np.searchsorted(np.sort(largest), observed * (1 - 1e-6) - 1e-12)  # Ties count.
    return observed, (1 + n_permutations - lower) / (1 + n_permutations)
