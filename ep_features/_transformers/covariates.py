"""What is known of each series beside its samples, such as a patient's age, as features."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._utils.frames import as_pandas
from .._utils.notes import warn

VIEW = "covariates"


def split_table(X: Any, covariates: Any) -> tuple[Any, pd.DataFrame | None]:
    """Return the samples of a table, and its covariates in the order given."""
    if covariates is None or (np.ndim(covariates) == 1 and not len(covariates)):
        return X, None
    names = np.atleast_1d(np.asarray(covariates, object)).tolist()
    X = as_pandas(X)
    if not isinstance(X, pd.DataFrame):
        raise ValueError(
            f"With the covariates {names}, X must be a DataFrame that has those columns beside "
            f"the samples; got {type(X).__name__}."
        )
    for name in names:
        if names.count(name) > 1 or np.sum(X.columns == name) > 1:
            raise ValueError(f"The covariate {name!r} is there twice.")
        if name not in X.columns:
            near = difflib.get_close_matches(str(name), list(map(str, X.columns)), 1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            raise ValueError(f"X has no column {name!r}, which covariates names.{hint}")
    samples = X.drop(columns=names)
    if samples.empty:
        raise ValueError("X has no samples beside its covariates.")
    _check_samples(samples)
    return samples, X[names]


def _check_samples(samples: pd.DataFrame) -> None:
    """Name a column that was left among the samples, and cannot be one."""
    others = samples.select_dtypes(exclude=["number", "bool"])
    of_series = [name for name, cell in others.iloc[0].items() if np.ndim(cell)]
    if of_series:
        odd = [name for name in samples.columns if name not in of_series]
    else:
        odd = [name for name, x in others.items() if not _is_numeric(x)]
    if odd:
        raise ValueError(
            f"The column {odd[0]!r} holds no samples. List it in covariates, or drop it."
        )


def _is_numeric(column: pd.Series) -> bool:
    kinds = "integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"
    return pd.api.types.infer_dtype(column) in kinds


def _numbers(column: pd.Series) -> np.ndarray:
    if column.notna().any() and not _is_numeric(column):
        raise ValueError(f"The covariate {column.name!r} held numbers in fit, but now does not.")
    values = column.astype(object).where(column.notna(), np.nan).to_numpy(float)
    if (bad := np.flatnonzero(np.isinf(values))).size:
        raise ValueError(f"The covariate {column.name!r} is infinite for series {bad[0]}.")
    return values


def _words(column: pd.Series) -> np.ndarray:
    """Spell categories so that 1 and 1.0 are one. A missing one is empty."""
    cells = column.astype(object).where(column.notna(), "")
    return np.array([f"{x:.15g}" if isinstance(x, float) else str(x) for x in cells], object)


@dataclass(frozen=True)
class Covariate:
    """How one column becomes features. A value that says nothing gets their means in training."""

    name: str
    means: list[float]  # Of its features.
    spread: float = 1.0
    categories: list[str] | None = None  # None is a number.
    lone: Sequence[str] = ()  # Categories of just one series, from which nothing can be learnt.

    @classmethod
    def of(cls, column: pd.Series) -> "Covariate":
        """Learn a column's categories, or its mean and spread."""
        name = str(column.name)
        if column.dtype.kind in "mMc" or np.ndim(column.iloc[0]):
            raise ValueError(f"The covariate {name!r} must hold numbers or categories.")
        if not _is_numeric(column):
            counts = pd.Series(_words(column)).value_counts().sort_index()
            kept = counts[counts > 1]
            lone = counts.index[counts == 1].tolist()
            return cls(name, (kept / len(column)).tolist(), 1.0, kept.index.tolist(), lone)
        values = _numbers(column)
        seen = values[~np.isnan(values)]
        if not seen.size:
            raise ValueError(f"The covariate {name!r} has no value for any series.")
        # That a value is missing may tell too.
        missing = [1 - seen.size / values.size] if seen.size < values.size else []
        size = 2.0 ** (np.frexp(abs(seen).max())[1] - 1)  # No square of what is left overflows.
        mean, spread = float(np.mean(seen / size) * size), float(np.std(seen / size) * size)
        return cls(name, [mean, *missing], spread or 1.0)

    def names(self) -> list[str]:
        """Name its features."""
        if self.categories is None:
            ends = ["", "_missing"][: len(self.means)]
        else:
            ends = [f"={category or '(missing)'}" for category in self.categories]
        return [f"covariate_{self.name}{end}" for end in ends]

    def encode(self, column: pd.Series) -> np.ndarray:
        """Return its features, a row for each series."""
        if self.categories is None:
            values = (_numbers(column) - self.means[0]) / self.spread
            return np.c_[np.nan_to_num(values), np.isnan(values)][:, : len(self.means)]
        words = _words(column)
        places = pd.Index(self.categories, object).get_indexer(words)
        if new := sorted(set(words[places < 0]) - {"", *self.lone}):
            warn(
                f"The covariate {self.name!r} has {len(new)} value(s) that fit did not see, such "
                f"as {new[0]!r}. They count as not known."
            )
        return np.where(places[:, None] < 0, self.means, places[:, None] == range(len(self.means)))
