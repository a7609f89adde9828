"""Name what could make an estimate too good, or a class a slip of the keyboard."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.stats import hypergeom
from sklearn.tree import DecisionTreeClassifier

from .._formats.tables.headed import plain
from .._recordings.file_names import some
from .groups import subfolder

_LEAST_SKILL = 0.7
_SIGNIFICANCE = 0.01


def _gives_away(values: np.ndarray, is_class: np.ndarray) -> bool:
    """Whether one range of the values marks a class: without exception, or far beyond chance."""
    tree = DecisionTreeClassifier(max_leaf_nodes=3, class_weight="balanced", random_state=0)
    ranks = np.unique(values, return_inverse=True)[1][:, None]
    guess = tree.fit(ranks, is_class).predict(ranks)
    skill = (guess[is_class].mean() + 1 - guess[~is_class].mean()) / 2
    pvalue = hypergeom.sf((guess & is_class).sum() - 1, len(guess), is_class.sum(), guess.sum())
    is_plain = skill == 1 and (tree.get_n_leaves() == 2 or ranks.max() < len(values) / 2)
    return bool(is_plain or (skill >= _LEAST_SKILL and pvalue * ranks.max() < _SIGNIFICANCE))


def giveaways(what: str, unit: str, values: np.ndarray, y: np.ndarray) -> Iterator[str]:
    """Say if a number that each recording has, such as its length, tells its class."""
    if len(classes := np.unique(y).tolist()) < 2 or not np.ptp(values):
        return

    def span(part: np.ndarray) -> str:
        if np.ptp(part):
            return f"{part.min():.6g} to {part.max():.6g} {unit}"
        return f"{part.min():.6g} {unit}"

    if (label := next((c for c in classes if _gives_away(values, y == c)), None)) is not None:
        yield (
            f"The {what} and the class go together: {label!r} has {span(values[y == label])}, and "
            f"the rest {span(values[y != label])}. A model may learn that, and not the signal."
        )


def similar_labels(y: np.ndarray) -> Iterator[str]:
    """Name labels that differ only in case, spacing or punctuation."""
    spellings = defaultdict(list)
    for label in np.unique(y).tolist():
        if isinstance(label, str) and any(map(str.isalpha, label)):  # -1 is not 1.
            spellings[plain(label)].append(label)
    for labels in spellings.values():
        if len(labels) > 1:
            yield (
                f"The labels {some(labels)} differ only in case, spacing or punctuation. They are "
                "taken as separate classes."
            )


def missed_groupings(
    rows: pd.DataFrame, stations: Sequence[str], groups: np.ndarray
) -> Iterator[str]:
    """Name the groups that the files suggest, for a user who chose none."""
    folders = sorted({subfolder(file, label) for file, label in rows["label"].items()} - {""})
    if folders:
        yield (
            f"Files sit in subfolders, such as {some(folders, 2)}, but each file is a group of its "
            'own. If a subfolder is one site, subject or machine, pass `groups="folder"`, or the '
            "estimate will be too high."
        )
    counts = pd.Series(groups).groupby(np.array(stations)).nunique().drop("", errors="ignore")
    if len(counts) > 1 and counts.max() > 1:
        yield (
            f"The station {counts.idxmax()!r} has {counts.max()} recordings, which may be on both "
            'sides of a split. To test on new stations, pass `groups="station"`.'
        )


def copied(names: Sequence[str], y: np.ndarray, sets: Sequence[Sequence[int]]) -> Iterator[str]:
    """Name the copies, and those whose labels disagree."""
    if sets:
        yield (
            f"{sum(map(len, sets)) - len(sets)} recording(s) are copies of another, as with "
            f"{some([names[i] for i in sets[0]], 2)}. Copies share a group."
        )
    if clash := next((rows for rows in sets if len(set(y[list(rows)])) > 1), None):
        yield f"The copies {some([names[i] for i in clash])} have different labels."
