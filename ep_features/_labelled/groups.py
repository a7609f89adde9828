"""Groups: the files that must stay on one side of a split, since a model could tell them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from .._formats.tables.headed import plain
from .._recordings.file_names import as_text
from .labels import FIRST_FILE

_FOLDED_POINTS = 4099
_DIRECTIONS = 12
_MOST_POINTS = 2**20
_COPY_ERROR = 0.003  # Of a recording's spread. Saving it in 16 bits changes it by less.


@cache
def _directions() -> np.ndarray:
    return np.random.default_rng(0).normal(size=(_FOLDED_POINTS, _DIRECTIONS))


def fingerprint(data: np.ndarray | Sequence[np.ndarray]) -> np.ndarray:
    """Return a few numbers that a copy shares, whatever its format, gain or order of channels."""
    folded = np.zeros(_FOLDED_POINTS)
    for row in data if np.ndim(data[0]) else [np.asarray(data)]:
        seen = np.asarray(row[:: len(row) // _MOST_POINTS + 1], float)
        seen = seen[np.isfinite(seen)]
        if seen.size and np.ptp(seen):
            seen = (seen - seen.mean()) / np.ptp(seen)
            folded += np.bincount(np.arange(len(seen)) % _FOLDED_POINTS, seen, _FOLDED_POINTS)
    return folded @ _directions() / (np.linalg.norm(folded) or 1.0)


def copies(fingerprints: Sequence[np.ndarray]) -> Iterator[list[int]]:
    """Yield the places of each set of recordings that are copies of one."""
    tree = KDTree(fingerprints)
    seen = set()
    for i, each in enumerate(fingerprints):
        if i not in seen:
            near = sorted(tree.query_ball_point(each, _COPY_ERROR * _DIRECTIONS**0.5))
            seen.update(near)
            if len(near) > 1:
                yield near


def merged(groups: np.ndarray, links: Iterable[Sequence[int]]) -> np.ndarray:
    """Make one group of those whose members are linked. It takes the name that comes first."""
    names, codes = np.unique(groups, return_inverse=True)
    sets = DisjointSet(range(len(names)))
    for link in links:
        for one, other in pairwise(codes[list(link)].tolist()):
            sets.merge(one, other)
    first = {code: min(subset) for subset in sets.subsets() for code in subset}
    return names[[first[code] for code in codes.tolist()]]


def subfolder(file: Path, label: str) -> str:
    """Return the folders that hold a file, less the one that names its class."""
    parts = list(file.parts[:-1])
    own = next((part for part in parts if plain(part) == plain(label)), None)
    if own is not None:
        parts.remove(own)
    return "/".join(parts)


def column_of(rows: pd.DataFrame, name: str) -> pd.Series | None:
    """Return the column with a heading, in any spelling. Every file must have a value in it."""
    places = [j for j, heading in enumerate(rows.columns) if plain(heading) == plain(name)]
    if len(places) > 1:
        raise ValueError(f"{len(places)} columns of the table of labels are called {name!r}.")
    if not places:
        return None
    if (blank := (column := rows.iloc[:, places[0]]) == "").any():
        raise ValueError(f"The table of labels has no {name!r} for {blank.idxmax().as_posix()!r}.")
    # One site may have been typed in two ways.
    keys = column.map(lambda cell: " ".join(cell.casefold().split()))
    return column.groupby(keys).transform("first")


@dataclass(frozen=True)
class Grouping:
    """What the user said makes a group."""

    by: str | None = None
    pattern: str | re.Pattern[str] | None = None

    def __post_init__(self) -> None:
        if self.by is not None and not isinstance(self.by, str):
            raise TypeError(f"groups must be 'folder', 'station' or a column; got {self.by!r}.")
        if self.by is not None and self.pattern is not None:
            raise ValueError("Give groups or a group pattern, not both.")
        try:
            re.compile(self.pattern or "")
        except re.error as error:
            raise ValueError(f"The group pattern {self.pattern!r} is invalid: {error}.") from None

    @property
    def is_chosen(self) -> bool:
        """Whether the user said anything."""
        return self.by is not None or self.pattern is not None

    def of_files(self, rows: pd.DataFrame) -> pd.Series | None:
        """Return each file's group, or None if it is the station, which its header gives."""
        if self.pattern is not None:
            return pd.Series([_captured(self.pattern, file) for file in rows.index], rows.index)
        if self.by is None and FIRST_FILE in rows:
            return rows[FIRST_FILE]
        if self.by is None:
            return pd.Series([as_text(file.as_posix()) for file in rows.index], rows.index)
        if (column := column_of(rows, self.by)) is not None:
            return column
        if self.by == "folder":
            pairs = rows["label"].items()
            return pd.Series(
                [as_text(subfolder(*x) or x[0].parent.as_posix()) for x in pairs], rows.index
            )
        if self.by == "station":
            return None
        headings = [name for name in rows.columns if name not in ("", FIRST_FILE)]
        known = f"; it has {headings}" if rows.shape[1] > 2 else ""
        raise ValueError(
            f"groups must be 'folder', 'station' or a column of the table of labels{known}. Got "
            f"{self.by!r}."
        )


def _captured(pattern: str | re.Pattern[str], file: Path) -> str:
    match = re.search(pattern, file.name) or re.search(pattern, file.as_posix())
    if not (match and (group := match[min(match.re.groups, 1)])):
        raise ValueError(f"The group pattern {pattern!r} captures nothing in {file.as_posix()!r}.")
    return as_text(group)
